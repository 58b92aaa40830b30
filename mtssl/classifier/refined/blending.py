"""Blend the experts of one task, as its hidden labels weigh them, into a model of any row."""

from dataclasses import dataclass, replace

import numpy as np

from mtssl.classifier.refined import calibration
from mtssl.classifier.refined.forest import Grown
from mtssl.classifier.refined.model import TaskModel
from mtssl.classifier.refined.part import Part
from mtssl.classifier.refined.selftraining import SoftLabels, Trained, along_graph
from mtssl.classifier.refined.start import Start
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

# The weights of the class means, the kernels and the graph: each alone, and each two.
MIXES = np.array([[2, 0, 0], [0, 2, 0], [0, 0, 2], [0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2


@dataclass(frozen=True, eq=False)
class Fit:
    """A task's model, and what it says of the task's own rows."""

    model: TaskModel
    index: Array  # those rows, in X
    scores: Array  # their log-probabilities up to a constant, (rows, classes)
    hidden: Array  # which of them are labels that were hidden while they were scored
    shares: Array  # of the classes


def blend(X: Matrix, start: Start, task: int, by_means: Trained, grown: Grown | None) -> Fit:
    whole = start.linear.parts[task]
    part, sampled = whole.among(start.sampled), start.sampled[whole.index]
    model, logits = _smooth_experts(start, task, part, by_means.scores[..., sampled], by_means)

    is_hidden = np.isin(np.arange(len(part.index)), part.labeled[part.folds >= 0])
    found = logits[:, -1].T.copy()  # (sampled rows, classes)
    found[is_hidden] = part.held_out(logits).T
    if grown:
        weight = calibration.forest_weight(
            part, found[is_hidden], grown.votes[is_hidden], grown.promise
        )
        forest = replace(grown.forest, weight=weight)
        model, found = replace(model, forest=forest), forest.mixed(found, grown.votes)

    # Rows outside the sample are scored as new ones.
    index = np.flatnonzero(part.labels.task == task)
    inside, scores = start.sampled[index], np.empty((len(index), len(logits)))
    scores[inside], scores[~inside] = found, model.score(X, index[~inside])
    hidden = np.zeros(len(index), dtype=bool)
    hidden[inside] = is_hidden
    return Fit(model, index, scores, hidden, start.shares[task])


def _smooth_experts(
    start: Start, task: int, part: Part, by_means: Array, rule: Trained
) -> tuple[TaskModel, Array]:
    """Their model, and the log-probabilities that each copy gives the sampled rows."""
    sample, shares = start.sample, start.shares[task]
    if sample is None:
        (weight,), bias = calibration.blend(part, by_means[None], np.ones((1, 1)), shares)
        model = TaskModel(weight * rule.weights, weight * rule.offset + bias, None)
        return model, weight * by_means + bias[:, None, None]

    by_kernels, mean, factor = calibration.standardised(sample.scores[task])
    by_graph = along_graph(sample.graphs[task], SoftLabels(part, shares), by_kernels)
    mixes = MIXES
    unchecked = not part.labeled.size and not sample.space.group.any()
    if unchecked or (part.lacking and np.sort(shares)[-2] < 0.5 / len(shares)):
        # One class may be alone here: self-training or standardising would conjure up others.
        mixes, factor[:] = MIXES[1:2], 1 / np.sqrt(shares @ (1 - shares))
        by_kernels = (sample.scores[task] - mean) * factor
    experts = np.array([by_means, by_kernels, by_graph])  # (experts, classes, copies, rows)
    mix, bias = calibration.blend(part, experts, mixes, shares)

    # The class means have a linear rule. The other two are known only on the sample.
    others = np.tensordot(mix[1:], experts[1:, :, -1], 1).T
    loadings = mix[1] * factor[-1] * sample.loadings[task]
    rest = sample.model(task, others, loadings, np.sum(part.labels.task == task))
    weights = rest.weights + sample.space.for_plain_rows(mix[0] * rule.weights)
    model = TaskModel(weights, rest.offset + mix[0] * rule.offset + bias, rest.neighbours)
    return model, np.tensordot(mix, experts, 1) + bias[:, None, None]
