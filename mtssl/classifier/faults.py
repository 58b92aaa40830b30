"""Find columns that would mislead a fit: gap codes, outlying values, and echoes of the label."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mtssl.classifier.labels import Labels, some
from mtssl.classifier.recoding import Curve, dense, mendable
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

GLANCE, LOOK = 64, 2000  # rows that pick the columns to look at, and rows of that look
FENCE = 4  # interquartile ranges beyond a quartile: six deviations of a Gaussian
WILD = 30  # the same for a value that spoils any method
NINES = np.r_[10.0 ** np.arange(2, 8) - 1, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
GAP_CODES = np.r_[-1, -9, NINES, -NINES]


@dataclass(frozen=True, eq=False)
class Faults:
    curves: dict[int, Curve]  # that mend each column
    gap_codes: dict[float, list[int]]  # the columns of each code
    giveaways: list[int]  # columns that vary only where the label is known


def find_faults(X: Matrix, labels: Labels, fence: float) -> Faults:
    """Values more than `fence` interquartile ranges beyond a quartile are outlying.

    One pass finds each column's extremes, and only a column with odd ones is looked at closely.
    """
    columns, everywhere = mendable(X), np.ones(X.shape[0], dtype=bool)
    table = X[:, columns] if sparse.issparse(X) else X
    low, high = (dense(end).ravel().astype(float) for end in (table.min(axis=0), table.max(axis=0)))
    if not np.isfinite(low + high).all():
        column = columns[np.isfinite(low + high).argmin()]
        raise ValueError(f"X holds non-finite values (NaN or infinity) in column {column}")
    glance = np.sort(dense(table[some(GLANCE, everywhere, labels.task)]).astype(float), axis=0)
    first, third = glance[len(glance) // 4], glance[3 * len(glance) // 4]
    odd = np.maximum(first - low, high - third) > FENCE * (third - first)
    odd |= _is_gap_code(low) | _is_gap_code(high)

    curves = {}
    if (odd := np.flatnonzero(odd & (low < high))).size:
        index = some(LOOK, everywhere, labels.task)
        sample = dense(table[index][:, odd]).astype(float)
        found = _mended(sample, labels.task[index], low[odd], high[odd], fence)
        curves = {int(columns[odd[j]]): curve for j, curve in found.items()}

    gap_codes = dict[float, list[int]]()
    for column, curve in curves.items():
        for code in curve.codes:
            gap_codes.setdefault(code, []).append(column)
    giveaways = {int(columns[j]): value for j, value in _giveaways(table, labels).items()}
    for column, value in giveaways.items():
        curves[column] = Curve(np.array([value]), np.array([value]))
    return Faults(curves, gap_codes, list(giveaways))


def _mended(sample: Array, task: Array, low: Array, high: Array, fence: float) -> dict[int, Curve]:
    """Curves for the columns of `sample`, (rows, columns), whose extremes in all of X are given."""
    curves, has_outlier = {}, np.zeros(len(sample), dtype=bool)
    for j, values in enumerate(np.ascontiguousarray(sample.T)):
        if curve := _curve(values, task, low[j], high[j], fence):
            curves[j] = curve
            if not curve.codes:
                has_outlier |= (values < curve.knots[0]) | (values > curve.knots[-1])
    if has_outlier.mean() < 0.25:
        return curves

    # Where many rows have a peak somewhere, as with topics or words, the peaks are the signal.
    # Then only a value that stands out among the peaks is outlying.
    ends = np.array([_fences(sample.min(axis=1))[0], _fences(sample.max(axis=1))[1]])
    margin = ends[1] - ends[0]
    beyond = np.flatnonzero((low < ends[0] - margin) | (high > ends[1] + margin)).tolist()
    coded = {j: curve for j, curve in curves.items() if curve.codes}
    return {j: Curve(ends, ends) for j in beyond if j in curves} | coded


def _is_gap_code(values: Array) -> Array:
    """Up to the rounding of single precision."""
    return (np.abs(values[:, None] / GAP_CODES - 1) < 6e-8).any(axis=1)


def _curve(values: Array, task: Array, low: float, high: float, fence: float) -> Curve | None:
    """For a column whose extremes are `low` and `high`, of which `values` are a sample."""
    distinct = np.unique(np.r_[low, values, high])
    codes = _gap_codes(distinct, values)
    distinct = np.setdiff1d(distinct, codes)
    valid = np.isin(values, codes, invert=True)
    values, task = values[valid], task[valid]
    if not values.size:
        return None

    # Among distinct values, so that a column of mostly zeros has quartiles too.
    floor, ceiling = _fences(distinct)
    outside = (values < floor) | (values > ceiling)
    for t in np.unique(task[outside]):  # a task may have its own offset and scale
        if 5 <= np.sum(task == t) < 4 * np.sum(outside[task == t]):
            own = _fences(values[task == t])
            floor, ceiling = min(floor, own[0]), max(ceiling, own[1])
    lowest, highest = _fences(distinct, fence)
    is_outlying = distinct[0] < min(floor, lowest) or distinct[-1] > max(ceiling, highest)
    is_outlying &= len(distinct) >= 10  # a few values have no quartiles to speak of
    is_rare = np.sum((values < floor) | (values > ceiling)) <= max(2, 0.03 * len(values))
    if is_outlying and is_rare:  # many such values are a tail or a class, and no accident
        ends = np.array([floor, ceiling])
    elif codes:
        ends = distinct[[0, -1]] + 100 * np.ptp(distinct) * np.array([-1, 1])
    else:
        return None
    return Curve(ends, ends, tuple(codes), float(np.median(values)))


def _gap_codes(distinct: Array, values: Array) -> list[float]:
    """Usual codes that stand further from a column's other values than those do from each other."""
    rest = distinct[~_is_gap_code(distinct)]
    if len(rest) < 2:
        return []
    codes = []
    if len(rest) > 20:  # in a measurement, so is any value but 0 that recurs very far out
        inner = rest[1:-1]
        for end in rest[[0, -1]].tolist():
            if end and np.sum(values == end) > 2 and np.abs(inner - end).min() > 3 * np.ptp(inner):
                codes.append(end)
                rest = rest[rest != end]
    for code in distinct[_is_gap_code(distinct)].tolist():
        is_far = max(rest[0] - code, code - rest[-1]) > rest[-1] - rest[0]
        # −1, −9 and 99 are ordinary numbers too, so they must recur, among values from 0 up.
        is_unusual = abs(code) > 99 or code == -99 or (rest[0] >= 0 and np.sum(values == code) > 2)
        if is_far and is_unusual:
            codes.append(code)
    return codes


def _fences(values: Array, fence: float = FENCE) -> tuple[float, float]:
    values = np.sort(values)
    first, third = values[len(values) // 4], values[-1 - len(values) // 4]
    return first - fence * (third - first), third + fence * (third - first)


def _giveaways(X: Matrix, labels: Labels) -> dict[int, float]:
    """The columns that have one value in all unlabeled rows, yet often another in labeled ones."""
    labeled = labels.given >= 0
    if labeled.all():
        return {}
    glance = dense(X[np.flatnonzero(~labeled)[:GLANCE]])
    columns = np.flatnonzero((glance == glance[0]).all(axis=0))
    if not 0 < len(columns) < X.shape[1]:  # rows that are equal in every column are copies
        return {}
    value = glance[0, columns]
    index = np.r_[some(LOOK, labeled, labels.task), some(LOOK, ~labeled, labels.task)]
    differs, labeled = dense(X[index][:, columns]) != value, labeled[index]
    log_chance, n_differing, n_labels = np.zeros(len(columns)), np.zeros(len(columns)), 0
    for t in np.unique(labels.task[index[~labeled]]):
        own = labels.task[index] == t
        count = differs[own & labeled].sum(axis=0)
        if count.any():  # the chance that all those rows are labeled, if labels fall at random
            log_chance += count * np.log(labeled[own].mean())
        n_differing, n_labels = n_differing + count, n_labels + labeled[own].sum()
    found = ~differs[~labeled].any(axis=0) & (n_differing > 0.1 * n_labels)
    found &= log_chance < np.log(1e-4 / X.shape[1])
    return dict(zip(columns[found].tolist(), value[found].astype(float).tolist(), strict=True))
