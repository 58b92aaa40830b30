"""Rows of real data, whose inner products all trials share.

Every trial draws from the same few classes. So the dear product, X Xᵀ, is formed once for each two
whole classes, and a trial picks its entries from those.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from experiments.sampling.features import Features
from mtssl.methods.rows import Rows
from mtssl.theory.setting import Array

MOST_ROWS = 6000  # of data that share their products, which then take up to 300 MB


@dataclass(frozen=True, eq=False)
class Origin:
    """Where some rows were drawn."""

    features: Features
    rows: Array  # their positions in its X

    def __getitem__(self, index: Array) -> "Origin":
        return Origin(self.features, self.rows[index])

    @property
    def shares_products(self) -> bool:
        return isinstance(self.features.X, np.ndarray) and len(self.features.X) <= MOST_ROWS

    def by_class(self) -> list[tuple[int, Array]]:
        """For each run of rows of one class: its number, and their places among its members."""
        codes, members = self.features.codes, self.features.members
        runs = np.split(self.rows, np.flatnonzero(np.diff(codes[self.rows])) + 1)
        return [(codes[run[0]], members[codes[run[0]]].searchsorted(run)) for run in runs]


class DrawnRows(Rows):
    """It stands in for `Rows(X, index)`, and gives the same products, as a test checks."""

    def __init__(self, X: Array, index: Array, origin: Origin) -> None:
        super().__init__(X, index)
        self._origin = origin[index]

    def cross(self, other: Rows) -> Array:
        assert isinstance(other, DrawnRows)
        features, theirs = self._origin.features, other._origin.by_class()
        products = np.block(
            [[_picked(features, *own, *run) for run in theirs] for own in self._origin.by_class()]
        )
        products -= products.mean(axis=0)  # the same as centring each side on its own mean
        products -= products.mean(axis=1, keepdims=True)
        return products


def _picked(features: Features, first: int, rows: Array, second: int, columns: Array) -> Array:
    if first > second:
        return _picked(features, second, columns, first, rows).T
    return _products(features, first, second).take(rows, axis=0).take(columns, axis=1)


@cache
def _products(features: Features, first: int, second: int) -> Array:
    """Between all rows of two classes."""
    X, members, centre = features.X, features.members, _centre(features)
    left, right = X[members[first]] - centre, X[members[second]] - centre
    return left @ (left if first == second else right).T


@cache
def _centre(features: Features) -> Array:
    """A point among the rows, so that a large offset of the features costs no digits."""
    return np.median(features.X[:: len(features.X) // 100 + 1].astype(float), axis=0)
