"""Each expert of `refined` alone, against a dense formula or a known answer; then the blend."""

from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.special import softmax
from sklearn.tree import DecisionTreeRegressor

from mtssl.classifier.labels import Labels
from mtssl.classifier.refined import method
from mtssl.classifier.refined.blend.probabilities import blend
from mtssl.classifier.refined.common.evidence import INTERCEPT, targets_of
from mtssl.classifier.refined.common.scores import SoftLabels, standardised
from mtssl.classifier.refined.common.task import COPIES, tasks_of
from mtssl.classifier.refined.experts import class_means, forest, graph, kernels
from mtssl.classifier.refined.model import SmoothModel
from mtssl.classifier.refined.opinion import SmoothOpinion
from mtssl.classifier.refined.prepare import neighbours
from mtssl.classifier.refined.prepare.geometry import geometry_of
from mtssl.classifier.refined.prepare.similarities import similarities_of
from mtssl.methods.rows import Rows


def tasks_with(given, task_of):
    own = [np.arange(given.max() + 1)] * (task_of.max() + 1)
    return tasks_of(Labels(given, np.ones(len(given)), task_of, own, [None] * len(own)))


def tick():
    pass


TRUTH, TASK_OF = np.arange(90) % 3, np.repeat([0, 1], [54, 36])
X = np.random.default_rng(0).standard_normal((90, 6)) + 2 * np.eye(3, 6)[TRUTH]
GIVEN = np.where(np.arange(90) % 54 < 18, TRUTH, -1)
TASKS, SHARES = tasks_with(GIVEN, TASK_OF), np.full(3, 1 / 3)
TARGETS, COUPLING = targets_of(TASKS), np.array([[1, 0.6], [0.6, 1]])
GEOMETRY = geometry_of(X, TASK_OF, TARGETS, must_standardise=True)
GRAPHS = neighbours.task_graphs(GEOMETRY.neighbour_points, TASK_OF)
INTERPOLATE = neighbours.interpolators(GEOMETRY, TASK_OF, np.bincount(TASK_OF))[0]
SIMILARITIES = similarities_of(GEOMETRY, GRAPHS, TARGETS.rows)
UNLABELED = np.arange(18, 54)  # of the first task


def test_the_kernels_are_a_gaussian_process_that_is_refitted_without_each_fold(monkeypatch):
    monkeypatch.setattr(kernels, "CANDIDATES", [(("gaussian",), 0.2)])
    monkeypatch.setattr(kernels, "_candidate_weights", lambda *_: np.ones((1, 2)))
    found = kernels.regress(SIMILARITIES, TARGETS, COUPLING, TASKS, tick)

    labeled = np.flatnonzero(GIVEN >= 0)
    kernel = SIMILARITIES["gaussian"].values * COUPLING[np.ix_(TASK_OF, TASK_OF[labeled])]
    kernel += INTERCEPT * (TASK_OF[:, None] == TASK_OF[labeled])
    for copy in range(COPIES):
        seen = TARGETS.folds != copy
        system = kernel[labeled[seen]][:, seen] + 0.2 * np.eye(seen.sum())
        duals = np.linalg.solve(system, np.eye(3)[GIVEN[labeled[seen]]] - 1 / 3)
        scores = np.hstack([regression.scores[:, copy] for regression in found])
        assert pytest.approx(kernel[:, seen] @ duals + 1 / 3) == scores.T


def test_a_linear_kernel_leaves_nothing_to_the_neighbours(monkeypatch):
    monkeypatch.setattr(kernels, "CANDIDATES", [(("whitened",), 0.2)])
    monkeypatch.setattr(kernels, "_candidate_weights", lambda *_: np.ones((1, 2)))
    regression = kernels.regress(SIMILARITIES, TARGETS, COUPLING, TASKS, tick)[0]
    opinion = kernels.opinion(TASKS[0], regression, GEOMETRY, INTERPOLATE)
    assert np.ptp(opinion.model.neighbours.values, axis=0).max() < 1e-9
    assert opinion.model.score(X, UNLABELED) == pytest.approx(opinion.scores[UNLABELED])


def test_the_class_means_leave_each_fitted_row_out_but_no_new_one():
    rng, everything = np.random.default_rng(1), np.arange(20)
    X, damping, soft = (
        rng.standard_normal((20, 6)),
        rng.random((6, 2)) / 3,
        rng.random((COPIES, 20)),
    )
    tasks, metric = tasks_with(everything % 2, 0 * everything), class_means.Metric(damping, 6, None)
    means = class_means.ClassMeans(tasks, [Rows(X, everything)], metric, np.eye(1))
    (scored,) = means.one_round([np.array([1 - soft, soft])])

    centred, votes = X - X.mean(axis=0), soft.T - soft.mean(axis=1)
    kernel = centred @ (np.eye(6) - damping @ damping.T) @ centred.T
    fitted = (kernel - np.diag(kernel.diagonal())) @ votes
    mean, size = fitted.mean(axis=0), np.sqrt(2) * fitted.std(axis=0)
    assert pytest.approx((fitted - mean) / size) == scored.scores[1].T
    new = (kernel @ votes - mean) / size
    assert scored.model.score(X, everything)[:, 1] == pytest.approx(new[:, -1])


def test_the_class_means_learn_from_rows_outside_the_sample():
    rng, truth = np.random.default_rng(2), np.arange(3000) % 2
    X = rng.standard_normal((3000, 40)) + 3 * np.eye(1, 40) * truth[:, None]
    tasks = tasks_with(np.where(np.arange(3000) < 20, truth, -1), 0 * truth)
    rows, sample = [Rows(X, tasks[0].index)], [tasks[0].among(np.arange(3000) < 100)]
    means = class_means.ClassMeans(tasks, rows, class_means.plain_metric(rows), np.eye(1))
    first = [means.scores_from_labels([np.full(2, 0.5)])[0][..., :100]]
    (opinion,) = class_means.opinions(means, sample, first, [np.full(2, 0.5)], tick)
    weights = opinion.model.weights[:, 1]
    assert opinion.scores.shape == (100, 2)
    assert weights[0] / np.linalg.norm(weights) > 0.99


def test_the_graph_averages_soft_labels_over_a_random_walk():
    task, edges = TASKS[0], GRAPHS[0].toarray()
    first = np.random.default_rng(3).standard_normal((3, COPIES, 54))
    opinion = graph.opinion(task, GRAPHS[0], first, SHARES, INTERPOLATE)

    walk = np.linalg.matrix_power(edges / edges.sum(axis=1, keepdims=True), graph.STEPS)
    soft_labels, scores = SoftLabels(task, SHARES), standardised(first).scores
    for _ in range(graph.ROUNDS):
        scores = standardised(soft_labels(scores) @ walk.T).scores
    copy = np.r_[task.folds, np.full(36, -1)]
    assert pytest.approx(opinion.scores) == scores[:, copy, np.arange(54)].T
    assert opinion.model.score(X, UNLABELED) == pytest.approx(opinion.scores[UNLABELED], abs=1e-6)


def test_the_graph_spreads_labels_over_their_own_clusters():
    edges = sparse.csr_array(TRUTH[:54, None] == TRUTH[:54], dtype=float)
    opinion = graph.opinion(TASKS[0], edges, TASKS[0].zero_scores(), SHARES, INTERPOLATE)
    assert (opinion.scores.argmax(axis=1) == TRUTH[:54]).all()


def test_stored_trees_vote_as_scikit_learn_does():
    features, probabilities = X.astype(np.float32), np.eye(3)[TRUTH[:50]]
    trees = forest._grow(features[:50], probabilities, np.ones((50, 2)))
    random = np.random.RandomState(0)
    for found in trees.shares[trees.leaves(features)]:
        tree = DecisionTreeRegressor(max_features="sqrt", random_state=random)
        assert (found == tree.fit(features[:50], probabilities).predict(features)).all()


def test_the_forest_scores_a_label_by_the_trees_that_did_not_draw_it():
    """Random labels are learnt by heart, but cannot be predicted."""
    given, zeros = np.random.default_rng(4).integers(0, 2, 90), np.zeros(90, dtype=int)
    (opinion,) = forest.opinions(X, tasks_with(given, zeros), zeros, np.eye(1), None)
    assert (opinion.model.score(X, np.arange(90)).argmax(axis=1) == given).all()
    assert np.mean(opinion.scores.argmax(axis=1) == given) < 0.65


def test_the_forest_has_no_opinion_on_many_measurements():
    wide = np.random.default_rng(5).standard_normal((90, forest.MAX_MEASUREMENTS + 1))
    assert forest.opinions(wide, TASKS, TASK_OF, COUPLING, None) == [None, None]


def test_the_blend_finds_the_good_one_of_any_experts_and_calibrates_it():
    """Only the first column tells the classes, and their true log-odds are twice that column."""
    rng, truth = np.random.default_rng(6), np.arange(1200) % 2
    X = rng.standard_normal((1200, 5)) + np.eye(1, 5) * (2 * truth[:, None] - 1)
    (task,) = tasks_with(np.where(np.arange(1200) < 600, truth, -1), 0 * truth)
    smooth = []
    for column in np.eye(5):
        weights = np.outer(column / X.std(axis=0), [-1, 1]) / np.sqrt(2)
        model = SmoothModel(weights, -X.mean(axis=0) @ weights, None)
        smooth.append(SmoothOpinion(model.score(X, np.arange(1000)), model))

    fit = blend(X, task.among(np.arange(1200) < 1000), np.full(2, 0.5), smooth)
    assert fit.scores == pytest.approx(fit.model.score(X, fit.index))
    expected = softmax(np.outer(X[:, 0], [-1, 1]), axis=1)
    assert softmax(fit.scores, axis=1) == pytest.approx(expected, abs=0.08)


def test_only_the_method_knows_the_experts():
    files = Path(method.__file__).parent.rglob("*.py")
    knowing = [file.name for file in files if "refined.experts" in file.read_text("utf-8")]
    assert knowing == ["method.py"]
