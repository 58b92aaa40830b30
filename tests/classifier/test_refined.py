import warnings
from itertools import pairwise

import numpy as np
import pytest
from helpers import mixture
from scipy import sparse
from scipy.stats import dirichlet_multinomial, matrix_normal, multivariate_normal
from sklearn.datasets import load_digits, make_circles
from sklearn.linear_model import LogisticRegression

from mtssl import MTSSLClassifier, Setting, bayes_error
from mtssl.classifier.labels import Labels, at_most
from mtssl.classifier.refined.blend.priors import STRENGTHS, smoothed
from mtssl.classifier.refined.common import evidence
from mtssl.classifier.refined.common.nearest import nearest, nearest_of_many
from mtssl.classifier.refined.common.scores import slope_and_bias
from mtssl.classifier.refined.common.task import tasks_of
from mtssl.classifier.refined.prepare import neighbours, similarities

COUPLING = np.array([[1, 0.6], [0.6, 1]])


def labels_of(given, task, n_classes=3):
    n_tasks = task.max() + 1
    own = [np.arange(n_classes)] * n_tasks
    return Labels(given, np.ones(len(task)), task, own, [None] * n_tasks)


def regression(seed=0):
    rng, task = np.random.default_rng(seed), np.repeat([0, 1], [12, 18])
    points = rng.standard_normal((30, 8)) / 3
    targets = evidence.targets_of(tasks_of(labels_of(rng.permutation(30) % 3, task)))
    return targets, targets.covariance(points @ points.T, COUPLING)


def digits(seed, n_labeled=50, n_rows=900):
    X, truth = load_digits(return_X_y=True)
    order = np.random.default_rng(seed).permutation(len(X))
    X, truth = X[order], truth[order]
    y = np.full(n_rows, -1)
    for digit in range(10):
        y[np.flatnonzero(truth == digit)[: n_labeled // 10]] = digit
    return X, truth, y


def test_evidence_is_a_gaussian_density_at_its_best_scale():
    """Up to a constant. The labels sum to 0 over the classes, so one direction carries nothing."""
    targets, covariance = regression()
    values, gaps = targets.values @ np.linalg.svd(np.ones((1, 3)))[2][1:].T, []
    for noise in evidence.NOISES:
        system = covariance + noise * np.eye(30)
        scale = np.trace(values.T @ np.linalg.solve(system, values)) / values.size
        found = targets.log_evidence(covariance, noise)
        gaps.append(matrix_normal(rowcov=scale * system, colcov=np.eye(2)).logpdf(values) - found)
    assert np.ptp(gaps) < 1e-9


def test_conditional_evidence_against_explicit_conditioning():
    targets, covariance = regression()
    system, own = covariance + 0.2 * np.eye(30), targets.task == 0
    gain = system[own][:, ~own] @ np.linalg.inv(system[~own][:, ~own])
    left = np.linalg.cholesky(system[own][:, own] - gain @ system[~own][:, own])
    surprise = np.linalg.solve(left, targets.values[own] - gain @ targets.values[~own])
    expected = -(own.sum() * np.log(np.sum(surprise**2)) + 2 * np.log(left.diagonal()).sum())
    assert targets.conditional_evidence(covariance, 0.2)[0] == pytest.approx(expected)


def test_diffusion_is_the_centred_inverse():
    rng, group, columns = np.random.default_rng(0), np.repeat([0, 1], [25, 15]), np.array([3, 30])
    edges = neighbours.graph_of(rng.standard_normal((40, 3)))
    same = group[:, None] == group
    centring = np.eye(40) - same / same.sum(axis=0)
    full = centring @ np.linalg.inv(np.diag(edges.sum(axis=1)) - 0.9 * edges) @ centring
    expected = full / np.sqrt(np.outer(full.diagonal(), full.diagonal()))
    assert similarities._diffusion(edges, 0.9, group, columns) == pytest.approx(
        expected[:, columns]
    )


def test_the_fast_search_finds_the_same_neighbours():
    known, new = np.split(np.random.default_rng(0).standard_normal((800, 12)), [333])
    (lengths, found), expected = nearest_of_many(known, new), nearest(known, new)
    assert (found == expected[1]).all()
    assert lengths == pytest.approx(expected[0], rel=1e-5)


def test_a_large_task_is_scored_as_well_by_the_fast_search(monkeypatch):
    X, truth, y = digits(0, 100, 900)
    errors = []
    for large in (10_000, 100):
        monkeypatch.setattr("mtssl.classifier.refined.prepare.neighbours.LARGE_TASK", large)
        errors.append(1 - MTSSLClassifier().fit(X[:900], y).score(X[900:], truth[900:]))
    assert errors[1] == pytest.approx(errors[0], abs=0.005)


def test_smoothed_shares_against_scipy():
    counts, strengths = np.array([9, 3, 1]), STRENGTHS[:, 0]
    odds = [dirichlet_multinomial.pmf(counts, [a] * 3, 13) for a in strengths]
    means = [(counts + a) / (13 + 3 * a) for a in strengths]
    assert smoothed(counts) == pytest.approx(np.average(means, axis=0, weights=odds))


def test_slope_and_bias_give_the_log_odds_of_standardised_gaussians():
    shares, explained = np.array([0.6, 0.3, 0.1]), 0.4
    size, noise = np.sqrt(explained / (shares @ (1 - shares))), (1 - explained) / 2
    score = np.array([0.5, -0.7, 0.2])
    expected = [multivariate_normal(size * (e - shares), noise).logpdf(score) for e in np.eye(3)]
    slope, bias = slope_and_bias(shares, size**2 / noise)
    assert np.ptp(slope * score + bias - expected) < 1e-12


def test_a_sample_is_fair_to_tasks_and_keeps_rare_classes():
    task = np.repeat([0, 1], [1000, 30])
    given = np.r_[np.arange(999) % 10 > 0, 2, np.arange(30) % 3]
    kept = at_most(130, given >= 0, labels_of(given, task))
    assert np.bincount(task[kept]).tolist() == [100, 30]
    assert np.bincount(given[kept & (task == 0)]).tolist() == [10, 89, 1]


@pytest.mark.parametrize("beta", [0, 0.8])
def test_close_to_the_bayes_bound_in_white_noise(beta):
    gram, counts = [[4, 4 * beta], [4 * beta, 4]], ([[50, 50], [500, 500]], [[500, 500], [50, 50]])
    rng, errors = np.random.default_rng(2), []
    for _ in range(25):
        X, truth, y, task = mixture(rng, 200, gram, *counts)
        wrong = MTSSLClassifier().fit(X, y, task).transduction_ != truth
        errors.append(wrong[np.isnan(y) & (task == 0)].mean())
    assert np.mean(errors) == pytest.approx(bayes_error(Setting(200, gram, *counts)), abs=0.01)


def test_few_labels_among_very_many_rows_reach_the_bayes_error():
    counts = np.full((2, 2), 30), np.full((2, 2), 15_000)
    X, truth, y, task = mixture(np.random.default_rng(2), 100, [[4, 3], [3, 4]], *counts)
    assert np.mean(MTSSLClassifier().fit(X, y, task).transduction_ != truth) < 0.159 + 0.015


def test_error_estimate_stays_high_when_labels_are_noise():
    """Two clear clusters that are not the classes must not pass for success."""
    rng, estimates = np.random.default_rng(1), []
    for _ in range(20):
        X, _, y, _ = mixture(rng, 50, [[36]], [[20, 20]], [[100, 100]])
        y[:40] = rng.permutation(y[:40])
        estimates.append(MTSSLClassifier().fit(X, y).estimated_error_[0])
    assert np.mean(estimates) > 0.4


def test_unlabeled_rows_do_not_let_a_rare_grade_take_over():
    """Ordered grades that overlap, among skewed features whose clusters mean nothing."""
    rng, errors = np.random.default_rng(7), []
    for _ in range(12):
        X = rng.standard_normal((500, 8))
        truth = np.digitize(X[:, 0] + X[:, 1] + 2 * rng.standard_normal(500), [-4.2, -0.5, 2.5])
        truth[:4], X[:, 2:] = range(4), np.exp(X[:, 2:]) / 2
        semi = MTSSLClassifier().fit(X, np.where(np.arange(500) < 60, truth, -1))
        plain = MTSSLClassifier().fit(X[:60], truth[:60])
        errors.append([1 - each.score(X[60:], truth[60:]) for each in (semi, plain)])
        assert np.mean(semi.transduction_ == 0) < 0.15
    semi, plain = np.mean(errors, axis=0)
    assert semi < plain + 0.02


def test_a_ring_around_a_cluster():
    X, truth = make_circles(600, noise=0.06, factor=0.4, random_state=0)
    model = MTSSLClassifier().fit(X[:400], np.where(np.arange(400) < 20, truth[:400], -1))
    assert model.score(X[400:], truth[400:]) > 0.97


def test_ten_digits_fitted_and_new():
    found = []
    for seed in range(4):
        X, truth, y = digits(seed)
        model = MTSSLClassifier().fit(X[:900], y)
        predicted, fitted = model.predict(X), model.transduction_
        assert np.mean((predicted[:900] == fitted)[y < 0]) > 0.99
        peer = LogisticRegression(max_iter=1000).fit(X[:900][y >= 0], y[y >= 0])
        errors = [1 - each.score(X[900:], truth[900:]) for each in (model, peer)]
        found.append([np.mean((fitted != truth[:900])[y < 0]), model.estimated_error_[0], *errors])
    error, estimate, new, logistic = np.mean(found, axis=0)
    assert max(error, new) < 0.5 * logistic
    assert estimate == pytest.approx(error, abs=0.03)


def test_the_error_does_not_jump_where_the_sample_starts(monkeypatch):
    X, truth, y = digits(0, 100, 1500)
    errors = []
    for size in (1500, 1400, 1000):
        monkeypatch.setattr("mtssl.classifier.refined.prepare.sampling.SAMPLE_ROWS", size)
        errors.append(np.mean(MTSSLClassifier().fit(X[:1500], y).transduction_ != truth[:1500]))
    assert all(abs(a - b) < 0.015 for a, b in pairwise(errors))


@pytest.mark.parametrize("shape", [(300, 40), (60, 200)], ids=["tall", "wide"])
@pytest.mark.parametrize("mixed_units", [False, True])
def test_storage_unit_and_offset_do_not_matter_to_the_kernels(shape, mixed_units, tmp_path):
    rng, (n, p) = np.random.default_rng(4), shape
    truth, task = np.arange(n) % 3, np.arange(n) % 2
    X = rng.standard_normal((n, 5)) @ rng.standard_normal((5, p)) + rng.standard_normal(shape)
    X = np.maximum(X + rng.standard_normal((3, p))[truth], 0) * 10.0 ** (
        mixed_units * np.eye(p)[0] * 4
    )
    y = np.where(np.arange(n) < 24, truth, -1)
    np.save(tmp_path / "X.npy", X)
    expected = MTSSLClassifier().fit(X, y, task).predict_proba(1.1 * X, task)
    for store, change in [
        (sparse.csr_array(X), sparse.csr_array),
        (np.load(tmp_path / "X.npy", mmap_mode="r"), np.array),
        (1e9 * X - 1e13, lambda X: 1e9 * X - 1e13),
    ]:
        found = MTSSLClassifier().fit(store, y, task).predict_proba(change(1.1 * X), task)
        assert found == pytest.approx(expected, abs=1e-4)


def test_many_tasks_do_not_fit_their_couplings_to_noise():
    rng, task = np.random.default_rng(5), np.repeat(range(20), 60)
    truth = np.arange(len(task)) % 2
    X = rng.standard_normal((len(task), 20)) + 0.45 * truth[:, None]
    y = np.where(np.arange(len(task)) % 60 < 10, truth, -1)
    model = MTSSLClassifier().fit(X, y, task)
    error = np.mean((model.transduction_ != truth)[y < 0])
    assert error < 0.21  # 0.157 with the true means
    assert model.estimated_error_.mean() == pytest.approx(error, abs=0.05)


def test_two_hundred_classes():
    rng, truth = np.random.default_rng(6), np.arange(1000) % 200
    X = rng.standard_normal((1000, 40)) + 2 * rng.standard_normal((200, 40))[truth]
    model = MTSSLClassifier().fit(X, np.where(np.arange(1000) < 400, truth, -1))
    assert np.mean(model.transduction_ != truth) < 0.02


@pytest.mark.parametrize("seed", range(60))
def test_small_odd_inputs_give_valid_answers(seed):
    """Tiny tasks, ties, constant columns, doubtful labels, and classes missing at random."""
    rng = np.random.default_rng(seed)
    n, p, n_classes = rng.integers(6, 40), rng.choice([1, 2, 5, 50]), rng.integers(2, 5)
    X = rng.integers(0, rng.choice([2, 100]), (n, p)) * (np.arange(p) != 1)
    y, task = rng.integers(-1, n_classes, n), rng.integers(0, rng.integers(1, 5), n)
    y[:n_classes], task[:n_classes], X[:2, 0] = range(n_classes), 0, [0, 1]
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model = MTSSLClassifier(unlabeled=-1).fit(X, y, task, rng.choice([0.8, 1], n))
    for probabilities in (model.label_distributions_, model.predict_proba(X + 1, task)):
        assert probabilities.sum(axis=1) == pytest.approx(1)
    (low, high), estimate = model.error_interval_.T, model.estimated_error_
    assert np.where(
        np.isnan(estimate), high - low == 1, (low <= estimate) & (estimate <= high)
    ).all()
    assert not (estimate == 0).any()
