"""One trial's data, with the true classes that the methods do not see."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from experiments.sampling.shared_products import DrawnRows, Origin
from mtssl.methods.estimation import Problem, estimate, prepare
from mtssl.methods.rows import Matrix
from mtssl.methods.rules import Rule
from mtssl.theory.setting import Array


@dataclass(frozen=True, eq=False)
class Sample:
    rows: Matrix | Callable[[], Matrix]  # X, or what makes it if it is ever read
    classes: Array  # 0 or 1
    probability: Array  # of class 2, as labeled; NaN if unlabeled
    task: Array  # −1 for a held-out row of the target
    whole: Matrix | None = None  # X with its blank columns, if those were left out
    origin: Origin | None = None  # of real rows

    @cached_property
    def X(self) -> Matrix:
        return self.rows() if callable(self.rows) else self.rows

    def problem(
        self, used: Array | bool = True, shares: Sequence[float | None] | None = None
    ) -> Problem:
        """What a method sees of the rows `used`."""
        task = np.where(used, self.task, -1)
        if not (self.origin and self.origin.shares_products):
            return prepare(self.X, self.probability, task, shares)
        indices = [np.flatnonzero(task == t) for t in range(task.max() + 1)]
        all_rows = [DrawnRows(self.X, index, self.origin) for index in indices]
        return estimate(all_rows, indices, self.probability, shares)

    def unlabeled_scores(self, rule: Rule, target: int = 0) -> list[Array]:
        """The scores of the target's unlabeled rows, for each true class."""
        own = self.task == target
        unlabeled = np.isnan(self.probability[own])
        return [rule.scores[unlabeled & (self.classes[own] == j)] for j in (0, 1)]

    def errors(self, rule: Rule, target: int = 0) -> Array:
        """(ε_1, ε_2) on the target's unlabeled rows."""
        first, second = self.unlabeled_scores(rule, target)
        return np.array([np.mean(first >= rule.threshold), np.mean(second < rule.threshold)])

    def target_error(self, rule: Rule) -> float:
        """On the held-out rows, or without any on the unlabeled ones, of the first task."""
        test = self.task == -1
        if not test.any():
            return float(self.errors(rule).mean())
        return float(np.mean((rule.score(self.X[test]) >= rule.threshold) != self.classes[test]))
