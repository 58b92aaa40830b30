"""A task's covariance, as its top eigenvectors over a flat floor."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh, qr

from mtssl.rows import DIRECT, Rows, require_memory
from mtssl.setting import Array, divide


@dataclass(frozen=True, eq=False)
class Covariance:
    """Σ = floor I + axesᵀ diag(excess) axes, of the rows times `scale`, whose mean ‖x‖² is 1."""

    scale: float
    floor: float
    excess: Array  # (k,)
    axes: Array  # (k, p), orthonormal
    sample_share: float  # the weight of the sample's covariance, against that of the identity
    white: float  # the mean of the eigenvalues that the floor replaces
    dimension: float  # (tr Σ)² / tr Σ², the effective number of features


def covariance(rows: Rows, rank: int, p: float) -> Covariance:
    """Ledoit and Wolf's estimate, with every eigenvalue past `rank` raised to the next one."""
    total = rows.squared_norms.sum()
    values, axes, squares = _top_eigenpairs(rows, min(rank + 1, int(p)), total)
    fourth = np.mean((rows.squared_norms * rows.n / total) ** 2)
    spread, sampling = squares - 1 / p, (fourth - squares) / rows.n
    share = float(np.clip(1 - sampling / spread, 0, 1)) if spread > 1e-12 else 0.0
    return Covariance(
        scale=np.sqrt(rows.n / total),
        floor=share * values[0] + (1 - share) / p,
        excess=share * (values[1:] - values[0]),
        axes=axes[1:],
        sample_share=share,
        dimension=1 / (1 / p + share**2 * spread),
        white=share * (1 - values[1:].sum()) / max(p - len(values) + 1, 1) + (1 - share) / p,
    )


def _top_eigenpairs(rows: Rows, count: int, total: float) -> tuple[Array, Array, float]:
    """Of C = XᵀX / total: eigenvalues in ascending order, eigenvectors as rows, and tr C²."""
    size = min(rows.n, rows.p)
    if size <= DIRECT:
        copied = 0 if rows.is_tall or rows.is_sparse else rows.n * rows.p
        require_memory(5 * size**2 + copied, "a task's covariance")
        small = (rows.gram if rows.is_tall else rows.cross(rows)) / total
        values, vectors = (part[..., -count:] for part in eigh(small, driver="evd"))
        if not rows.is_tall:
            vectors = rows.sums(vectors) / np.sqrt(total)
            vectors = divide(vectors, np.sqrt(values * (values > 1e-12)))
        return np.maximum(values, 0), vectors.T, float(np.sum(small**2))

    # Subspace iteration. Its first product also gives Hutchinson's estimate of tr C².
    image = np.random.default_rng(0).standard_normal((rows.p, min(count + 7, size)))
    image = rows.sums(rows.times(image)) / total
    squares = np.sum(image**2) / image.shape[1]
    for _ in range(3):
        basis = qr(image, mode="economic", overwrite_a=True)[0]
        image = rows.sums(rows.times(basis)) / total
    values, vectors = (part[..., -count:] for part in eigh(basis.T @ image))
    return np.maximum(values, 0), (basis @ vectors).T, float(squares)
