"""Each task as a source for the others: which class is which, and how far they follow it.

`coupling` judges that by the kernels' evidence. `cosines` is a cheaper stand-in that suits white
noise, and `correlations` is the form in which the user is told of it.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import pdist, squareform
from scipy.special import gammaln

from mtssl.classifier.refined.common.coordinates import centred_and_scaled, compact
from mtssl.classifier.refined.common.evidence import (
    Targets,
    inverse,
    posterior_with_shared_prior,
    targets_of,
)
from mtssl.classifier.refined.common.task import Task, count_classes, stacked
from mtssl.classifier.refined.prepare.similarities import Similarity
from mtssl.methods.estimation import valid_gram
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory import setting
from mtssl.theory.setting import Array, divide

# Each coupling that two tasks can have, its prior count, and the log-odds that are added if one of
# the tasks lacks labels of a class, and so is assumed to agree. Negative ones are for two classes.
COUPLINGS, PRIOR_COUNTS, IF_LACKING = np.transpose(
    [
        (0, 3, -1),
        (0.5, 1, 0),
        (0.8, 1, 0),
        (0.97, 2, 3),
        (-0.5, 1, -np.inf),
        (-0.8, 1, -np.inf),
        (-0.97, 2, -np.inf),
    ]
)
JUDGED_ON = "whitened", "amplified", "graph"  # the similarities whose mean is the kernel here
CLOSE = 0.8  # with a coupling from here up, two tasks agree
SHIFT = 3  # times the squared distance between means that chance gives on average

MATCHING_NOISE = 1  # of the regressions whose classes are matched
MATCHED_COUPLING = 0.8  # is assumed of tasks whose classes match
MATCHING_MARGIN = 1  # of log-evidence that another order needs, beyond luck
FEWEST_FREEDOMS = 3  # labels beyond one for each class, to measure the variance within classes


def with_matched_classes(X: Matrix, tasks: list[Task], among: Array) -> list[Task]:
    """Renumber a task's classes where that clearly fits the tasks before it better.

    The mask `among` gives the labels to judge by. Two classes need no such step, since a negative
    coupling swaps them.
    """
    if len(tasks) == 1 or count_classes(tasks) == 2:
        return tasks
    few = [task.among(among) for task in tasks]
    index, task_of = stacked(few)
    points = centred_and_scaled(compact(Rows(X[index], np.arange(len(index)))), task_of)[0]
    kernel = points @ points.T

    # Tasks that lack a class keep their numbers, so they go first. Then the best-labeled go.
    order = sorted(range(len(few)), key=lambda t: (not few[t].lacks_a_class, -len(few[t].labeled)))
    for place, t in enumerate(order):
        earlier = np.isin(task_of, order[:place])
        if not few[t].lacks_a_class and few[t].labeled.size and earlier.any():
            few[t] = _matched(few, t, earlier, kernel)
    return [replace(task, classes=own.classes) for task, own in zip(tasks, few, strict=True)]


def _matched(tasks: list[Task], t: int, earlier: Array, kernel: Array) -> Task:
    """Task t, with its classes in the order that suits the labels of the mask `earlier`."""
    targets, classes = targets_of(tasks), tasks[t].classes
    own = targets.task == t
    # The inner products between the classes' weights, in a ridge regression on either side.
    own_duals, earlier_duals = (
        inverse(kernel[np.ix_(side, side)], MATCHING_NOISE) @ targets.values[side]
        for side in (own, earlier)
    )
    likeness = own_duals.T @ kernel[np.ix_(own, earlier)] @ earlier_duals
    best = classes[linear_sum_assignment(-likeness[np.ix_(classes, classes)])[1]]
    if (best == classes).all():
        return tasks[t]

    # For the evidence, the earlier tasks count as one.
    renumbered, both = replace(tasks[t], classes=best), own | earlier
    old = replace(targets, task=own)[both]
    new = replace(targets_of([*tasks[:t], renumbered, *tasks[t + 1 :]]), task=own)[both]
    kernel = kernel[np.ix_(both, both)]
    as_it_is = max(old.evidence(kernel, coupling) for coupling in (0, MATCHED_COUPLING))
    luck = gammaln(len(classes) + 1)  # the best of C! orders fits that much better by chance
    is_clear = new.evidence(kernel, MATCHED_COUPLING) - as_it_is > luck + MATCHING_MARGIN
    return renumbered if is_clear else tasks[t]


def coupling(
    similarities: dict[str, Similarity], targets: Targets, lacks_a_class: Array
) -> tuple[Array, Array]:
    """Λ, and the chance that two tasks agree. Both are (tasks, tasks).

    A pair's coupling is the posterior mean, given the labels of those two.
    """
    kernel = np.mean([similarities[name].values[targets.rows] for name in JUDGED_ON], axis=0)
    n_tasks, n_classes = targets.base.shape
    allowed = (COUPLINGS >= 0) | (n_classes == 2)
    pairs = list(combinations(range(n_tasks), 2))

    evidence = np.zeros((len(pairs), allowed.sum()))
    for row, (s, t) in zip(evidence, pairs, strict=True):
        if (both := np.isin(targets.task, (s, t))).any():
            own, own_kernel = targets[both], kernel[np.ix_(both, both)]
            row += [own.evidence(own_kernel, value) for value in COUPLINGS[allowed]]
        if lacks_a_class[s] or lacks_a_class[t]:
            row += IF_LACKING[allowed]
    posterior = posterior_with_shared_prior(evidence, PRIOR_COUNTS[allowed])

    result, agreement = np.eye(n_tasks), np.eye(n_tasks)
    for (s, t), chances in zip(pairs, posterior, strict=True):
        result[s, t] = result[t, s] = chances @ COUPLINGS[allowed]
        agreement[s, t] = agreement[t, s] = chances[COUPLINGS[allowed] >= CLOSE].sum()
    return valid_gram(result, np.zeros(n_tasks)), agreement


def unshifted(rows: list[Rows]) -> Array:
    """Which tasks' means lie about as near as those of two samples of one task, (tasks, tasks)."""
    noise = np.array([own.squared_norms.mean() / own.n for own in rows])
    distances = squareform(pdist([own.mean for own in rows], "sqeuclidean"))
    return distances <= SHIFT * (noise + noise[:, None])


def cosines(tasks: list[Task], rows: list[Rows]) -> Array:
    """Between the tasks' mean differences: Ĝ of docs/theory.md, summed over the classes."""
    n_classes = count_classes(tasks)
    sums, noise = np.zeros((len(tasks), rows[0].p, n_classes)), np.zeros(len(tasks))
    for t, task in enumerate(tasks):
        if task.labeled.size:
            sums[t][:, task.classes], noise[t] = _class_sums(task, rows[t])
    flat, p = sums.reshape(len(tasks), -1), max(own.varies.sum() for own in rows)
    # Noise adds a χ² to each task's squared norm. Its mean goes, and its deviation is a floor.
    floor = noise * np.sqrt(2 / (p * (n_classes - 1)))
    return setting.correlations(valid_gram(flat @ flat.T - np.diag(noise), floor))


def correlations(tasks: list[Task], rows: list[Rows]) -> Array:
    """The cosines as the user is told them: with the classes as the labels name them."""
    return cosines([replace(task, classes=np.sort(task.classes)) for task in tasks], rows)


def _class_sums(task: Task, rows: Rows) -> tuple[Array, float]:
    """Σ row × centred label, (p, classes); and what noise is expected to add to its square."""
    n_classes, n_labels = task.probabilities.shape
    labels = (task.probabilities - task.probabilities.mean(axis=1, keepdims=True)).T
    labels = divide(labels, np.sqrt(rows.squared_norms.mean()))
    sums = rows.sums(labels, task.labeled)

    # Without its part between the classes, a row's squared norm is noise.
    between = divide(np.sum(sums**2), np.sum(labels**2)) * (n_classes - 1)
    within = max(rows.squared_norms[task.labeled].sum() - between, 0)
    freedoms = n_labels - n_classes
    variance = within / freedoms if freedoms >= FEWEST_FREEDOMS else rows.squared_norms.mean()
    return sums, variance * np.sum(labels**2)
