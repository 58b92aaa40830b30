"""Blend the opinions on one task into a model, and into probabilities for all its rows."""

from dataclasses import dataclass, replace

import numpy as np

from mtssl.classifier.origin import Origin
from mtssl.classifier.refined.blend.weights import forest_factor, forest_weight, smooth_weights
from mtssl.classifier.refined.common.task import Task
from mtssl.classifier.refined.model import TaskModel, weighted_sum
from mtssl.classifier.refined.opinion import ForestOpinion, SmoothOpinion
from mtssl.classifier.refined.trees import Forest
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array


@dataclass(frozen=True, eq=False)
class Fit:
    """A task's model, and what it says of the task's own rows."""

    model: TaskModel
    index: Array  # those rows, in X
    scores: Array  # their log-probabilities up to a constant, (rows, classes)
    is_hidden: Array  # which of them are labels that were hidden while they were scored
    shares: Array  # of the classes
    origin: Origin


def blend(
    X: Matrix,
    task: Task,
    shares: Array,
    smooth: list[SmoothOpinion],
    forest: ForestOpinion | None = None,
) -> Fit:
    """Each stage does the same to the opinions' scores and to their models."""
    hidden = task.hidden_rows
    probabilities, worth = task.probabilities.T[task.is_hidden], task.worth[task.is_hidden]

    # First stage: mix the smooth experts, and calibrate the mix.
    each = np.array([opinion.scores for opinion in smooth])  # (experts, rows, classes)
    favour = np.array([opinion.favour for opinion in smooth])
    if_apart = np.array([opinion.favour_per_log_separation for opinion in smooth])
    of_all = task.shares_of_all_rows(shares)
    # A large task's class means are centred on all its rows, whose shares may not be the sample's.
    centres = np.zeros_like(each[:, 0]) if task.known_shares is None else each.mean(axis=1)
    held = each[:, hidden] - centres[:, None]
    label_prior = np.log(task.true_classes[:, task.is_hidden] @ worth + len(shares) * of_all)
    weights, bias = smooth_weights(
        held, favour, if_apart, probabilities, worth, of_all, label_prior
    )
    bias += np.log(shares / of_all) - weights @ centres
    scores = np.tensordot(weights, each, 1) + bias
    model = weighted_sum([opinion.model for opinion in smooth], weights, bias)

    # Second stage: average that with the forest.
    if forest:
        weighted = _weighted_forest(task, scores[hidden], forest)
        scores, model = weighted.mixed(scores, forest.scores), replace(model, forest=weighted)

    # Rows that the experts did not score are scored as new ones.
    index = task.all_rows
    is_scored, all_scores = np.isin(index, task.index), np.empty((len(index), len(shares)))
    all_scores[is_scored], all_scores[~is_scored] = scores, model.score(X, index[~is_scored])
    return Fit(model, index, all_scores, np.isin(index, task.index[hidden]), shares, task.origin)


def _weighted_forest(task: Task, others: Array, forest: ForestOpinion) -> Forest:
    """Its model as it joins the blend. `others` are the first stage's scores of hidden labels."""
    probabilities, worth = task.probabilities.T[task.is_hidden], task.worth[task.is_hidden]
    model, own, shares = forest.model, forest.scores[task.hidden_rows], task.known_shares
    if shares is not None:
        # New rows take the known shares as their prior, and the hidden labels their own.
        label_prior, own = np.log(task.counts + len(shares) * shares), own - forest.prior
        factor = forest_factor(own, label_prior, probabilities, worth)
        model = replace(model, factor=factor, bias=np.log(shares) - factor * forest.prior)
        others, own = others - np.log(shares) + label_prior, factor * own + label_prior
    weight = forest_weight(others, own, forest.expected_weight, probabilities, worth)
    return replace(model, weight=weight)
