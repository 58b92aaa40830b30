"""One task's rows and labels.

Throughout this package, scores have the shape (classes, FOLDS + 1, rows). Each of the first
FOLDS copies is made without one fold of the labels, and the last with all of them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mtssl.classifier.labels import Labels
from mtssl.theory.setting import Array

FOLDS = 5


@dataclass(frozen=True, eq=False)
class Part:
    index: Array  # positions in X
    labeled: Array  # positions in `index`
    said: Array  # the labels' probabilities, (classes, labels)
    folds: Array  # of the labels; −1 for one that is never hidden
    columns: Array  # the numbers of its classes among those of all tasks
    lacking: bool  # whether one of them has no label here
    labels: Labels  # of all tasks

    @cached_property
    def weights(self) -> Array:
        """What each label is worth: less than 1 in a group."""
        return self.labels.weights(self.index[self.labeled])

    @property
    def counts(self) -> Array:
        """What the labels of each class are worth."""
        return self.said @ self.weights

    @cached_property
    def visible(self) -> Array:
        """Which labels each copy sees, (FOLDS + 1, labels)."""
        return self.folds != np.arange(FOLDS + 1)[:, None]

    def held_out(self, scores: Array) -> Array:
        """The scores of the labels that have a fold, each from the copy that did not see it."""
        hidden = self.folds >= 0
        return scores[..., self.folds[hidden], self.labeled[hidden]]

    def blank(self) -> Array:
        return np.zeros((len(self.columns), FOLDS + 1, len(self.index)))

    def as_given(self) -> "Part":
        """With its classes numbered as the labels name them."""
        return replace(self, columns=np.sort(self.columns))

    def among(self, kept: Array) -> "Part":
        """Only the rows of X that the mask keeps."""
        keep = kept[self.index]
        stay = keep[self.labeled]
        labeled = (np.cumsum(keep) - 1)[self.labeled[stay]]
        said, folds = self.said[:, stay], self.folds[stay]
        return replace(self, index=self.index[keep], labeled=labeled, said=said, folds=folds)


def parts_of(labels: Labels) -> list[Part]:
    counts, parts = labels.counts(), []
    folds = labels.folds(FOLDS, np.broadcast_to(counts.sum(axis=0) > 1, counts.shape))
    for t, (own, lacking) in enumerate(zip(labels.classes, labels.lacking(), strict=True)):
        index = np.flatnonzero(labels.task == t)
        labeled = np.flatnonzero(labels.given[index] >= 0)
        said = labels.probabilities(t, index[labeled]).T
        parts.append(Part(index, labeled, said, folds[index[labeled]], own, lacking, labels))
    return parts


def stacked(parts: list[Part]) -> tuple[Array, Array]:
    """The rows of all parts, and the task of each."""
    task = np.repeat(range(len(parts)), [len(part.index) for part in parts])
    return np.concatenate([part.index for part in parts]), task
