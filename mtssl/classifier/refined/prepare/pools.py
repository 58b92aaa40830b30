"""Fit tasks as one where they are too small, or too short of labels, to stand alone.

Such a task is a *guest*. It joins the nearest task that can stand alone, its *host*, or else the
other guests. It is moved only by the offset that its rows prove, and leaves the pool only if its
labels prove another rule.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import logsumexp

from mtssl.classifier.labels import Labels, at_most, some
from mtssl.classifier.recoding import Offsets, Recoding, recoded
from mtssl.classifier.refined.common.coordinates import compact, in_units, standard_units
from mtssl.classifier.refined.common.evidence import (
    INTERCEPT,
    NOISES,
    Targets,
    inverse,
    posterior_with_shared_prior,
    targets_of,
)
from mtssl.classifier.refined.common.task import tasks_of
from mtssl.classifier.refined.prepare.offsets import proven_offsets
from mtssl.classifier.refined.prepare.similarities import gaussian
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array, divide

SMALL = 100  # a task with fewer rows is a guest
SAMPLE = 1000  # rows, or labels, that a test looks at
ROWS_PER_TASK = 10  # with many tasks, the sample of rows grows to give each so many
SPREAD_ROWS = 5  # a task with fewer in that sample has no spread to speak of
SPREAD_RATIO = 4  # of two variances, past which a task is in other units and cannot be pooled
PRIOR_COUNTS = np.array([2, 1])  # of tasks that follow their pool's rule, and that do not
OTHER_RULES = (1, 0.5, 0, -0.8)  # a task's correlations with its pool, if it has its own intercept


@dataclass(frozen=True, eq=False)
class Pools:
    labels: Labels  # whose tasks are the pools
    of_task: Array  # the pool of each of the user's tasks
    offsets: Offsets  # that move those tasks onto their pools


def pool_tasks(X: Matrix, labels: Labels) -> Pools:
    n_tasks, sizes = len(labels.classes), np.bincount(labels.task)
    is_guest = (sizes < SMALL) | labels.lacking()
    offsets = Offsets(np.zeros((n_tasks, X.shape[1])), labels.task)
    if n_tasks == 1 or not is_guest.any():
        return Pools(labels, np.arange(n_tasks), offsets)

    units, means, spreads = _means_and_spreads(X, labels.task)
    leader = np.arange(n_tasks)  # the largest task of each task's pool
    for members in _candidates(labels, is_guest, means):
        hosts, guests = members[~is_guest[members]], members[is_guest[members]]
        guests = guests[_spread_alike(spreads[guests], spreads[hosts if hosts.size else guests])]
        moved = proven_offsets(X, labels, hosts, guests, means, units) if guests.size else None
        if moved is None:
            continue
        if sparse.issparse(X):  # it cannot be moved and stay sparse
            guests = guests[~moved.values[guests].any(axis=1)]
        aligned = recoded(X, Recoding(), moved)
        staying = _with_one_rule(aligned, labels, np.union1d(hosts, guests), units)
        if len(staying) > 1:
            leader[staying] = staying[sizes[staying].argmax()]
            offsets.values[staying] = moved.values[staying]

    leaders, of_task = np.unique(leader, return_inverse=True)
    # Stated shares hold for a pool only if it is mostly the task that they are about.
    is_most = sizes[leaders] > np.bincount(of_task, sizes) / 2
    shares = [labels.shares[t] if is_most[pool] else None for pool, t in enumerate(leaders)]
    classes = [labels.classes[t] for t in leaders]
    pooled = replace(labels, task=of_task[labels.task], classes=classes, shares=shares)
    return Pools(pooled, of_task, offsets)


def _means_and_spreads(X: Matrix, task_of: Array) -> tuple[Array, Array, Array]:
    """The factors that standardise the columns; and in those, each task's mean and spread.

    The spread is the median squared distance from the mean, or NaN for a task too small to tell.
    """
    n_tasks = task_of.max() + 1
    sampled = some(max(SAMPLE, ROWS_PER_TASK * n_tasks), task_of >= 0, task_of)
    units = standard_units(X[sampled])
    means, spreads = np.empty((n_tasks, X.shape[1])), np.full(n_tasks, np.nan)
    for t in range(n_tasks):
        means[t] = units * Rows(X, np.flatnonzero(task_of == t)).mean
        if len(own := sampled[task_of[sampled] == t]) >= SPREAD_ROWS:
            spreads[t] = np.median(in_units(X, own, units).squared_norms)
    return units, means, spreads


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
    """Which of `spreads` are like the usual ones. NaN is like any."""
    usual = usual[~np.isnan(usual)]
    if not usual.size:
        return np.ones(len(spreads), dtype=bool)
    typical = np.median(usual)
    # A task of one class lacks the variance between classes, so it may be much narrower.
    return ~((spreads > SPREAD_RATIO * typical) | (spreads < typical / SPREAD_RATIO**2))


def _with_one_rule(X: Matrix, labels: Labels, tasks: Array, units: Array) -> Array:
    """Those of `tasks` whose labels are likelier under the others' rule than under their own."""
    kept = at_most(SAMPLE, np.isin(labels.task, tasks) & (labels.given >= 0), labels)
    task_of = labels.task[kept]
    if len(np.unique(task_of)) < 2:
        return tasks
    points = compact(in_units(X, np.flatnonzero(kept), units))
    linear = divide(points @ points.T, np.sum(points**2) / len(points))
    as_one_task = replace(
        labels,
        given=np.where(kept, labels.given, -1),
        task=np.zeros_like(labels.task),
        classes=[labels.classes[tasks[0]]],
    )
    targets = targets_of(tasks_of(as_one_task), among=kept)
    log_odds = _log_odds_of_one_rule(targets, (linear + gaussian(points, points)) / 2, task_of)

    evidence = np.array([[log_odds.get(t, 0), 0] for t in tasks])  # for one rule, and for another
    follows, differs = posterior_with_shared_prior(evidence, PRIOR_COUNTS).T
    return tasks[(follows > differs) | ~np.isin(tasks, task_of)]


def _log_odds_of_one_rule(targets: Targets, kernel: Array, task_of: Array) -> dict[int, float]:
    """For each task: predict its labels from all others, with one rule and with `OTHER_RULES`."""
    covariance = targets.covariance(kernel, 1)
    noise = targets.noise(max(NOISES, key=lambda level: targets.log_evidence(covariance, level)))
    precision = inverse(covariance, noise)
    duals = precision @ targets.values  # (labels, classes)
    freedoms = np.count_nonzero(targets.base) - 1  # a label's probabilities sum to 1
    scale = np.sum(targets.values * duals) / (len(task_of) * freedoms)  # the kernel's likeliest

    def log_density(residuals: Array, variance: Array) -> float:
        squares = np.sum(residuals * np.linalg.solve(variance, residuals))
        return -(squares / scale + freedoms * np.linalg.slogdet(variance)[1]) / 2

    log_odds = {}
    for t in np.unique(task_of).tolist():
        own = task_of == t
        values, alone = targets.values[own], covariance[np.ix_(own, own)] + np.diag(noise[own])
        variance = np.linalg.inv(precision[np.ix_(own, own)])  # given all other labels
        predicted = values - variance @ duals[own]
        # A rule of correlation r is r times the pool's, and for the rest the task's own.
        others = [
            log_density(values - r * predicted, r**2 * variance + (1 - r**2) * alone + INTERCEPT)
            for r in OTHER_RULES
        ]
        own_rule = logsumexp(others) - np.log(len(others))
        log_odds[t] = log_density(values - predicted, variance) - own_rule
    return log_odds
