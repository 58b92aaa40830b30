"""Two readings of uncertain labels, which differ if the labels' classes are unequal.

A reliability of 0.9 says that nine in ten labels of each class are right. But often it is nine in
ten *rows* of each class that got the right label. The mistakes of a common class then make up much
of a rare class's labels, so the rare class lies farther off than those labels show.
"""

import numpy as np

from mtssl.methods.shares import Mixture
from mtssl.theory.setting import Array

ROUNDS = 30  # of expectation-maximisation
# In log-likelihood, for the second reading: if that is wrong, shares only stay nearer the labels'.
BENEFIT = 3
TINY = 1e-300  # keeps counts and probabilities above 0
LEAST_VARIANCE = 1e-6  # within a class, of scores whose whole variance is 1


def likelier_prior(mixture: Mixture) -> Array | None:
    """For the second reading, the true classes' shares among the labeled rows; else None."""
    stated = mixture.probabilities
    if (stated.max(axis=1) == 1).all():
        return None
    prior = stated.mean(axis=0)
    for _ in range(ROUNDS):
        prior = (prior * (1 / (stated @ prior) @ stated) + 1) / (len(stated) + len(prior))
    first, second = (_log_likelihood(mixture, own) for own in (stated, with_prior(stated, prior)))
    return prior if second + BENEFIT > first else None


def with_prior(probabilities: Array, prior: Array | None) -> Array:
    """Bayes' rule, for what labels say of each class, (labels, classes)."""
    if prior is None:
        return probabilities
    return probabilities * prior / (probabilities @ prior)[:, None]


def _log_likelihood(mixture: Mixture, probabilities: Array) -> float:
    """Of all scores, under the best Gaussian classes of one covariance, and the best shares."""
    scores = np.hstack([mixture.labeled.T, mixture.unlabeled.T])  # (axes, rows)
    (n_axes, n_rows), (n_labels, n_classes) = scores.shape, probabilities.shape
    priors = np.empty((n_classes, n_rows))
    priors[:, :n_labels], priors[:, n_labels:] = probabilities.T, mixture.shares()[:, None]
    members, total = priors, (1 + LEAST_VARIANCE) * np.eye(n_axes)
    for _ in range(ROUNDS):
        counts = members.sum(axis=1) + TINY
        means = scores @ members.T / counts  # (axes, classes)
        precision = np.linalg.inv(total - (counts * means) @ means.T / n_rows)
        slopes = means.T @ precision
        log_odds = np.dot(slopes, scores) - np.diag(slopes @ means)[:, None] / 2
        top = log_odds.max(axis=0)
        joint = priors * np.exp(log_odds - top) + TINY
        members = joint / joint.sum(axis=0)
        priors[:, n_labels:] = members[:, n_labels:].mean(axis=1, keepdims=True)
    shared = np.trace(precision) - np.linalg.slogdet(precision)[1]  # by all classes
    return float(np.sum(top + np.log(joint.sum(axis=0))) - n_rows * shared / 2)
