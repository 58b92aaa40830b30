"""One task's rows and labels, and how those labels are hidden.

The labels are dealt into folds, and an expert makes its fit in several *copies* at once: one
without each fold, and a last one with all labels. So until they become an opinion, scores have
the shape (classes, copies, rows).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mtssl.classifier.labels import Labels
from mtssl.classifier.origin import Origin, with_prior
from mtssl.theory.setting import Array

FOLDS = 5
COPIES = FOLDS + 1


@dataclass(frozen=True, eq=False)
class Task:
    index: Array  # the rows in use, as positions in X
    labeled: Array  # positions in `index`
    probabilities: Array  # that the labels give each class, (classes, labels)
    folds: Array  # of the labels; −1 for one that is never hidden, being its class's only one
    worth_of: Callable[[Array], Array]  # some labeled rows of X, among each other

    # These hold for the whole task, whichever of its rows are in use.
    all_rows: Array  # positions in X
    classes: Array  # their numbers among those of all tasks
    # Whether one of them has no label here. Such a task cannot place its own boundary, so it leans
    # on the others: it is pooled if it can be, and otherwise taken to agree with them and to name
    # its classes as they do. It is never taken for white noise, and its own graph is not used.
    lacks_a_class: bool
    # Of the classes among its unlabeled rows, if the user gave them or the rows had a say.
    known_shares: Array | None
    origin: Origin = Origin()  # noqa: RUF009  (it is frozen)

    @cached_property
    def worth(self) -> Array:
        """Of each label: 1, or less in a group of repeated rows."""
        return self.worth_of(self.index[self.labeled])

    @cached_property
    def true_classes(self) -> Array:
        """Their probabilities given the labels and how those arose, (classes, labels)."""
        return with_prior(self.probabilities.T, self.origin.prior).T

    @property
    def counts(self) -> Array:
        """What the labels of each class are worth."""
        return self.true_classes @ self.worth

    @property
    def is_hidden(self) -> Array:
        """Which labels some copy does not see."""
        return self.folds >= 0

    @property
    def hidden_rows(self) -> Array:
        """The positions of those labels in `index`."""
        return self.labeled[self.is_hidden]

    def shares_of_all_rows(self, shares: Array) -> Array:
        """Known shares are about the unlabeled rows alone, but scores are centred on all in use."""
        if self.known_shares is None:
            return shares
        n_unlabeled = max(len(self.index) - len(self.labeled), 1)  # so that no share is 0
        counts = self.true_classes.sum(axis=1) + n_unlabeled * shares
        return counts / counts.sum()

    def held_out(self, scores: Array) -> Array:
        """The hidden labels' scores, each from the copy that did not see it: (classes, labels)."""
        return scores[:, self.folds[self.is_hidden], self.hidden_rows]

    def each_label_hidden(self, scores: Array) -> Array:
        """As an opinion has them, (rows, classes): the last copy, but for the hidden labels."""
        result = scores[:, -1].T.copy()
        result[self.hidden_rows] = self.held_out(scores).T
        return result

    def zero_scores(self) -> Array:
        return np.zeros((len(self.classes), COPIES, len(self.index)))

    def among(self, kept: Array) -> "Task":
        """With only those rows in use that a mask over X keeps."""
        rows = kept[self.index]
        labels = rows[self.labeled]
        return replace(
            self,
            index=self.index[rows],
            labeled=(np.cumsum(rows) - 1)[self.labeled[labels]],
            probabilities=self.probabilities[:, labels],
            folds=self.folds[labels],
        )


def tasks_of(labels: Labels) -> list[Task]:
    counts, lacking, tasks = labels.counts(), labels.lacking(), []
    folds = labels.folds(FOLDS, hideable=np.broadcast_to(counts.sum(axis=0) > 1, counts.shape))
    for t, classes in enumerate(labels.classes):
        index = np.flatnonzero(labels.task == t)
        labeled = np.flatnonzero(labels.given[index] >= 0)
        task = Task(
            index=index,
            labeled=labeled,
            probabilities=labels.probabilities(t, index[labeled]).T,
            folds=folds[index[labeled]],
            worth_of=labels.weights,
            all_rows=index,
            classes=classes,
            lacks_a_class=lacking[t],
            known_shares=labels.shares[t],
        )
        tasks.append(task)
    return tasks


def stacked(tasks: list[Task]) -> tuple[Array, Array]:
    """The rows of all tasks, one task after another, and the task of each row."""
    task_of = np.repeat(range(len(tasks)), [len(task.index) for task in tasks])
    return np.concatenate([task.index for task in tasks]), task_of


def count_classes(tasks: list[Task]) -> int:
    return int(max(task.classes.max() for task in tasks)) + 1
