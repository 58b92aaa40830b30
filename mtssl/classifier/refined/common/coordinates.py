"""Ways to centre and scale rows. `centring` gives each row a number, and equals share a centre."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from sklearn.preprocessing import StandardScaler

from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array, divide

ROUNDING = 1e-24  # of the largest sum of squares: rows that have less are equal


def standard_units(rows: Matrix) -> Array:
    """The factor that gives each column a variance of 1, or 0 for a constant one."""
    scaler = StandardScaler(with_mean=False).fit(rows.astype(float))
    return (np.sqrt(scaler.var_) == scaler.scale_) / scaler.scale_


def in_units(X: Matrix, index: Array, units: Array | None) -> Rows:
    """X[index], centred, with each column multiplied by its factor if there are any."""
    if units is None:
        return Rows(X, index)
    scaled = X[index] @ sparse.diags_array(units) if sparse.issparse(X) else X[index] * units
    return Rows(scaled, np.arange(len(index)))


def compact(rows: Rows) -> Array:
    """Dense points with the rows' inner products, and no more columns than there are rows."""
    if rows.p <= rows.n:
        return rows.take(slice(None))
    lower, pivots, rank, _ = lapack.dpstrf(rows.cross(rows), lower=True)  # Cholesky, with pivots
    return np.tril(lower)[np.argsort(pivots), :rank]


def centred(points: Array, centring: Array) -> Array:
    members = centring[:, None] == np.unique(centring)
    return points - members @ ((members / members.sum(axis=0)).T @ points)


def centred_and_scaled(points: Array, centring: Array) -> tuple[Array, Array]:
    """With a mean squared norm of 1 around each centre; and the factor of each row."""
    points = centred(points, centring)
    squares = np.bincount(centring, np.einsum("ij,ij->i", points, points))
    squares *= squares > ROUNDING * squares.max()  # which must not be blown up
    scales = np.sqrt(divide(np.bincount(centring), squares))[centring]
    return points * scales[:, None], scales
