"""Whether a column follows the labels beyond chance.

Chance always means a random draw within each task. Otherwise a value that only marks a site would
seem to favour the class that is common there.
"""

import numpy as np
from scipy.special import gammaln
from scipy.stats import chi2

from mtssl.classifier.labels import Labels
from mtssl.theory.setting import Array


def independent_labels(labels: Labels) -> Array:
    """The labeled rows, but only one for each class of a group, since repeats prove nothing."""
    rows = np.flatnonzero(labels.given >= 0)
    if labels.group is None:
        return rows
    first = np.unique([labels.group[rows], labels.given[rows]], axis=1, return_index=True)[1]
    return rows[np.sort(first)]


def chance_of_so_few(marked: Array, chosen: Array, task: Array) -> float:
    """That no more rows are in both masks, if `chosen` were drawn at random within each task.

    Each task's count is hypergeometric, so the law of their sum is a convolution.
    """
    seen, law = np.count_nonzero(marked & chosen), np.ones(1)
    sizes, n_marked, n_chosen = (np.bincount(task, mask) for mask in (None, marked, chosen))
    for t in np.flatnonzero(n_marked * n_chosen):
        count = np.arange(min(seen, n_marked[t], n_chosen[t]) + 1)
        ways = _log_ways(n_marked[t], count) + _log_ways(
            sizes[t] - n_marked[t], n_chosen[t] - count
        )
        law = np.convolve(law, np.exp(ways - _log_ways(sizes[t], n_chosen[t])))[: seen + 1]
    return float(law.sum())


def _log_ways(n: float, k: Array) -> Array:
    """To choose k of n; −∞ where k exceeds n."""
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


def chance_of_class_preference(marked: Array, given: Array, task: Array) -> float:
    """That the `marked` labels favour or avoid some class as much as they do.

    Fisher's exact test for each class, with Bonferroni's correction. Tasks may favour different
    classes, so they are tested one by one as well as together.
    """

    def among(rows: Array) -> float:
        classes = np.unique(given[rows])
        members = [given[rows] == name for name in classes]
        if len(classes) > 2:  # of two classes, to favour one is to avoid the other
            members += [~own for own in members]
        return len(members) * min(chance_of_so_few(marked[rows], m, task[rows]) for m in members)

    tasks = np.unique(task[marked])
    if not tasks.size:
        return 1.0
    together = among(np.isin(task, tasks))
    if len(tasks) == 1:
        return together
    return 2 * min(together, len(tasks) * min(among(task == t) for t in tasks))


def chance_of_ranks(values: Array, given: Array, task: Array) -> float:
    """That the classes differ as much in their mean rank, or in its distance from the middle.

    This is Kruskal and Wallis's test on ranks that are centred within each task.
    """
    task, members = np.unique(task, return_inverse=True)[1], given[:, None] == np.unique(given)

    def centred(values: Array) -> Array:
        return values - (np.bincount(task, values) / np.bincount(task))[task]

    design = np.column_stack([centred(own) for own in members.T])
    chances = []
    for ranks in (centred(values), centred(np.abs(centred(values)))):
        slopes, _, freedom, _ = np.linalg.lstsq(design, ranks, rcond=1e-9)
        if freedom and ranks.any():
            explained = np.sum((design @ slopes) ** 2) / (ranks @ ranks)
            chances.append(chi2.sf((len(ranks) - task.max() - 1) * explained, freedom))
    return 2 * min(chances, default=1.0)
