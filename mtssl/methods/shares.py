"""The classes' shares among a task's unlabeled rows, estimated from the rows themselves.

Whatever a row's scores are, their mean over the unlabeled rows is a mixture of their means s̄_j in
the K classes, whose weights are the shares ρ_j:

    s̄_u = Σ_j ρ_j s̄_j            and for two classes            ρ_2 = (s̄_u − s̄_1) / (s̄_2 − s̄_1)

The labels give the s̄_j, if each labeled row is scored without its own label.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from mtssl.methods.estimation import Problem, estimate
from mtssl.methods.rows import Rows
from mtssl.theory.setting import Array

ROUNDING = 1e-9  # relative to 1, or to the largest variance
HEAVY = 1e4  # in least squares, the weight of the equation Σ ρ_j = 1


@dataclass(frozen=True, eq=False)
class Mixture:
    """The rows' scores, on at most K − 1 axes along which they have mean 0 and covariance I."""

    labeled: Array  # (n_ℓ, axes)
    probabilities: Array  # D, which the labels give each class: (n_ℓ, K)
    unlabeled: Array  # (n_u, axes)

    @cached_property
    def class_means(self) -> Array:
        """s̄_j, of shape (K, axes). A regression on D gives them even if labels are uncertain."""
        return _regression(self.probabilities) @ self.labeled

    @cached_property
    def _nearest(self) -> Array:
        """The ρ ≥ 0 whose mixture comes nearest to s̄_u."""
        system = np.vstack([self.class_means.T, np.full(len(self.class_means), HEAVY)])
        shares = scipy.optimize.nnls(system, np.r_[self.unlabeled.mean(axis=0), HEAVY])[0]
        return shares / shares.sum()

    def _doubt(self, shares: Array) -> Array:
        """The covariance of s̄_u − Σ ρ_j s̄_j. Labels count twice, since they score each other."""
        D = self.probabilities
        residuals = self.labeled - D @ self.class_means
        within = residuals.T @ residuals / (len(D) - len(shares))
        of_mean = 1 / len(self.unlabeled) if len(self.unlabeled) else 0
        return within * (of_mean + 2 * shares @ np.linalg.solve(D.T @ D, shares))

    def standard_errors(self, shares: Array) -> Array:
        """Of the estimate of each share, if these are the true ones."""
        slopes = np.linalg.pinv(self.class_means - self.class_means.mean(axis=0), ROUNDING)
        return np.sqrt(np.abs(np.diag(slopes.T @ self._doubt(shares) @ slopes)))

    def shares(self) -> Array:
        """ρ, of shape (K,). None is below half its standard error, or below half a row."""
        errors = np.maximum(self.standard_errors(self._nearest), 1 / len(self.unlabeled))
        shares = np.maximum(self._nearest, np.minimum(errors, 1 / len(errors)) / 2)
        return shares / shares.sum()

    def evidence_of_chosen_labels(self) -> float:
        """The log Bayes factor of any ρ, all equally likely, against labels at random.

        Either way, s̄_u minus the labels' mean score is taken for Gaussian.
        """
        means, (n_labels, n_classes) = self.class_means, self.probabilities.shape
        gap = self.unlabeled.mean(axis=0) - self.labeled.mean(axis=0)
        variance = 2 / n_labels + 1 / len(self.unlabeled)
        # A flat prior gives ρ the mean 1/K, and the covariance (I − 1/K) / K(K + 1).
        away, centred = self.unlabeled.mean(axis=0) - means.mean(axis=0), means - means.mean(axis=0)
        ratio = np.eye(len(gap)) + centred.T @ centred / (n_classes * (n_classes + 1) * variance)
        squares = gap @ gap - away @ np.linalg.solve(ratio, away)
        return float(squares / variance - np.linalg.slogdet(ratio)[1]) / 2

    def chance_of(self, shares: Array) -> float:
        """That s̄_u lies so far from the mixture with these shares, if they are the true ones."""
        gap = self.unlabeled.mean(axis=0) - shares @ self.class_means
        doubt = self._doubt(shares) + ROUNDING * np.eye(len(gap))
        return float(scipy.special.chdtrc(len(gap), gap @ np.linalg.solve(doubt, gap)))

    def chance_of_mixture(self) -> float:
        """That s̄_u lies so far from every mixture, as when it needs a share below 0."""
        return self.chance_of(self._nearest)

    def unexplained(self) -> float:
        """The part of the way from the labels' mean score to s̄_u that no mixture covers."""
        mean = self.unlabeled.mean(axis=0)
        left, whole = mean - self._nearest @ self.class_means, mean - self.labeled.mean(axis=0)
        return float(np.linalg.norm(left) / np.linalg.norm(whole))


def mixture_of(labeled: Array, probabilities: Array, unlabeled: Array) -> Mixture | None:
    """From each row's K scores, (n_ℓ, K) and (n_u, K). None if they cannot place the classes."""
    if not _can_spare_any_label(probabilities):
        return None
    scores = np.ascontiguousarray(np.hstack([labeled.T, unlabeled.T]))  # (K, n)
    scores = scores[1:] - scores[0]  # only differences between classes matter
    scores -= scores.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(scores @ scores.T / scores.shape[1])
    kept = variances > ROUNDING * variances[-1]
    if not kept.any():
        return None
    scores = np.dot((axes[:, kept] / np.sqrt(variances[kept])).T, scores).T
    return Mixture(scores[: len(labeled)], probabilities, scores[len(labeled) :])


def mixture_by_class_means(
    rows: Rows, labeled: Array, probabilities: Array, unlabeled: Array
) -> Mixture | None:
    """With the scores s_ij = ⟨x_i, μ̂_j⟩. `labeled` and `unlabeled` are positions in `rows`."""
    if not _can_spare_any_label(probabilities):
        return None
    size = rows.squared_norms.max()
    if not 0 < size < np.inf:
        return None
    weights = _regression(probabilities).T  # of each labeled row in each μ̂_j
    scores = rows.times(rows.sums(weights, labeled))

    # Without row i, μ̂_j is less by weights[i,j] (x_i − Σ_k d_ik μ̂_k) / (1 − h_i).
    leverage = np.sum(weights * probabilities, axis=1)  # h_i
    own = rows.squared_norms[labeled] - np.sum(probabilities * scores[labeled], axis=1)
    scores[labeled] -= weights * (own / (1 - leverage))[:, None]
    scores /= size  # so that they can be squared, whatever the unit
    return mixture_of(scores[labeled], probabilities, scores.T.take(unlabeled, axis=1).T)


def with_shares_from_rows(problem: Problem) -> Problem:
    """The same two-class problem, with each task's shares estimated from its rows."""
    indices, shares = [task.index for task in problem.tasks], list[float | None]()
    probability = np.full(max(index.max() for index in indices) + 1, np.nan)
    for t, task in enumerate(problem.tasks):
        probability[task.index], is_unlabeled = task.probability, np.isnan(task.probability)
        labeled, unlabeled = np.flatnonzero(~is_unlabeled), np.flatnonzero(is_unlabeled)
        if not unlabeled.size:
            shares.append(None)
            continue
        d = task.probability[labeled]
        mixture = mixture_by_class_means(task.rows, labeled, np.column_stack([1 - d, d]), unlabeled)
        if mixture is None:
            raise ValueError(
                f"the classes' shares in task {t} cannot be estimated: that needs two labels of "
                "each class, and classes whose means differ"
            )
        shares.append(float(mixture.shares()[1]))
    return estimate([task.rows for task in problem.tasks], indices, probability, shares)


def _can_spare_any_label(probabilities: Array) -> bool:
    """Whether the labels, (n_ℓ, K), still place every class when any one of them is left out."""
    if np.linalg.matrix_rank(probabilities.T @ probabilities) < probabilities.shape[1]:
        return False
    leverage = np.sum(_regression(probabilities).T * probabilities, axis=1)
    return bool(leverage.max() < 1 - ROUNDING)


def _regression(probabilities: Array) -> Array:
    """(DᵀD)⁻¹ Dᵀ, of shape (K, n_ℓ). With certain labels, its row j averages over class j."""
    return np.linalg.inv(probabilities.T @ probabilities) @ probabilities.T
