"""Rows held as noise and class means, so that the points of a sweep share the work on their noise.

A task's centred rows are X = Z + s Δᵀ, where Z is its centred noise, s each row's centred class,
and Δ the difference between the class means. Only s and Δ change along a sweep. So the dear
products, ZᵀZ and Z Zᵀ, are formed once in a trial, and each point adds a term of rank two.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import scipy

from mtssl.methods.rows import Rows
from mtssl.theory.setting import Array


class Noise(Rows):
    """Z, which remembers its inner products with each task's noise."""

    def __init__(self, values: Array) -> None:
        super().__init__(values, np.arange(len(values)))
        self._crosses: WeakKeyDictionary[Rows, Array] = WeakKeyDictionary()

    def cross(self, other: Rows) -> Array:
        if other not in self._crosses:
            self._crosses[other] = super().cross(other)
        return self._crosses[other]


class NoisePlusMeans(Rows):
    """It stands in for `Rows(sample.X, ...)`, and gives the same products, as a test checks."""

    def __init__(self, noise: Noise, classes: Array, difference: Array) -> None:
        self.n, self.p, self.is_tall, self.is_sparse = noise.n, noise.p, noise.is_tall, False
        share = classes.mean()
        self.mean, self.varies = noise.mean + (share - 0.5) * difference, noise.varies
        self._noise, self._side, self._difference = noise, classes - share, difference

    def times(self, weights: Array) -> Array:
        return self._noise.times(weights) + self._side[:, None] * (self._difference @ weights)

    def sums(self, values: Array, among: Array | None = None) -> Array:
        side = self._side if among is None else self._side[among]
        return self._noise.sums(values, among) + self._difference[:, None] * (side @ values)

    def cross(self, other: Rows) -> Array:
        """X X'ᵀ = Z Z'ᵀ + (X Δ') s'ᵀ + s (Z' Δ)ᵀ."""
        assert isinstance(other, NoisePlusMeans)
        left = [self.times(other._difference[:, None])[:, 0], self._side]
        right = [other._side, other._noise.times(self._difference[:, None])[:, 0]]
        return _plus_outer_products(self._noise.cross(other._noise).T, right, left).T

    @cached_property
    def squared_norms(self) -> Array:
        side, difference = self._side, self._difference
        along = self._noise.times(difference[:, None])[:, 0]
        return self._noise.squared_norms + side * (2 * along + side * (difference @ difference))

    @cached_property
    def gram(self) -> Array:
        """XᵀX = ZᵀZ + h Δᵀ + Δ hᵀ, with h = Zᵀs + ‖s‖² Δ / 2."""
        side, difference = self._side, self._difference
        half = self._noise.sums(side[:, None])[:, 0] + side @ side / 2 * difference
        return _plus_outer_products(self._noise.gram, [half, difference], [difference, half])


def _plus_outer_products(matrix: Array, left: list[Array], right: list[Array]) -> Array:
    """matrix + Σ_k left[k] right[k]ᵀ, in Fortran's order and without a temporary."""
    return scipy.linalg.blas.dgemm(1.0, np.transpose(left), np.array(right), beta=1.0, c=matrix)
