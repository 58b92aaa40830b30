"""Curves that change the values of some columns, in the fit and for every new row."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

SPARSE_COLUMNS = 300  # of a sparse matrix, only the fullest are recoded


@dataclass(frozen=True, eq=False)
class Curve:
    """Gap codes become `fill`. Then values move along a broken line, which is level at its ends."""

    knots: Array  # without any, the values stay
    heights: Array
    codes: tuple[float, ...] = ()
    fill: float = 0.0

    def __call__(self, values: Array) -> Array:
        for code in self.codes:
            values = np.where(values == code, self.fill, values)
        if not self.knots.size:
            return values
        # An infinite value stays, to be refused with the others.
        return np.where(np.isinf(values), values, np.interp(values, self.knots, self.heights))


@dataclass(frozen=True, eq=False)
class Recoding:
    """A curve for some columns. Without any, rows pass through and are not copied."""

    curves: dict[int, Curve] = field(default_factory=dict)
    # For each task, the share of its unlabeled rows on which a column that is left in may mislead.
    doubt: Array | float = 0.0

    def __call__(self, rows: Matrix) -> Matrix:
        if not self.curves:
            return rows
        if not sparse.issparse(rows):
            rows = np.array(rows, dtype=float)
            for j, curve in self.curves.items():
                rows[:, j] = curve(rows[:, j])
            return rows
        rows, columns = sparse.csc_array(rows, dtype=float), list(self.curves)
        new = [sparse.csc_array(self.curves[j](rows[:, [j]].toarray())) for j in columns]
        others = np.setdiff1d(np.arange(rows.shape[1]), columns)
        both = sparse.hstack([rows[:, others], *new], format="csc")
        return both[:, np.argsort(np.r_[others, columns])].tocsr()


@dataclass(frozen=True, eq=False)
class Offsets:
    """What to subtract from the rows of each task."""

    values: Array  # (tasks, p)
    task: Array  # of each row

    def __bool__(self) -> bool:
        return bool(self.values.any())

    def of_rows(self, index: Array | slice) -> Array:
        return self.values[self.task[index]]


@dataclass(frozen=True, eq=False)
class Recoded:
    """A dense X whose rows are recoded and moved as they are read, so that it is never copied."""

    X: Matrix
    recoding: Recoding
    offsets: Offsets | None

    @property
    def shape(self) -> tuple[int, int]:
        return self.X.shape

    @property
    def ndim(self) -> int:
        return 2

    @property
    def size(self) -> int:
        return self.X.size

    def __getitem__(self, index: Array | slice) -> Array:
        rows = self.recoding(self.X[index])
        return rows if self.offsets is None else rows - self.offsets.of_rows(index)


def recoded(X: Matrix, recoding: Recoding, offsets: Offsets | None = None) -> Matrix:
    if sparse.issparse(X) or not (recoding.curves or offsets):
        return recoding(X)
    return Recoded(X, recoding, offsets or None)


def dense(rows: Matrix) -> Array:
    return rows.toarray() if sparse.issparse(rows) else np.asarray(rows)


def mendable(X: Matrix) -> Array:
    if not sparse.issparse(X):
        return np.arange(X.shape[1])
    counts = np.bincount(X.indices, minlength=X.shape[1])
    return np.sort(np.argsort(-counts, kind="stable")[:SPARSE_COLUMNS])
