"""How far a guest task lies from its pool, beyond what chance and its class shares explain."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from mtssl.classifier.labels import Labels, at_most
from mtssl.classifier.recoding import Offsets, Recoding, recoded
from mtssl.classifier.refined.common.coordinates import compact, in_units
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array, divide

SAMPLE = 1000  # labels that place the pool's classes
SHARE_DRIFT = 0.1  # the tasks' class shares differ as if each were drawn from ten rows
PROOF = 3  # standard deviations by which a squared distance must exceed what chance gives
FEWEST_FREEDOMS = 2  # labels beyond one for each class, to measure the variance within classes
ROUNDING = 1e-12  # a smaller sum of squares is none
HEAVY = 1e3  # how much more a constraint weighs in least squares than the means do


def proven_offsets(
    X: Matrix, labels: Labels, hosts: Array, guests: Array, means: Array, units: Array
) -> Offsets | None:
    """Those that the guests' rows prove, in X's units. None if the labels are too few to say.

    `means` are those of all tasks, (tasks, p), with each column multiplied by its `units`.
    """
    sizes, moved = np.bincount(labels.task), Offsets(np.zeros_like(means), labels.task)
    # Guests that are their own reference blur it with their offsets, so they look twice.
    for _ in range(1 if hosts.size or sparse.issparse(X) else 2):
        seen = recoded(X, Recoding(), moved)
        reference = _Reference.of(seen, labels, hosts if hosts.size else guests, units)
        if reference is None:
            return None
        for t in guests:
            moved.values[t] = divide(reference.offset(means[t], sizes[t]), units)
    return moved


@dataclass(frozen=True, eq=False)
class _Reference:
    """Where a pool's classes lie, with the columns standardised."""

    centre: Array  # (p,)
    means: Array  # of the classes, from that centre, (classes, p)
    counts: Array  # of their labels
    noise: float  # the variance within a class, summed over the columns
    dimension: float  # the effective number of columns

    @staticmethod
    def of(X: Matrix, labels: Labels, tasks: Array, units: Array) -> "_Reference | None":
        """None if the tasks have too few labels to say."""
        inside = np.isin(labels.task, tasks)
        index = np.flatnonzero(at_most(SAMPLE, inside & (labels.given >= 0), labels))
        members = labels.given[index, None] == labels.classes[tasks[0]]  # (labels, classes)
        counts = members.sum(axis=0)
        if not counts.all() or len(index) - len(counts) < FEWEST_FREEDOMS:
            return None
        rows, centre = in_units(X, index, units), units * Rows(X, np.flatnonzero(inside)).mean
        points = compact(rows)
        residuals = points - members @ ((members / counts).T @ points)
        squares, freedom = np.sum(residuals**2), len(index) - len(counts)
        if squares < ROUNDING:
            return None
        # tr Σ² / (tr Σ)² of the noise, less the bias of few labels, is 1 / its dimension.
        concentration = np.sum((residuals.T @ residuals) ** 2) / squares**2 - 1 / freedom
        dimension = 1 / max(concentration, 1 / rows.varies.sum())
        means = rows.sums(members / counts).T + rows.mean - centre
        return _Reference(centre, means, counts, squares / freedom, dimension)

    def offset(self, mean: Array, n_rows: int) -> Array:
        """The part of a task's mean that neither chance nor other class shares explain."""
        away, heavy = mean - self.centre, HEAVY * np.abs(self.means).max() + 1
        # The mixture of the classes that comes nearest; the heavy row makes its shares sum to 1.
        system = np.vstack([self.means.T, np.full(len(self.means), heavy)])
        shares, distance = nnls(system, np.r_[away, heavy])
        # Sampling alone gives this squared distance on average, as a χ² of `dimension` freedoms.
        chance = self.noise * (1 / n_rows + shares**2 @ (1 / self.counts))
        proven = distance**2 - chance
        if proven < PROOF * chance * np.sqrt(2 / self.dimension):
            return np.zeros_like(mean)
        # away = change of shares @ between + offset, and along the classes' means the two look
        # alike. The posterior mean splits them, for a change of variance `drift` in each class and
        # an offset of variance distance² / dimension in each direction.
        drift = (1 / n_rows + SHARE_DRIFT) / len(self.means)
        between = self.means - self.means.mean(axis=0)
        ridge = distance**2 / self.dimension / drift * np.eye(len(between))
        by_shares = np.linalg.solve(between @ between.T + ridge, between @ away) @ between
        shrinkage = proven / distance**2  # leaves out what is owed to sampling
        return shrinkage * (away - by_shares)
