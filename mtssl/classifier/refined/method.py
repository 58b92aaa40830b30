"""The default method: prepare the rows, ask each expert, and blend their opinions.

Each expert scores a task's rows, every label while that is hidden, and says how it would score a
new row (opinion.py). The hidden labels then weigh the experts.

    kernels       regress the labels on several measures of likeness between rows
    class_means   self-training, towards the mean of each class
    graph         self-training, along a graph of nearest neighbours
    forest        a random forest, for tables only

This is the only file that knows them all. A fifth expert is a file in experts/ that returns a
`SmoothOpinion`, and one more entry beside the graph's in `_ask_all_experts`. Like the graph, it is
then not asked in white noise, nor for a task that may hold one class only.

An expert hides the labels itself: it fits one *copy* without each fold of them, and a last copy
with all (common/task.py). If a copy saw its own fold, the blend would trust that expert blindly.

Two words recur. `shares` are the classes' proportions among a task's rows. The `coupling` of two
tasks, from −1 to 1, is how far one follows the other's labels; below 0, their classes are swapped.

The tuned constants of this package were chosen on development data, and serve every data set.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mtssl.classifier.assessment import Outcome
from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Recoding, recoded
from mtssl.classifier.refined.blend.joined import joined, mixed
from mtssl.classifier.refined.blend.outcomes import outcome, part_of_pool
from mtssl.classifier.refined.blend.priors import (
    class_shares,
    may_hold_one_class,
    smoothed,
    with_origin,
)
from mtssl.classifier.refined.blend.probabilities import Fit, blend
from mtssl.classifier.refined.common.coordinates import in_units
from mtssl.classifier.refined.common.evidence import targets_of
from mtssl.classifier.refined.common.task import Task, stacked
from mtssl.classifier.refined.experts import class_means, forest, graph, kernels
from mtssl.classifier.refined.opinion import SmoothOpinion
from mtssl.classifier.refined.prepare import neighbours, sampling, skew, sources
from mtssl.classifier.refined.prepare.geometry import geometry_of, is_white
from mtssl.classifier.refined.prepare.pools import pool_tasks
from mtssl.classifier.refined.prepare.similarities import similarities_of
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array

SAME_SHARES = 0.05  # a smaller change of every share does not repay a second self-training

Tick = Callable[[], object]  # moves the progress bar


class Blended(NamedTuple):
    fits: list[Fit]  # of each task
    correlations: Array  # between the tasks, to report
    units: Array | None  # the factor of each column, if the experts standardised them
    # Both are (tasks, tasks): the chance of one rule, or 0 if not asked; and of one centre too.
    agreement: Array
    sameness: Array


def refined(
    X: Matrix, labels: Labels, names: list[Array], threshold: str | None, rate: float, tick: Tick
) -> tuple[list[Outcome], Array]:
    """Each task's outcome, and the correlations between tasks. `names` tell each task's classes."""
    normal_scores = skew.normal_scores(X, labels)
    X = recoded(X, normal_scores)

    # Tasks with few rows, or no label of some class, are pooled. From here on, a pool is one task.
    pools = pool_tasks(X, labels)
    aligned = recoded(X, Recoding(), pools.offsets)
    must_standardise = bool(normal_scores.curves)  # normal scores are not in the others' unit
    blended = _ask_and_blend(aligned, pools.labels, must_standardise, tick)
    fits, correlations, units = blended.fits, blended.correlations, blended.units

    # Pools that name their classes alike, and may follow one rule, are also fitted as one.
    first_tasks = np.unique(pools.of_task, return_index=True)[1]
    agreement = blended.agreement * _equal([names[t] for t in first_tasks])
    as_one, family = joined(pools.labels, agreement)
    if len(as_one.classes) < len(fits):
        wholes = _ask_and_blend(aligned, as_one, must_standardise, tick).fits
        for pool in np.flatnonzero(np.bincount(family)[family] > 1).tolist():
            sameness = blended.sameness[pool, family == family[pool]].min()
            fits[pool] = mixed(fits[pool], wholes[family[pool]], pools.labels, pool, sameness)

    outcomes = []
    for t, pool in enumerate(pools.of_task):
        fit = fits[pool]
        if np.sum(pools.of_task == pool) > 1:
            fit = part_of_pool(fit, labels, t, labels.shares[t])
        model = fit.model.for_users_rows(normal_scores, pools.offsets.values[t])
        outcomes.append(outcome(replace(fit, model=model), labels.given < 0, threshold, rate))

    if len(fits) < len(outcomes):  # the correlations so far are those between the pools
        tasks = sampling.tasks_to_learn_from(labels, X.shape[1])
        rows = [in_units(X, task.index, units) for task in tasks]
        correlations = sources.correlations(tasks, rows)
    return outcomes, correlations


def _ask_and_blend(X: Matrix, labels: Labels, must_standardise: bool, tick: Tick) -> Blended:
    """Here and below, a list has an entry for each task, and `t` is a task's number."""
    tasks = sampling.tasks_to_learn_from(labels, X.shape[1])
    rows = sampling.centred_rows(X, tasks)
    tasks = sources.with_matched_classes(X, tasks, sampling.kernel_labels(labels))
    tick()
    if all(map(is_white, tasks, rows)):
        return _ask_class_means_alone(X, labels, tasks, rows, tick)
    return _ask_all_experts(X, labels, tasks, rows, must_standardise, tick)


def _ask_class_means_alone(
    X: Matrix, labels: Labels, tasks: list[Task], rows: list[Rows], tick: Tick
) -> Blended:
    """In white noise they say all there is. They are quick, so they need no sample."""
    coupling = sources.cosines(tasks, rows)  # in white noise, no kernel is needed to judge it
    means = class_means.ClassMeans(tasks, rows, class_means.plain_metric(rows), coupling)
    first_scores = means.scores_from_labels([smoothed(task.counts) for task in tasks])
    tasks, shares, by_means = _self_trained(means, tasks, first_scores, labels, tick, is_white=True)

    fits = [blend(X, task, shares[t], smooth=[by_means[t]]) for t, task in enumerate(tasks)]
    alone = np.eye(len(tasks))  # the coupled class means are near the Bayes bound already
    return Blended(fits, sources.correlations(tasks, rows), None, alone, alone)


def _ask_all_experts(
    X: Matrix,
    labels: Labels,
    full_tasks: list[Task],
    rows: list[Rows],
    must_standardise: bool,
    tick: Tick,
) -> Blended:
    """`rows` are the centred rows of `full_tasks`. Only the class means learn from all of them."""
    # What the experts share. Its cost is cubic in the rows, so it is made for a sample of them.
    sampled_tasks = sampling.sample_of(X, full_tasks, labels)
    index, task_of = stacked(sampled_tasks)
    targets = targets_of(sampled_tasks, among=sampling.kernel_labels(labels))
    geometry = geometry_of(X[index], task_of, targets, must_standardise)
    if geometry.units is not None:
        rows = [in_units(X, task.index, geometry.units) for task in full_tasks]
    tick()
    graphs = neighbours.task_graphs(geometry.neighbour_points, task_of)
    interpolators = neighbours.interpolators(geometry, task_of, np.bincount(labels.task))
    similarities = similarities_of(geometry, graphs, targets.rows)
    coupling, agreement = sources.coupling(similarities, targets, labels.lacking())
    tick()

    # The kernels go first: their scores tell the classes' shares, and start the self-training.
    regressions = kernels.regress(similarities, targets, coupling, sampled_tasks, tick)
    del similarities  # the largest arrays of the fit
    first_scores = [regression.scores for regression in regressions]
    n_labels = sum(task.worth.sum() for task in full_tasks)
    metric = class_means.ridge_metric(geometry, n_labels)
    means = class_means.ClassMeans(full_tasks, rows, metric, coupling)
    sampled_tasks, shares, by_means = _self_trained(
        means, sampled_tasks, first_scores, labels, tick, is_white=False
    )
    n_trees = forest.TREES if labels.strata is None else forest.JOINED_TREES
    by_forest = forest.opinions(
        X, sampled_tasks, geometry.centring, coupling, labels.group, n_trees
    )

    fits = []
    for t, task in enumerate(sampled_tasks):
        regression, interpolate = regressions[t], interpolators[t]
        if may_hold_one_class(task, shares[t], has_common_centre=not geometry.centring.any()):
            # Self-training would conjure up other classes.
            smooth = [kernels.one_class_opinion(task, regression, geometry, interpolate, shares[t])]
        else:
            smooth = [
                by_means[t],
                kernels.opinion(task, regression, geometry, interpolate),
                graph.opinion(task, graphs[t], first_scores[t], shares[t], interpolate),
            ]
        fits.append(blend(X, task, shares[t], smooth, by_forest[t]))
        tick()
    agreement *= _equal([task.classes for task in full_tasks])
    sameness = agreement * sources.unshifted(rows)
    return Blended(
        fits, sources.correlations(full_tasks, rows), geometry.units, agreement, sameness
    )


def _self_trained(
    means: class_means.ClassMeans,
    tasks: list[Task],
    first_scores: list[Array],
    labels: Labels,
    tick: Tick,
    is_white: bool,
) -> tuple[list[Task], list[Array], list[SmoothOpinion]]:
    """The tasks with their labels' origin, their shares, and the opinions of the class means.

    Self-training first takes the labels at their word. If its scores tell otherwise, it runs again.
    """
    assumed = list(map(class_shares, tasks, first_scores))
    opinions = class_means.opinions(means, tasks, first_scores, assumed, tick)
    tasks = [
        with_origin(
            task,
            first_scores[t],
            opinions[t].scores,
            labels,
            means.rows[t],
            means.tasks[t].index,
            is_white,
        )
        for t, task in enumerate(tasks)
    ]
    shares = list(map(class_shares, tasks, first_scores))
    if max(abs(new - old).max() for new, old in zip(shares, assumed, strict=True)) > SAME_SHARES:
        opinions = class_means.opinions(means, tasks, first_scores, shares, tick)
    return tasks, shares, opinions


def _equal(classes: list[Array]) -> Array:
    """Which tasks have the same classes in the same order, (tasks, tasks)."""
    return np.array([[np.array_equal(own, other) for other in classes] for own in classes])
