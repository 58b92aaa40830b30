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

from mtssl.classifier.labels import Labels, some
from mtssl.classifier.recoding import dense
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array, divide

KNOWN = 3000  # labels among which twins are sought
GLANCE, LOOK = 64, 1000  # labeled rows, and as many unlabeled ones, in a first and a second test
BLOCK = 2**15  # entries that are standardised at a time, within the cache
NEAR = 0.38  # a mean rank that is worth acting on; a random sample has 0.5
MATCHED = 0.57  # the mean rank from which hidden labels are no easier than unlabeled rows


@dataclass(frozen=True, eq=False)
class Twins:
    group: Array | None  # a number for each row of X, if any labels were joined
    apart: Array  # the tasks whose labels lie too far from their unlabeled rows to check them


class Ruler:
    """Squared distances to some labeled rows, with dense columns standardised."""

    def __init__(self, X: Matrix, known: Array, typical: Array) -> None:
        self.X, self.known = X, known
        if not sparse.issparse(X):
            rows = np.asarray(X[typical], dtype=float)
            self.centre = rows.mean(axis=0)
            spread = _deviations(rows - self.centre)
            self.factors = divide(np.ones(1), spread * (spread > 1e-13 * np.abs(self.centre)))
        self.points, self.norms = self._points(known)

    def _points(self, index: Array) -> tuple[Matrix, Array]:
        if sparse.issparse(self.X):
            rows = sparse.csr_array(self.X[index], dtype=float)
            return rows, rows.power(2).sum(axis=1)
        points = np.empty((len(index), self.X.shape[1]), dtype=np.float32)
        step = 1 + BLOCK // self.X.shape[1]
        for start in range(0, len(index), step):
            block = self.X[index[start : start + step]] - self.centre
            block *= self.factors
            points[start : start + step] = block
        return points, np.einsum("ij,ij->i", points, points)

    def __call__(self, index: Array) -> Array:
        """Of shape (index, known). A row is infinitely far from itself."""
        points, norms = self._points(index)
        squares = dense(-2 * points @ self.points.T)
        squares += self.norms
        squares += norms[:, None]
        squares[squares < 1e-5 * norms[:, None]] = 0  # only rounding parts these copies
        at = np.searchsorted(self.known, index).clip(max=len(self.known) - 1)
        itself = self.known[at] == index
        squares[itself, at[itself]] = np.inf
        return squares


@dataclass(frozen=True, eq=False)
class Probes:
    """Rows of both kinds, and how far each is from its nearest label."""

    index: Array
    labeled: Array
    task: Array
    kind: Array  # its task and that label's class, as one number: a compact class is no twin
    distance: Array

    def ranks(self, distance: Array) -> tuple[Array, Array]:
        """For each label, the share of like unlabeled rows that are nearer to a label than it is.

        Also each label's part in the variance of the sum of ranks, for a random sample (Mann and
        Whitney's, with two labels for one as they pair up). Both are NaN without such rows.
        """
        ranks, variances = np.full((2, len(self.index)), np.nan)
        for kind in np.intersect1d(self.kind[self.labeled], self.kind[~self.labeled]):
            own = (self.kind == kind) & self.labeled
            others = self.distance[(self.kind == kind) & ~self.labeled]
            mine = distance[own, None]
            nearer = (others < 0.9999 * mine).mean(axis=1)
            ranks[own] = (nearer + (others <= 1.0001 * mine).mean(axis=1)) / 2
            variances[own] = (2 + own.sum() / len(others)) / 12
        return ranks, variances

    def suspects(self, deviations: float) -> Array:
        """The tasks whose labels are too near each other: in one class, in all, or in all tasks."""
        ranks, variances = self.ranks(self.distance)
        ranked, found = ~np.isnan(ranks), np.zeros(len(ranks), dtype=bool)
        for family in (self.kind, self.task, np.zeros_like(self.task)):
            codes = np.unique(family[ranked], return_inverse=True)[1]
            count, total = np.bincount(codes), np.bincount(codes, ranks[ranked])
            error = np.sqrt(np.bincount(codes, variances[ranked]))
            near = (count / 2 - total > deviations * error) & (total < NEAR * count)
            found[ranked] |= near[codes]
        return np.unique(self.task[found])


def _deviations(centred: Array) -> Array:
    """Of each column. The first division keeps huge values from overflowing when squared."""
    sizes = np.abs(centred).max(axis=0)
    return sizes * np.sqrt(np.mean(divide(centred, sizes) ** 2, axis=0))


def find_twins(X: Matrix, labels: Labels) -> Twins:
    """Groups of labels, from their distances, or from exact copies where none can be compared."""
    labeled, nowhere = labels.given >= 0, np.empty(0, dtype=int)
    n_unlabeled = np.bincount(labels.task[~labeled], minlength=len(labels.classes))
    links = [np.empty((2, 0), dtype=int)]
    for t in np.flatnonzero(n_unlabeled < 20):
        links.append(_copies(X, np.flatnonzero(labeled & (labels.task == t))))
    apart = nowhere
    if n_unlabeled.any():
        known = some(KNOWN, labeled, labels.task)
        others = some(GLANCE, ~labeled, labels.task)
        ruler = Ruler(X, known, np.r_[others, known[:: 1 + len(known) // GLANCE]])
        if _probes(ruler, labels, others, GLANCE).suspects(deviations=2.2).size:
            others = some(LOOK, ~labeled, labels.task)
            ruler = Ruler(X, known, np.r_[others, known])
            probes = _probes(ruler, labels, others, LOOK)
            if (suspects := probes.suspects(deviations=3.8)).size:
                pairs = _matched(ruler, labels, probes, suspects)
                if pairs is None:
                    apart = suspects
                else:
                    links.append(pairs)
    pairs = np.hstack(links)
    return Twins(_components(pairs, len(labeled)) if pairs.size else None, apart)


def _probes(ruler: Ruler, labels: Labels, unlabeled: Array, count: int) -> Probes:
    comparable = np.isin(labels.task[ruler.known], labels.task[unlabeled])
    index = np.r_[ruler.known[some(count, comparable, labels.task[ruler.known])], unlabeled]
    squares, task = ruler(index), labels.task[index]
    nearest = squares.argmin(axis=1)
    kind = task + len(labels.classes) * labels.given[ruler.known[nearest]]
    distance = squares[np.arange(len(index)), nearest]
    return Probes(index, labels.given[index] >= 0, task, kind, distance)


def _matched(ruler: Ruler, labels: Labels, probes: Probes, suspects: Array) -> Array | None:
    """Pairs of rows to join, (2, pairs), or None if no joining can match the distances.

    The labels are clustered, and the tree is cut at the least height that matches them.
    """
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
        return float(np.nanmean(probes.ranks(distance)[0][judged]))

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
