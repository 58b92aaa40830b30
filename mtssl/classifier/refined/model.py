"""What is kept of a fit to score new rows: a linear rule, the nearest sampled rows, and a forest.

These classes are pickled with a fitted classifier, so their names and fields must stay.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sklearn.preprocessing import normalize

from mtssl.classifier.recoding import Recoding, dense
from mtssl.classifier.refined.common.nearest import nearest, nearest_of_many
from mtssl.classifier.refined.trees import Forest
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array

CHUNK = 20_000  # rows scored at a time
TOUCHING = 1e-6  # is added to each relative distance, so that one of 0 can be inverted


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Interpolates values that are known at a task's sampled rows."""

    axes: Array  # along which distances are measured, (p, axes)
    centre: Array  # of the sampled rows, on those axes
    by_direction: bool  # whether the rows' lengths are ignored
    points: Array  # the sampled rows, on those axes and centred
    values: Array  # (rows, classes)
    is_large: bool = False  # whether to search in single precision

    def __call__(self, rows: Rows) -> Array:
        both = self.points, rows.times(self.axes) + (rows.mean @ self.axes - self.centre)
        known, new = map(normalize, both) if self.by_direction else both
        distances, found = (nearest_of_many if self.is_large else nearest)(known, new)
        # Weights of 1 / distance² give a sampled row its own value back (Shepard 1968).
        relative = distances / (distances[:, -1:] + 1e-300)
        closeness = normalize((relative + TOUCHING) ** -2, "l1")
        return np.einsum("ik,ikc->ic", closeness, self.values[found])


Interpolate = Callable[[Array], Neighbours]  # from values at one task's sampled rows


@dataclass(frozen=True, eq=False)
class SmoothModel:
    """Scores a row x as x · weights + offset, plus what its nearest sampled rows add."""

    weights: Array  # (p, classes)
    offset: Array  # (classes,)
    neighbours: Neighbours | None

    @staticmethod
    def from_neighbours(neighbours: Neighbours) -> "SmoothModel":
        """With no linear part."""
        n_features, n_classes = len(neighbours.axes), neighbours.values.shape[1]
        return SmoothModel(np.zeros((n_features, n_classes)), np.zeros(n_classes), neighbours)

    def score(self, X: Matrix, index: Array) -> Array:
        """Of the rows X[index], (rows, classes)."""
        rows = Rows(X, index)
        scores = rows.times(self.weights) + (rows.mean @ self.weights + self.offset)
        return scores + self.neighbours(rows) if self.neighbours else scores


@dataclass(frozen=True, eq=False)
class TaskModel(SmoothModel):
    """The blend of a task's experts. Its scores are log-probabilities, up to a row's constant."""

    # Models of earlier releases lack these fields, and take the defaults.
    forest: Forest | None = None
    recoding: Recoding = Recoding()  # noqa: RUF009  (it is frozen)
    task_offset: Array | None = None  # subtracted from the recoded rows, (p,)
    task_bias: Array | float = 0  # the log-ratios of the task's class shares to its pool's
    joined: "TaskModel | None" = None  # of the same rows, from the fit in which tasks were joined
    joined_weight: float = 0

    def for_users_rows(self, recoding: Recoding, task_offset: Array) -> Self:
        """The same model, for rows that are not yet recoded and moved as the fitted ones were."""
        offset = task_offset if task_offset.any() else None
        return replace(self, recoding=recoding, task_offset=offset)

    def score(self, X: Matrix, index: Array) -> Array:
        scores = np.empty((len(index), len(self.offset)))
        for start in range(0, len(index), CHUNK):
            scores[start : start + CHUNK] = self._score_chunk(X, index[start : start + CHUNK])
        return scores + self.task_bias

    def _score_chunk(self, X: Matrix, index: Array) -> Array:
        if self.recoding.curves or self.task_offset is not None:
            X, index = self.recoding(X[index]), np.arange(len(index))
        if self.task_offset is not None:
            X = dense(X) - self.task_offset
        scores = super().score(X, index)
        if self.forest:
            scores = self.forest.mixed(scores, self.forest.score(X, index))
        if self.joined:
            scores += self.joined_weight * (self.joined.score(X, index) - scores)
        return scores

    def decisions(self, scores: Array, threshold: float | None = None) -> Array:
        """A value for each class, of which the highest wins. A threshold needs two classes."""
        return scores.copy() if threshold is None else scores - [0, threshold]


def weighted_sum(models: list[SmoothModel], factors: Array, bias: Array) -> TaskModel:
    """One model whose scores are Σ factor · scores + bias, for models of one task."""
    weights = np.tensordot(factors, [model.weights for model in models], 1)
    offset = factors @ np.array([model.offset for model in models]) + bias

    # All interpolate between the same rows, so one search for neighbours serves them all.
    local = {k: model.neighbours for k, model in enumerate(models) if model.neighbours}
    if not local:
        return TaskModel(weights, offset, None)
    values = np.sum([factors[k] * neighbours.values for k, neighbours in local.items()], axis=0)
    return TaskModel(weights, offset, replace(local[min(local)], values=values))
