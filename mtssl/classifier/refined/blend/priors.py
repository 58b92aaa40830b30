"""The classes' shares among a task's rows, whose labels need not be a random sample of them."""

from dataclasses import replace

import numpy as np
from scipy.special import gammaln, softmax

from mtssl.classifier.chosen_labels import Comparison, is_settled
from mtssl.classifier.labels import Labels
from mtssl.classifier.refined.common.task import Task
from mtssl.methods.rows import Rows
from mtssl.methods.shares import Mixture, mixture_of
from mtssl.theory.setting import Array

# Of three Dirichlet priors that are equally likely: uneven shares, any shares, and equal ones.
STRENGTHS = np.array([[0.3], [1], [1000]])
LEAST_SCORE = 1e-9  # where scores are read as probabilities
ROUNDING = 1e-12  # a smaller covariance of scores and labels is none
OVERRATING_LABELS = 20  # with so few, only half of what the scores seem to explain is believed
UNEXPLAINED_COST = 0.3  # of the variance that the scores leave, against that which they explain
POOL_ROWS = 20  # what a pool's shares are worth to one of its tasks
HARDLY_ANY = 0.5  # of an even share


def with_origin(
    task: Task,
    first_scores: Array,
    trained: Array,
    labels: Labels,
    rows: Rows,
    index: Array,
    is_white: bool,
) -> Task:
    """With what its rows tell of how its labels arose. `rows` are centred, and stand at `index`.

    Those scores are asked that measure the shares most precisely: the first ones, the self-trained
    ones (rows, classes), or those by plain class means. In white noise, the second are best.
    """
    number = labels.task[index[0]]
    if task.lacks_a_class or is_settled(labels, number):
        return task
    comparison = Comparison.of(rows, index, labels, number)
    mixtures = [_mixture(labels, task, np.broadcast_to(trained.T[:, None], first_scores.shape))]
    if not is_white:
        mixtures += [_mixture(labels, task, first_scores), comparison.by_class_means()]
    best = min(filter(None, mixtures), key=_imprecision, default=None)
    task = replace(task, origin=comparison.origin(best, task.known_shares))
    if not task.origin.weight:
        return task
    return replace(task, known_shares=task.origin.shares(class_shares(task, first_scores)))


def _imprecision(mixture: Mixture) -> float:
    """At the labels' shares, so that what the unlabeled rows say has no part in the choice."""
    return float(mixture.standard_errors(mixture.probabilities.mean(axis=0)).sum())


def _mixture(labels: Labels, task: Task, scores: Array) -> Mixture | None:
    """A hidden label is compared with the unlabeled rows in the copy that did not see it."""
    unlabeled = np.flatnonzero(labels.given[task.index] < 0)
    if not task.hidden_rows.size:
        return None
    unlabeled = unlabeled[labels.without_repeats(task.index[unlabeled])]
    hidden = labels.without_repeats(task.index[task.hidden_rows])
    of_unlabeled = scores[..., unlabeled]
    centres = (of_unlabeled if unlabeled.size else scores).mean(axis=2)  # (classes, copies)
    held = task.held_out(scores) - centres[:, task.folds[task.is_hidden]]
    probabilities = task.probabilities.T[task.is_hidden]
    return mixture_of(held.T[hidden], probabilities[hidden], of_unlabeled[:, -1].T - centres[:, -1])


def class_shares(task: Task, scores: Array) -> Array:
    """The known ones, or else the labels', as the scores (classes, copies, rows) correct them."""
    if task.known_shares is not None:
        return task.known_shares
    if task.lacks_a_class:
        return smoothed(task.counts + _counts_of_clear_rows(scores[:, -1]))
    return smoothed(_counts_without_lean(task, scores))


def smoothed(counts: Array) -> Array:
    """The posterior mean of the shares: equal ones, unless the counts say otherwise."""
    total = len(counts) * STRENGTHS + counts.sum()
    # The Dirichlet-multinomial likelihood of the counts under each prior.
    evidence = (gammaln(STRENGTHS + counts) - gammaln(STRENGTHS)).sum(axis=1, keepdims=True)
    evidence -= gammaln(total) - gammaln(len(counts) * STRENGTHS)
    return (softmax(evidence) * (STRENGTHS + counts) / total).sum(axis=0)


def _counts_of_clear_rows(scores: Array) -> Array:
    """Rows count without a label too, as far as their best class leads the second on average."""
    soft = np.maximum(scores, LEAST_SCORE)
    soft /= soft.sum(axis=0)
    lead = np.diff(np.sort(soft, axis=0)[-2:], axis=0).mean()
    return lead**2 * soft.sum(axis=1)


def _counts_without_lean(task: Task, scores: Array) -> Array:
    """Where the labels hold too many of a class, their mean score leans towards it.

    The slope of the scores on the classes turns that lean into a number of labels.
    """
    counts, worth = task.counts, task.worth[task.is_hidden]
    if not worth.size:
        return counts
    n = worth.sum()
    held = task.held_out(scores - scores.mean(axis=2, keepdims=True))
    lean = held @ worth / n

    given = task.true_classes[:, task.is_hidden]
    held = np.sqrt(worth) * (held - lean[:, None])
    given = np.sqrt(worth) * (given - (given @ worth / n)[:, None])
    covariance = np.sum(held * given)
    if covariance <= ROUNDING:
        return counts
    slope = covariance / np.sum(given**2)

    # The lean measures the shares the better, the more of the classes the scores explain.
    explained = slope * covariance / np.sum(held**2) * n / (n + OVERRATING_LABELS)
    belief = explained / (explained + (1 - explained) * UNEXPLAINED_COST)
    corrected = np.maximum(counts - belief * n * lean / slope, 0)
    return corrected * counts.sum() / corrected.sum()


def shares_within_pool(pool_shares: Array, log_probabilities: Array) -> Array:
    """A task's shares: its pool's, moved as far as its rows (rows, classes) prove."""
    counts = softmax(log_probabilities, axis=1).sum(axis=0) + POOL_ROWS * pool_shares
    return counts / counts.sum()


def may_hold_one_class(task: Task, shares: Array, has_common_centre: bool) -> bool:
    """Whether nothing shows that the task's rows are of several classes.

    Centring a task on its own mean assumes that they are. With a common centre and no label, its
    rows can all lie on one side.
    """
    if not task.labeled.size and has_common_centre:
        return True
    return bool(task.lacks_a_class and np.sort(shares)[-2] < HARDLY_ANY / len(shares))
