"""Unlabeled rows that are unlike every label, as those of a class without labels are.

Hidden labels cannot vouch for such rows. So each row's distance to the nearest other label is
measured. Labels at random are as common among the farthest rows as among all.
"""

import numpy as np
from scipy.stats import hypergeom

from mtssl.classifier.labels import Labels
from mtssl.classifier.ruler import Probes, probes_of
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

FEWEST_LABELS = 5
FARTHEST = 1 / 3  # of the labels, each of which is tried as the limit
EVEN_ODDS = 0.003  # the chance, under random labels, at which half of an excess is believed
ROUNDING = 1.0001  # distances within this factor are equal
NEGLIGIBLE = 0.01  # a share that is not worth a closer look


def strangers(X: Matrix, labels: Labels, glance: Probes) -> tuple[Array, Array]:
    """For each task, their share of its unlabeled rows, and how far to believe it, from 0 to 1."""
    shares, beliefs = _by_task(glance, labels)
    is_suspect = shares * beliefs >= NEGLIGIBLE
    if not is_suspect.any():
        return 0 * shares, beliefs
    return _by_task(probes_of(X, labels, among=is_suspect[labels.task]), labels)


def _by_task(probes: Probes, labels: Labels) -> tuple[Array, Array]:
    shares, beliefs = np.zeros((2, len(labels.classes)))
    for t in range(len(shares)):
        sides = (
            np.flatnonzero((probes.task == t) & side) for side in (probes.labeled, ~probes.labeled)
        )
        own, rows = (at[labels.without_repeats(probes.index[at])] for at in sides)
        if len(own) >= FEWEST_LABELS:
            # Labels that were chosen by class are weighed to the mix of classes among the rows.
            given = labels.given[probes.index[own]]
            among_rows = np.bincount(probes.nearest[rows], minlength=given.max() + 1)
            weights = among_rows[given] / np.bincount(given)[given]
            shares[t], beliefs[t] = _excess(probes.distance[own], weights, probes.distance[rows])
    return shares, beliefs


def _excess(of_labels: Array, weights: Array, of_rows: Array) -> tuple[float, float]:
    """The share of the rows that lie beyond the labels, and the belief in it."""
    if not weights.any():
        return 0.0, 0.0
    order = np.argsort(-of_labels)[: int(np.ceil(FARTHEST * len(of_labels)))]
    weights = weights * weights.sum() / (weights @ weights)  # they now sum to what they are worth
    n, m = round(weights.sum()), len(of_rows)
    farther = np.round(np.cumsum(weights[order]) - weights[order])  # labels beyond each limit
    beyond = m - np.sort(of_rows).searchsorted(ROUNDING * of_labels[order], "right")  # and rows
    if (beyond / m <= (farther + 1) / (n + 1) + NEGLIGIBLE).all():
        return 0.0, 0.0
    beyond, first = np.unique(beyond, return_index=True)  # a later limit only has more labels
    farther = farther[first]
    chances = hypergeom.sf(beyond - 1, n + m, m, farther + beyond)
    best = chances.argmin()
    expected = min((farther[best] + 1) / (n + 1), 1 / 2)
    excess = max(beyond[best] / m - expected, 0) / (1 - expected)
    return float(excess), float(EVEN_ODDS / (EVEN_ODDS + chances[best]))
