"""The kernel expert: regress the labels on several kernels, and weigh each by its evidence.

It uses the unlabeled rows only through the kernels, so it is the safe choice where classes overlap.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from mtssl.classifier.refined.common.evidence import INTERCEPT, NOISES, Targets, inverse
from mtssl.classifier.refined.common.scores import Standardised, standardised
from mtssl.classifier.refined.common.task import COPIES, FOLDS, Task, stacked
from mtssl.classifier.refined.model import Interpolate, SmoothModel
from mtssl.classifier.refined.opinion import SmoothOpinion
from mtssl.classifier.refined.prepare.geometry import Geometry
from mtssl.classifier.refined.prepare.similarities import Similarity
from mtssl.theory.setting import Array

# Each kernel is the mean of the similarities that it names, and has a log-prior.
KERNELS = {
    ("whitened",): 0,
    ("amplified",): 1,
    ("gaussian",): 0,
    ("own graph",): 3,  # within one task. With few labels, it does best on average
    ("graph", "amplified"): 1,
}
CANDIDATES = list(product(KERNELS, NOISES))
NEGLIGIBLE = 0.03  # of the best candidate's weight: one with less is not worth solving
FAVOUR_PER_LOG_SEPARATION = (
    -2
)  # self-training needs classes that lie apart, and this expert does not


class Regression(NamedTuple):
    """Of one task."""

    scores: Array  # estimates of the rows' one-hot classes, (classes, copies, rows)
    loadings: Array  # the last copy's linear part, on the principal axes: (axes, classes)
    rows: Array  # a mask of the task's rows, among those of all tasks


def regress(
    similarities: dict[str, Similarity],
    targets: Targets,
    coupling: Array,
    tasks: list[Task],
    tick: Callable[[], object],
) -> list[Regression]:
    """Each task's posterior mean, averaged over the candidates. All tasks' labels enter it."""
    lacks_a_class = [task.lacks_a_class for task in tasks]
    weights = _candidate_weights(similarities, targets, coupling, lacks_a_class, tick)

    task_of, n_classes = stacked(tasks)[1], targets.values.shape[1]
    scores = np.zeros((n_classes, COPIES, len(task_of)))
    loadings = np.zeros((len(tasks), len(similarities["amplified"].linear), n_classes))
    for (names, noise), weight in zip(CANDIDATES, weights, strict=True):
        if not weight.any():
            continue
        kernel = np.mean([similarities[name].values for name in names], axis=0)  # (rows, labels)
        covariance = targets.covariance(kernel[targets.rows], coupling)
        duals = _duals(inverse(covariance, targets.noise(noise)), targets)

        kernel *= coupling[np.ix_(task_of, targets.task)]
        kernel += INTERCEPT * (task_of[:, None] == targets.task)
        scores += weight[task_of] * np.tensordot(duals, kernel, (2, 1))

        linear = sum(similarities[name].linear for name in names) / len(names)  # (axes, labels)
        for t in np.flatnonzero(weight).tolist():
            loadings[t] += weight[t] * linear @ (coupling[t, targets.task] * duals[:, -1]).T
        tick()
    scores += targets.base[task_of].T[:, None]

    regressions = []
    for t, task in enumerate(tasks):
        rows = task_of == t
        own_scores, own_loadings = scores[task.classes][..., rows], loadings[t][:, task.classes]
        regressions.append(Regression(own_scores, own_loadings, rows))
    return regressions


def opinion(
    task: Task, regression: Regression, geometry: Geometry, interpolate: Interpolate
) -> SmoothOpinion:
    return _opinion(task, standardised(regression.scores), regression, geometry, interpolate)


def one_class_opinion(
    task: Task, regression: Regression, geometry: Geometry, interpolate: Interpolate, shares: Array
) -> SmoothOpinion:
    """For a task that may hold one class only, and for which this expert is asked alone.

    Standardising would blow its noise up into classes. So the scores are scaled by the spread that
    classes in these shares would have, and their norm can stay far below 1.
    """
    _, mean, own_factor = standardised(regression.scores)
    factor = np.full_like(own_factor, 1 / np.sqrt(shares @ (1 - shares)))
    scaled = Standardised((regression.scores - mean) * factor, mean, factor)
    return _opinion(task, scaled, regression, geometry, interpolate)


def _opinion(
    task: Task,
    scaled: Standardised,
    regression: Regression,
    geometry: Geometry,
    interpolate: Interpolate,
) -> SmoothOpinion:
    # A new row gets the linear part exactly, and the rest from its neighbours.
    loadings = scaled.factor[-1] * regression.loadings
    weights, offset, linear = geometry.linear_rule(loadings, regression.rows)
    model = SmoothModel(weights, offset, interpolate(scaled.scores[:, -1].T - linear))
    scores = task.each_label_hidden(scaled.scores)
    return SmoothOpinion(scores, model, favour_per_log_separation=FAVOUR_PER_LOG_SEPARATION)


def _candidate_weights(
    similarities: dict[str, Similarity],
    targets: Targets,
    coupling: Array,
    lacks_a_class: list[bool],
    tick: Callable[[], object],
) -> Array:
    """Their posterior probabilities, (candidates, tasks)."""
    log_posterior = []
    for names, log_prior in KERNELS.items():
        kernel = np.mean([similarities[name].values[targets.rows] for name in names], axis=0)
        covariance = targets.covariance(kernel, coupling)
        for noise in NOISES:
            # Tasks vote on each other's kernel as far as they are related.
            evidence = coupling**2 @ targets.conditional_evidence(covariance, noise)
            log_posterior.append(log_prior + evidence)
        tick()

    # A task's own graph cannot bring it a class that its labels lack.
    is_barred = np.outer([names == ("own graph",) for names, _ in CANDIDATES], lacks_a_class)
    weights = softmax(np.where(is_barred, -np.inf, log_posterior), axis=0)
    weights *= weights > NEGLIGIBLE * weights.max(axis=0)
    return weights / weights.sum(axis=0)


def _duals(precision: Array, targets: Targets) -> Array:
    """K⁻¹Y for each copy, (classes, copies, labels), from the precision P = K⁻¹ of all labels.

    Without the labels h it is PY − P[:,h] P[h,h]⁻¹ (PY)[h], by the inverse of a block matrix.
    """
    full = precision @ targets.values
    duals = np.repeat(full.T[:, None], COPIES, axis=1)
    for fold in range(FOLDS):
        hidden = targets.folds == fold
        correction = np.linalg.solve(precision[np.ix_(hidden, hidden)], full[hidden])
        duals[:, fold] -= correction.T @ precision[hidden]
    return duals * targets.trust
