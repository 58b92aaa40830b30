"""Regression of the labels on a kernel, and its marginal likelihood: the evidence."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack, solve_triangular

from mtssl.classifier.refined.part import Part
from mtssl.theory.setting import Array

NOISES = 0.1, 1.5  # beside a kernel whose mean diagonal is 1
INTERCEPT = 0.1  # the variance of a task's own offset


@dataclass(frozen=True, eq=False)
class Goal:
    """The labels of all tasks, as the targets of a regression."""

    values: Array  # the labels' probabilities minus `base`, (labels, classes)
    base: Array  # the classes' shares among the labels, (tasks, classes)
    task: Array
    trust: Array  # from 0 for a label at chance to 1 for a certain one
    weights: Array  # what a label is worth: less than 1 in a group
    folds: Array

    def __getitem__(self, rows: Array) -> "Goal":
        fields = ("values", "task", "trust", "weights", "folds")
        return replace(self, **{name: getattr(self, name)[rows] for name in fields})

    def covariance(self, kernel: Array, coupling: Array | float) -> Array:
        """Of the labels, before noise. One number couples all pairs of tasks alike."""
        same = self.task[:, None] == self.task
        if np.ndim(coupling):
            coupling = np.asarray(coupling)[np.ix_(self.task, self.task)]
        result = np.where(same, kernel + INTERCEPT, kernel * coupling)
        result *= np.outer(self.trust, self.trust)
        return result

    def noise(self, level: float) -> Array:
        """The variance of each label's noise. Doubt adds to it, and m copies weigh as one label."""
        return (level + 1 - self.trust**2) / self.weights

    def evidence(self, kernel: Array, coupling: Array | float) -> float:
        """The log-evidence, summed over the levels of noise."""
        covariance = self.covariance(kernel, coupling)
        return np.logaddexp.reduce([self.log_evidence(covariance, level) for level in NOISES])

    def log_evidence(self, covariance: Array, level: float) -> float:
        """−(C − 1)/2 (ℓ log tr YᵀK⁻¹Y + log det K): K's scale is maximised out."""
        lower = factor(covariance, self.noise(level))
        whitened = solve_triangular(lower, self.values, lower=True, check_finite=False)
        return self._profiled(np.sum(whitened**2), 2 * np.log(lower.diagonal()).sum(), level)

    def conditional_evidence(self, covariance: Array, level: float) -> Array:
        """For each task, the log-evidence of its labels given those of all others."""
        result, tasks = np.zeros(len(self.base)), np.unique(self.task)
        if len(tasks) == 1:
            result[tasks] = self.log_evidence(covariance, level)
            return result
        precision = inverse(covariance, self.noise(level))
        surprise = precision @ self.values
        for t in tasks:
            own = self.task == t
            lower = factor(precision[np.ix_(own, own)], 0)
            whitened = solve_triangular(lower, surprise[own], lower=True, check_finite=False)
            log_determinant = -2 * np.log(lower.diagonal()).sum()
            result[t] = self[own]._profiled(np.sum(whitened**2), log_determinant, level)
        return result

    def _profiled(self, squares: float, log_determinant: float, level: float) -> float:
        # Copies agree with each other, which must not pass for proof that the noise is low.
        surplus = (1 - self.weights) @ np.log(self.noise(level))
        total = self.weights.sum() * np.log(squares + 1e-300) + log_determinant - surplus
        return -(self.values.shape[1] - 1) / 2 * total


def goal_of(parts: list[Part]) -> Goal:
    task = np.repeat(range(len(parts)), [len(part.labeled) for part in parts])
    own = np.zeros((len(parts), max(part.columns.max() for part in parts) + 1))
    said = np.zeros((len(task), own.shape[1]))
    for t, part in enumerate(parts):
        own[t, part.columns], said[np.ix_(task == t, part.columns)] = 1, part.said.T
    weights = np.concatenate([part.weights for part in parts])
    base = own * (weights @ said + 1)
    base, even = (shares / shares.sum(axis=1, keepdims=True) for shares in (base, own))
    chance = even.max(axis=1)[task]
    trust = (said.max(axis=1) - chance) / (1 - chance)
    # A doubtful label is right on average in proportion to its trust, and otherwise even.
    named = np.eye(own.shape[1])[said.argmax(axis=1)]
    values = named - even[task] - trust[:, None] * (base - even)[task]
    folds = np.concatenate([part.folds for part in parts])
    return Goal(values, base, task, trust, weights, folds)


def factor(covariance: Array, noise: Array | float) -> Array:
    """The lower Cholesky factor of covariance + diag(noise)."""
    system = covariance.copy()
    system.flat[:: len(system) + 1] += noise
    return lapack.dpotrf(system.T, lower=True, overwrite_a=True)[0]


def inverse(covariance: Array, noise: Array | float) -> Array:
    lower = lapack.dpotri(factor(covariance, noise), lower=True, overwrite_c=True)[0]
    return lower + np.tril(lower, -1).T
