"""A fitted task, as it scores new rows: a linear rule, corrected by the nearest sampled rows."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit
from sklearn.preprocessing import normalize

from mtssl.classifier.recoding import Recoding, dense
from mtssl.classifier.refined.forest import Forest
from mtssl.classifier.refined.nearest import nearest, nearest_of_many
from mtssl.methods.rows import Matrix, Rows
from mtssl.theory.setting import Array

CHUNK = 20_000  # rows scored at a time


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Interpolates values that are known at the sampled rows."""

    axes: Array  # (p, axes)
    centre: Array  # on those axes
    by_direction: bool
    points: Array  # the sampled rows, on those axes and centred
    values: Array  # (rows, classes)
    is_large: bool = False  # whether to search in single precision

    def __call__(self, rows: Rows) -> Array:
        both = self.points, rows.times(self.axes) + (rows.mean @ self.axes - self.centre)
        known, new = map(normalize, both) if self.by_direction else both
        lengths, found = (nearest_of_many if self.is_large else nearest)(known, new)
        # Inverse distances give a sampled row its own value back.
        closeness = normalize((lengths / (lengths[:, -1:] + 1e-300) + 1e-6) ** -2, "l1")
        return np.einsum("ik,ikc->ic", closeness, self.values[found])


@dataclass(frozen=True, eq=False)
class TaskModel:
    """Its scores are the classes' log-probabilities, up to a constant in each row."""

    weights: Array  # (p, classes)
    offset: Array
    neighbours: Neighbours | None
    # Models of the second release lack the fields below, and take these defaults.
    forest: Forest | None = None
    recoding: Recoding = Recoding()  # noqa: RUF009  (it is frozen)
    task_offset: Array | None = None  # subtracted from the recoded rows, (p,)
    task_bias: Array | float = 0  # the log-ratios of the task's class shares to its pool's

    def score(self, X: Matrix, index: Array) -> Array:
        scores = np.empty((len(index), len(self.offset)))
        for start in range(0, len(index), CHUNK):
            scores[start : start + CHUNK] = self._score(X, index[start : start + CHUNK])
        return scores + self.task_bias

    def _score(self, X: Matrix, index: Array) -> Array:
        if self.recoding.curves or self.task_offset is not None:
            X, index = self.recoding(X[index]), np.arange(len(index))
        if self.task_offset is not None:
            X = dense(X) - self.task_offset
        rows = Rows(X, index)
        scores = rows.times(self.weights) + (rows.mean @ self.weights + self.offset)
        if self.neighbours:
            scores += self.neighbours(rows)
        return self.forest.mixed(scores, self.forest.votes(X[index])) if self.forest else scores

    def decisions(self, scores: Array, threshold: float | None = None) -> Array:
        return scores.copy() if threshold is None else scores - [0, threshold]


def threshold_for(scores: Array, kind: str | None, rate: float) -> float | None:
    """On the log-odds of two classes, from the errors that the rows' probabilities foretell."""
    if kind in (None, "min_error"):
        return None
    log_odds = np.sort(scores[:, 1] - scores[:, 0])
    second, first = (normalize([expit(sign * log_odds) + 1e-300], "l1")[0] for sign in (1, -1))
    missed, false_alarms = np.cumsum(second) - second / 2, 1 - np.cumsum(first) + first / 2
    excess = missed - (rate if kind == "false_negative" else false_alarms)
    return float(np.interp(0, excess, log_odds))
