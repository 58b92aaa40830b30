"""The labels as the targets of a Gaussian process, and their marginal likelihood: the evidence.

A kernel is a measure of likeness between rows. The evidence says how well one explains the labels,
without hiding any (Rasmussen & Williams 2006, section 5.4.1).
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.special import softmax

from mtssl.classifier.refined.common.task import Task, count_classes, stacked
from mtssl.theory.setting import Array

# Variances, beside a kernel whose mean diagonal is 1.
NOISES = 0.1, 1.5  # of a label: for classes that lie apart, and for classes that overlap
INTERCEPT = 0.1  # of a task's own offset

PRIOR_ROUNDS = 30  # in which a prior that many cases share settles


@dataclass(frozen=True, eq=False)
class Targets:
    """The labels of all tasks. Each field but `base` has an entry for each label."""

    values: Array  # Y: one-hot, minus what `base` leads one to expect, (labels, classes)
    base: Array  # the classes' shares among the labels, (tasks, classes)
    rows: Array  # positions among the tasks' stacked rows
    task: Array
    trust: Array  # from 0 for a label at chance to 1 for a certain one
    worth: Array  # 1, or less in a group of repeated rows
    folds: Array

    def __getitem__(self, which: Array) -> "Targets":
        fields = ("values", "rows", "task", "trust", "worth", "folds")
        return replace(self, **{name: getattr(self, name)[which] for name in fields})

    def covariance(self, kernel: Array, coupling: Array | float) -> Array:
        """Of the labels, before noise. Between two tasks, their coupling multiplies the kernel.

        `coupling` is (tasks, tasks), or one number for all pairs.
        """
        same = self.task[:, None] == self.task
        if np.ndim(coupling):
            coupling = np.asarray(coupling)[np.ix_(self.task, self.task)]
        result = np.where(same, kernel + INTERCEPT, kernel * coupling)
        result *= np.outer(self.trust, self.trust)
        return result

    def noise(self, level: float) -> Array:
        """The variance of each label's noise. Doubt adds to it, and m repeats weigh as one."""
        return (level + 1 - self.trust**2) / self.worth

    def evidence(self, kernel: Array, coupling: Array | float) -> float:
        """The logarithm of the evidence, once that is summed over the levels of noise."""
        covariance = self.covariance(kernel, coupling)
        return np.logaddexp.reduce([self.log_evidence(covariance, level) for level in NOISES])

    def log_evidence(self, covariance: Array, level: float) -> float:
        """At one level of noise."""
        lower = _cholesky(covariance, self.noise(level))
        whitened = solve_triangular(lower, self.values, lower=True, check_finite=False)
        return self._at_best_scale(np.sum(whitened**2), 2 * np.log(lower.diagonal()).sum(), level)

    def conditional_evidence(self, covariance: Array, level: float) -> Array:
        """For each task, the log-evidence of its labels given those of all others."""
        result, tasks = np.zeros(len(self.base)), np.unique(self.task)
        if len(tasks) == 1:
            result[tasks] = self.log_evidence(covariance, level)
            return result
        # With P = K⁻¹, a task's labels given the others have the covariance P[t,t]⁻¹, and differ
        # from their mean by P[t,t]⁻¹ (PY)[t].
        precision = inverse(covariance, self.noise(level))
        duals = precision @ self.values
        for t in tasks:
            own = self.task == t
            lower = _cholesky(precision[np.ix_(own, own)], 0)
            whitened = solve_triangular(lower, duals[own], lower=True, check_finite=False)
            log_determinant = -2 * np.log(lower.diagonal()).sum()
            result[t] = self[own]._at_best_scale(np.sum(whitened**2), log_determinant, level)
        return result

    def _at_best_scale(self, squares: float, log_determinant: float, level: float) -> float:
        """−(C − 1)/2 · (ℓ log tr YᵀK⁻¹Y + log det K − surplus), for C classes and labels worth ℓ.

        Up to a constant, this is the Gaussian log-density of Y at the best multiple of K.
        """
        # Repeats agree with each other, which must not pass for proof that the noise is low. Of m
        # exact ones, m − 1 add only the logarithm of their noise to log det K: that is the surplus.
        surplus = (1 - self.worth) @ np.log(self.noise(level))
        total = self.worth.sum() * np.log(squares + 1e-300) + log_determinant - surplus
        return -(self.values.shape[1] - 1) / 2 * total


def targets_of(tasks: list[Task], among: Array | None = None) -> Targets:
    """Of all the tasks' labels, or of those that the mask `among` keeps of X."""
    index = stacked(tasks)[0]
    if among is not None:
        tasks = [task.among(among) for task in tasks]
    rows = np.flatnonzero(np.isin(index, np.concatenate([t.index[t.labeled] for t in tasks])))
    task_of = np.repeat(range(len(tasks)), [len(task.labeled) for task in tasks])
    worth = np.concatenate([task.worth for task in tasks])
    folds = np.concatenate([task.folds for task in tasks])

    n_classes = count_classes(tasks)
    has_class, probabilities = np.zeros((len(tasks), n_classes)), np.zeros((len(rows), n_classes))
    for t, task in enumerate(tasks):
        has_class[t, task.classes] = 1
        probabilities[np.ix_(task_of == t, task.classes)] = task.probabilities.T
    counts = has_class * (worth @ probabilities + 1)  # Laplace's rule: one more of each class
    base, even = (own / own.sum(axis=1, keepdims=True) for own in (counts, has_class))

    # A doubtful label is right on average in proportion to its trust, and otherwise even.
    chance = even.max(axis=1)[task_of]
    trust = (probabilities.max(axis=1) - chance) / (1 - chance)
    one_hot = np.eye(n_classes)[probabilities.argmax(axis=1)]
    values = one_hot - even[task_of] - trust[:, None] * (base - even)[task_of]
    return Targets(values, base, rows, task_of, trust, worth, folds)


def posterior_with_shared_prior(evidence: Array, prior_counts: Array) -> Array:
    """Each case's probability of each option, from their log-evidence (cases, options).

    Many cases learn from each other how common each option is, or each would fit its own noise.
    This is expectation-maximisation, with `prior_counts` as further cases.
    """
    counts = prior_counts
    for _ in range(PRIOR_ROUNDS):
        posterior = softmax(np.log(counts) + evidence, axis=1)
        counts = prior_counts + posterior.sum(axis=0)
    return posterior


def inverse(covariance: Array, noise: Array | float) -> Array:
    """Of covariance + diag(noise)."""
    lower = lapack.dpotri(_cholesky(covariance, noise), lower=True, overwrite_c=True)[0]
    return lower + np.tril(lower, -1).T


def _cholesky(covariance: Array, noise: Array | float) -> Array:
    """The lower factor of covariance + diag(noise)."""
    system = covariance.copy()
    system.flat[:: len(system) + 1] += noise
    return lapack.dpotrf(system.T, lower=True, overwrite_a=True)[0]
