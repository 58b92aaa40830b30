"""The top eigenvalue of a symmetric matrix S, and solves with I − S/α, from its products alone.

The methods keep α above the top eigenvalue by a margin, so a few dozen products do for each.
The two recurrences are written out, since at the paper's sizes a step of SciPy's `eigsh` or `cg`
costs more than the product itself. For the same reason they call BLAS for their vector sums:
`axpy(x, y, a=c)` adds c x to y in place, and returns y.
"""

import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy

from mtssl.theory.setting import Array

Product = Callable[[Array], Array]  # u ↦ S u as a new array, for u of shape (size, k)

MAX_STEPS = 1000


def top_eigenvalue(times: Product, size: int) -> float:
    """By Lanczos, to a relative residual of 1e-4.

    The vectors are not kept orthogonal: that only repeats eigenvalues which have converged.
    """
    dot, axpy = scipy.linalg.blas.ddot, scipy.linalg.blas.daxpy
    diagonal, off_diagonal = [], []  # of S in the basis of those vectors
    previous, vector, norm = np.zeros((size, 1)), _start(size), 0.0
    for step in range(MAX_STEPS):
        image = axpy(previous, times(vector), a=-norm)
        diagonal.append(dot(vector, image))
        image = axpy(vector, image, a=-diagonal[-1])
        norm = dot(image, image) ** 0.5
        off_diagonal.append(norm)
        if step % 3 == 0 or norm == 0:  # the test costs as much as a small product
            top, last_entry = _top_of_tridiagonal(diagonal, off_diagonal)
            # Early on, a larger eigenvalue may yet hide behind a neighbour.
            tolerance = 1e-9 if step < 18 else 1e-4
            if norm * abs(last_entry) <= tolerance * abs(top):
                return top
        previous, vector = vector, image / norm
    _warn("Lanczos", "the top eigenvalue is a rough estimate")
    return top


@lru_cache(maxsize=16)
def _start(size: int) -> Array:
    vector = np.random.default_rng(0).standard_normal((size, 1))
    return vector / np.linalg.norm(vector)


def _top_of_tridiagonal(diagonal: list[float], off_diagonal: list[float]) -> tuple[float, float]:
    """The top eigenvalue, and the last entry of its vector. The last off-diagonal is not read."""
    by_index, last = 2, len(diagonal)
    _, values, vectors, _ = scipy.linalg.lapack.dstemr(
        diagonal, off_diagonal, by_index, 0, 0, last, last
    )
    return float(values[0]), float(vectors[-1, 0])


def solve(times: Product, alphas: Array, right: Array) -> Array:
    """(I − S/α)⁻¹ b by conjugate gradients, to a relative residual of 1e-10.

    The k columns are one system, so they share each product. If b has a part along an eigenvalue
    above α, the search meets a direction of negative curvature, and raises a LinAlgError.
    """
    dot, axpy = scipy.linalg.blas.ddot, scipy.linalg.blas.daxpy
    norms = np.linalg.norm(right, axis=0) + np.finfo(float).tiny
    solution, residual = np.zeros(right.size), (right / norms).ravel()
    direction, squared = residual.copy(), dot(residual, residual)
    for _ in range(MAX_STEPS):
        if squared <= 1e-20:
            break
        image = direction - (times(direction.reshape(right.shape)) / alphas).ravel()
        curvature = dot(direction, image)
        if curvature <= 0:
            raise np.linalg.LinAlgError("I − S/α is not positive definite")
        length = squared / curvature
        solution = axpy(direction, solution, a=length)
        residual = axpy(image, residual, a=-length)
        before, squared = squared, dot(residual, residual)
        direction = axpy(direction, residual.copy(), a=squared / before)
    else:
        _warn("conjugate gradients", "the scores are approximate")
    return solution.reshape(right.shape) * norms


def _warn(method: str, consequence: str) -> None:
    message = f"{method} did not converge in {MAX_STEPS} steps: {consequence}"
    warnings.warn(message, RuntimeWarning, stacklevel=3)
