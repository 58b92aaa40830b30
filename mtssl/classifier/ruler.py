"""Distances to labeled rows, for the tests of whether the labels are a random sample."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mtssl.classifier.labels import Labels, some
from mtssl.classifier.recoding import dense
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array, divide

KNOWN = 3000  # labels to which distances are measured
GLANCE, LOOK = 64, 1000  # labeled rows, and as many unlabeled ones: for each task, and at most
BLOCK = 2**15  # entries that are standardised at a time, within the cache
ONE_UNIT = 4  # columns seem to share a unit if none varies this much more than the median one


class Ruler:
    """Squared distances to some labeled rows, with dense columns standardised on `typical` rows.

    Columns that seem to share a unit keep their sizes, or those that tell most would shrink most.
    """

    def __init__(self, X: Matrix, known: Array, typical: Array) -> None:
        self.X, self.known = X, known
        if not sparse.issparse(X):
            rows = np.asarray(X[typical], dtype=float)
            self.centre = rows.mean(axis=0)
            spread = _deviations(rows - self.centre)
            spread *= spread > 1e-13 * np.abs(self.centre)
            if spread.any() and spread.max() < ONE_UNIT * np.median(spread[spread > 0]):
                spread[spread > 0] = spread.max()
            self.factors = divide(np.ones(1), spread)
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
    """Rows of both kinds, and how far each is from the nearest label outside its group."""

    ruler: Ruler
    index: Array
    labeled: Array
    task: Array
    nearest: Array  # that label's class
    distance: Array


def glance(X: Matrix, labels: Labels) -> Probes | None:
    """Enough to tell whether a closer look is needed. None if no row is unlabeled."""
    n_tasks = int(np.count_nonzero(np.bincount(labels.task, labels.given < 0)))
    return probes_of(X, labels, min(GLANCE * n_tasks, LOOK)) if n_tasks else None


def probes_of(X: Matrix, labels: Labels, count: int = LOOK, among: Array | bool = True) -> Probes:
    """About `count` unlabeled rows of the mask `among`, and as many labeled ones of their tasks."""
    labeled, task = labels.given >= 0, labels.task
    known, unlabeled = some(KNOWN, labeled, task), some(count, ~labeled & among, task)
    comparable = np.bincount(task[unlabeled], minlength=len(labels.classes))[task[known]] > 0
    index = np.r_[known[some(count, comparable, task[known])], unlabeled]
    # Rows that had no part in the scales would lie farther out, so all that are compared have one.
    ruler = Ruler(X, known, index)
    squares = ruler(index)
    if labels.group is not None:
        squares[labels.group[index, None] == labels.group[known]] = np.inf
    nearest = squares.argmin(axis=1)
    distance = squares[np.arange(len(index)), nearest]
    return Probes(ruler, index, labeled[index], task[index], labels.given[known[nearest]], distance)


def _deviations(centred: Array) -> Array:
    """Of each column. The first division keeps huge values from overflowing when squared."""
    sizes = np.abs(centred).max(axis=0)
    return sizes * np.sqrt(np.mean(divide(centred, sizes) ** 2, axis=0))
