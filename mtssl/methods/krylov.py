"""The top eigenvalue of a symmetric matrix S, and solves with I − S/α, from its products alone.

The methods keep α above the top eigenvalue by a margin, so that a few dozen products do for each.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, cg, eigsh

from mtssl.theory.setting import Array

Product = Callable[[Array], Array]  # u ↦ S u, for u of shape (size, k)

MAX_ITERATIONS = 1000
BASIS = 12  # the vectors that Lanczos keeps


def top_eigenvalue(times: Product, size: int) -> float:
    """By Lanczos, unless S is hardly larger than its basis."""
    if size <= 3 * BASIS:
        return float(np.linalg.eigvalsh(times(np.eye(size)))[-1])
    operator = LinearOperator((size, size), lambda u: times(u.reshape(-1, 1)), dtype=float)
    lanczos = partial(
        eigsh, operator, 1, which="LA", v0=_start(size), ncv=BASIS, return_eigenvectors=False
    )
    try:
        values = lanczos(tol=1e-4, maxiter=MAX_ITERATIONS)
    except ArpackNoConvergence:
        warnings.warn(
            "Lanczos did not converge: the top eigenvalue is a rough estimate",
            RuntimeWarning,
            stacklevel=2,
        )
        values = 1.1 * lanczos(tol=0.1, maxiter=1000)
    return float(values[0])


@lru_cache(maxsize=16)
def _start(size: int) -> Array:
    return np.random.default_rng(0).standard_normal(size)


def solve(times: Product, alphas: Array, right: Array) -> Array:
    """(I − S/α)⁻¹ b by conjugate gradients. The k columns are one system, and share products."""

    def product(flat: Array) -> Array:
        u = flat.reshape(right.shape)
        return (u - times(u) / alphas).ravel()

    norms = np.linalg.norm(right, axis=0) + np.finfo(float).tiny
    system = LinearOperator((right.size, right.size), product, dtype=float)
    solution, failed = cg(system, (right / norms).ravel(), rtol=1e-10, maxiter=MAX_ITERATIONS)
    if failed:
        warnings.warn(
            f"conjugate gradients did not converge in {MAX_ITERATIONS} iterations: "
            "the scores are approximate",
            RuntimeWarning,
            stacklevel=2,
        )
    return solution.reshape(right.shape) * norms
