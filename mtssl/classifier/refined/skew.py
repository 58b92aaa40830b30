"""Replace skewed columns by their normal scores, if the labels favour that."""

import numpy as np
from scipy.special import ndtri

from mtssl.classifier.labels import Labels, at_most, some
from mtssl.classifier.recoding import Curve, Recoding, dense, mendable
from mtssl.classifier.refined.evidence import goal_of
from mtssl.classifier.refined.geometry import coordinates, in_units, linear_evidence, unit_variance
from mtssl.classifier.refined.part import parts_of, stacked
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array, divide

GLANCE, ROWS, LABELS = 150, 1000, 300  # rows that find the columns, rows and labels that test them
SKEWED = 1.0  # a skewness
KNOTS = 16  # of a curve
PRIOR = -2  # the log-odds of normal scores


def unskewed(X: Matrix, labels: Labels) -> Recoding:
    """Normal scores for the skewed columns, or no curve at all if they are of no use."""
    everywhere, columns = labels.task >= 0, mendable(X)
    glance = X[some(GLANCE, everywhere, labels.task)]
    columns = columns[np.abs(_skewness(dense(glance[:, columns]))) > SKEWED]
    if not columns.size:
        return Recoding()

    index = some(ROWS, everywhere, labels.task)
    sample = X[index]
    skewed, curves = dense(sample[:, columns]), {}
    for j, values in zip(columns.tolist(), skewed.T, strict=True):
        if curve := _normal_scores(values):
            curves[j] = curve
    normal = Recoding(curves)
    if curves and _in_one_scale(skewed, labels.task[index]) and _helps(X, labels, normal, sample):
        return normal
    return Recoding()


def _helps(X: Matrix, labels: Labels, normal: Recoding, sample: Matrix) -> bool:
    """Whether a linear rule has more evidence with normal scores than without them."""
    kept = at_most(LABELS, labels.given >= 0, labels) | at_most(LABELS, labels.given < 0, labels)
    kept[np.unique(labels.task, return_index=True)[1]] = True  # no task may be empty
    parts = [part.among(kept) for part in parts_of(labels)]
    (index, task), goal = stacked(parts), goal_of(parts)

    def evidence(rows: Matrix, units: Array | None) -> float:
        plane = coordinates(in_units(rows, np.arange(len(index)), units))
        return linear_evidence(plane, task, labels.given[index] >= 0, goal)

    rows = X[index]
    before = max(evidence(rows, None), evidence(rows, unit_variance(sample)))
    return evidence(normal(rows), unit_variance(normal(sample))) + PRIOR > before


def _in_one_scale(rows: Array, task: Array) -> bool:
    """Whether the tasks spread alike. If not, one curve for all would flatten some of them."""
    spreads, typical = [], np.abs(rows - rows.mean(axis=0)).mean(axis=0)
    for t in np.flatnonzero(np.bincount(task) >= 30):
        low, high = np.quantile(rows[task == t].astype(float), [0.1, 0.9], axis=0)
        spreads.append(np.sum(divide(high - low, typical)))
    return not spreads or max(spreads) <= 5 * min(spreads)


def _skewness(rows: Array) -> Array:
    centred = rows - rows.mean(axis=0, dtype=float)
    centred = divide(centred, np.abs(centred).max(axis=0))
    squares = centred**2
    return divide((squares * centred).mean(axis=0), squares.mean(axis=0) ** 1.5)


def _normal_scores(values: Array) -> Curve | None:
    """The curve that makes a column Gaussian, unless it has few values."""
    distinct, counts = np.unique(values.astype(float), return_counts=True)
    if len(distinct) < 10:
        return None
    scores = ndtri((np.cumsum(counts) - counts / 2) / len(values))
    at = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], KNOTS)))
    # A zero stays a zero, so a sparse column stays sparse.
    return Curve(distinct[at], scores[at] - np.interp(0, distinct[at], scores[at]))
