"""The sampled rows on their principal axes, in the units and centring that the labels favour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import eigh
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.preprocessing import normalize

from mtssl.classifier.isotropy import anisotropy
from mtssl.classifier.refined.common.coordinates import (
    centred_and_scaled,
    compact,
    in_units,
    standard_units,
)
from mtssl.classifier.refined.common.evidence import Targets
from mtssl.classifier.refined.common.task import Task
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array, divide

WIDE = 30  # past this many features, a row's direction says more than its length
AXES = 200  # principal ones that are kept for rows outside the sample
ROUNDING = 1e-10  # of the largest variance: an axis with less has none

# Noise is white if its anisotropy, from so many pairs of rows, is small beyond its standard error.
WHITE_PAIRS, WHITE_ANISOTROPY, WHITE_ERRORS = 100, 0.05, 4

# Log-priors of the choices.
STANDARDISE = -6
STANDARDISE_IF_DOMINATED = 2  # where a few columns hold nearly all the variance
ONE_CENTRE = -1  # for all tasks, rather than one for each

DOMINANT_COLUMNS = 4  # an effective number of columns below this is "a few"
TRIED_COUPLINGS = 0, 0.97  # tasks are unrelated or nearly the same, until their coupling is known
TOUCHING = 1e-6  # the least squared distance between tasks, relative to their variance


@dataclass(frozen=True, eq=False)
class Geometry:
    """Its rows are the stacked ones of the sample."""

    coordinates: Array  # on the principal axes, (rows, axes)
    variances: Array  # e, the sum of squares along each axis, in descending order
    centring: Array  # the number of each row's centre; rows that share one share a scale too
    scales: Array  # by which each row was multiplied
    units: Array | None  # by which each column was, if they are standardised
    rows: Rows  # in those units

    @property
    def typical_variance(self) -> float:
        """m = Σe² / Σe, that of an axis which a typical row lies along."""
        return float(self.variances @ self.variances / self.variances.sum())

    @property
    def is_wide(self) -> bool:
        return bool(self.rows.varies.sum() > WIDE)

    @cached_property
    def axes(self) -> Array:
        """The first principal ones, in the geometry's units: (p, axes)."""
        return self._weights(np.eye(min(AXES, len(self.variances))))

    @cached_property
    def neighbour_points(self) -> Array:
        """The rows as neighbours are sought among them: with the large axes damped."""
        return self.filtered(self.typical_variance / (self.variances + self.typical_variance))

    def filtered(self, gains: Array) -> Array:
        """The rows with each axis's variance multiplied by its gain; of length 1 if wide."""
        features = self.coordinates * np.sqrt(gains)
        return normalize(features) if self.is_wide else features

    def in_units_of_x(self, weights: Array) -> Array:
        """From weights (p, k) for rows in the geometry's units to weights for rows of X."""
        return weights if self.units is None else self.units[:, None] * weights

    def linear_rule(self, loadings: Array, own: Array) -> tuple[Array, Array, Array]:
        """Extend coordinates @ loadings, up to a constant, from the mask of one task's rows.

        Returns the weights and the offset for rows of X, and the values at the rows `own`.
        """
        weights = self.scales[own][0] * self._weights(loadings)
        return self.in_units_of_x(weights), -self.rows.mean @ weights, self.rows.times(weights)[own]

    def _weights(self, loadings: Array) -> Array:
        """V @ loadings for the first axes V, which are Xᵀ @ coordinates / e."""
        count = len(loadings)
        dual = self.coordinates[:, :count] @ (loadings / self.variances[:count, None])
        return self.rows.sums(self.scales[:, None] * dual)


def is_white(task: Task, rows: Rows) -> bool:
    """Whether the noise is seen to be the same in all of many directions: it has no geometry."""
    if task.lacks_a_class or rows.varies.sum() <= WIDE:
        return False
    given = np.full(rows.n, -1)
    given[task.labeled] = task.probabilities.argmax(axis=0)
    excess, error = anisotropy(rows, given, WHITE_PAIRS)
    return excess < WHITE_ANISOTROPY + WHITE_ERRORS * error < np.inf


def geometry_of(
    sample: Matrix, task_of: Array, targets: Targets, must_standardise: bool
) -> Geometry:
    units, rows, points = _choose_units(sample.astype(float), task_of, targets, must_standardise)
    centring = _choose_centring(points, task_of, targets)
    points, scales = centred_and_scaled(points, centring)
    variances, axes = (part[..., ::-1] for part in eigh(points.T @ points, driver="evd"))
    kept = variances > ROUNDING * variances[0]
    return Geometry(points @ axes[:, kept], variances[kept], centring, scales, units, rows)


def linear_evidence(points: Array, centring: Array, targets: Targets) -> float:
    """The log-evidence of a linear rule on the points."""
    labeled = centred_and_scaled(points, centring)[0][targets.rows]
    couplings = TRIED_COUPLINGS if len(targets.base) > 1 else TRIED_COUPLINGS[:1]
    return max(targets.evidence(labeled @ labeled.T, coupling) for coupling in couplings)


def _choose_units(
    sample: Matrix, task_of: Array, targets: Targets, must_standardise: bool
) -> tuple[Array | None, Rows, Array]:
    """The columns' factors if they are to be standardised, the rows so, and their points."""
    everything, units = np.arange(len(task_of)), standard_units(sample)
    standard = in_units(sample, everything, units)
    standard_points = compact(standard)
    if must_standardise:
        return units, standard, standard_points

    plain = Rows(sample, everything)
    plain_points = compact(plain)
    variances = divide(units[units > 0].min(), units) ** 2  # relative to the largest
    effective_columns = variances.sum() ** 2 / (variances @ variances)
    is_dominated = effective_columns < min(DOMINANT_COLUMNS, plain.varies.sum() / 2)
    prior = STANDARDISE_IF_DOMINATED if is_dominated else STANDARDISE
    for_standard = linear_evidence(standard_points, task_of, targets) + prior
    if for_standard > linear_evidence(plain_points, task_of, targets):
        return units, standard, standard_points
    return None, plain, plain_points


def _choose_centring(points: Array, task_of: Array, targets: Targets) -> Array:
    """One centre for all tasks, or one for each."""
    if not task_of.any():
        return task_of
    # A task with labels of one class or none cannot show where its boundary lies.
    task_of_each_class = np.unique([targets.task, targets.values.argmax(axis=1)], axis=1)[0]
    is_unplaced = np.bincount(task_of_each_class, minlength=len(targets.base))[task_of] < 2

    def support(centring: Array) -> float:
        return linear_evidence(points, centring, targets) + _overlap(points, centring, is_unplaced)

    together = np.zeros_like(task_of)
    return together if support(together) + ONE_CENTRE > support(task_of) else task_of


def _overlap(points: Array, centring: Array, is_unplaced: Array) -> float:
    """Such rows vote by where they lie: a log-likelihood that grows as others are near to them."""
    if is_unplaced.all() or not is_unplaced.any():
        return 0.0
    points = centred_and_scaled(points, centring)[0]
    distances = pairwise_distances_argmin_min(points[is_unplaced], points[~is_unplaced])[1]
    variance = points[~is_unplaced].var(axis=0).sum()
    return -float(is_unplaced.sum() * np.log(divide(np.mean(distances**2), variance) + TOUCHING))
