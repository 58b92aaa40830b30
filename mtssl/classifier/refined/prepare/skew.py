"""Replace skewed columns by their normal scores, if the labels favour that.

A value's normal score is the value of the same rank in a Gaussian.
"""

import numpy as np
from scipy.special import ndtri

from mtssl.classifier.labels import Labels, at_most, some
from mtssl.classifier.recoding import Curve, Recoding, dense, mendable
from mtssl.classifier.refined.common.coordinates import compact, in_units, standard_units
from mtssl.classifier.refined.common.evidence import targets_of
from mtssl.classifier.refined.common.task import stacked, tasks_of
from mtssl.classifier.refined.prepare.geometry import linear_evidence
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array, divide

GLANCE_ROWS = 150  # find the skewed columns
CURVE_ROWS = 1000  # give their curves
TEST_ROWS = 300  # labeled ones, and as many others, test those
SKEWED = 1.0  # a skewness
FEWEST_VALUES = 10  # a column with fewer stays as it is
KNOTS = 16  # of a curve
LOG_PRIOR = -2  # of normal scores, against the columns as they are

# Tasks are in one scale if the ranges between these quantiles differ by this factor at most.
SPREAD_QUANTILES, SPREAD_RATIO = (0.1, 0.9), 5
SPREAD_ROWS = 30  # a task with fewer has no such range to speak of


def normal_scores(X: Matrix, labels: Labels) -> Recoding:
    """Their curves for the skewed columns, or no curve at all if they are of no use."""
    everywhere, columns = labels.task >= 0, mendable(X)
    glance = X[some(GLANCE_ROWS, everywhere, labels.task)]
    columns = columns[np.abs(_skewness(dense(glance[:, columns]))) > SKEWED]
    if not columns.size:
        return Recoding()

    index = some(CURVE_ROWS, everywhere, labels.task)
    sample = X[index]
    skewed, curves = dense(sample[:, columns]), {}
    for j, values in zip(columns.tolist(), skewed.T, strict=True):
        if curve := _curve(values):
            curves[j] = curve
    normal = Recoding(curves)
    if curves and _in_one_scale(skewed, labels.task[index]) and _helps(X, labels, normal, sample):
        return normal
    return Recoding()


def _skewness(rows: Array) -> Array:
    centred = rows - rows.mean(axis=0, dtype=float)
    centred = divide(centred, np.abs(centred).max(axis=0))  # so that cubes cannot overflow
    squares = centred**2
    return divide((squares * centred).mean(axis=0), squares.mean(axis=0) ** 1.5)


def _curve(values: Array) -> Curve | None:
    """The broken line that makes a column Gaussian, unless it has few values."""
    distinct, counts = np.unique(values.astype(float), return_counts=True)
    if len(distinct) < FEWEST_VALUES:
        return None
    scores = ndtri((np.cumsum(counts) - counts / 2) / len(values))
    at = np.unique(np.searchsorted(scores, np.linspace(scores[0], scores[-1], KNOTS)))
    # A zero stays a zero, so a sparse column stays sparse.
    return Curve(distinct[at], scores[at] - np.interp(0, distinct[at], scores[at]))


def _in_one_scale(rows: Array, task_of: Array) -> bool:
    """Whether the tasks spread alike. If not, one curve for all would flatten some of them."""
    spreads, typical = [], np.abs(rows - rows.mean(axis=0)).mean(axis=0)
    for t in np.flatnonzero(np.bincount(task_of) >= SPREAD_ROWS):
        low, high = np.quantile(rows[task_of == t].astype(float), SPREAD_QUANTILES, axis=0)
        spreads.append(np.sum(divide(high - low, typical)))
    return not spreads or max(spreads) <= SPREAD_RATIO * min(spreads)


def _helps(X: Matrix, labels: Labels, normal: Recoding, sample: Matrix) -> bool:
    """Whether a linear rule has more evidence with normal scores than without them."""
    labeled = labels.given >= 0
    kept = at_most(TEST_ROWS, labeled, labels) | at_most(TEST_ROWS, ~labeled, labels)
    kept[np.unique(labels.task, return_index=True)[1]] = True  # no task may be empty
    tasks = [task.among(kept) for task in tasks_of(labels)]
    (index, task_of), targets = stacked(tasks), targets_of(tasks)

    def evidence(rows: Matrix, units: Array | None) -> float:
        points = compact(in_units(rows, np.arange(len(index)), units))
        return linear_evidence(points, task_of, targets)

    rows = X[index]
    without = max(evidence(rows, None), evidence(rows, standard_units(sample)))
    return evidence(normal(rows), standard_units(normal(sample))) + LOG_PRIOR > without
