"""The predicted errors of a study's methods at one point."""

import numpy as np

from experiments.beyond._studies.config import WITH_THEORY, Scenario, Study
from experiments.sampling import gaussian
from mtssl.theory.bayes import bayes_error
from mtssl.theory.law import ScoreLaw
from mtssl.theory.setting import Array
from mtssl.theory.tuning import (
    Choices,
    best_designs,
    matched_coupling,
    paper_design,
    smallest_alpha,
)

BOUND = "best"  # the Bayes bound, among the methods and the columns


def theory_columns(study: Study) -> dict[str, str]:
    """The bound and the methods that have a theory, with their columns."""
    if study.features:
        return {}
    return {BOUND: BOUND} | {m: f"m_{m}_th" for m in study.methods if m in WITH_THEORY}


def threshold(law: ScoreLaw, shares: Array) -> float:
    """That of least error. With inverted scores, it still leans to the larger class."""
    if law.means[0] == law.means[1]:
        return law.means[0]
    return ScoreLaw(np.sort(law.means), law.std).min_error_threshold(shares[1])


def predicted(method: str, scenario: Scenario, choices: Choices) -> float:
    setting, choices = scenario.setting, scenario.with_alpha(choices)
    if method == BOUND:
        return bayes_error(setting)
    if method == "matched":
        coupling = matched_coupling(setting)
        alpha = smallest_alpha(setting, coupling, at_least=1.0) * (1 + 1e-6)
        law = best_designs(setting, coupling, np.array([alpha]), [0])[0].law
    elif method == "paper":
        law = paper_design(setting, choices).law
    else:
        law = gaussian.naive_law(setting, choices)
    return float(law.errors(threshold(law, scenario.shares)) @ scenario.shares)
