"""Far rows can pass for signal. The estimate must notice, and must leave sound data alone."""

import warnings

import numpy as np
import pytest

from mtssl import MTSSLClassifier
from mtssl.classifier import pairwise

METHODS = ["paper", "matched", "naive"]
THRESHOLDS = [None, "equal_error", "min_error", "false_negative"]
WARNING = "cannot be trusted. The likely cause .* a shifted batch, a gap code or outliers"


def data(seed=0, n=400, n_labels=40, step=1.0, every=2, reliability=1.0):
    """Four white features, in each of which the classes lie `step` apart."""
    rng = np.random.default_rng(seed)
    truth = 1 * (np.arange(n) % every == 0)
    X = rng.standard_normal((n, 4)) + step * truth[:, None]
    y = np.where(rng.random(n) < reliability, truth, 1 - truth)
    return X, np.where(np.arange(n) < n_labels, y, -1), truth


def shifted(X):
    X[-40:, 0] += 20
    return X


def coded(X):
    X[[5, 6, *range(50, 400, 35)], 0] = -999  # two of these rows have labels
    return X


def with_outlier(X):
    X[-1] = [300, -300, 0, 0]
    return X


def error(model, y, truth):
    return np.mean((model.transduction_ != truth)[y < 0])


def fit(model, *arguments, **options):
    with pytest.warns(UserWarning, match=WARNING):
        return model.fit(*arguments, **options)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("threshold", THRESHOLDS)
@pytest.mark.parametrize("fault", [shifted, coded, with_outlier])
def test_a_rule_that_follows_far_rows_owns_up_to_its_error(fault, threshold, method):
    X, y, truth = data()
    model = fit(MTSSLClassifier(method, threshold=threshold, keep="all"), fault(X), y)
    low, high = model.error_interval_[0]
    assert 0.1 < low < error(model, y, truth) < high
    assert model.estimated_error_[0] == pytest.approx(error(model, y, truth), abs=0.15)


@pytest.mark.parametrize("method", METHODS)
def test_predictions_stay_as_they_are(method, monkeypatch):
    X, y, _ = data()
    checked = fit(MTSSLClassifier(method), shifted(X), y)
    monkeypatch.setattr(pairwise, "LEVEL", 0)
    trusting = MTSSLClassifier(method).fit(X, y)
    assert trusting.estimated_error_[0] < 0.02
    assert np.array_equal(checked.transduction_, trusting.transduction_)
    assert np.array_equal(checked.predict_proba(X), trusting.predict_proba(X))


@pytest.mark.parametrize(("n_labels", "reliability"), [(6, 1), (20, 0.8), (60, 0.7)])
def test_few_or_uncertain_labels_show_the_fault(n_labels, reliability):
    estimates = []
    for seed in range(10):
        X, y, _ = data(seed, n_labels=n_labels, reliability=reliability)
        model = fit(MTSSLClassifier("paper"), shifted(X), y, reliability=reliability)
        estimates.append(model.estimated_error_[0])
    assert np.mean(estimates) == pytest.approx(0.46, abs=0.1)


def test_a_threshold_that_a_batch_has_moved_is_noticed():
    """The classes stay as far apart as the law says, so only the mistakes show it."""
    X, y, truth = data(n_labels=100, step=2.5)
    X[-120:, 0] += 4
    model = fit(MTSSLClassifier("paper", threshold="false_negative"), X, y)
    assert error(model, y, truth) == pytest.approx(0.09, abs=0.01)  # the law says 0.01
    assert model.estimated_error_[0] == pytest.approx(0.09, abs=0.03)


def test_one_task_shows_the_fault_for_all():
    (X, y, _), (other_X, other_y, _) = data(), data(1, n_labels=8)
    X, y = np.r_[shifted(X), shifted(other_X)], np.r_[y, other_y]
    model = fit(MTSSLClassifier("paper"), X, y, task=np.arange(800) // 400)
    assert model.estimated_error_ == pytest.approx([0.46, 0.46], abs=0.1)


def test_a_law_that_is_sure_to_be_wrong_is_checked_too():
    """`naive` follows a source whose labels are flipped, and its law knows that."""
    (X, y, truth), (source, _, classes) = data(), data(1, step=3)
    X[-40:] += [200, -100, 0, 0]
    model = MTSSLClassifier("naive")
    fit(model, np.r_[X, source], np.r_[y, 1 - classes], task=np.arange(800) // 400)
    wrong = np.mean((model.transduction_[:400] != truth)[y < 0])
    assert model.estimated_error_[0] == pytest.approx(wrong, abs=0.1)


def test_three_classes_draw_the_warning_too():
    truth = np.arange(450) % 3
    X = np.random.default_rng(0).standard_normal((450, 4)) + 2 * np.eye(4)[1 + truth]
    y = np.where(np.arange(450) < 60, truth, -1)
    model = fit(MTSSLClassifier("paper"), shifted(X), y)
    assert model.estimated_error_[0] == pytest.approx(error(model, y, truth), abs=0.15)


SOUND = {
    "plain": {},
    "few labels": {"n_labels": 8},
    "many labels": {"n": 3000, "n_labels": 2000},
    "uncertain labels": {"reliability": 0.8},
    "labels near a guess": {"reliability": 0.6},
    "a rare class": {"every": 10},
    "weak signal": {"step": 0.3},
    "no signal": {"step": 0},
    "strong signal": {"step": 3},
}


@pytest.mark.parametrize("case", SOUND)
def test_sound_data_keep_the_estimate_of_the_theory(case):
    alarms = 0
    for seed in range(36):
        X, y, _ = data(seed, **SOUND[case])
        model = MTSSLClassifier(METHODS[seed % 3], threshold=THRESHOLDS[seed % 4])
        with warnings.catch_warnings(record=True, action="always") as caught:
            model.fit(X, y, reliability=SOUND[case].get("reliability"))
        alarms += any("cannot be trusted" in str(warning.message) for warning in caught)
    assert alarms <= 1


@pytest.mark.filterwarnings("error")
def test_the_equal_rows_of_rare_flags_are_no_fault():
    _, y, truth = data()
    X = np.random.default_rng(0).random((400, 8)) < 0.04 * (1 + truth[:, None])
    model = MTSSLClassifier("paper").fit(X, y)
    assert model.error_interval_[0, 0] < error(model, y, truth) < model.error_interval_[0, 1]
