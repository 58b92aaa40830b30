"""Notice labels that are not a random sample of the rows, and put them in groups.

If they are one, a label is as far from the other labels as an unlabeled row is. Copies,
oversampling and repeated measurements give it a twin that is much nearer. Hiding such a label
tests nothing, unless its twins are hidden too. So labels are joined until the two distances
match, after the nearest-neighbour distance matching of Linnenbrink et al. (2024).
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import dense
from mtssl.classifier.ruler import KNOWN, Probes, probes_of
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

NEAR = 0.38  # a mean rank that is worth acting on; a random sample has 0.5
MATCHED = 0.57  # the mean rank from which hidden labels are no easier than unlabeled rows


@dataclass(frozen=True, eq=False)
class Twins:
    group: Array | None  # a number for each row of X, if any labels were joined
    apart: Array  # the tasks whose labels lie too far from their unlabeled rows to check them


def _kinds(probes: Probes) -> Array:
    """Each row's task and its nearest label's class, as one number: a compact class is no twin."""
    return probes.task + (probes.task.max() + 1) * probes.nearest


def _ranks(probes: Probes, distance: Array) -> tuple[Array, Array]:
    """For each label, the share of like unlabeled rows that are nearer to a label than it is.

    Also each label's part in the variance of the sum of ranks, for a random sample (Mann and
    Whitney's, with two labels for one as they pair up). Both are NaN without such rows.
    """
    ranks, variances = np.full((2, len(probes.index)), np.nan)
    kinds = _kinds(probes)
    for kind in np.intersect1d(kinds[probes.labeled], kinds[~probes.labeled]):
        own = (kinds == kind) & probes.labeled
        others = probes.distance[(kinds == kind) & ~probes.labeled]
        mine = distance[own, None]
        nearer = (others < 0.9999 * mine).mean(axis=1)
        ranks[own] = (nearer + (others <= 1.0001 * mine).mean(axis=1)) / 2
        variances[own] = (2 + own.sum() / len(others)) / 12
    return ranks, variances


def _suspects(probes: Probes, deviations: float) -> Array:
    """The tasks whose labels are too near each other: in one class, in all, or in all tasks."""
    ranks, variances = _ranks(probes, probes.distance)
    ranked, found = ~np.isnan(ranks), np.zeros(len(ranks), dtype=bool)
    for family in (_kinds(probes), probes.task, np.zeros_like(probes.task)):
        codes = np.unique(family[ranked], return_inverse=True)[1]
        count, total = np.bincount(codes), np.bincount(codes, ranks[ranked])
        error = np.sqrt(np.bincount(codes, variances[ranked]))
        near = (count / 2 - total > deviations * error) & (total < NEAR * count)
        found[ranked] |= near[codes]
    return np.unique(probes.task[found])


def find_twins(X: Matrix, labels: Labels, glance: Probes | None) -> Twins:
    """Groups of labels, from their distances, or from exact copies where none can be compared."""
    labeled, nowhere = labels.given >= 0, np.empty(0, dtype=int)
    n_unlabeled = np.bincount(labels.task[~labeled], minlength=len(labels.classes))
    links = [np.empty((2, 0), dtype=int)]
    for t in np.flatnonzero(n_unlabeled < 20):
        links.append(_copies(X, np.flatnonzero(labeled & (labels.task == t))))
    apart = nowhere
    if glance and _suspects(glance, deviations=2.2).size:
        probes = probes_of(X, labels)
        if (suspects := _suspects(probes, deviations=3.8)).size:
            pairs = _matched(labels, probes, suspects)
            if pairs is None:
                apart = suspects
            else:
                links.append(pairs)
    pairs = np.hstack(links)
    return Twins(_components(pairs, len(labeled)) if pairs.size else None, apart)


def _matched(labels: Labels, probes: Probes, suspects: Array) -> Array | None:
    """Pairs of rows to join, (2, pairs), or None if no joining can match the distances.

    The labels are clustered, and the tree is cut at the least height that matches them.
    """
    ruler = probes.ruler
    inside = np.isin(labels.task[ruler.known], suspects)
    members, judged = ruler.known[inside], probes.labeled & np.isin(probes.task, suspects)
    squares, at = ruler(members)[:, inside], np.searchsorted(members, probes.index[judged])
    tree = linkage(np.sqrt(squareform(squares, checks=False)), "ward")
    heights = np.unique(tree[:, 2])

    def cut(height: float) -> Array:
        return fcluster(tree, height, "distance")

    def mean_rank(height: float) -> float:
        group, distance = cut(height), probes.distance.copy()
        distance[judged] = np.where(group[at, None] == group, np.inf, squares[at]).min(axis=1)
        return float(np.nanmean(_ranks(probes, distance)[0][judged]))

    n_usable = bisect_left(
        heights, True, key=lambda h: _swallows_classes(cut(h), labels.given[members])
    )
    if not n_usable or mean_rank(heights[n_usable - 1]) < NEAR:
        return None
    group = cut(heights[bisect_left(heights, MATCHED, hi=n_usable - 1, key=mean_rank)])
    _, first, codes = np.unique(group, return_index=True, return_inverse=True)
    pairs = [np.array([members, members[first[codes]]])]

    # Each further label joins its nearest, if that is nearer than it is to most unlabeled rows.
    others = np.setdiff1d(
        np.flatnonzero((labels.given >= 0) & np.isin(labels.task, suspects)), members
    )
    reach = np.median(probes.distance[~probes.labeled])
    for start in range(0, len(others), KNOWN):
        rows = others[start : start + KNOWN]
        squares = ruler(rows)
        pairs.append(
            np.array([rows, ruler.known[squares.argmin(axis=1)]])[:, squares.min(axis=1) <= reach]
        )
    return np.hstack(pairs)


def _swallows_classes(group: Array, given: Array) -> bool:
    """Whether most labels are in a group with nearly all of their class, and cannot be hidden."""
    table = sparse.coo_array((np.ones(len(group)), (group, given))).tocsc()
    largest = table.max(axis=0).toarray()
    return bool(largest[largest > 0.8 * table.sum(axis=0)].sum() > len(group) / 2)


def _copies(X: Matrix, index: Array) -> Array:
    """Pairs of equal rows of X[index], if many are, and a column is too fine for it to be luck."""
    none = np.empty((2, 0), dtype=int)
    if len(index) < 10:
        return none
    mix = np.random.default_rng(0).random(X.shape[1])
    blocks = (X[rows] for rows in np.array_split(index, 1 + len(index) // KNOWN))
    # Unlike BLAS, einsum rounds equal rows alike.
    sums = [b @ mix if sparse.issparse(b) else np.einsum("ij,j->i", b, mix) for b in blocks]
    _, first, codes = np.unique(np.concatenate(sums), return_index=True, return_inverse=True)
    if not 10 <= len(first) < 0.9 * len(index):
        return none
    distinct = np.sort(dense(X[index[np.sort(first)[:50]]]), axis=0)
    n_values = 1 + np.count_nonzero(np.diff(distinct.astype(float), axis=0), axis=0)
    combinations = np.log(n_values).sum()
    is_fine = n_values.max() > len(distinct) / 2 and combinations > 3 * np.log(len(distinct))
    return np.array([index, index[first[codes]]]) if is_fine else none


def _components(pairs: Array, n_rows: int) -> Array:
    edges = sparse.coo_array((np.ones(pairs.shape[1], dtype=bool), pairs), shape=(n_rows, n_rows))
    return connected_components(edges, directed=False)[1]
