"""The labels of a fit, as numbers."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mtssl.classifier.origin import with_prior
from mtssl.theory.setting import Array


@dataclass(frozen=True, eq=False)
class Labels:
    """Classes are numbered from 0, and a number means the same in every task that has it."""

    given: Array  # each row's class, or −1
    reliability: Array  # the probability that it is right
    task: Array
    classes: list[Array]  # of each task, whether or not its own labels show them
    shares: list[Array | None]  # of those classes among unlabeled rows, if known
    group: Array | None = None  # a number for each row; a group's labels are hidden together
    priors: dict[int, Array] = field(default_factory=dict)  # by task, as in `Origin`
    strata: Array | None = None  # each row's task before tasks were joined, to sample them alike

    def probabilities(self, task: int, rows: Array) -> Array:
        """What the labels of `rows` say of each class of `task`; doubt is spread evenly."""
        own, reliability = self.classes[task], self.reliability[rows, None]
        doubt = (1 - reliability) / (len(own) - 1)
        stated = np.where(self.given[rows, None] == own, reliability, doubt)
        return with_prior(stated, self.priors.get(task))

    def counts(self) -> Array:
        """The number of labels of each task and class. Those of one group count as one."""
        rows = np.flatnonzero(self.given >= 0)
        task, given = self.task[rows], self.given[rows]
        if self.group is not None:
            task, given, _ = np.unique([task, given, self.group[rows]], axis=1)
        n_classes = 1 + max(own.max() for own in self.classes)  # a fold can hide one whole
        counts = np.zeros((len(self.classes), n_classes), dtype=int)
        np.add.at(counts, (task, given), 1)
        return counts

    def lacking(self) -> Array:
        """Which tasks have no label of one of their classes."""
        pairs = zip(self.counts(), self.classes, strict=True)
        return np.array([not counts[own].all() for counts, own in pairs])

    def weights(self, rows: Array) -> Array:
        """What each label of `rows` is worth among them: the inverse of Kish's design effect."""
        if self.group is None:
            return np.ones(len(rows))
        return 1 / (1 + self._agreement * (_sizes(self.task[rows], self.group[rows]) - 1))

    def without_repeats(self, rows: Array) -> Array:
        """A mask of as many of `rows` as they are worth, spread evenly over classes and groups."""
        kept = np.ones(len(rows), dtype=bool)
        if self.group is not None and rows.size:
            order = np.lexsort([self.group[rows], self.given[rows]])
            kept[order] = np.diff(np.cumsum(self.weights(rows)[order]).round(), prepend=0) > 0
        return kept

    def own_shares(self, task: int) -> Array:
        """Of the classes among the task's labels, to which repeats add nothing."""
        rows = np.flatnonzero((self.task == task) & (self.given >= 0))
        worth = self.weights(rows) @ self.probabilities(task, rows)
        return worth / worth.sum()

    @cached_property
    def _agreement(self) -> float:
        """1 if groups have one class each, as patients do, so that a group counts once.

        0 if labels differ as much within groups as between them, as those of hospitals may.
        """
        assert self.group is not None
        task, given, group = (a[self.given >= 0] for a in (self.task, self.given, self.group))
        size = _sizes(task, group)
        if size.max() == 1:
            return 1
        # The chance that two labels differ: in one group, and in one task.
        within = np.mean((size - _sizes(task, group, given))[size > 1] / (size[size > 1] - 1))
        overall = np.mean(1 - _sizes(task, given) / _sizes(task))
        return float(max(1 - within / overall, 0)) if overall else 1

    def folds(self, n_folds: int, hideable: Array) -> Array:
        """Each label's fold, or −1 unless `hideable` holds for its task and class."""
        folds = np.full(len(self.given), -1)
        rows = np.flatnonzero((self.given >= 0) & hideable[self.task, self.given])
        if self.group is not None:  # a group may span tasks, so all are dealt at once
            kinds = self.task[rows] * hideable.shape[1] + self.given[rows]
            folds[rows] = deal_groups(kinds, self.group[rows], n_folds)
            return folds
        for t in range(len(self.classes)):
            own = rows[self.task[rows] == t]
            folds[own] = deal(self.given[own], n_folds)
        return folds


def _sizes(*keys: Array) -> Array:
    """For each row, how many rows have the same keys."""
    _, codes, counts = np.unique(keys, axis=1, return_inverse=True, return_counts=True)
    return counts[codes.ravel()]


def deal(classes: Array, n_folds: int) -> Array:
    """Deal rows into folds like cards, one class after another in their order of appearance."""
    _, first, codes = np.unique(classes, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first[codes], kind="stable")) % n_folds


def deal_groups(classes: Array, group: Array, n_folds: int) -> Array:
    """Deal the first row of each group, and let the others follow it."""
    _, first, codes = np.unique(group, return_index=True, return_inverse=True)
    leaders, folds = np.sort(first), np.empty(len(group), dtype=int)
    folds[leaders] = deal(classes[leaders], n_folds)
    return folds[first[codes]]


def at_most(count: int, among: Array, labels: Labels) -> Array:
    """A random part of the mask `among`: tasks count equally, and labels keep their shares."""
    if among.sum() <= count:
        return among
    rows = np.random.default_rng(0).permutation(np.flatnonzero(among))
    task = (labels.task if labels.strata is None else labels.strata)[rows]
    kind = task * (labels.given.max() + 2) + labels.given[rows] + 1
    # Each task queues its rows with the classes evenly spread, and the tasks take turns.
    queue = np.argsort(_places(kind) / np.bincount(kind)[kind], kind="stable")
    turns = np.empty_like(queue)
    turns[queue] = _places(task[queue])
    kept = np.zeros_like(among)
    kept[rows[np.argsort(turns, kind="stable")[:count]]] = True
    return kept


def _places(kind: Array) -> Array:
    """For each row, how many rows of its kind come before it."""
    order, counts = np.argsort(kind, kind="stable"), np.bincount(kind)
    places = np.empty_like(order)
    places[order] = np.arange(len(kind)) - np.repeat(np.cumsum(counts) - counts, counts)
    return places


def some(count: int, among: Array, task: Array) -> Array:
    """About `count` sorted positions in the mask `among`, at random and as many from each task."""
    rows = np.flatnonzero(among)
    if len(rows) <= count:
        return rows
    sizes = np.bincount(task[rows])
    # The least quota for a task that fills the count, given that small tasks cannot meet it.
    quotas = np.unique(np.r_[0, sizes])
    quota = np.interp(count, np.minimum.outer(quotas, sizes).sum(axis=1), quotas)
    return rows[np.random.default_rng(0).random(len(rows)) * sizes[task[rows]] < quota]
