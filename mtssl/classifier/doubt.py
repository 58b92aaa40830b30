"""Two readings of uncertain labels, which differ if the labels' classes are unequal.

A reliability of 0.9 says that nine in ten labels of each class are right. But often it is nine in
ten *rows* of each class that got the right label. The mistakes of a common class then make up much
of a rare class's labels, so the rare class lies farther off than those labels show.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from mtssl.methods.shares import Mixture
from mtssl.theory.setting import Array

ROUNDS = 50  # of expectation-maximisation
# In log-likelihood, for the second reading: if that is wrong, shares only stay nearer the labels'.
BENEFIT = 3
LEAST_VARIANCE = 1e-6  # within a class, of scores whose whole variance is 1


def likelier_prior(mixture: Mixture) -> Array | None:
    """For the second reading, the true classes' shares among the labeled rows; else None."""
    stated = mixture.probabilities
    if (stated.max(axis=1) == 1).all():
        return None
    prior = stated.mean(axis=0)
    for _ in range(ROUNDS):
        prior = (with_prior(stated, prior).sum(axis=0) + 1) / (len(stated) + len(prior))
    first, second = (_log_likelihood(mixture, own) for own in (stated, with_prior(stated, prior)))
    return prior if second + BENEFIT > first else None


def with_prior(probabilities: Array, prior: Array | None) -> Array:
    """Bayes' rule, for what labels say of each class, (labels, classes)."""
    if prior is None:
        return probabilities
    return probabilities * prior / (probabilities @ prior)[:, None]


def _log_likelihood(mixture: Mixture, probabilities: Array) -> float:
    """Of all scores, under the best Gaussian classes of one covariance, and the best shares."""
    scores, n_labels = np.vstack([mixture.labeled, mixture.unlabeled]), len(probabilities)
    identity = np.eye(scores.shape[1])
    priors = np.vstack([probabilities, np.tile(mixture.shares(), (len(mixture.unlabeled), 1))])
    members = priors
    for _ in range(ROUNDS):
        counts = members.sum(axis=0) + 1e-300
        means = members.T @ scores / counts[:, None]
        within = (1 + LEAST_VARIANCE) * identity - (counts * means.T) @ means / len(scores)
        slopes = np.linalg.solve(within, means.T)
        joint = np.log(priors + 1e-300) + scores @ slopes - np.diag(means @ slopes) / 2
        members = softmax(joint, axis=1)
        priors[n_labels:] = members[n_labels:].mean(axis=0)
    shared = np.trace(np.linalg.inv(within)) + np.linalg.slogdet(within)[1]  # by all classes
    return float(logsumexp(joint, axis=1).sum() - len(scores) * shared / 2)
