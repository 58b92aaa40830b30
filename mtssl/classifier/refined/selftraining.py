"""Self-training: turn scores into soft labels, smooth those into new scores, and repeat."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mtssl.classifier.refined.calibration import slope_and_bias, standardised
from mtssl.classifier.refined.part import FOLDS, Part
from mtssl.methods.rows import Rows
from mtssl.theory.setting import Array, divide

ROUNDS = 5
SETTLED = 0.1  # a change of the standardised scores that ends the rounds early
GAP = 2.5  # soft labels must grow, but not harden
STEPS = 4  # along the graph, in each round


class SoftLabels:
    """Makes a task's soft labels, and over the rounds draws their means towards its shares."""

    def __init__(self, part: Part, shares: Array) -> None:
        self.part, self.shares = part, shares[:, None, None]
        self.slope, bias = slope_and_bias(shares, GAP)
        self.bias = (bias + np.log(shares))[:, None, None]
        self.shift = np.zeros((len(shares), len(part.visible), 1))
        self.said = np.where(part.visible, part.said[:, None] / self.shares, 1)

    def __call__(self, scores: Array) -> Array:
        soft = self.slope * scores
        soft += self.bias + self.shift
        soft -= soft.max(axis=0)
        np.exp(np.maximum(soft, -60, out=soft), out=soft)
        soft /= soft.sum(axis=0)
        self._match(soft)
        known = soft[:, :, self.part.labeled] * self.said
        soft[:, :, self.part.labeled] = known / known.sum(axis=0)
        return soft

    def _match(self, soft: Array) -> None:
        """A Newton step on a shift of deviation 2, with the shares as sure as the labels are many.

        Rows whose class is clear do not respond to it, so wrong shares cannot move them.
        """
        n_classes, mean = len(soft), soft.mean(axis=2, keepdims=True)
        response = mean - np.einsum("cfn,cfn->cf", soft, soft)[..., None] / soft.shape[2]
        pull = 4 * (self.part.weights.sum() + 2 * n_classes) * response / mean
        curvature = 1 + pull * response * n_classes / (n_classes - 1)
        self.shift += np.clip((pull * (self.shares - mean) - self.shift) / curvature, -1, 1)


def along_graph(edges: sparse.csr_array, soft_labels: SoftLabels, scores: Array) -> Array:
    """Each row takes the mean soft label of its neighbourhood."""
    walk = sparse.diags_array(1 / edges.sum(axis=1)) @ edges
    for _ in range(ROUNDS):
        field = np.ascontiguousarray(soft_labels(scores).reshape(-1, scores.shape[2]).T)
        for _ in range(STEPS):
            field = walk @ field
        scores = standardised(np.ascontiguousarray(field.T).reshape(scores.shape))[0]
    return scores


def _by_class(product: Callable[[Array], Array], values: Array) -> Array:
    """A matrix product along the last axis. Of two classes, each is the other's opposite."""
    if len(values) == 2:
        return np.multiply.outer([-1, 1], product(values[1].T).T)
    return product(values.reshape(-1, values.shape[2]).T).T.reshape(*values.shape[:2], -1)


@dataclass(frozen=True, eq=False)
class Trained:
    """One task, after a step of self-training by the class means."""

    scores: Array  # each without the row's own vote, (classes, copies, rows)
    weights: Array  # the last copy's rule for new rows, (p, classes)
    offset: Array  # (classes,)


@dataclass(frozen=True, eq=False)
class _Votes:
    """A task's soft labels, as the weights of its rows in each class's mean."""

    values: Array  # centred and divided by `deviation`, (classes, copies, rows)
    deviation: Array  # of hard labels in those shares: rare classes count too, (classes, copies, 1)
    size: float  # how many rows the last copy's votes are worth

    @staticmethod
    def of(soft: Array) -> "_Votes":
        """To save memory, this overwrites the soft labels."""
        shares = soft.mean(axis=2, keepdims=True)
        deviation = np.sqrt(shares * (1 - shares) + 1e-6)
        soft -= shares
        soft *= 1 / deviation
        return _Votes(soft, deviation, np.sum(soft[:, -1] ** 2) / len(soft))


@dataclass(frozen=True, eq=False)
class Linear:
    """Scores rows by the classes' means, in the metric I − BBᵀ, with related tasks pooled."""

    parts: list[Part]
    rows: list[Rows]
    damping: Array  # B, (p, axes)
    norms: list[Array]  # of each row, squared, in that metric
    coupling: Array  # Λ, (tasks, tasks)
    dimension: float  # the effective number of features

    @cached_property
    def scales(self) -> Array:
        """They give each task's rows a mean squared norm of 1, so that tasks can be pooled."""
        return divide(np.ones(1), np.sqrt([norms.mean() for norms in self.norms]))

    def step(self, soft: list[Array]) -> list[Trained]:
        """From each task's soft labels, (classes, copies, rows), which it overwrites."""
        votes = [_Votes.of(own) for own in soft]

        # Each task's own estimate of its class means, times the metric.
        n_classes = max(part.columns.max() for part in self.parts) + 1
        sums = np.zeros((len(soft), n_classes, FOLDS + 1, self.rows[0].p))
        for t, own in enumerate(votes):
            plain = _by_class(self.rows[t].sums, own.values)
            damped = plain - plain @ self.damping @ self.damping.T
            sums[t, self.parts[t].columns] = self.scales[t] * damped

        # The means have the prior covariance Λ between tasks, and a task measures its own the
        # more precisely the more votes it has. Row t of `pooling` gives task t's posterior mean.
        precision = [own.size / self.dimension for own in votes]
        pooling = np.linalg.solve(np.eye(len(soft)) + self.coupling * precision, self.coupling)
        return [
            self._scored(t, own, np.tensordot(pooling[t], sums, 1), pooling[t, t])
            for t, own in enumerate(votes)
        ]

    def _scored(self, task: int, votes: _Votes, means: Array, own_part: float) -> Trained:
        """`means` are (all classes, copies, p), and hold `own_part` times the task's own sums."""
        rows, scale = self.rows[task], self.scales[task]
        weights = scale * means[self.parts[task].columns] / votes.deviation
        weights -= weights.mean(axis=0)  # only differences between classes matter
        scores = _by_class(rows.times, weights)

        # A row is part of the means that score it. Left in, it would only confirm its soft label.
        scores -= votes.values / votes.deviation * (own_part * scale**2 * self.norms[task])
        scores -= scores.mean(axis=0)

        scores, mean, factor = standardised(scores)
        last = factor[-1] * weights[:, -1]  # (classes, p)
        return Trained(scores, last.T, -last @ rows.mean - (factor * mean)[:, -1, 0])


def _distance(scores: Array, others: Array) -> float:
    """Between the last copies: the root mean square, over the rows, of the difference's norm."""
    return float(np.linalg.norm(scores[:, -1] - others[:, -1]) / np.sqrt(scores.shape[2]))


def by_class_means(
    linear: Linear, shares: list[Array], scores: list[Array], tick: Callable[[], object]
) -> list[Trained]:
    """Each row is scored by its likeness to the classes' means, which the soft labels give."""
    soft_labels = list(map(SoftLabels, linear.parts, shares))
    for _ in range(ROUNDS):
        trained = linear.step([soft(own) for soft, own in zip(soft_labels, scores, strict=True)])
        changes = [_distance(new.scores, old) for new, old in zip(trained, scores, strict=True)]
        scores = [own.scores for own in trained]
        tick()
        if max(changes) < SETTLED:
            break
    return trained
