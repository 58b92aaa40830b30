"""Naming tasks must not harm: mix each task's fit with one in which like tasks are joined.

Tasks that follow one rule gain from one graph, one centre and all labels alike, which no coupling
gives them. Each task's own hidden labels say how far it follows the joined fit.
"""

from dataclasses import replace

import numpy as np

from mtssl.classifier.labels import Labels
from mtssl.classifier.origin import with_prior
from mtssl.classifier.refined.blend.outcomes import part_of_pool
from mtssl.classifier.refined.blend.probabilities import Fit
from mtssl.classifier.refined.blend.weights import joined_weight
from mtssl.theory.setting import Array

# A task joins a family if it has the first chance of one rule with some member, and the second
# with each.
WITH_SOME, WITH_EACH = 0.1, 0.001
NEGLIGIBLE = 0.02  # a weight that does not repay scoring new rows twice


def joined(labels: Labels, agreement: Array) -> tuple[Labels, Array]:
    """The labels with like tasks as one, and the new number of each task."""
    families = _families(agreement, labels.counts().sum(axis=1))
    of_task = np.empty(len(agreement), dtype=int)
    n_unlabeled = np.bincount(labels.task, labels.given < 0)
    classes, shares = [], []
    for number, members in enumerate(families):
        of_task[members] = number
        stated = [labels.shares[t] for t in members if n_unlabeled[t]]
        known = np.array([own for own in stated if own is not None])
        weights = n_unlabeled[members][n_unlabeled[members] > 0]
        is_known = len(known) == len(stated) > 0
        shares.append(np.average(known, axis=0, weights=weights) if is_known else None)
        classes.append(labels.classes[members[0]])
    task = of_task[labels.task]
    return replace(labels, task=task, classes=classes, shares=shares, strata=labels.task), of_task


def _families(agreement: Array, n_labels: Array) -> list[list[int]]:
    """Sets of tasks of which no two clearly differ. The best-labeled tasks choose first."""
    families: list[list[int]] = []
    for t in np.argsort(-n_labels, kind="stable").tolist():
        chances = [
            own.max() * (own.min() > WITH_EACH) for own in (agreement[t, m] for m in families)
        ]
        if max(chances, default=0) > WITH_SOME:
            families[np.argmax(chances)].append(t)
        else:
            families.append([t])
    return families


def mixed(own: Fit, whole: Fit, labels: Labels, task: int, sameness: float) -> Fit:
    """A task's own fit, with its part of the joined one as far as its hidden labels favour that."""
    is_known = labels.shares[task] is not None or own.origin.weight > 0
    other = part_of_pool(whole, labels, task, own.shares if is_known else None)
    is_hidden = own.is_hidden & other.is_hidden
    if not is_hidden.any():
        return own
    rows = own.index[is_hidden]
    probabilities, worth = labels.probabilities(task, rows), labels.weights(rows)
    # The hidden labels are predicted with their own shares as the prior, not with the rows'.
    counts = worth @ with_prior(probabilities, own.origin.prior) + len(own.shares) * own.shares
    held = [fit.scores[is_hidden] + np.log(counts / fit.shares) for fit in (own, other)]
    weight = joined_weight(held[0], held[1], sameness, probabilities, worth)
    if weight < NEGLIGIBLE:
        return own
    return replace(
        own,
        model=replace(own.model, joined=other.model, joined_weight=weight),
        scores=(1 - weight) * own.scores + weight * other.scores,
        is_hidden=is_hidden,
        shares=(1 - weight) * own.shares + weight * other.shares,
    )
