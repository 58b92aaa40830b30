"""Fit two Gaussians of equal variance to a task's scores, anchored by its labels.

Scores have mean 0 and variance 1. So the model has two unknowns, which are averaged over a
grid: the share of class 2 among unlabeled rows, and R², the variance between the classes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, rel_entr, softmax

from mtssl.setting import Array

SEPARATIONS = np.r_[np.linspace(0.05, 0.95, 10), 0.98]  # R²
OTHER_SHARES = expit(np.linspace(-3, 3, 12))
# Real scores are not quite Gaussian, and self-training sharpens them. So their shape
# counts as this many rows, however many there are.
SHAPE_ROWS = 10
UNLIKELY = 0.01  # a prior weight that only clear evidence overcomes


@dataclass(frozen=True, eq=False)
class Mixture:
    """Each field has one entry for each column of scores."""

    share: Array  # of class 2 among unlabeled rows
    overall: Array  # the same among all rows
    separation: Array  # R²

    @property
    def gap(self) -> Array:
        return np.sqrt(self.separation / (self.overall * (1 - self.overall)))

    def log_odds(self, scores: Array) -> Array:
        slope, middle = self.gap / (1 - self.separation), self.gap * (0.5 - self.overall)
        return slope * scores + (np.log(self.share / (1 - self.share)) - slope * middle)


def fit_mixture(
    labeled: Array,
    d: Array,
    visible: Array,
    scores: Array,
    unlabeled: Array,
    given_share: float | None,
) -> Mixture:
    """Fit each column: `labeled` holds the scores of the labels `d`, which `visible` masks.

    The rows `unlabeled` of `scores` give the shape of the mixture.
    """
    shares, prior = _prior(
        d, given_share if given_share is not None or unlabeled.size else d.mean()
    )
    overall = (d.sum() + len(unlabeled) * shares) / (len(d) + len(unlabeled))
    # Axes from here on: share, separation, column.
    grid = Mixture(shares[:, None, None], overall[:, None, None], SEPARATIONS[:, None])
    log_posterior = np.log(prior)[:, :, None] + _fit_to_labels(grid, labeled, d, visible)
    if unlabeled.size:
        sample = scores[unlabeled[:: 1 + len(unlabeled) // 4000]]
        log_posterior += min(len(unlabeled), SHAPE_ROWS) * _fit_to_shape(grid, sample)
    posterior = softmax(log_posterior, axis=(0, 1))
    return Mixture(*((posterior * values).sum(axis=(0, 1)) for values in vars(grid).values()))


def _prior(d: Array, given: float | None) -> tuple[Array, Array]:
    """The shares to try, and the prior weight of each with each separation."""
    if given is not None:
        return np.clip([given], 1e-6, 1 - 1e-6), np.ones((1, 1))
    # Most likely that of the labels, or a half if they could be a random sample of that. Any
    # other needs well separated classes, or self-training would chase a cluster of outliers.
    share = d.mean()
    half = 2 * np.exp(-len(d) * rel_entr([share, 1 - share], 0.5).sum())
    weights = np.r_[1, max(half, UNLIKELY), 0.02 * OTHER_SHARES * (1 - OTHER_SHARES)]
    prior = np.outer(weights, np.ones_like(SEPARATIONS))
    prior[2:, SEPARATIONS < 0.6] *= UNLIKELY
    return np.r_[share, 0.5, OTHER_SHARES], prior


def _fit_to_labels(grid: Mixture, scores: Array, d: Array, visible: Array) -> Array:
    """The log-likelihood that each label d has a score near low + d gap."""
    gap, low = grid.gap, -grid.overall * grid.gap
    powers, seen = np.stack([np.ones_like(d), d, d**2]), scores * visible
    (count, sum_d, sum_dd), (sum_f, sum_df) = powers @ visible, powers[:2] @ seen
    squares = (seen**2).sum(axis=0) - 2 * (low * sum_f + gap * sum_df)
    squares = squares + count * low**2 + 2 * low * gap * sum_d + gap**2 * sum_dd
    variance = 1 - grid.separation + gap**2 * np.mean(d * (1 - d))  # doubt widens it
    return -(squares / variance + count * np.log(variance)) / 2


def _fit_to_shape(grid: Mixture, scores: Array) -> Array:
    """The log-likelihood of an unlabeled row, averaged over 20 quantiles."""
    ranked, at = np.sort(scores, axis=0), (np.arange(20) + 0.5) / 20 * (len(scores) - 1)
    quantiles = (ranked[np.floor(at).astype(int)] + ranked[np.ceil(at).astype(int)]) / 2
    first, variance = quantiles[:, None, None] + grid.overall * grid.gap, 1 - grid.separation
    # The floor keeps exp from underflowing, which is slow.
    low, high = (
        np.exp(np.maximum(x**2 / (-2 * variance), -200)) for x in (first, first - grid.gap)
    )
    density = (1 - grid.share) * low + grid.share * high
    return np.log(density).mean(axis=0) - np.log(variance) / 2
