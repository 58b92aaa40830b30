"""The graph expert: self-training in which each row takes the mean soft label around it.

It suits classes that form curved clusters with few rows between them, as digits do.
"""

import numpy as np
from scipy import sparse

from mtssl.classifier.refined.common.scores import SoftLabels, standardised
from mtssl.classifier.refined.common.task import Task
from mtssl.classifier.refined.model import Interpolate, SmoothModel
from mtssl.classifier.refined.opinion import SmoothOpinion
from mtssl.theory.setting import Array

ROUNDS = 5  # of turning scores into soft labels, and those into scores
STEPS = 4  # of a random walk along the graph, in each round
FAVOUR = 1  # its log-prior: where hidden labels are too few to choose, it does best on average


def opinion(
    task: Task,
    edges: sparse.csr_array,
    first_scores: Array,
    shares: Array,
    interpolate: Interpolate,
) -> SmoothOpinion:
    """`edges` join the task's rows, and `first_scores` are (classes, copies, rows).

    Each copy but the last lacks one fold of the labels: `SoftLabels` shows it only the others.
    """
    walk = sparse.diags_array(1 / edges.sum(axis=1)) @ edges
    soft_labels, scores = SoftLabels(task, shares), standardised(first_scores).scores
    for _ in range(ROUNDS):
        scores = standardised(_averaged(soft_labels(scores), walk)).scores

    # A new row takes the scores of its neighbours, in the copy that saw all labels.
    model = SmoothModel.from_neighbours(interpolate(scores[:, -1].T))
    return SmoothOpinion(task.each_label_hidden(scores), model, favour=FAVOUR)


def _averaged(soft: Array, walk: sparse.csr_array) -> Array:
    """For each row, the mean of `soft` where a walk from it ends. All copies go at once."""
    by_row = np.ascontiguousarray(soft.reshape(-1, soft.shape[2]).T)
    for _ in range(STEPS):
        by_row = walk @ by_row
    return np.ascontiguousarray(by_row.T).reshape(soft.shape)
