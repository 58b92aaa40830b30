"""The experts' weights. Each is a posterior mean over a grid, given the hidden labels.

Throughout, scores and the labels' probabilities are those of the hidden labels, (labels, classes).
"""

from itertools import combinations_with_replacement

import numpy as np
from scipy.special import log_softmax, softmax

from mtssl.classifier.assessment import optimism
from mtssl.classifier.refined.common.scores import slope_and_bias
from mtssl.theory.setting import Array

OUTLIERS = 0.01  # the share of labels that no score explains

# The separation is the log-odds of a typical row's class against another. Its prior is log-normal.
SEPARATIONS = np.geomspace(0.1, 60, 12)
USUAL_SEPARATION, SEPARATION_SPREAD = 2, 1.5

# The forest's weight has a Gaussian prior around the expected one.
FOREST_WEIGHTS = np.linspace(0, 1, 11)
LEAST_DOUBT, RELATIVE_DOUBT = 0.05, 0.25  # its deviation is the first plus the second × its mean

JOINED_WEIGHTS = np.linspace(0, 1, 21)
FAVOUR_IF_SAME = 4  # the log-odds of a weight of 1 against 0, for tasks that are surely the same

# The factor that calibrates the forest's log-likelihoods has a log-normal prior around 1.
FOREST_FACTORS, FACTOR_SPREAD = np.geomspace(1 / 4, 4, 17), 0.5


def smooth_weights(
    scores: Array,
    favour: Array,
    favour_per_log_separation: Array,
    probabilities: Array,
    worth: Array,
    shares: Array,
    label_prior: Array,
) -> tuple[Array, Array]:
    """Weights and a bias that make Σ weight · scores + bias the classes' log-probabilities.

    `scores` and both favours have an entry for each expert, as in its `SmoothOpinion`. The hidden
    labels are predicted with `label_prior`, the logarithms of their own shares, not the rows'.
    """
    mixes = _mixes(len(scores))
    # (mixes, labels, classes), but stored class by class: NumPy is slow along a short last axis.
    mixed = np.tensordot(mixes, scores.mT, 1).mT
    probabilities = np.asfortranarray(probabilities)
    likelihood = []  # (separations, mixes)
    for separation in SEPARATIONS:
        slope, bias = slope_and_bias(shares, separation)
        likelihood.append(_log_likelihood(slope * mixed + bias + label_prior, probabilities, worth))

    apart = np.log(SEPARATIONS / USUAL_SEPARATION)[:, None]
    prior = -((apart / SEPARATION_SPREAD) ** 2) / 2
    prior = prior + log_softmax((favour + apart * favour_per_log_separation) @ mixes.T, axis=1)
    posterior = softmax(likelihood + prior)

    mix = posterior.sum(axis=0) @ mixes
    separation = np.exp(posterior.sum(axis=1) @ np.log(SEPARATIONS))
    slope, bias = slope_and_bias(shares, separation / optimism(worth.sum(), len(shares)))
    return slope * mix, bias + np.log(shares)


def forest_weight(
    others: Array, forest: Array, expected: float, probabilities: Array, worth: Array
) -> float:
    """In an average of the other experts' log-probabilities and the forest's."""
    weights = FOREST_WEIGHTS
    mixed = np.multiply.outer(1 - weights, others) + np.multiply.outer(weights, forest)
    prior = -(((weights - expected) / (LEAST_DOUBT + RELATIVE_DOUBT * expected)) ** 2) / 2
    return float(softmax(_log_likelihood(mixed, probabilities, worth) + prior) @ weights)


def joined_weight(
    own: Array, joined: Array, sameness: float, probabilities: Array, worth: Array
) -> float:
    """In an average of a task's own log-probabilities and the joined fit's.

    Its prior is flat, unless the chance `sameness` that the tasks differ in nothing exceeds 1/2.
    """
    weights = JOINED_WEIGHTS
    mixed = np.multiply.outer(1 - weights, own) + np.multiply.outer(weights, joined)
    prior = FAVOUR_IF_SAME * max(2 * sameness - 1, 0) * weights
    return float(softmax(_log_likelihood(mixed, probabilities, worth) + prior) @ weights)


def forest_factor(scores: Array, label_prior: Array, probabilities: Array, worth: Array) -> float:
    """What makes the forest's scores, without their prior, the classes' log-likelihoods.

    Where classes lie apart its votes are too unsure, and other shares would sway them too much.
    """
    candidates = np.multiply.outer(FOREST_FACTORS, scores) + label_prior
    prior = -((np.log(FOREST_FACTORS) / FACTOR_SPREAD) ** 2) / 2
    posterior = softmax(_log_likelihood(candidates, probabilities, worth) + prior)
    return float(np.exp(posterior @ np.log(FOREST_FACTORS)))


def _mixes(n_experts: int) -> Array:
    """Each expert alone, and each two in halves: (mixes, experts)."""
    pairs = list(combinations_with_replacement(range(n_experts), 2))
    return np.eye(n_experts)[pairs].mean(axis=1)


def _log_likelihood(log_odds: Array, probabilities: Array, worth: Array) -> Array:
    """Of the hidden labels under each candidate, from its (candidates, labels, classes)."""
    odds = np.exp(log_odds - log_odds.max(axis=2, keepdims=True))
    right = np.einsum("lc,mlc->ml", probabilities, odds) / odds.sum(axis=2)
    return np.log((1 - OUTLIERS) * right + OUTLIERS / log_odds.shape[2]) @ worth
