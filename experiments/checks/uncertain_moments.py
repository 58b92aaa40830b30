"""The score's moments under uncertain labels (Theorem 8): printed, corrected and simulated."""

from typing import Any

import numpy as np

from experiments.declare.claims import Finding, Frames, Limits, estimate, in_paper
from experiments.declare.config import (
    AboveOne,
    Beta,
    Count,
    Pair,
    Positive,
    Section,
    Several,
    Sweep,
)
from experiments.declare.experiment import Experiment, Row, Run
from experiments.paper import _printed as printed
from experiments.paper._uncertain import Doubtful
from experiments.sampling import gaussian
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import best_designs, paper_coupling, smallest_alpha

TABLE = "uncertain_moments.dat"
EXPERIMENT = Experiment(
    "uncertain_moments",
    "Theorem 8",
    "The score's moments under uncertain labels: as printed, as corrected, and as simulated.",
    (TABLE,),
    trials="uncertain_labels.moments.trials",
)


class Moments(Section):
    p: Several
    mean_norm: Positive
    beta: Beta
    alpha: AboveOne
    n_labeled: Pair[Pair[Count]]
    n_unlabeled: Pair[Pair[Several]]
    reliabilities: Sweep[Pair[Doubtful]]


class UncertainLabels(Section):
    moments: Moments


class Config(Section):
    uncertain_labels: UncertainLabels


def scope(run: Run[Config]) -> str:
    section = run.config.uncertain_labels.moments
    (first, second), source = section.n_labeled
    return (
        f"two Gaussian tasks, p = {section.p}, ‖μ‖ = {section.mean_norm:g}, β = {section.beta:g}, "
        f"{first} + {second} target labels and {sum(source)} of the source; optimal labels, "
        f"and α at {section.alpha:g} top eigenvalues"
    )


def points(run: Run[Config]) -> list[Row]:
    section, result = run.config.uncertain_labels.moments, []
    gram = 4 * section.mean_norm**2 * np.array([[1, section.beta], [section.beta, 1]])
    certain = Setting(section.p, gram, section.n_labeled, section.n_unlabeled)
    coupling = paper_coupling(certain)
    alphas = np.array([section.alpha * smallest_alpha(certain, coupling)])
    for reliabilities in section.reliabilities:
        setting = certain.with_reliability(reliabilities)
        (design,) = best_designs(setting, coupling, alphas, [0])
        point = dict(zip(["conf_target", "conf_source"], reliabilities, strict=True))
        result.append(point | {"_setting": setting, "_design": design})
    return result


def theory(run: Run[Config], point: Row) -> Row:
    setting, design = point["_setting"], point["_design"]
    return printed.beside_corrected(setting, design)


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    setting, reliability = point["_setting"], np.array([point["conf_target"], point["conf_source"]])
    sample = gaussian.draw(setting, rng)
    sample = gaussian.with_doubt(sample, reliability[sample.task], rng)
    rule = gaussian.solve(gaussian.problem_of(sample, setting, "known"), point["_design"])
    return printed.simulated(sample.unlabeled_scores(rule))


def _moments(table: Any, version: str, limits: Limits) -> Finding:
    measured = [
        f"At r = {row.conf_target:g} and {row.conf_source:g}: mean "
        f"{row[f'mean_1_{version}']:.3f} and variance {row[f'variance_{version}']:.4f}, "
        f"simulated {estimate(row, 'mean_1')} and {estimate(row, 'variance')}"
        for _, row in table.iterrows()
    ]
    return printed.fits_simulation(table, version, measured, limits)


@in_paper("Theorem 8")
def printed_theorem_8(tables: Frames, limits: Limits) -> Finding:
    """Theorem 8 as printed gives the mean and variance of the scores of (7)."""
    return _moments(tables[TABLE], "theorem", limits)


def corrected_theorem_8(tables: Frames, limits: Limits) -> Finding:
    """Theorem 8 as we correct it gives the mean and variance of the scores of (7)."""
    return _moments(tables[TABLE], "corrected", limits)


CLAIMS = [printed_theorem_8, corrected_theorem_8]
