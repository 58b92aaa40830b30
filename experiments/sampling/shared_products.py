"""Rows of real data, whose inner products all trials share.

Every trial draws from the same few classes. So the dear product, X Xᵀ, is formed once for each two
whole classes, and a trial picks its entries from those.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from experiments.sampling.features import Features
from mtssl.methods.rows import Rows
from mtssl.theory.setting import Array

MOST_ROWS = 6000  # of data that share their products, which then take up to 300 MB


class Stretch(NamedTuple):
    """Consecutive rows of one class."""

    code: int  # of that class
    among_drawn: slice
    among_members: Array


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

    @cached_property
    def by_class(self) -> list[Stretch]:
        codes, members = self.features.codes[self.rows], self.features.members
        edges = [0, *np.flatnonzero(codes[1:] != codes[:-1]) + 1, len(codes)]
        return [
            Stretch(codes[a], slice(a, b), members[codes[a]].searchsorted(self.rows[a:b]))
            for a, b in pairwise(edges)
        ]


class DrawnRows(Rows):
    """It stands in for `Rows(X, index)`, and gives the same products, as a test checks."""

    def __init__(self, X: Array, index: Array, origin: Origin) -> None:
        super().__init__(X, index)
        self._origin = origin[index]

    def cross(self, other: Rows) -> Array:
        assert isinstance(other, DrawnRows)
        features, products = self._origin.features, np.empty((self.n, other.n))
        for rows, columns in product(self._origin.by_class, other._origin.by_class):
            products[rows.among_drawn, columns.among_drawn] = _picked(features, rows, columns)
        products -= products.mean(axis=0)  # the same as centring each side on its own mean
        products -= products.mean(axis=1, keepdims=True)
        return products


def _picked(features: Features, rows: Stretch, columns: Stretch) -> Array:
    if rows.code > columns.code:
        return _picked(features, columns, rows).T
    whole = _products(features, rows.code, columns.code)
    return whole.take(rows.among_members, axis=0).take(columns.among_members, axis=1)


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
