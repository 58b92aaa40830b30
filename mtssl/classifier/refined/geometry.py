"""The sampled rows on their principal axes, in the units and centring that the labels favour."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import eigh, lapack
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.preprocessing import StandardScaler, normalize

from mtssl.classifier.refined.evidence import Goal
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array, divide

WIDE = 30  # past this many features, a row's direction says more than its length
# Log-priors. Standardising is likely where a few columns hold nearly all the variance.
STANDARDISE, ONE_CENTRE = (-6, 2), -1


@dataclass(frozen=True, eq=False)
class Geometry:
    coordinates: Array  # (rows, axes)
    values: Array  # the squared singular values e, in descending order
    group: Array  # rows of one group have one centre and scale
    scales: Array  # by which each row was multiplied
    units: Array | None  # by which each column was, if they are standardised
    rows: Rows  # in those units

    @property
    def typical(self) -> float:
        """m = Σe² / Σe, the variance of an axis that a typical row lies along."""
        return float(self.values @ self.values / self.values.sum())

    @property
    def is_wide(self) -> bool:
        return bool(self.rows.varies.sum() > WIDE)

    def filtered(self, gains: Array) -> Array:
        features = self.coordinates * np.sqrt(gains)
        return normalize(features) if self.is_wide else features

    def for_plain_rows(self, weights: Array) -> Array:
        """From weights in the geometry's units to those in X's."""
        return weights if self.units is None else self.units[:, None] * weights

    def weights(self, loadings: Array) -> Array:
        """w, in the geometry's units, whose scores are coordinates @ loadings on the first axes."""
        count = len(loadings)
        dual = self.coordinates[:, :count] @ (loadings / self.values[:count, None])
        return self.rows.sums(self.scales[:, None] * dual)


def centred(values: Array, group: Array) -> Array:
    members = group[:, None] == np.unique(group)
    return values - members @ ((members / members.sum(axis=0)).T @ values)


def standard(values: Array, group: Array) -> tuple[Array, Array]:
    """Each group centred and scaled to a mean squared norm of 1, and each row's factor."""
    values = centred(values, group)
    squares = np.bincount(group, np.einsum("ij,ij->i", values, values))
    # A group of equal rows is only rounding, which must not be blown up.
    scales = np.sqrt(divide(np.bincount(group), squares * (squares > 1e-24 * squares.max())))[group]
    return values * scales[:, None], scales


def in_units(X: Matrix, index: Array, units: Array | None) -> Rows:
    if units is None:
        return Rows(X, index)
    scaled = X[index] @ sparse.diags_array(units) if sparse.issparse(X) else X[index] * units
    return Rows(scaled, np.arange(len(index)))


def coordinates(rows: Rows) -> Array:
    """Dense rows with the same inner products, and no more columns than rows."""
    if rows.p <= rows.n:
        return rows.take(slice(None))
    lower, pivots, rank, _ = lapack.dpstrf(rows.cross(rows), lower=True)
    return np.tril(lower)[np.argsort(pivots), :rank]


def unit_variance(rows: Matrix) -> Array:
    """The factor that standardises each column, or 0 for a constant one."""
    scaler = StandardScaler(with_mean=False).fit(rows.astype(float))
    return (np.sqrt(scaler.var_) == scaler.scale_) / scaler.scale_


def linear_evidence(plane: Array, group: Array, labeled: Array, goal: Goal) -> float:
    """Of a linear rule on `plane`, whose rows `labeled` have the labels `goal`."""
    values = standard(plane, group)[0][labeled]
    couplings = (0, 0.97) if len(goal.base) > 1 else (0,)
    return max(goal.evidence(values @ values.T, coupling) for coupling in couplings)


def geometry(
    X: Matrix, index: Array, task: Array, labeled: Array, goal: Goal, standardise: bool
) -> Geometry:
    """Of X[index], whose rows `labeled` have the labels `goal`."""

    def evidence(plane: Array, group: Array) -> float:
        return linear_evidence(plane, group, labeled, goal)

    sample, everything = X[index].astype(float), np.arange(len(index))
    factors, rows = unit_variance(sample), Rows(sample, everything)
    variances = divide(factors[factors > 0].min(), factors) ** 2
    dominated = variances.sum() ** 2 / (variances @ variances) < min(4, rows.varies.sum() / 2)
    units, plane = None, coordinates(rows)
    other = in_units(sample, everything, factors)
    other_plane = coordinates(other)
    if standardise or evidence(other_plane, task) + STANDARDISE[int(dominated)] > evidence(
        plane, task
    ):
        units, rows, plane = factors, other, other_plane

    named = np.unique([goal.task, goal.values.argmax(axis=1)], axis=1)[0]
    group, silent = task, np.bincount(named, minlength=len(goal.base))[task] < 2
    if task.any():
        one, own = (evidence(plane, g) + _overlap(plane, g, silent) for g in (0 * task, task))
        group = 0 * task if one + ONE_CENTRE > own else task
    values, scales = standard(plane, group)
    squares, axes = (part[..., ::-1] for part in eigh(values.T @ values, driver="evd"))
    kept = squares > 1e-10 * squares[0]
    return Geometry(values @ axes[:, kept], squares[kept], group, scales, units, rows)


def _overlap(plane: Array, group: Array, silent: Array) -> float:
    """Tasks with labels of one class or none vote by their rows, which should lie among others."""
    if silent.all() or not silent.any():
        return 0.0
    values = standard(plane, group)[0]
    across = pairwise_distances_argmin_min(values[silent], values[~silent])[1]
    spread = values[~silent].var(axis=0).sum()
    return -float(silent.sum() * np.log(divide(np.mean(across**2), spread) + 1e-6))
