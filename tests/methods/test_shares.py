import numpy as np
import pytest
from helpers import mixture
from scipy import sparse
from scipy.stats import norm

from mtssl.methods.estimation import prepare
from mtssl.methods.rows import Rows
from mtssl.methods.rules import paper
from mtssl.methods.shares import mixture_by_class_means, with_shares_from_rows


def draw(rng, n_labeled, n_unlabeled, p=30, reliability=1.0):
    """Rows of K classes whose means are 3 apart, labels first, and the labels' probabilities."""
    K = len(n_labeled)
    doubt = (1 - reliability) / (K - 1)
    said = (doubt + (reliability - doubt) * np.eye(K))[np.repeat(range(K), n_labeled)]
    labeled = (rng.random((len(said), 1)) > said.cumsum(axis=1)).sum(axis=1)
    classes = np.r_[labeled, np.repeat(range(K), n_unlabeled)]
    return rng.standard_normal((len(classes), p)) + 4.5**0.5 * np.eye(K, p)[classes], said


def found(X, said):
    everything = np.arange(X.shape[0])
    labeled, unlabeled = np.split(everything, [len(said)])
    return mixture_by_class_means(Rows(X, everything), labeled, said, unlabeled)


@pytest.mark.parametrize("reliability", [1, 0.85])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_two_classes_follow_the_formula_with_each_label_literally_left_out(reliability, form):
    X, said = draw(np.random.default_rng(0), [35, 25], [60, 40], reliability=reliability)
    x, d = X - X.mean(axis=0), said[:, 1]

    def difference(labels):
        return np.polyfit(d[labels], x[labels], 1)[0]

    scores = [x[i] @ difference(np.delete(range(60), i)) for i in range(60)]
    slope, first = np.polyfit(d, scores, 1)
    expected = (np.mean(x[60:] @ difference(np.arange(60))) - first) / slope
    problem = prepare(form(X), np.r_[d, np.full(100, np.nan)], np.zeros(160, dtype=int))
    assert with_shares_from_rows(problem).tasks[0].unlabeled_share == pytest.approx(expected)


@pytest.mark.parametrize("reliability", [1, 0.8])
def test_many_labels_give_the_shares_of_three_classes(reliability):
    rng = np.random.default_rng(1)
    draws = (draw(rng, [100, 150, 400], [250, 150, 100], 100, reliability) for _ in range(100))
    shares = [found(X, said).shares() for X, said in draws]
    assert np.mean(shares, axis=0) == pytest.approx([0.5, 0.3, 0.2], abs=0.02)


@pytest.mark.parametrize("unit", [1e-100, 1e100])
def test_shares_ignore_the_unit_the_offset_and_the_order_of_the_classes(unit):
    X, said = draw(np.random.default_rng(2), [10, 20, 30], [90, 50, 20])
    moved = found(unit * (X + 7), said[:, ::-1])
    assert moved.shares()[::-1] == pytest.approx(found(X, said).shares())


def test_an_absent_class_keeps_a_small_share():
    rng = np.random.default_rng(3)
    shares = np.array([found(*draw(rng, [50, 50], [300, 0])).shares()[1] for _ in range(30)])
    assert 0.005 < shares.min() < shares.max() < 0.15


@pytest.mark.parametrize("shares", [[0.5, 0.5], [0.9, 0.1], [0.6, 0.3, 0.1]])
@pytest.mark.parametrize("p", [5, 200])
def test_random_labels_seldom_seem_chosen(shares, p):
    rng = np.random.default_rng(4)
    draws = (draw(rng, *rng.multinomial(120, shares, size=2), p) for _ in range(200))
    evidence = np.array([found(X, said).evidence_of_chosen_labels() for X, said in draws])
    assert np.median(evidence) < -0.5
    assert np.mean(evidence > np.log(10)) < 0.02


def test_the_evidence_is_that_of_an_integral_over_all_shares():
    mixture = found(*draw(np.random.default_rng(8), [60, 40], [130, 170]))
    mean, deviation = mixture.unlabeled.mean(), (2 / 100 + 1 / 300) ** 0.5
    if_chosen = norm.pdf(mean, np.linspace(*mixture.class_means[:, 0], 1000), deviation).mean()
    if_random = norm.pdf(mean, mixture.labeled.mean(), deviation)
    # A Gaussian stands for the flat prior, and is up to 1.4 times as high.
    expected = np.log(if_chosen / if_random)
    assert mixture.evidence_of_chosen_labels() == pytest.approx(expected + 0.17, abs=0.17)


def test_chosen_labels_are_refuted_and_rows_beyond_a_class_are_no_mixture():
    X, said = draw(np.random.default_rng(5), [100, 100], [450, 50])
    assert found(X, said).evidence_of_chosen_labels() > 10
    assert found(X, said).chance_of_mixture() > 0.5
    X[200:, 0] += 2
    assert found(X, said).chance_of_mixture() < 1e-6


def test_algorithm_1_errs_equally_on_both_classes_without_being_told_their_shares():
    rng, errors = np.random.default_rng(6), []
    for _ in range(30):
        X, classes, probability, task = mixture(rng, 200, [[4]], [[50, 950]], [[200, 200]])
        (rule,) = paper(with_shares_from_rows(prepare(X, probability, task)), [0])
        wrong = ((rule.scores >= rule.threshold) != classes)[1000:]
        errors.append([wrong[:200].mean(), wrong[200:].mean()])
    assert np.mean(errors, axis=0) == pytest.approx([0.2, 0.2], abs=0.025)


def test_a_task_needs_two_labels_of_each_class_unless_it_has_no_unlabeled_rows():
    rng, n_labeled = np.random.default_rng(7), [[20, 20], [1, 9]]
    X, _, probability, task = mixture(rng, 10, 9 * np.eye(2), n_labeled, [[20, 180], [0, 0]])
    first, second = with_shares_from_rows(prepare(X, probability, task)).tasks
    assert first.unlabeled_share == pytest.approx(0.9, abs=0.12)
    assert second.given_share is None

    X, _, probability, task = mixture(rng, 10, 9 * np.eye(2), n_labeled, [[20, 180], [5, 5]])
    with pytest.raises(ValueError, match=r"task 1 .* two labels of each class"):
        with_shares_from_rows(prepare(X, probability, task))
