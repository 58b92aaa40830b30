"""One task's rows, centred without a copy: dense, memory-mapped or sparse."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from mtssl.methods.memory import require_memory
from mtssl.theory.setting import Array

Matrix = Any  # an array, a memory map or a SciPy sparse matrix

BLOCK = 2**16  # entries handled at a time: a block stays in the cache between two steps
DIRECT = 2500  # the side of the largest matrix that is formed; past it, only products are used
SMALL = 2**21  # entries up to which a centred copy is kept, which is faster
THIN = 3  # up to this many vectors, BLAS multiplies by them faster one at a time


class Rows:
    """X[index] minus its mean, in double precision.

    Products with vectors subtract the mean afterwards, which loses no more digits than
    the data have. Squares would lose twice as many, so they centre each block first.
    """

    def __init__(self, X: Matrix, index: Array, with_gram: bool = True) -> None:
        self.n, self.p = len(index), X.shape[1]
        self.is_sparse = scipy.sparse.issparse(X)
        self.is_tall = with_gram and self.p < self.n and self.p <= DIRECT  # XᵀX stands for X
        self._X, self._index = X, index
        if self.is_sparse:
            self._keep(scipy.sparse.csr_array(scipy.sparse.csr_array(X)[index], dtype=float))
            self._X.sum_duplicates()
        elif X.size <= SMALL or self.n * self.p <= BLOCK:
            self._keep(np.asarray(X[index], dtype=float))
        with np.errstate(invalid="ignore", over="ignore"):
            total = sum(np.ones(block.shape[0]) @ block for _, block in self._blocks())
        self.mean: Array = np.asarray(total) / self.n
        if not np.isfinite(self.mean).all():
            column = np.isfinite(self.mean).argmin()
            raise ValueError(f"X holds non-finite values (NaN or infinity) in column {column}")

        self._is_centred = not self.is_sparse and self._X is not X
        self._shift = self.mean  # what is still to subtract from the stored values
        if self.is_sparse:
            # Only a column without zeros can have a large offset, and centring it costs nothing.
            full = np.bincount(self._X.indices, minlength=self.p) == self.n
            self._X.data -= np.where(full, self.mean, 0)[self._X.indices]
            self._shift = np.where(full, 0, self.mean)
        elif self._is_centred:
            self._X -= self.mean
            self._shift = np.zeros(self.p)

    def _keep(self, copy: Matrix) -> None:
        self._X, self._index = copy, np.arange(self.n)

    def _blocks(self, among: Array | None = None) -> Iterator[tuple[slice, Matrix]]:
        if self.is_sparse:
            yield slice(None), self._X if among is None else self._X[among]
            return
        all_rows = self._index if among is None else self._index[among]
        size = self.n if self._X.size <= SMALL else max(BLOCK // self.p, min(self.p, 256))
        for start in range(0, len(all_rows), size):
            index = all_rows[start : start + size]
            adjacent = index[-1] - index[0] == len(index) - 1
            block = self._X[index[0] : index[-1] + 1] if adjacent else self._X[index]
            yield slice(start, start + size), np.asarray(block, dtype=float)

    def times(self, weights: Array) -> Array:
        """X W, of shape (n, k) for weights of shape (p, k)."""
        result = np.empty((self.n, weights.shape[1]), order="F")
        offset = self._shift @ weights
        for at, block in self._blocks():
            result[at] = _product(block, weights) - offset
        return result

    def projected_norms(self, weights: Array) -> Array:
        """The squared norms of the rows of X W, without holding it whole."""
        result, offset = np.empty(self.n), self._shift @ weights
        for at, block in self._blocks():
            projected = block @ weights
            projected -= offset
            result[at] = np.vecdot(projected, projected)
        return result

    def sums(self, values: Array, among: Array | None = None) -> Array:
        """Xᵀ F, of shape (p, k), for a row of values for each row, or for each of `among`."""
        total = np.zeros((self.p, values.shape[1]))
        for at, block in self._blocks(among):
            total += _product(block.T, values[at])
        return total - self._shift[:, None] * values.sum(axis=0)

    def take(self, which: Array | slice) -> Array:
        """Some of the rows, as a dense array."""
        rows = self._X[self._index[which]]
        return (rows.toarray() if self.is_sparse else np.asarray(rows)) - self._shift

    def _whole(self) -> Array:
        return self._X if self._is_centred else self.take(slice(None))

    def cross(self, other: "Rows") -> Array:
        """X Yᵀ, the inner products with the rows of `other`."""
        if not self.is_sparse:
            mine = self._whole()
            return mine @ (mine if other is self else other._whole()).T
        raw = (self._X @ other._X.T).toarray() - other._X @ self._shift
        return raw - self.times(other._shift[:, None])

    @cached_property
    def _squares(self) -> tuple[Array, Array]:
        """Each row's sum of squares, and in the same pass XᵀX if tall, or else its diagonal."""
        if self.is_tall:
            require_memory(3 * self.p**2, "a task's Gram matrix")
        with np.errstate(over="ignore"):  # the callers refuse such rows by name
            return self._sparse_squares() if self.is_sparse else self._dense_squares()

    def _sparse_squares(self) -> tuple[Array, Array]:
        squared, shift = self._X.power(2), self._shift
        by_row = np.maximum(squared.sum(axis=1) - 2 * (self._X @ shift) + shift @ shift, 0)
        if self.is_tall:
            gram = (self._X.T @ self._X).toarray() - self.n * np.outer(shift, shift)
            return by_row, np.asfortranarray(gram)
        return by_row, squared.sum(axis=0) - self.n * shift**2

    def _dense_squares(self) -> tuple[Array, Array]:
        by_row = np.empty(self.n)
        total = np.zeros((self.p, self.p), order="F") if self.is_tall else np.zeros(self.p)
        for at, block in self._blocks():
            if self._shift.any():
                block = block - self._shift
            by_row[at] = np.vecdot(block, block)
            if self.is_tall:  # add blockᵀ block to the lower triangle
                total = scipy.linalg.blas.dsyrk(
                    1.0, block.T, beta=1.0, c=total, lower=True, overwrite_c=True
                )
            else:
                total += np.einsum("ij,ij->j", block, block)
        return by_row, total

    @property
    def squared_norms(self) -> Array:
        return self._squares[0]

    @property
    def gram(self) -> Array:
        """XᵀX of a task that is tall, as `symmetric_times` reads it: only its lower triangle."""
        return self._squares[1]

    def gram_times(self, weights: Array) -> Array:
        """XᵀX W, for weights of shape (p, k)."""
        if self.is_tall:
            return symmetric_times(self.gram, weights)
        return self.sums(self.times(weights))

    @cached_property
    def varies(self) -> Array:
        """Which columns are not constant, up to the rounding of their mean."""
        squares = self.gram.diagonal() if self.is_tall else self._squares[1]
        return np.sqrt(np.abs(squares) / self.n) > 1e-13 * np.abs(self.mean)

    @cached_property
    def compressed(self) -> "Factor":
        """At most p rows with the same XᵀX, from a pivoted Cholesky factorisation."""
        factor, pivots, rank, _ = scipy.linalg.lapack.dpstrf(self.gram, lower=True)
        return Factor(np.triu(factor.T[:rank])[:, np.argsort(pivots)])


def _product(matrix: Matrix, vectors: Array) -> Array:
    if isinstance(matrix, np.ndarray) and 1 < vectors.shape[1] <= THIN:
        return (matrix @ vectors.T[:, :, None])[:, :, 0].T
    return matrix @ vectors


class Factor:
    """A small dense matrix with the products of `Rows`."""

    def __init__(self, matrix: Array) -> None:
        self.matrix, self.n = matrix, len(matrix)

    def times(self, weights: Array) -> Array:
        return self.matrix @ weights

    def sums(self, values: Array) -> Array:
        return self.matrix.T @ values


def symmetric_times(lower: Array, vectors: Array) -> Array:
    """A U, for U of shape (size, k). A is in Fortran's order, and its lower triangle is read."""
    if vectors.shape[1] == 1:
        return scipy.linalg.blas.dsymv(1.0, lower, vectors, lower=True)[:, None]
    if vectors.shape[1] <= THIN:
        return np.hstack([symmetric_times(lower, vector[:, None]) for vector in vectors.T])
    return scipy.linalg.blas.dsymm(1.0, lower, vectors, lower=True)
