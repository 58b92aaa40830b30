"""Equation (7) with any of the four parts in which Algorithm 1 differs from the naive method.

| Part      | Without it                    | With it                                      |
|-----------|-------------------------------|----------------------------------------------|
| labels    | ±1                            | (14)                                         |
| threshold | 0                             | midway between the two predicted means       |
| coupling  | the naive method's Λ          | (10)                                         |
| alpha     | `naive_alpha` top eigenvalues | the least predicted error, given the others  |
"""

from dataclasses import replace

import numpy as np
import scipy

from mtssl.methods.estimation import Problem
from mtssl.methods.rules import Rule, alphas_to_search, rules, solver_and_top
from mtssl.theory.fixed_point import admissible_equivalent, smallest_alpha
from mtssl.theory.law import Design, design, responses
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import Choices, best_labels, finer_grid, naive_coupling, paper_coupling

Parts = frozenset[str]

PARTS = ("labels", "threshold", "coupling", "alpha")
ARMS: dict[str, Parts] = {
    "naive": frozenset(),
    **{f"plus_{part}": frozenset([part]) for part in PARTS},
    "opt": frozenset(PARTS),
    **{f"minus_{part}": frozenset(PARTS) - {part} for part in PARTS},
}
FINE_STEPS = 101  # around the best α of the grid, in theory


def predicted_error(setting: Setting, parts: Parts, choices: Choices, target: int = 0) -> float:
    """The mean of both classes' errors, on a known setting."""
    coupling = _coupling(setting, parts, choices)
    alphas = _alphas(setting, coupling, smallest_alpha(setting, coupling), parts, choices)
    best = _best_design(setting, coupling, alphas, parts, target)
    if "alpha" in parts:
        fine = finer_grid(alphas, best.alpha, FINE_STEPS)
        best = _best_design(setting, coupling, fine, parts, target)
    return float(best.law.errors(_threshold(best, parts)).mean())


def fitted(problem: Problem, choices: Choices) -> dict[str, Rule]:
    """The first task's rule under each arm. Arms of one Λ are solved together, which is faster."""
    setting, found = problem.setting, {}
    for has_coupling in (False, True):
        arms = {name: own for name, own in ARMS.items() if ("coupling" in own) == has_coupling}
        coupling = _coupling(setting, next(iter(arms.values())), choices)
        solver, top = solver_and_top(problem, coupling, choices.top_eigenvalue)
        designs = [
            _best_design(setting, coupling, _alphas(setting, coupling, top, own, choices), own, 0)
            for own in arms.values()
        ]
        solved = rules(problem, solver, [0] * len(arms), designs)
        for name, chosen, rule in zip(arms, designs, solved, strict=True):
            found[name] = replace(rule, threshold=_threshold(chosen, arms[name]))
    return {name: found[name] for name in ARMS}


def _coupling(setting: Setting, parts: Parts, choices: Choices) -> Array:
    return paper_coupling(setting) if "coupling" in parts else naive_coupling(setting, choices)


def _alphas(setting: Setting, coupling: Array, top: float, parts: Parts, choices: Choices) -> Array:
    if "alpha" in parts:
        return alphas_to_search(setting, coupling, top, choices)
    return np.array([choices.naive_alpha * top])


def _threshold(chosen: Design, parts: Parts) -> float:
    return chosen.law.equal_error_threshold() if "threshold" in parts else 0.0


def _best_design(
    setting: Setting, coupling: Array, alphas: Array, parts: Parts, target: int
) -> Design:
    (response,) = responses(setting, admissible_equivalent(setting, coupling, alphas), [target])
    if "labels" in parts:
        labels = best_labels(setting, response)[0]
        labels /= np.linalg.norm(labels, axis=(1, 2), keepdims=True)
    else:
        labels = np.tile([-1.0, 1.0], (len(alphas), setting.n_tasks, 1))
    designs = [
        design(setting, response, at, coupling, alpha, labels[at], target)
        for at, alpha in enumerate(alphas)
    ]
    return min(designs, key=lambda chosen: _log_odds_of_error(chosen, parts))


def _log_odds_of_error(chosen: Design, parts: Parts) -> float:
    """On real features the predicted error itself rounds to 0 or 1, which would tie every α."""
    wrong = (chosen.law.means - _threshold(chosen, parts)) / chosen.law.std * [1, -1]
    log_wrong, log_right = scipy.special.log_ndtr([wrong, -wrong])
    return np.logaddexp(*log_wrong) - np.logaddexp(*log_right)
