"""A column that may be a leak: the other columns refute it, clear it, or cannot tell."""

import numpy as np
import pytest
from scipy import sparse

from mtssl import MTSSLClassifier

KNOWN = np.arange(400) < 100


def treated(seed, gap, n_classes=2):
    """Every labeled row of class 1 was treated, and hardly any other yet."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(n_classes, size=400)
    X = rng.standard_normal((400, 3)) + gap / 2**0.5 * np.eye(3)[truth]
    return np.c_[X, (truth == 1) & (KNOWN | (rng.random(400) < 0.04))], truth


def fitted(X, truth, known=KNOWN, **options):
    model = MTSSLClassifier(**options).fit(X, np.where(known, truth, -1))
    return model, np.mean((model.transduction_ != truth)[~known])


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
@pytest.mark.parametrize("n_classes", [2, 3])
def test_a_refuted_column_is_left_out(store, n_classes):
    X, truth = treated(0, 3, n_classes)
    with pytest.warns(UserWarning, match="3 is left out"):
        model, error = fitted(store(X), truth)
    assert error < 0.16
    assert model.error_interval_[0, 1] < 0.3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("columns", [slice(None), slice(3, None)], ids=["beside noise", "alone"])
def test_an_undecided_column_stays_with_an_interval_that_holds_either_way(seed, columns):
    X, truth = treated(seed, 0)
    with pytest.warns(UserWarning, match="cannot tell"):
        model, error = fitted(X[:, columns], truth)
    assert model.error_interval_[0, 0] == 0
    assert 0.35 < error < model.error_interval_[0, 1]


@pytest.mark.filterwarnings("error", "ignore:the classes' shares")
def test_the_flag_of_a_rare_class_that_was_labeled_on_purpose_is_cleared():
    rng, truth = np.random.default_rng(0), 1 * (np.arange(2000) < 70)
    known = abs(np.arange(2000) - 70) < 40
    flag = (truth == 1) & (rng.random(2000) < 0.9)
    model, error = fitted(
        np.c_[rng.standard_normal((2000, 3)) + truth[:, None], flag], truth, known
    )
    assert error < 0.01
    assert model.error_interval_[0, 1] < 0.2
