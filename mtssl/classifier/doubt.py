"""Two readings of uncertain labels, which differ if the labels' classes are unequal.

A reliability of 0.9 says that nine in ten labels of each class are right. But often it is nine in
ten *rows* of each class that got the right label. The mistakes of a common class then make up much
of a rare class's labels, so the rare class is rarer, and lies farther off, than those labels show.
"""

import numpy as np
from scipy.special import chdtrc, expit, softmax, xlogy

from mtssl.classifier.origin import with_prior
from mtssl.methods.shares import Mixture
from mtssl.theory.setting import Array

ROUNDS = 24  # of expectation-maximisation
ROWS = 1000  # labeled ones, and unlabeled ones, that are enough to judge by
BENEFIT = -1  # the log-odds of the second reading, before the scores are seen
NEGLIGIBLE = 0.05  # a weight of the second reading
UNEVEN = 0.1  # counts of labels that equal classes give with a higher chance leave no choice
FEWEST_ROWS = 1  # labeled ones that the second reading must leave each class, to place it
TINY = 1e-300  # keeps counts and probabilities above 0
LEAST_VARIANCE = 1e-6  # within a class, of scores whose whole variance is 1


def weighed_prior(mixture: Mixture, shares: Array | None) -> Array | None:
    """What turns the labels' stated probabilities into those of the rows' true classes.

    In the second reading it is the true classes' shares among the labeled rows, and in the first it
    is even. Their logarithms are weighed by the evidence. None stands for an even one.
    `shares` are those among the unlabeled rows, if they are known.
    """
    stated = mixture.probabilities
    n_labels, n_classes = stated.shape
    if (stated.max(axis=1) == 1).all():
        return None
    named = np.bincount(stated.argmax(axis=1), minlength=n_classes)
    if chdtrc(n_classes - 1, n_classes * named.var() / named.mean()) > UNEVEN:
        return None

    random = np.random.default_rng(0)
    labeled, unlabeled = (random.permutation(n)[:ROWS] for n in (n_labels, len(mixture.unlabeled)))
    scores = np.vstack([mixture.labeled[labeled], mixture.unlabeled[unlabeled]]).T.copy()
    (first, second), prior = _fitted(scores, stated[labeled].T.copy(), shares)
    if prior.min() * (len(labeled) + n_classes) < 1 + FEWEST_ROWS:
        return None
    # Only the second reading explains which labels were given. The first takes their frequencies.
    named = np.bincount(stated[labeled].argmax(axis=1))
    weight = expit(second + BENEFIT - first - xlogy(named, named / len(labeled)).sum())
    return softmax(weight * np.log(prior)) if weight > NEGLIGIBLE else None


def _fitted(scores: Array, stated: Array, known: Array | None) -> tuple[Array, Array]:
    """Each reading's log-likelihood, for Gaussian classes of one covariance; the second's prior.

    `scores` are (axes, rows), with the labeled rows first, and `stated` is (classes, labels).
    """
    (n_axes, n_rows), (n_classes, n_labels) = scores.shape, stated.shape
    prior = stated.mean(axis=1)
    for _ in range(ROUNDS):
        prior = (prior * (stated @ (1 / (prior @ stated))) + 1) / (n_labels + n_classes)
    # Both readings go at once: (readings, classes, rows).
    priors = np.empty((2, n_classes, n_rows))
    of_labels, of_others = priors[..., :n_labels], priors[..., n_labels:]
    of_labels[:] = stated, with_prior(stated.T, prior).T
    of_others[:] = of_labels.mean(axis=2, keepdims=True) if known is None else known[:, None]
    members, total = priors, scores @ scores.T / n_rows + LEAST_VARIANCE * np.eye(n_axes)
    for _ in range(ROUNDS):
        counts = members.sum(axis=2, keepdims=True) + TINY
        means = members @ scores.T / counts  # (readings, classes, axes)
        precision = np.linalg.inv(total - means.swapaxes(1, 2) @ (counts * means) / n_rows)
        slopes = means @ precision
        log_odds = np.dot(slopes.reshape(-1, n_axes), scores).reshape(priors.shape)
        log_odds -= np.sum(slopes * means, axis=2, keepdims=True) / 2
        top = log_odds.max(axis=1, keepdims=True)
        of_labels[1] = stated * prior[:, None]
        joint = priors * np.exp(log_odds - top) + TINY
        members = joint / joint.sum(axis=1, keepdims=True)
        prior = (members[1, :, :n_labels].sum(axis=1) + 1) / (n_labels + n_classes)
        if known is None and of_others.size:
            of_others[:] = members[..., n_labels:].mean(axis=2, keepdims=True)
    shared = np.sum(precision * total, axis=(1, 2)) - np.linalg.slogdet(precision)[1]  # by classes
    return np.sum(top[:, 0] + np.log(joint.sum(axis=1)), axis=1) - n_rows * shared / 2, prior
