"""The methods that solve (7): the paper's naive one and Algorithm 1, and our `matched`."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from mtssl.methods.estimation import Problem
from mtssl.methods.rows import Matrix
from mtssl.methods.solver import Solver
from mtssl.theory.fixed_point import equivalent, smallest_alpha
from mtssl.theory.law import Design, ScoreLaw, fixed_designs
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import (
    Choices,
    best_designs,
    matched_coupling,
    naive_coupling,
    paper_coupling,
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
        return slope * (scores - self.law.means.mean()) + scipy.special.logit(self.share)


def naive(problem: Problem, targets: list[int], choices: Choices = DEFAULTS) -> list[Rule]:
    """Nothing tuned: labels ±1, threshold 0, a fixed α, and by default Λ all ones."""
    coupling = naive_coupling(problem.setting, choices)
    labels = np.tile([-1.0, 1.0], (problem.setting.n_tasks, 1))
    solver, top = solver_and_top(problem, coupling, choices.top_eigenvalue)
    designs = fixed_designs(problem.setting, coupling, choices.naive_alpha * top, labels, targets)
    return rules(problem, solver, targets, designs, threshold=0.0)


def paper(problem: Problem, targets: list[int], choices: Choices = DEFAULTS) -> list[Rule]:
    """Algorithm 1: Λ from (10), labels from (14), and the α of least predicted error."""
    coupling = paper_coupling(problem.setting)
    solver, top = solver_and_top(problem, coupling, choices.top_eigenvalue)
    alphas = alphas_to_search(problem.setting, coupling, top, choices)
    return rules(problem, solver, targets, best_designs(problem.setting, coupling, alphas, targets))


def matched(problem: Problem, targets: list[int]) -> list[Rule]:
    """Our variant of Algorithm 1: Λ/α in closed form, shrunk only as far as convexity needs."""
    coupling = matched_coupling(problem.setting)
    solver, top = solver_and_top(problem, coupling, "larger")
    alphas = np.array([max(1.0, 1.01 * top)])
    designs = best_designs(problem.setting, coupling, alphas, targets)
    found = rules(problem, solver, targets, designs)
    # So near the edge, the predicted scale of the scores is too rough to place a threshold.
    return [replace(rule, threshold=rule.law.equal_error_threshold()) for rule in found]


def solver_and_top(problem: Problem, coupling: Array, top_eigenvalue: str) -> tuple[Solver, float]:
    """With the least α: (7) needs it admissible on the sample, and the law in theory."""
    key = coupling.tobytes(), top_eigenvalue
    if key not in problem.solvers:  # on one task, the naive method and Algorithm 1 have one Λ
        solver = Solver(problem, coupling)
        top = solver.top_eigenvalue
        if top_eigenvalue == "larger":
            top = smallest_alpha(problem.setting, coupling, at_least=top, rtol=0.01)
        problem.solvers[key] = solver, top
    return problem.solvers[key]


def alphas_to_search(setting: Setting, coupling: Array, top: float, choices: Choices) -> Array:
    """Those of the grid that have a law. The sample's `top` can lie below the theory's."""
    alphas = choices.grid(top)
    if choices.top_eigenvalue == "sample":
        return alphas[equivalent(setting, coupling, alphas).admissible]
    return alphas


def rules(
    problem: Problem,
    solver: Solver,
    targets: list[int],
    designs: list[Design],
    threshold: float | None = None,
) -> list[Rule]:
    """Solve (7) for each target's design. The default threshold is (m_1 + m_2) / 2."""
    alphas, labels = np.array([d.alpha for d in designs]), np.array([d.labels for d in designs])
    weights = solver.weights(alphas, labels)  # (T, p, targets)
    return [
        _rule(problem, target, designs[column], weights[target, :, column], threshold)
        for column, target in enumerate(targets)
    ]


def _rule(
    problem: Problem, target: int, design: Design, solution: Array, threshold: float | None
) -> Rule:
    """The target's rule, from the w of shape (p,) that solves (7) on the scaled rows."""
    task, delta = problem.tasks[target], design.delta
    weights = task.scale * solution  # for the rows as they were given
    if not weights.any():
        raise ValueError(f"the labeled rows of both classes of task {target} have one mean")
    (first, second), d = design.labels[target], task.probability
    y = np.where(np.isnan(d), 0, first + d * (second - first))
    # δ is the weight of a row's vote for itself. A labeled row's label is taken out of
    # that vote, and a new row, which casts none, is scaled up to match.
    scores = task.rows.times(weights[:, None])[:, 0] - y * delta / (1 - delta)
    offset = -float(task.rows.mean @ weights) - delta * design.mean_label
    weights, offset = weights / (1 - delta), offset / (1 - delta)
    law = _observed_law(problem, target, design.law, scores, weights)
    if threshold is None:
        threshold = design.law.equal_error_threshold()
    return Rule(scores, weights, offset, law, threshold, task.unlabeled_share, design)


def _observed_law(
    problem: Problem, target: int, law: ScoreLaw, scores: Array, weights: Array
) -> ScoreLaw:
    """The predicted law, corrected by what this sample shows (docs/theory.md).

    Near the smallest α, the scale of the scores strays from the theory; with few labels, so
    does Ĝ. But a class's scores have deviation ‖w‖, and any excess variance is signal.
    """
    setting, task = problem.setting, problem.tasks[target]
    class_variance, total_variance = setting.class_variance[target], scores.var()
    gap = law.means[1] - law.means[0]

    # Two estimates of the scores' variance between classes over that within a class.
    predicted = class_variance * (gap / law.std) ** 2
    observed = max(total_variance * task.scale**2 / (weights @ weights) - 1, 1e-9)
    # Their squared errors: that of the prediction comes from the variance of Ĝ[t,t].
    signal = setting.gram[target, target]
    signal_doubt = 2 * setting.p / task.spread**2 + 4 * signal / task.spread
    predicted_doubt = (2 * predicted) ** 2 * signal_doubt / signal**2
    observed_doubt = 4 * (1 + 2 * observed) / len(scores)
    trust = observed_doubt / (observed_doubt + predicted_doubt)  # in the prediction
    ratio = trust * predicted + (1 - trust) * observed

    std = float(np.sqrt(total_variance / (1 + ratio)))
    gap = np.sign(gap) * std * np.sqrt(ratio / class_variance)
    return ScoreLaw(scores.mean() + gap * setting.centred_means[target], std)
