"""Columns that would mislead a fit, and the curves that mend them."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from mtssl.classifier.labels import Labels
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

GLANCE, LOOK = 64, 2000  # rows that pick the columns to look at, and rows of that look
SPARSE_COLUMNS = 300  # of a sparse matrix, only the fullest are mended
FENCE = 4  # interquartile ranges beyond a quartile: six deviations of a Gaussian
NINES = np.r_[10.0 ** np.arange(2, 8) - 1, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
GAP_CODES = np.r_[-1, -9, NINES, -NINES]


@dataclass(frozen=True, eq=False)
class Curve:
    """Gap codes become `fill`. Then values move along a broken line, which is level at its ends."""

    knots: Array
    heights: Array
    codes: tuple[float, ...] = ()
    fill: float = 0.0

    def __call__(self, values: Array) -> Array:
        for code in self.codes:
            values = np.where(values == code, self.fill, values)
        # An infinite value stays, to be refused with the others.
        return np.where(np.isinf(values), values, np.interp(values, self.knots, self.heights))


@dataclass(frozen=True, eq=False)
class Recoding:
    """A curve for some columns. Without any, rows pass through and are not copied."""

    curves: dict[int, Curve] = field(default_factory=dict)

    def __call__(self, rows: Matrix) -> Matrix:
        if not self.curves:
            return rows
        columns = list(self.curves)
        old = dense(rows[:, columns]).T.astype(float)
        new = np.array([self.curves[j](values) for j, values in zip(columns, old, strict=True)]).T
        if not sparse.issparse(rows):
            rows = np.array(rows, dtype=float)
            rows[:, columns] = new
            return rows
        others = np.setdiff1d(np.arange(rows.shape[1]), columns)
        both = sparse.hstack([rows[:, others], sparse.csr_array(new)], format="csr")
        return both[:, np.argsort(np.r_[others, columns])]


@dataclass(frozen=True, eq=False)
class Recoded:
    """A dense X whose rows are recoded and moved as they are read, so that it is never copied."""

    X: Matrix
    recoding: Recoding
    task: Array
    offsets: dict[int, Array]  # subtracted from the rows of some tasks

    @property
    def shape(self) -> tuple[int, int]:
        return self.X.shape

    @property
    def size(self) -> int:
        return self.X.size

    def __getitem__(self, index: Array | slice) -> Array:
        rows, task = np.array(self.recoding(self.X[index]), dtype=float), self.task[index]
        for t in self.offsets.keys() & set(task.tolist()):
            rows[task == t] -= self.offsets[t]
        return rows


def recoded(X: Matrix, recoding: Recoding, task: Array, offsets: dict[int, Array]) -> Matrix:
    if sparse.issparse(X) or not (recoding.curves or offsets):
        return recoding(X)
    return Recoded(X, recoding, task, offsets)


@dataclass(frozen=True, eq=False)
class Faults:
    recoding: Recoding  # mends them all, and pulls in outlying values
    gap_codes: dict[float, list[int]]  # the columns of each
    giveaways: list[int]  # columns that vary only where the label is known


def dense(rows: Matrix) -> Array:
    return rows.toarray() if sparse.issparse(rows) else np.asarray(rows)


def some(count: int, among: Array, task: Array) -> Array:
    """About `count` sorted positions in the mask `among`, at random and as many from each task."""
    rows = np.flatnonzero(among)
    if len(rows) <= count:
        return rows
    sizes = np.bincount(task[rows])
    # The least quota for a task that fills the count, given that small tasks cannot meet it.
    quotas = np.unique(np.r_[0, sizes])
    quota = np.interp(count, np.minimum.outer(quotas, sizes).sum(axis=1), quotas)
    return rows[np.random.default_rng(0).random(len(rows)) * sizes[task[rows]] < quota]


def find_faults(X: Matrix, labels: Labels) -> Faults:
    """One pass finds each column's extremes. Only a column with odd ones is looked at closely."""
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

    curves, gap_codes = {}, dict[float, list[int]]()
    if (odd := np.flatnonzero(odd & (low < high))).size:
        index = some(LOOK, everywhere, labels.task)
        sample = dense(table[index][:, odd]).T.astype(float)
        for j, values in zip(odd, sample, strict=True):
            if curve := _mended(values, labels.task[index], low[j], high[j]):
                curves[int(columns[j])] = curve
                for code in curve.codes:
                    gap_codes.setdefault(code, []).append(int(columns[j]))
    giveaways = {int(columns[j]): value for j, value in _giveaways(table, labels).items()}
    for j, value in giveaways.items():
        curves[j] = Curve(np.array([value]), np.array([value]))
    return Faults(Recoding(curves), gap_codes, list(giveaways))


def mendable(X: Matrix) -> Array:
    if not sparse.issparse(X):
        return np.arange(X.shape[1])
    counts = np.bincount(X.indices, minlength=X.shape[1])
    return np.sort(np.argsort(-counts, kind="stable")[:SPARSE_COLUMNS])


def _is_gap_code(values: Array) -> Array:
    """Up to the rounding of single precision."""
    return (np.abs(values[:, None] / GAP_CODES - 1) < 6e-8).any(axis=1)


def _mended(values: Array, task: Array, low: float, high: float) -> Curve | None:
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
    is_outlying = distinct[0] < floor or distinct[-1] > ceiling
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


def _fences(values: Array) -> tuple[float, float]:
    values = np.sort(values)
    first, third = values[len(values) // 4], values[-1 - len(values) // 4]
    return first - FENCE * (third - first), third + FENCE * (third - first)


def _giveaways(X: Matrix, labels: Labels) -> dict[int, float]:
    """The columns that have one value in all unlabeled rows, yet often another in labeled ones."""
    labeled = labels.given >= 0
    if labeled.all():
        return {}
    glance = dense(X[np.flatnonzero(~labeled)[:GLANCE]])
    columns = np.flatnonzero((glance == glance[0]).all(axis=0))
    if not columns.size:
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
