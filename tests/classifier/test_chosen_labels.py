"""Labels whose class shares are not the rows', and sound inputs that look like them."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import sparse
from scipy.special import ndtr

from mtssl import MTSSLClassifier
from mtssl.classifier import chosen_labels
from mtssl.classifier.doubt import weighed_prior
from mtssl.methods.estimation import prepare
from mtssl.methods.rules import paper
from mtssl.methods.shares import mixture_of

METHODS = ["refined", "paper", "matched", "naive"]


def draw(seed, p, n_labeled, n_unlabeled, gap=2.0):
    """X, y and the true classes, in white noise. Any two classes' means lie `gap` apart."""
    K = len(n_labeled)
    classes = np.r_[np.repeat(range(K), n_labeled), np.repeat(range(K), n_unlabeled)]
    axes = np.linalg.qr(np.random.default_rng(p).standard_normal((p, K)))[0].T
    X = np.random.default_rng(seed).standard_normal((len(classes), p))
    y = np.where(np.arange(len(X)) < sum(n_labeled), classes, -1)
    return X + gap / 2**0.5 * axes[classes], y, classes


def fit(model, *arguments, **options):
    """The warnings about shares."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        model.fit(*arguments, **options)
    return [str(own.message) for own in caught if "class_shares" in str(own.message)]


def error_of(model, y, classes):
    return np.mean((model.transduction_ != classes)[y < 0])


@pytest.mark.parametrize(
    ("method", "sizes", "stated", "limit"),
    [
        ("refined", (200, [50, 950], [200, 200]), None, 0.24),
        ("refined", (20, [180, 20], [500, 500]), None, 0.22),
        ("refined", (20, [180, 20], [500, 500]), {0: 1, 1: 1}, 0.20),
        ("paper", (50, [100, 100], [900, 100]), None, 0.20),
        ("matched", (20, [180, 20], [500, 500]), None, 0.19),
        ("naive", (200, [50, 950], [200, 200]), None, 0.29),
        *((method, (20, [150, 30, 20], [100, 300, 400], 3), None, 0.15) for method in METHODS),
    ],
)
def test_error_and_estimate_stay_right(method, sizes, stated, limit):
    errors, estimates = [], []
    for seed in range(4):
        X, y, classes = draw(seed, *sizes)
        model = MTSSLClassifier(method, class_shares=stated)
        assert len(fit(model, X, y)) == (stated is None)
        errors.append(error_of(model, y, classes))
        estimates.append(model.estimated_error_[0])
    assert np.mean(errors) < limit
    assert np.mean(estimates) == pytest.approx(np.mean(errors), abs=0.05)


@pytest.mark.parametrize("stated", [None, {0: 1, 1: 1}])
def test_new_rows_come_near_the_bayes_error_through_a_pickled_forest(stated):
    X, y, _ = draw(0, 6, [360, 40], [400, 400])
    new, _, classes = draw(1, 6, [0, 0], [2000, 2000])
    model = MTSSLClassifier(class_shares=stated)
    fit(model, X, y)
    model = pickle.loads(pickle.dumps(model))
    assert np.mean(model.predict(new) != classes) < ndtr(-1) + 0.025
    assert model.predict_proba(new)[:, 1].mean() == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize("method", METHODS)
def test_one_warning_names_each_refuted_task_with_both_sets_of_shares(method):
    sizes = [([180, 20], [100, 300]), ([50, 50], [200, 200]), ([20, 180], [300, 100])]
    parts = [draw(seed, 40, *own, gap=12) for seed, own in enumerate(sizes)]
    X, y, _ = map(np.concatenate, zip(*parts, strict=True))
    task = np.repeat(["a", "b", "c"], [600, 500, 600])
    (message,) = fit(MTSSLClassifier(method), X, y, task)
    assert "task 'a', the labels have {0: 0.9, 1: 0.1} and the rows {0: 0.2" in message
    assert "task 'b'" not in message
    assert "task 'c'" in message
    (message,) = fit(MTSSLClassifier(method, class_shares={"a": {0: 1, 1: 3}}), X, y, task)
    assert "task 'a'" not in message


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_a_task_without_labels_is_compared_with_those_that_it_borrows(method):
    X, y, classes = draw(0, 20, [150, 30, 20], [100, 200, 300], gap=3)
    model = MTSSLClassifier(method)
    assert fit(model, X, y, task=y < 0)
    assert error_of(model, y, classes) < 0.16


@pytest.mark.parametrize("is_chosen_by_label", [True, False])
def test_uncertain_labels_are_read_in_the_way_that_they_arose(is_chosen_by_label):
    X, y, classes = draw(0, 5, [900, 100], [500, 500], gap=3)
    is_wrong = (np.random.default_rng(1).random(2000) < 0.1) & (y >= 0)
    if is_chosen_by_label:
        other = draw(2, 5, [0, 0], [0, 2000], gap=3)[0], draw(3, 5, [0, 0], [2000, 0], gap=3)[0]
        X[is_wrong] = np.where(y[:, None] == 0, *other)[is_wrong]
    else:
        y[is_wrong] = 1 - y[is_wrong]
    model = MTSSLClassifier()
    assert fit(model, X, y, reliability=0.9)
    assert error_of(model, y, classes) < 0.12  # the Bayes error is 0.067
    assert model.error_interval_[0, 0] <= error_of(model, y, classes) <= model.error_interval_[0, 1]

    scores = X @ np.column_stack([X[y == j].mean(axis=0) for j in (0, 1)])
    stated = np.where(y[:1000, None] == [0, 1], 0.9, 0.1)
    prior = weighed_prior(mixture_of(scores[:1000], stated, scores[1000:]), None)
    assert prior is None if is_chosen_by_label else prior == pytest.approx([0.9, 0.1], abs=0.03)


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_sparse_rows_and_rows_outside_the_sample_count_too(method):
    X, y, classes = draw(0, 8, [5700, 300], [60, 140], gap=3)
    model = MTSSLClassifier(method)
    assert fit(model, sparse.csr_array(X), y)
    assert error_of(model, y, classes) < 0.11


def test_a_sample_stands_for_very_many_unlabeled_rows_in_any_order():
    X, y, _ = draw(0, 4, [100, 100], [32_000, 8000], gap=8)
    (message,) = fit(MTSSLClassifier("paper"), X, y)
    assert float(message.split("the rows {0: ")[1].split(",")[0]) == pytest.approx(0.8, abs=0.04)


def sound_inputs():
    yield "a rare class", *draw(0, 10, [93, 7], [570, 30])[:2], None
    yield "few labels", *draw(0, 10, [2, 2], [150, 50])[:2], None
    yield "one label of a class", *draw(0, 10, [1, 30], [100, 100])[:2], None
    yield "no unlabeled rows", *draw(0, 10, [90, 10], [0, 0])[:2], None

    X, y, _ = draw(0, 40, [80, 80], [200, 200])
    difference = X[y == 1].mean(axis=0) - X[y == 0].mean(axis=0)
    aside = np.random.default_rng(1).standard_normal(40) / 2
    yield "a shifted batch", X + np.outer(y < 0, 0.3 * difference + aside), y, None
    yield "a batch beyond a class", X + np.outer(y < 0, 1.2 * difference), y, None

    X, y, _ = draw(0, 10, [90, 10], [360, 40], gap=4)
    copies = np.r_[np.arange(500), np.tile(np.arange(90, 100), 8)]
    yield "oversampled labels", X[copies], y[copies], copies


@pytest.mark.parametrize("method", ["refined", "matched"])
@pytest.mark.parametrize("case", list(sound_inputs()), ids=lambda case: case[0])
def test_sound_inputs_get_the_answers_that_they_would_without_the_test(method, case, monkeypatch):
    _, X, y, groups = case
    tested, untested = MTSSLClassifier(method), MTSSLClassifier(method)
    assert not fit(tested, X, y, groups=groups)
    monkeypatch.setattr(chosen_labels, "LEAST_CHANCE", 1)
    fit(untested, X, y, groups=groups)
    np.testing.assert_array_equal(tested.label_distributions_, untested.label_distributions_)
    np.testing.assert_array_equal(tested.error_interval_, untested.error_interval_)


@pytest.mark.parametrize("method", ["refined", "paper"])
def test_few_labels_of_a_class_do_not_fall_off_a_cliff(method):
    found = []
    for seed in range(30):
        X, y, classes = draw(seed, 50, [90, 10], [300, 300], gap=2.6)
        model = MTSSLClassifier(method, threshold="min_error")
        fit(model, X, y)
        found.append([error := error_of(model, y, classes), error <= model.error_interval_[0, 1]])
    error, coverage = np.mean(found, axis=0)
    assert error < 0.16  # the Bayes error is 0.097
    assert coverage >= 0.9


@pytest.mark.parametrize("method", ["refined", "paper", "matched"])
def test_stating_the_reliability_of_flipped_labels_does_no_harm(method):
    errors = []
    for seed in range(15):
        X, y, classes = draw(seed, 50, [180, 20], [540, 60], gap=3)
        y = np.where((np.random.default_rng(seed).random(800) < 0.2) & (y >= 0), 1 - y, y)
        models = [MTSSLClassifier(method, threshold="min_error") for _ in range(2)]
        fit(models[0], X, y, reliability=0.8)
        fit(models[1], X, y)
        errors.append([error_of(model, y, classes) for model in models])
    told, untold = np.mean(errors, axis=0)
    assert told < untold + 0.01


@pytest.mark.parametrize("n_labeled", [[100, 100], [140, 60]])
def test_labels_that_follow_their_reliability_leave_algorithm_1_as_it_is(n_labeled):
    gaps = []
    for seed in range(20):
        X, y, classes = draw(seed, 100, n_labeled, [200, 200])
        is_wrong = (np.random.default_rng(seed).random(600) < 0.3) & (y >= 0)
        other = (draw(seed + 99, 100, [0, 0], counts)[0] for counts in ([0, 600], [600, 0]))
        X[is_wrong] = np.where(y[:, None] == 0, *other)[is_wrong]
        model = MTSSLClassifier("paper", threshold="min_error", class_shares={0: 1, 1: 1})
        fit(model, X, y, reliability=0.7)
        probability = np.select([y == 0, y == 1], [0.3, 0.7], np.nan)
        (rule,) = paper(prepare(X, probability, 0 * y, [0.5]), [0])
        wrong = (rule.scores >= rule.law.min_error_threshold(0.5)) != classes
        gaps.append(error_of(model, y, classes) - wrong[y < 0].mean())
    assert abs(np.mean(gaps)) < 0.005
