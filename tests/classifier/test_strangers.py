"""The interval allows for rows that are unlike every label, and sound ones hardly widen."""

import numpy as np
import pytest
from sklearn.datasets import load_digits

from mtssl import MTSSLClassifier
from mtssl.classifier.labels import Labels
from mtssl.classifier.ruler import glance
from mtssl.classifier.strangers import strangers


@pytest.mark.parametrize("method", ["refined", "matched"])
@pytest.mark.filterwarnings("ignore:the features are too anisotropic")
def test_a_class_without_labels_is_counted_and_widens_the_interval(method):
    X, digit = load_digits(return_X_y=True)
    X, digit = X[np.isin(digit, [0, 3, 7])], digit[np.isin(digit, [0, 3, 7])]
    y = np.full(len(X), -1)
    known = np.random.default_rng(0).choice(np.flatnonzero(digit), 30, replace=False)
    y[known] = digit[known]
    with pytest.warns(UserWarning, match=r"about 1[5-9]\d unlabeled rows are unlike"):  # of 178
        model = MTSSLClassifier(method).fit(X, y)
    assert np.mean((model.transduction_ != digit)[y < 0]) < model.error_interval_[0, 1] < 0.7


@pytest.mark.parametrize("kind", ["random", "chosen by class", "rare words", "repeated"])
def test_sound_labels_seldom_seem_to_leave_strangers(kind):
    found = []
    for seed in range(100):
        rng, truth, group = np.random.default_rng(seed), np.arange(300) % 2, None
        truth[:60] = np.arange(60) >= 50 if kind == "chosen by class" else truth[:60]
        X = rng.standard_normal((300, 6)) + 2 * truth[:, None]
        if kind == "rare words":
            X = 1.0 * (rng.random((300, 200)) < np.geomspace(0.003, 0.3, 200))
        elif kind == "repeated":
            group = np.arange(300) // 3
            X, truth = X[group], truth[group]
        given = np.where(np.arange(300) < 60, truth, -1)
        labels = Labels(given, np.ones(300), 0 * truth, [np.arange(2)], [None], group)
        (share,), (belief,) = strangers(X, labels, glance(X, labels))
        found.append([share * belief, belief > 0.95])
    widening, warned = np.mean(found, axis=0)
    assert widening < 0.02
    assert warned <= 0.03


def test_strangers_in_one_of_many_tasks_are_counted_there_alone():
    rng, task = np.random.default_rng(0), np.arange(4000) // 400
    truth, place = np.arange(4000) % 2, np.arange(4000) % 400
    X = rng.standard_normal((4000, 6)) + 2 * truth[:, None]
    X[(task == 3) & (place >= 300), 0] += 10
    given = np.where(place < 100, truth, -1)
    labels = Labels(given, np.ones(4000), task, [np.arange(2)] * 10, [None] * 10)
    shares, beliefs = strangers(X, labels, glance(X, labels))
    assert shares[3] * beliefs[3] == pytest.approx(100 / 300, abs=0.03)
    assert list(np.flatnonzero(beliefs > 0.95)) == [3]
    assert np.delete(shares * beliefs, 3).mean() < 0.02
