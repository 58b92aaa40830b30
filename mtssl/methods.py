"""The methods that solve (7): the naive one, Algorithm 1, and `matched`."""

from dataclasses import dataclass

import numpy as np

from mtssl.estimation import Problem
from mtssl.law import Design, ScoreLaw, equivalent, fixed_designs
from mtssl.rows import Matrix
from mtssl.setting import Array
from mtssl.solver import Solver
from mtssl.tuning import Choices, best_designs, matched_coupling, paper_coupling, smallest_alpha

DEFAULTS = Choices()


@dataclass(frozen=True, eq=False)
class Rule:
    """A linear classifier for one task: a score from `threshold` up means class 2."""

    scores: Array  # of the task's own rows, in order
    weights: Array
    offset: float
    law: ScoreLaw
    threshold: float

    def score(self, X: Matrix) -> Array:
        """The scores of new rows, which follow the same law as unlabeled ones."""
        return np.asarray(X @ self.weights) + self.offset


def naive(problem: Problem, targets: list[int], choices: Choices = DEFAULTS) -> list[Rule]:
    """Nothing tuned: labels ±1, Λ all ones, threshold 0."""
    n_tasks = problem.setting.n_tasks
    coupling, labels = np.ones((n_tasks, n_tasks)), np.tile([-1.0, 1.0], (n_tasks, 1))
    solver = Solver(problem, coupling)
    alpha = choices.naive_alpha * _top_eigenvalue(problem, solver, coupling, choices)
    designs = fixed_designs(problem.setting, coupling, alpha, labels, targets)
    return rules(problem, solver, targets, designs, threshold=0.0)


def paper(problem: Problem, targets: list[int], choices: Choices = DEFAULTS) -> list[Rule]:
    """Algorithm 1: Λ from (10), labels from (14), and the α of least predicted error."""
    coupling = paper_coupling(problem.setting)
    solver = Solver(problem, coupling)
    alphas = choices.grid(_top_eigenvalue(problem, solver, coupling, choices))
    if choices.top_eigenvalue == "sample":
        alphas = alphas[equivalent(problem.setting, coupling, alphas).admissible]
    return rules(problem, solver, targets, best_designs(problem.setting, coupling, alphas, targets))


def matched(problem: Problem, targets: list[int], choices: Choices = DEFAULTS) -> list[Rule]:
    """Algorithm 1 with Λ/α in closed form, shrunk only as far as convexity needs."""
    coupling = matched_coupling(problem.setting)
    solver = Solver(problem, coupling)
    alphas = np.array([max(1.0, 1.01 * _top_eigenvalue(problem, solver, coupling, choices))])
    return rules(problem, solver, targets, best_designs(problem.setting, coupling, alphas, targets))


def _top_eigenvalue(problem: Problem, solver: Solver, coupling: Array, choices: Choices) -> float:
    """α must be admissible on the sample, for (7), and in the theory, for the law."""
    if choices.top_eigenvalue == "sample":
        return solver.top_eigenvalue
    return smallest_alpha(problem.setting, coupling, at_least=solver.top_eigenvalue, rtol=5e-3)


def rules(
    problem: Problem,
    solver: Solver,
    targets: list[int],
    designs: list[Design],
    threshold: float | None = None,
) -> list[Rule]:
    """Solve (7) for each target's design. The default threshold is (m_1 + m_2) / 2."""
    alphas, labels = np.array([d.alpha for d in designs]), np.array([d.labels for d in designs])
    all_weights = solver.weights(alphas, labels)
    result = []
    for column, (target, design) in enumerate(zip(targets, designs, strict=True)):
        task = problem.tasks[target]
        weights = task.scale * all_weights[target, :, column]
        given = np.nan_to_num(np.interp(task.probability, [0, 1], design.labels[target]))
        # A row of the sample also votes for itself; a new one makes up for that with δ.
        offset = -task.rows.mean @ weights - design.delta * design.mean_label
        result.append(
            Rule(
                scores=given + task.rows.times(weights[:, None])[:, 0],
                weights=weights / (1 - design.delta),
                offset=offset / (1 - design.delta),
                law=design.law,
                threshold=design.law.equal_error_threshold() if threshold is None else threshold,
            )
        )
    return result
