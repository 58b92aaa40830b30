"""`Setting.with_reliability`, against labels that are really flipped."""

import numpy as np
import pytest

import mtssl

SURE = mtssl.Setting(100, np.eye(3), [[30, 90], [50, 50], [0, 0]], [[50, 50]] * 3)


@pytest.mark.parametrize("r", [0.7, [0.9, 0.5, 0.6]])
def test_its_moments_are_those_of_flipped_labels(r):
    setting, rng = SURE.with_reliability(r), np.random.default_rng(0)
    for t, own in enumerate(np.broadcast_to(r, 3)[:2]):
        classes = np.repeat([0, 1], 1000 * SURE.n_labeled[t].astype(int))
        said = np.where(rng.random(len(classes)) < own, classes, 1 - classes)
        d = np.where(said[:, None] == [0, 1], own, 1 - own)
        means = np.array([d[classes == j].mean(axis=0) for j in (0, 1)])
        assert setting.label_confusion[t] == pytest.approx(means, abs=0.005)
        assert setting.label_products[t] == pytest.approx(d.T @ d / len(d), abs=0.005)


def test_a_reliability_of_1_undoes_it():
    again = SURE.with_reliability(0.7).with_reliability(1)
    assert mtssl.bayes_error(again) == pytest.approx(mtssl.bayes_error(SURE))
    assert again.label_products == pytest.approx(SURE.label_products)


@pytest.mark.parametrize("r", [70, 0.3, np.nan, "high", [0.7, 0.7], [[0.7] * 3]])
def test_what_is_no_reliability_is_refused(r):
    with pytest.raises(ValueError, match="reliability"):
        SURE.with_reliability(r)
