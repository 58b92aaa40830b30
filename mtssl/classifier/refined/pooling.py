"""Fit tasks as one where they are too small, or too short of labels, to stand alone.

Such a task is a *guest*. It joins the nearest task that can stand alone, or else the other
guests. It is moved only by the offset that its rows prove, and leaves the pool only if its
labels prove another rule.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import logsumexp, softmax

from mtssl.classifier.labels import Labels, at_most, some
from mtssl.classifier.recoding import Offsets, Recoding, recoded
from mtssl.classifier.refined.evidence import INTERCEPT, NOISES, Goal, goal_of, inverse
from mtssl.classifier.refined.geometry import coordinates, in_units, unit_variance
from mtssl.classifier.refined.kernels import gaussian
from mtssl.classifier.refined.offsets import proven_offsets
from mtssl.classifier.refined.part import parts_of
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array, divide

SMALL = 100  # a task with fewer rows is a guest
SAMPLE = 1000  # rows, or labels, that a test looks at
ONE_RULE = np.array([2, 1])  # the prior odds that a guest follows its pool's rule
OTHER_RULES = (1, 0.5, 0, -0.8)  # a task's correlations with its pool, if it has its own intercept
SPREAD_RATIO = 4  # of two variances, past which a task is in other units and cannot be pooled


@dataclass(frozen=True, eq=False)
class Pools:
    labels: Labels  # whose tasks are the pools
    of_task: Array
    offsets: Offsets


def pool_tasks(X: Matrix, labels: Labels) -> Pools:
    n_tasks, sizes = len(labels.classes), np.bincount(labels.task)
    is_guest = (sizes < SMALL) | labels.lacking()
    offsets = Offsets(np.zeros((n_tasks, X.shape[1])), labels.task)
    if n_tasks == 1 or not is_guest.any():
        return Pools(labels, np.arange(n_tasks), offsets)

    sampled = some(max(SAMPLE, 10 * n_tasks), labels.task >= 0, labels.task)
    units = unit_variance(X[sampled])
    means, spreads = np.empty((n_tasks, X.shape[1])), np.full(n_tasks, np.nan)
    for t in range(n_tasks):
        means[t] = units * Rows(X, np.flatnonzero(labels.task == t)).mean
        if len(own := sampled[labels.task[sampled] == t]) >= 5:
            spreads[t] = np.median(in_units(X, own, units).squared_norms)

    leader = np.arange(n_tasks)
    for members in _candidates(labels, is_guest, means):
        hosts, guests = members[~is_guest[members]], members[is_guest[members]]
        guests = guests[_spread_alike(spreads[guests], spreads[hosts if hosts.size else guests])]
        moved = proven_offsets(X, labels, hosts, guests, means, units) if guests.size else None
        if moved is None:
            continue
        if sparse.issparse(X):  # it cannot be moved and stay sparse
            guests = guests[~moved.values[guests].any(axis=1)]
        staying = _with_one_rule(
            recoded(X, Recoding(), moved), labels, np.union1d(hosts, guests), units
        )
        if len(staying) > 1:
            leader[staying] = staying[sizes[staying].argmax()]
            offsets.values[staying] = moved.values[staying]

    leaders, of_task = np.unique(leader, return_inverse=True)
    # Stated shares hold for a pool only if it is mostly the task that they are about.
    speaks = sizes[leaders] > np.bincount(of_task, sizes) / 2
    shares = [labels.shares[t] if said else None for t, said in zip(leaders, speaks, strict=True)]
    classes = [labels.classes[t] for t in leaders]
    pooled = replace(labels, task=of_task[labels.task], classes=classes, shares=shares)
    return Pools(pooled, of_task, offsets)


def _candidates(labels: Labels, is_guest: Array, means: Array) -> list[Array]:
    """Sets of tasks that might be pooled. Each has one set of classes, and one host at most."""
    n_labels, found = labels.counts().sum(axis=1), dict[tuple, list[int]]()
    for t in np.flatnonzero(is_guest).tolist():
        alike = np.array([np.array_equal(own, labels.classes[t]) for own in labels.classes])
        hosts = np.flatnonzero(alike & ~is_guest & (n_labels >= n_labels[t]))
        distances = np.sum((means[hosts] - means[t]) ** 2, axis=1)
        # Few labels place a host's classes poorly, which costs as much as distance does.
        host = hosts[np.argsort(distances + means.shape[1] / n_labels[hosts])[:1]]
        found.setdefault((tuple(host), tuple(labels.classes[t])), list(host)).append(t)
    return [np.array(members) for members in found.values() if len(members) > 1]


def _spread_alike(spreads: Array, usual: Array) -> Array:
    """NaN stands for a task that is too small to tell."""
    usual = usual[~np.isnan(usual)]
    if not usual.size:
        return np.ones(len(spreads), dtype=bool)
    typical = np.median(usual)
    # A task of one class lacks the variance between classes, so it may be much narrower.
    return ~((spreads > SPREAD_RATIO * typical) | (spreads < typical / SPREAD_RATIO**2))


def _with_one_rule(X: Matrix, labels: Labels, tasks: Array, units: Array) -> Array:
    """Those of `tasks` whose labels are likelier under the others' rule than under their own."""
    kept = at_most(SAMPLE, np.isin(labels.task, tasks) & (labels.given >= 0), labels)
    task = labels.task[kept]
    if len(np.unique(task)) < 2:
        return tasks
    plane = coordinates(in_units(X, np.flatnonzero(kept), units))
    linear = divide(plane @ plane.T, np.sum(plane**2) / len(plane))
    as_one = replace(
        labels,
        given=np.where(kept, labels.given, -1),
        task=0 * labels.task,
        classes=[labels.classes[tasks[0]]],
    )
    goal = goal_of([parts_of(as_one)[0].among(kept)])
    log_odds = _log_odds_of_one_rule(goal, (linear + gaussian(plane, plane)) / 2, task)

    # Many tasks learn from each other how common the common rule is.
    evidence = np.array([[log_odds.get(t, 0), 0] for t in tasks])
    prior = ONE_RULE
    for _ in range(30):
        posterior = softmax(evidence + np.log(prior), axis=1)
        prior = ONE_RULE + posterior.sum(axis=0)
    return tasks[(posterior[:, 0] > 0.5) | ~np.isin(tasks, task)]


def _log_odds_of_one_rule(goal: Goal, kernel: Array, task: Array) -> dict[int, float]:
    """For each task: predict its labels from all others, with one rule and with `OTHER_RULES`."""
    covariance = goal.covariance(kernel, 1)
    noise = goal.noise(max(NOISES, key=lambda level: goal.log_evidence(covariance, level)))
    precision = inverse(covariance, noise)
    surprise = precision @ goal.values  # (labels, classes)
    freedom = np.count_nonzero(goal.base) - 1  # a label's probabilities sum to 1
    scale = np.sum(goal.values * surprise) / (len(task) * freedom)

    def log_density(residuals: Array, variance: Array) -> float:
        squares = np.sum(residuals * np.linalg.solve(variance, residuals))
        return -(squares / scale + freedom * np.linalg.slogdet(variance)[1]) / 2

    log_odds = {}
    for t in np.unique(task).tolist():
        own = task == t
        values, alone = goal.values[own], covariance[np.ix_(own, own)] + np.diag(noise[own])
        variance = np.linalg.inv(precision[np.ix_(own, own)])  # given all other labels
        predicted = values - variance @ surprise[own]
        others = [
            log_density(values - r * predicted, r**2 * variance + (1 - r**2) * alone + INTERCEPT)
            for r in OTHER_RULES
        ]
        own_rule = logsumexp(others) - np.log(len(others))
        log_odds[t] = log_density(values - predicted, variance) - own_rule
    return log_odds
