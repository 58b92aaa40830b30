"""From data to a `Setting`: centre and scale each task, and estimate G."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import scipy

from mtssl.methods.memory import require_memory
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array, Setting, checked, correlations, divide


@dataclass(frozen=True, eq=False)
class Task:
    """One task's data. Its rows times `scale` have within-class variance 1 per feature."""

    index: Array  # positions in X
    rows: Rows
    scale: float
    probability: Array  # d_i, of class 2; NaN for an unlabeled row
    unlabeled_share: float  # of class 2
    given_share: float | None  # the same, if it is known and not taken from the labels
    class_sums: Array  # Σ_i d_ij x_i of the scaled rows, (p, 2)
    spread: float  # N^t: what the labels are worth for estimating Δ^t


@dataclass(frozen=True, eq=False)
class Problem:
    """What every method starts from."""

    tasks: list[Task]
    setting: Setting
    unbiased_gram: Array  # Ĝ before its floor
    solvers: dict[Any, Any] = field(default_factory=dict, init=False)  # by Λ, for reuse

    @cached_property
    def products(self) -> dict[tuple[int, int], Array]:
        """X^s X^tᵀ for s ≤ t. They do not depend on Λ, so all methods share them."""
        pairs = combinations_with_replacement(range(len(self.tasks)), 2)
        return {(s, t): self.tasks[s].rows.cross(self.tasks[t].rows) for s, t in pairs}


def prepare(
    X: Matrix,
    probability: Array,
    task: Array,
    unlabeled_shares: Sequence[float | None] | None = None,
) -> Problem:
    """Centre and scale the tasks, and estimate their `Setting`.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, p)
    probability : array of shape (n,)
        The probability of class 2 that each label gives; NaN for an unlabeled row.
    task : integer array of shape (n,)
        The task of each row, from 0 to T − 1. A row of task −1 is left out.
    unlabeled_shares : sequence of length T, optional
        The share of class 2 among each task's unlabeled rows; by default, that of its labels.
    """
    indices = _check(X, probability, task)
    return estimate(centre(X, indices), indices, probability, unlabeled_shares)


def centre(X: Matrix, indices: list[Array], with_gram: bool = True) -> list[Rows]:
    """The rows of each task, which stand at `indices`."""
    stored = 4 * X.nnz if scipy.sparse.issparse(X) else 0
    require_memory(stored + 30 * X.shape[0] + 12 * len(indices) * X.shape[1], "centring the tasks")
    return [Rows(X, index, with_gram) for index in indices]


def estimate(
    all_rows: Sequence[Rows],
    indices: list[Array],
    probability: Array,
    unlabeled_shares: Sequence[float | None] | None,
) -> Problem:
    """Scale the centred tasks, whose rows stand at `indices`, and estimate G."""
    unlabeled_shares = unlabeled_shares or [None] * len(indices)
    if len(unlabeled_shares) != len(indices):
        raise ValueError(f"unlabeled_shares must have one entry for each of {len(indices)} tasks")
    known = checked("unlabeled_shares", [s for s in unlabeled_shares if s is not None])
    if ((known < 0) | (known > 1)).any():
        raise ValueError("unlabeled_shares must lie between 0 and 1")
    # Constant columns carry no noise, so they do not count in the dimension.
    p = int(np.any([rows.varies for rows in all_rows], axis=0).sum())

    tasks, differences = [], np.empty((len(indices), all_rows[0].p))  # Δ̂^t of the scaled rows
    for t, index in enumerate(indices):
        task, differences[t] = _scaled_task(
            t, all_rows[t], index, probability[index], unlabeled_shares[t], p
        )
        tasks.append(task)

    inverse_spreads = divide(np.ones(1), np.array([task.spread for task in tasks]))  # 1 / N^t
    unbiased = differences @ differences.T - np.diag(p * inverse_spreads)
    gram = valid_gram(unbiased, gram_floor(p, tasks))
    return Problem(tasks, _setting(p, gram, tasks), unbiased)


def _scaled_task(
    t: int, rows: Rows, index: Array, probability: Array, given_share: float | None, p: int
) -> tuple[Task, Array]:
    """Task t, and the estimate Δ̂ of the difference between its class means once it is scaled."""
    if not rows.varies.any():
        raise ValueError(f"all rows of task {t} are equal: every feature is constant")
    labeled = np.flatnonzero(~np.isnan(probability))
    d = probability[labeled]
    mean = d.mean() if d.size else 0.5
    share = mean if given_share is None else np.float64(given_share)
    spread = ((d - mean) ** 2).sum()  # N^t
    if spread <= 1e-12:  # the labels all say the same
        spread = 0.0
    sums = rows.sums(np.array([1 - d, d]).T, labeled)  # (p, 2)
    difference = divide(sums @ [-mean, 1 - mean], spread)
    variance = _noise(rows, probability, share, sums.sum(axis=1), difference, spread) / p
    if not 1e-280 < variance < 1e280:
        raise ValueError(f"the features of task {t} are too large or small to square")
    scale = variance**-0.5
    task = Task(index, rows, scale, probability, share, given_share, scale * sums, spread)
    return task, scale * difference


def _setting(p: int, gram: Array, tasks: list[Task]) -> Setting:
    """True classes are unknown, so the labels' probabilities are taken as calibrated."""
    products = np.empty((len(tasks), 2, 2))  # Σ_i d_ij d_ij' over each task's labeled rows
    n_unlabeled = np.empty((len(tasks), 2))
    for t, task in enumerate(tasks):
        unlabeled, share = np.isnan(task.probability), task.unlabeled_share
        d = task.probability[~unlabeled]
        both = np.array([1 - d, d])
        products[t] = both @ both.T
        n_unlabeled[t] = (len(unlabeled) - len(d)) * np.array([1 - share, share])
    n_labeled = products.sum(axis=2, keepdims=True)  # (T, 2, 1)
    confusion = np.where(n_labeled > 0, divide(products, n_labeled), np.eye(2))
    return Setting(p, gram, n_labeled[..., 0], n_unlabeled, confusion)


def _check(X: Matrix, probability: Array, task: Array) -> list[Array]:
    """Refuse arguments that do not fit together, and return the rows of each task."""
    if X.ndim != 2 or 0 in X.shape:
        raise ValueError(f"X must have shape (rows, features), not {X.shape}")
    for name, values in [("probability", probability), ("task", task)]:
        if values.shape != X.shape[:1]:
            raise ValueError(f"{name} has shape {values.shape}, but X has {X.shape[0]} rows")
    if ((probability < 0) | (probability > 1)).any():
        raise ValueError("probability must lie between 0 and 1, or be NaN for an unlabeled row")
    indices = [np.flatnonzero(task == t) for t in range(max(task.max(), 0) + 1)]
    for t, index in enumerate(indices):
        if not index.size:
            raise ValueError(f"task {t} has no rows")
    return indices


def _noise(
    rows: Rows, d: Array, share: float, labeled_sum: Array, difference: Array, spread: float
) -> float:
    """The within-class variance, summed over the features.

    For m rows whose classes vary by v, the sum of squares is (m − 1) noise + m v ‖Δ‖², and
    ‖Δ̂‖² = ‖Δ‖² + noise / N. The labeled rows solve this exactly; if they are few, all rows serve.
    """
    total = rows.squared_norms.sum()
    variance = total / (rows.n - 1)
    if spread == 0 or not np.isfinite(total):
        return float(variance)
    labeled = ~np.isnan(d)
    m = labeled.sum()
    labeled_squares = rows.squared_norms[labeled].sum() - labeled_sum @ labeled_sum / m
    for squares, classes, needed in [
        (labeled_squares, d[labeled], 7.5),
        (total, np.where(labeled, d, share), 0.25 * rows.n),
    ]:
        between = classes.sum() * (1 - classes.mean())
        freedom = len(classes) - 1 - between / spread
        if freedom > needed:
            estimate = (squares - between * difference @ difference) / freedom
            return float(max(estimate, 1e-6 * variance))
    return float(variance)


def gram_floor(p: float, tasks: list[Task]) -> Array:
    """√(2p) / N^t: the standard error of Ĝ[t,t] for a task without signal."""
    return np.sqrt(2 * p) * divide(np.ones(1), np.array([task.spread for task in tasks]))


def valid_gram(gram: Array, floor: Array) -> Array:
    """Floor the diagonal, and make the correlations a valid correlation matrix."""
    diagonal = np.maximum(np.diag(gram), floor)
    cosines = np.clip(correlations(gram + np.diag(diagonal - np.diag(gram))), -1, 1)
    values, vectors = np.linalg.eigh(cosines)
    cosines = correlations((vectors * np.maximum(values, 0)) @ vectors.T)
    return cosines * np.sqrt(np.outer(diagonal, diagonal))
