"""Tables as people collect them. Each is judged beside its clean twin."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mtssl import MTSSLClassifier
from mtssl.classifier.refined.experts import forest

pytestmark = pytest.mark.filterwarnings(
    "ignore:task .* has no label", "ignore:the error of the tasks", "ignore:the features are too"
)


def table(seed=0, n=600, share=0.15):
    """X, true classes and labels. The Bayes error is 0.067."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(0, 2, n)
    X = 10 + rng.standard_normal((n, 8)) + 3 / 8**0.5 * truth[:, None]
    return X, truth, np.where(rng.random(n) < share, truth, -1)


def error(X, truth, y, task=None, method="refined", rows=True):
    """The larger of the errors of the fitted classes and of `predict`."""
    model = MTSSLClassifier(method).fit(X, y, task)
    found = model.transduction_, model.predict(X, task)
    return max(np.mean((classes != truth)[(y < 0) & rows]) for classes in found)


X, TRUTH, Y = table()
CLEAN = 0.067 + 0.04


@pytest.mark.parametrize("method", ["refined", "paper"])
@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize("code", [-999, 9999, -888])
def test_a_gap_code_is_named_and_filled(method, store, code):
    gaps = np.random.default_rng(1).random(X.shape) < 0.03
    with pytest.warns(UserWarning, match=f"{code} looks like a code .* columns 0, 1"):
        assert error(store(np.where(gaps, code, X)), TRUTH, Y, method=method) < CLEAN


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_one_wild_row_does_not_spoil_the_rest(method):
    bad = X.copy()
    bad[np.argmin(Y)] = 12345
    with pytest.warns(UserWarning, match="a few values of the columns 0, 1"):
        assert error(bad, TRUTH, Y, method=method) < CLEAN


def test_peaks_that_every_row_has_are_not_outliers():
    rng, topic = np.random.default_rng(2), np.arange(600) % 60
    topics = rng.random((600, 60)) / 100 + np.eye(60)[topic]
    y = np.where(np.arange(600) < 120, topic % 2, -1)
    model = MTSSLClassifier().fit(topics, y)
    assert not model._recoding.curves
    assert model.score(topics, topic % 2) > 0.99


def test_skewed_columns():
    assert error(np.exp(2 * (X - 10)), TRUTH, Y) < CLEAN


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_a_column_that_gives_the_label_away_is_left_out(method):
    frame = pd.DataFrame(X).add_prefix("m").assign(site=0, code=np.maximum(Y, 0))
    with pytest.warns(UserWarning, match="told from the others by the column 'code'"):
        model = MTSSLClassifier(method, task_column="site").fit(frame, Y)
    assert np.mean((model.transduction_ != TRUTH)[Y < 0]) < CLEAN
    assert model.estimated_error_[0] > 0.03


@pytest.mark.parametrize("offset", [0, 2])
def test_forty_small_sites_with_one_rule(offset):
    site = np.arange(600) % 40
    moved = X + offset * np.random.default_rng(3).standard_normal((40, 8))[site]
    assert error(moved, TRUTH, Y, site) < CLEAN


def test_sites_of_one_row_follow_the_others():
    alone = np.flatnonzero(Y < 0)[:60]
    site = np.zeros(600, dtype=int)
    site[alone] = range(1, 61)
    assert error(X, TRUTH, Y, site, rows=site > 0) < error(X, TRUTH, Y, rows=site > 0) + 0.04


def test_a_small_site_with_another_rule_keeps_it():
    site = np.arange(600) % 8
    truth = np.where(site == 0, 1 - TRUTH, TRUTH)
    assert error(X, truth, np.where(Y < 0, -1, truth), site, rows=site == 0) < 0.15


def test_an_unlabeled_site_of_mostly_one_class():
    X, truth, y = table(4, 900, 0.3)
    site = np.arange(900) >= 300
    rows = ~site | (truth == 0) | (np.arange(900) % 10 == 0)
    assert error(X[rows], truth[rows], np.where(site, -1, y)[rows], site[rows]) < CLEAN


def test_an_unlabeled_site_in_other_units_is_not_pooled():
    site = np.arange(600) >= 300
    assert error(X * np.where(site, 20, 1)[:, None], TRUTH, np.where(site, -1, Y), site) < CLEAN


def test_a_threshold_among_idle_columns_needs_the_forest(monkeypatch):
    X = np.random.default_rng(5).random((600, 10))
    truth = ((X[:, 0] > 0.3) & (X[:, 1] > 0.3)).astype(int)
    y = np.where(np.arange(600) < 150, truth, -1)
    with_forest = error(X, truth, y)
    monkeypatch.setattr(forest, "MAX_MEASUREMENTS", 0)
    assert with_forest < error(X, truth, y) / 2


def test_a_pickle_holds_no_object_of_scikit_learn():
    skewed = np.exp(X - 10)
    model = MTSSLClassifier().fit(skewed, Y, np.arange(600) % 10)
    stored = pickle.dumps(model)
    texts = [text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)]
    assert "Forest" in texts
    assert not [text for text in texts if text.startswith("sklearn")]
    assert (pickle.loads(stored).predict_proba(skewed, 0) == model.predict_proba(skewed, 0)).all()
