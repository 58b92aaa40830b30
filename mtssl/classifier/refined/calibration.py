"""From scores to probabilities: the classes' shares, and a blend that hidden labels choose."""

import numpy as np
from scipy.special import gammaln, log_softmax, softmax

from mtssl.classifier.assessment import flattery
from mtssl.classifier.refined.part import Part
from mtssl.theory.setting import Array, divide

STRENGTHS = np.array([[0.3], [1], [1000]])  # of Dirichlet priors on the shares, equally likely
GAPS = np.geomspace(0.1, 60, 12)  # log-odds between a typical row's class and another
USUAL_GAP, GAP_SPREAD = 2, 1.5  # their log-normal prior
FOREST_WEIGHT = 0.6  # at most, before hidden labels weigh it
POOL_ROWS = 20  # what a pool's shares are worth to one of its tasks
OUTLIERS = 0.01  # the share of labels that no score explains


def standardised(scores: Array) -> tuple[Array, Array, Array]:
    """Each copy with mean 0 and mean squared norm 1; and the mean and factor that did it."""
    mean = scores.mean(axis=2, keepdims=True)
    scores = scores - mean
    size = np.sqrt(np.einsum("cfn,cfn->f", scores, scores) / scores.shape[2])[:, None]
    factor = divide(np.ones(1), size * (size > 1e-12))
    scores *= factor
    return scores, mean, factor


def slope_and_bias(shares: Array, gap: float) -> tuple[float, Array]:
    """The log-likelihoods are slope · scores + bias, if each class's scores are Gaussian."""
    variance = shares @ (1 - shares)
    return np.sqrt(gap * (len(shares) - 1 + gap * variance)), gap * shares


def smoothed(counts: Array) -> Array:
    """The posterior mean of the shares: equal ones, unless the counts say otherwise."""
    total = len(counts) * STRENGTHS + counts.sum()
    evidence = (gammaln(STRENGTHS + counts) - gammaln(STRENGTHS)).sum(axis=1, keepdims=True)
    evidence -= gammaln(total) - gammaln(len(counts) * STRENGTHS)
    return (softmax(evidence) * (STRENGTHS + counts) / total).sum(axis=0)


def class_shares(part: Part, scores: Array) -> Array:
    """Among the task's rows, whose labels need not be a random sample of them."""
    counts, said, worth = part.counts, part.said[:, part.folds >= 0], part.weights[part.folds >= 0]
    if part.lacking:  # unlabeled rows count too, as far as their classes are clear
        soft = np.maximum(scores[:, -1], 1e-9)
        soft /= soft.sum(axis=0)
        clear = np.diff(np.sort(soft, axis=0)[-2:], axis=0).mean()
        return smoothed(counts + clear**2 * soft.sum(axis=1))
    if not said.size:
        return smoothed(counts)
    # Where the labels hold too many of a class, their mean score leans towards it.
    held = part.held_out(scores - scores.mean(axis=2, keepdims=True))
    n = worth.sum()
    lean = held @ worth / n
    held = np.sqrt(worth) * (held - lean[:, None])
    centred = np.sqrt(worth) * (said - (said @ worth / n)[:, None])
    product = np.sum(held * centred)
    if product <= 1e-12:
        return smoothed(counts)
    # That measures the shares the better, the more the scores explain; few labels overrate this.
    explained = product**2 / (np.sum(held**2) * np.sum(centred**2)) * n / (n + 20)
    weight = explained / (explained + (1 - explained) * 0.3)
    moved = np.maximum(counts - weight * n * lean * np.sum(centred**2) / product, 0)
    return smoothed(moved * counts.sum() / moved.sum())


def shares_within(pooled: Array, scores: Array) -> Array:
    """A task's class shares: its pool's, moved as far as the scores of its rows prove."""
    counts = softmax(scores, axis=1).sum(axis=0) + POOL_ROWS * pooled
    return counts / counts.sum()


def blend(part: Part, experts: Array, mixes: Array, shares: Array) -> tuple[Array, Array]:
    """Log-probabilities as weights for the experts and a bias for each class.

    The mix and the gap are their posterior means, given the hidden labels. A few labels cannot
    choose, so the prior favours the last expert, the graph. Where the gap is narrow it favours
    the middle one, the kernels, since self-training needs classes that lie apart.
    """
    held, said = np.tensordot(mixes, part.held_out(experts), 1), part.said[:, part.folds >= 0]
    worth = part.weights[part.folds >= 0]
    prior = np.log(said @ worth + len(shares) * shares)  # the labels' shares, not the rows'
    evidence = []
    for gap in GAPS:
        slope, bias = slope_and_bias(shares, gap)
        odds = slope * held + (bias + prior)[:, None]  # (mixes, classes, labels)
        odds = np.exp(odds - odds.max(axis=1, keepdims=True))
        right = np.einsum("cl,mcl->ml", said, odds) / odds.sum(axis=1)
        evidence.append(np.log((1 - OUTLIERS) * right + OUTLIERS / len(shares)) @ worth)
    width = np.log(GAPS / USUAL_GAP)[:, None]
    liking = log_softmax(mixes[:, -1] - 2 * width * mixes[:, len(experts) // 2], axis=1)
    posterior = softmax(evidence - (width / GAP_SPREAD) ** 2 / 2 + liking)
    gap = np.exp(posterior.sum(axis=1) @ np.log(GAPS)) / flattery(worth.sum(), len(said))
    slope, bias = slope_and_bias(shares, gap)
    return slope * posterior.sum(axis=0) @ mixes, bias + np.log(shares)


def forest_weight(part: Part, scores: Array, votes: Array, promise: float) -> float:
    """Its posterior mean, given both sides' log-probabilities of the hidden labels.

    Its prior mean grows as the forest shows `promise`.
    """
    said, worth = part.said[:, part.folds >= 0].T, part.weights[part.folds >= 0]
    weights = np.linspace(0, 1, 11)
    mixed = np.multiply.outer(1 - weights, scores) + np.multiply.outer(weights, votes)
    right = np.sum(said * softmax(mixed, axis=2), axis=2)  # (weights, labels)
    evidence = np.log((1 - OUTLIERS) * right + OUTLIERS / len(part.columns)) @ worth
    usual = FOREST_WEIGHT * promise
    prior = -(((weights - usual) / (0.05 + usual / 4)) ** 2) / 2
    return float(softmax(evidence + prior) @ weights)
