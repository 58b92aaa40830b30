"""The class-means expert: self-training in which each row is scored by its likeness to each mean.

The soft labels give the means, the means give new scores, and those give new soft labels. This is
the best that can be done for Gaussian classes, and it is quick enough to use nearly every row.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mtssl.classifier.refined.common.scores import SoftLabels, standardised
from mtssl.classifier.refined.common.task import COPIES, Task, count_classes
from mtssl.classifier.refined.model import SmoothModel
from mtssl.classifier.refined.opinion import SmoothOpinion
from mtssl.classifier.refined.prepare.geometry import Geometry
from mtssl.methods.rows import Rows
from mtssl.theory.setting import Array, divide

ROUNDS = 5  # at most
SETTLED = 0.1  # a change of the standardised scores that ends the rounds early
FULL_PENALTY_LABELS = 100  # with more labels than this, the ridge penalty falls in proportion
LEAST_VARIANCE = 1e-6  # of a class's soft labels, in case it has no rows


class Metric(NamedTuple):
    """The likeness of two rows x and y is xᵀ(I − BBᵀ)y."""

    damping: Array  # B, (p, axes)
    dimension: float  # the effective number of features
    units: Array | None  # the factor of each column of X in those rows, if they are standardised


def plain_metric(rows: list[Rows]) -> Metric:
    """For white noise, in which nothing needs damping."""
    return Metric(np.empty((rows[0].p, 0)), float(rows[0].varies.sum()), units=None)


def ridge_metric(geometry: Geometry, n_labels: float) -> Metric:
    """Ridge regression's, which damps the large axes: the more labels, the further."""
    variances, axes = geometry.variances, geometry.axes
    penalty = geometry.typical_variance * min(1, FULL_PENALTY_LABELS / n_labels)
    # An axis of variance e weighs 1 / (e + penalty), relative to the first that is not kept.
    # So its column of B has a squared length b² with 1 − b² = (floor + penalty) / (e + penalty).
    kept, others = np.split(variances, [axes.shape[1]])
    floor = others[0] if others.size else 0
    damping = axes * np.sqrt((kept - floor) / (kept + penalty))
    damped = variances / (variances + penalty)
    return Metric(damping, damped.sum() ** 2 / (damped @ damped), geometry.units)


class Scored(NamedTuple):
    """One task, after one round."""

    scores: Array  # standardised, (classes, copies, rows)
    model: SmoothModel  # of the last copy


@dataclass(frozen=True, eq=False)
class _Votes:
    """A task's soft labels, as the weights of its rows in each class's mean."""

    values: Array  # centred and divided by `deviation`, (classes, copies, rows)
    deviation: Array  # of hard labels in those shares: rare classes count too, (classes, copies, 1)
    n_rows: float  # how many rows with hard labels the last copy's votes are worth

    @staticmethod
    def of(soft: Array) -> "_Votes":
        """To save memory, this overwrites the soft labels."""
        shares = soft.mean(axis=2, keepdims=True)
        deviation = np.sqrt(shares * (1 - shares) + LEAST_VARIANCE)
        soft -= shares
        soft *= 1 / deviation
        return _Votes(soft, deviation, np.sum(soft[:, -1] ** 2) / len(soft))


@dataclass(frozen=True, eq=False)
class ClassMeans:
    """Scores the rows of all tasks by the classes' means, which related tasks share."""

    tasks: list[Task]
    rows: list[Rows]  # of each task
    metric: Metric
    coupling: Array  # Λ, (tasks, tasks)

    def scores_from_labels(self, shares: list[Array]) -> list[Array]:
        """A first round, for when there are no scores to start from."""
        pairs = zip(self.tasks, shares, strict=True)
        soft = [SoftLabels(task, own)(task.zero_scores()) for task, own in pairs]
        return [scored.scores for scored in self.one_round(soft)]

    def one_round(self, soft: list[Array]) -> list[Scored]:
        """From each task's soft labels, (classes, copies, rows), which it overwrites."""
        votes, damping = [_Votes.of(own) for own in soft], self.metric.damping

        # Each task's own estimate of its class means, times the metric.
        sums = np.zeros((len(soft), count_classes(self.tasks), COPIES, len(damping)))
        for t, own in enumerate(votes):
            plain = _for_each_class(self.rows[t].sums, own.values)
            sums[t, self.tasks[t].classes] = self._scales[t] * (plain - plain @ damping @ damping.T)

        # The means have the prior covariance Λ between tasks, and a task measures its own the
        # more precisely the more votes it has. Row t of `sharing` gives task t's posterior mean.
        precision = [own.n_rows / self.metric.dimension for own in votes]
        sharing = np.linalg.solve(np.eye(len(soft)) + self.coupling * precision, self.coupling)
        return [
            self._scored(t, own, np.tensordot(sharing[t], sums, 1), sharing[t, t])
            for t, own in enumerate(votes)
        ]

    def _scored(self, t: int, votes: _Votes, means: Array, own_share: float) -> Scored:
        """`means` are (all classes, copies, p), and hold `own_share` times task t's own sums."""
        rows, scale, units = self.rows[t], self._scales[t], self.metric.units
        weights = scale * means[self.tasks[t].classes] / votes.deviation
        weights -= weights.mean(axis=0)  # only differences between classes matter
        scores = _for_each_class(rows.times, weights)

        # A row is part of the means that score it. Left in, it would only confirm its soft label.
        scores -= votes.values / votes.deviation * (own_share * scale**2 * self._squared_norms[t])
        scores -= scores.mean(axis=0)

        scores, mean, factor = standardised(scores)
        last = factor[-1] * weights[:, -1]  # (classes, p)
        offset = -last @ rows.mean - (factor * mean)[:, -1, 0]
        return Scored(
            scores, SmoothModel((last if units is None else last * units).T, offset, None)
        )

    @cached_property
    def _squared_norms(self) -> list[Array]:
        """Of each task's rows, in the metric."""
        damping = self.metric.damping
        if not damping.size:  # which saves a pass over the rows
            return [own.squared_norms for own in self.rows]
        return [
            np.maximum(own.squared_norms - own.projected_norms(damping), 0) for own in self.rows
        ]

    @cached_property
    def _scales(self) -> Array:
        """They give each task's rows a mean squared norm of 1, so that tasks can share means."""
        return divide(np.ones(1), np.sqrt([norms.mean() for norms in self._squared_norms]))


def opinions(
    means: ClassMeans,
    sample: list[Task],
    first_scores: list[Array],
    shares: list[Array],
    tick: Callable[[], object],
) -> list[SmoothOpinion]:
    """For each task. The first scores and the opinions are of the rows in `sample`.

    It learns from all the rows of `means`, though. Those outside the sample start from 0.
    """
    pairs = zip(means.tasks, sample, strict=True)
    sampled = [np.isin(task.index, part.index) for task, part in pairs]
    scores = [task.zero_scores() for task in means.tasks]
    for t, own in enumerate(scores):
        own[..., sampled[t]] = standardised(first_scores[t]).scores

    soft_labels = [
        SoftLabels(replace(task, known_shares=part.known_shares, origin=part.origin), own)
        for task, part, own in zip(means.tasks, sample, shares, strict=True)
    ]
    for _ in range(ROUNDS):
        scored = means.one_round([soft(own) for soft, own in zip(soft_labels, scores, strict=True)])
        change = max(_distance(new.scores, old) for new, old in zip(scored, scores, strict=True))
        scores = [own.scores for own in scored]
        tick()
        if change < SETTLED:
            break
    return [
        SmoothOpinion(task.each_label_hidden(own.scores)[rows], own.model)
        for task, own, rows in zip(means.tasks, scored, sampled, strict=True)
    ]


def _distance(scores: Array, others: Array) -> float:
    """Between the last copies: the root mean square, over the rows, of the difference's norm."""
    return float(np.linalg.norm(scores[:, -1] - others[:, -1]) / np.sqrt(scores.shape[2]))


def _for_each_class(product: Callable[[Array], Array], values: Array) -> Array:
    """A matrix product along the last axis. Of two classes, each is the other's opposite."""
    if len(values) == 2:
        return np.multiply.outer([-1, 1], product(values[1].T).T)
    return product(values.reshape(-1, values.shape[2]).T).T.reshape(*values.shape[:2], -1)
