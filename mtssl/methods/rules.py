"""The methods that solve (7): the naive one, Algorithm 1, and `matched`."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from mtssl.methods.estimation import Problem
from mtssl.methods.rows import Matrix
from mtssl.methods.solver import Solver
from mtssl.theory.law import Design, ScoreLaw, equivalent, fixed_designs
from mtssl.theory.setting import Array
from mtssl.theory.tuning import (
    Choices,
    best_designs,
    matched_coupling,
    paper_coupling,
    smallest_alpha,
)

DEFAULTS = Choices()


@dataclass(frozen=True, eq=False)
class Rule:
    """A linear classifier for one task: a score from `threshold` up means class 2."""

    scores: Array  # of the task's own rows, in order; a labeled row's is without its label
    weights: Array
    offset: float
    law: ScoreLaw
    threshold: float
    share: float  # of class 2 among unlabeled rows
    design: Design | None = None  # what was solved; None only in a pickle from before 1.0

    def score(self, X: Matrix) -> Array:
        """The scores of new rows, which follow the same law as unlabeled ones."""
        return np.asarray(X @ self.weights) + self.offset

    def log_odds(self, scores: Array) -> Array:
        """Of class 2 against class 1, under the law."""
        slope = (self.law.means[1] - self.law.means[0]) / self.law.std**2
        return slope * (scores - self.law.means.mean()) + logit(self.share)


def naive(problem: Problem, targets: list[int], choices: Choices = DEFAULTS) -> list[Rule]:
    """Nothing tuned: labels ±1, Λ all ones, threshold 0."""
    n_tasks = problem.setting.n_tasks
    coupling, labels = np.ones((n_tasks, n_tasks)), np.tile([-1.0, 1.0], (n_tasks, 1))
    solver, top = _solver(problem, coupling, choices.top_eigenvalue)
    designs = fixed_designs(problem.setting, coupling, choices.naive_alpha * top, labels, targets)
    return rules(problem, solver, targets, designs, threshold=0.0)


def paper(problem: Problem, targets: list[int], choices: Choices = DEFAULTS) -> list[Rule]:
    """Algorithm 1: Λ from (10), labels from (14), and the α of least predicted error."""
    coupling = paper_coupling(problem.setting)
    solver, top = _solver(problem, coupling, choices.top_eigenvalue)
    alphas = choices.grid(top)
    if choices.top_eigenvalue == "sample":
        alphas = alphas[equivalent(problem.setting, coupling, alphas).admissible]
    return rules(problem, solver, targets, best_designs(problem.setting, coupling, alphas, targets))


def matched(problem: Problem, targets: list[int]) -> list[Rule]:
    """Algorithm 1 with Λ/α in closed form, shrunk only as far as convexity needs."""
    coupling = matched_coupling(problem.setting)
    solver, top = _solver(problem, coupling, "larger")
    alphas = np.array([max(1.0, 1.01 * top)])
    found = rules(
        problem, solver, targets, best_designs(problem.setting, coupling, alphas, targets)
    )
    # So near the edge, the predicted scale of the scores is too rough to place a threshold.
    return [replace(rule, threshold=rule.law.equal_error_threshold()) for rule in found]


def _solver(problem: Problem, coupling: Array, top_eigenvalue: str) -> tuple[Solver, float]:
    """With the least α: (7) needs it admissible on the sample, and the law in theory."""
    key = coupling.tobytes(), top_eigenvalue
    if key not in problem.solvers:  # on one task, the naive method and Algorithm 1 have one Λ
        solver = Solver(problem, coupling)
        top = solver.top_eigenvalue
        if top_eigenvalue == "larger":
            top = smallest_alpha(problem.setting, coupling, at_least=top, rtol=0.01)
        problem.solvers[key] = solver, top
    return problem.solvers[key]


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
        (first, second), d = design.labels[target], task.probability
        given = np.where(np.isnan(d), 0, first + d * (second - first))
        # δ is the weight of a row's vote for itself. A labeled row's label is taken out of
        # that vote, and a new row, which casts none, is scaled up to match.
        own_label = given * design.delta / (1 - design.delta)
        offset = -float(task.rows.mean @ weights) - design.delta * design.mean_label
        if not weights.any():
            raise ValueError(f"the labeled rows of both classes of task {target} have one mean")
        scores = task.rows.times(weights[:, None])[:, 0] - own_label
        weights, offset = weights / (1 - design.delta), offset / (1 - design.delta)
        law = _observed_law(problem, target, design.law, scores, weights)
        cut = design.law.equal_error_threshold() if threshold is None else threshold
        result.append(Rule(scores, weights, offset, law, cut, task.unlabeled_share, design))
    return result


def _observed_law(
    problem: Problem, target: int, law: ScoreLaw, scores: Array, weights: Array
) -> ScoreLaw:
    """The predicted law, corrected by what this sample shows.

    Near the smallest α, the scale of the scores strays from the theory; with few labels, so
    does Ĝ. But a class's scores have deviation ‖w‖, and any excess variance is signal.
    """
    setting, task = problem.setting, problem.tasks[target]
    variance, gap = setting.class_variance[target], law.means[1] - law.means[0]
    spread_of_scores = scores.var()
    # The variance between classes over that within: twice, each with its squared error.
    predicted = variance * (gap / law.std) ** 2
    observed = max(spread_of_scores * task.scale**2 / (weights @ weights) - 1, 1e-9)
    own, spread = setting.gram[target, target], task.spread
    predicted_doubt = (2 * predicted) ** 2 * (2 * setting.p / spread**2 + 4 * own / spread) / own**2
    observed_doubt = 4 * (1 + 2 * observed) / len(scores)
    weight = observed_doubt / (observed_doubt + predicted_doubt)
    ratio = weight * predicted + (1 - weight) * observed

    std = float(np.sqrt(spread_of_scores / (1 + ratio)))
    gap = np.sign(gap) * std * np.sqrt(ratio / variance)
    return ScoreLaw(scores.mean() + gap * setting.class_shares[target, ::-1] * [-1, 1], std)
