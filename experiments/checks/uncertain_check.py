"""Does Algorithm 1 reach Figures 4 and 5, with n_i imprecise labels for n_r reliable ones?"""

from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import scipy

from experiments.checks._cap import capped
from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    by_simulation,
    by_theory,
    clearly_over,
    estimate,
    largest,
    span,
)
from experiments.declare.config import Even, Positive, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.paper._own_error import ESTIMATE_NOTES, own_predictions, predicted_well
from experiments.paper._reached import TABLE, is_reached
from experiments.paper._uncertain import Doubtful, OneTask, n_imprecise, snr
from experiments.sampling import gaussian
from experiments.sampling.sample import Sample
from mtssl.methods.estimation import Problem, gram_floor, valid_gram
from mtssl.methods.rules import Rule, paper
from mtssl.theory.bayes import bayes_error
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import Choices, paper_design

EXPERIMENT = Experiment(
    "uncertain_check",
    "Check of Figures 4 and 5",
    "Simulated errors of reliable labels and of their equivalent in imprecise ones.",
    (TABLE,),
    trials="uncertain_labels.trials",
)
NEAR = 1.01  # where the search for α starts in m_capped_near
NOTES = {
    "m_th": "the error that the figures predict: theory at the best alpha, with no margin",
    "m_margin_th": "theory with Algorithm 1's margin on alpha",
    "m_known": "Algorithm 1 on the imprecise labels, given the true G and scale of the noise",
    "m_imprecise": "Algorithm 1 on them as it is run, with G estimated",
    "m_floor": "the least estimate of G",
    **ESTIMATE_NOTES,
    "m_capped": "as m_imprecise, with G capped by the sample's top eigenvalue",
    "m_capped_near": f"the same, with the search for alpha from {NEAR:g}",
    "m_capped_near_swapped": "the share of trials in which that errs more than 1/2",
}


class Check(Section):
    difficulties: Sweep[Positive]
    reliabilities: Sweep[Doubtful]
    low_reliabilities: list[Doubtful]
    low_difficulty: Positive


class UncertainLabels(OneTask):
    n_reliable: Even
    gram_floor: Positive
    check: Check

    def floor(self, problem: Problem) -> Array:
        return self.gram_floor * gram_floor(problem.setting.p, problem.tasks)

    def problem(self, sample: Sample) -> Problem:
        """What Algorithm 1 estimates, with this floor on G."""
        problem = sample.problem(shares=[0.5])
        gram = valid_gram(problem.unbiased_gram, self.floor(problem))
        return replace(problem, setting=replace(problem.setting, gram=gram))


class Config(Section):
    uncertain_labels: UncertainLabels
    method: Search


def scope(run: Run[Config]) -> str:
    section = run.config.uncertain_labels
    check = section.check
    cases = f"reliability r = {span(check.reliabilities)} at D = {span(check.difficulties)}"
    if check.low_reliabilities:
        cases += f", and r = {span(check.low_reliabilities)} at D = {check.low_difficulty:g}"
    return f"one Gaussian task, {section.sizes}, n_r = {section.n_reliable}; {cases}"


def points(run: Run[Config]) -> list[Row]:
    section = run.config.uncertain_labels
    check, reliable = section.check, section.n_reliable
    cases = list(product(check.difficulties, check.reliabilities))
    cases += [(check.low_difficulty, r) for r in sorted(check.low_reliabilities, reverse=True)]
    return [
        {"draw": f"uncertain {d:g} {r:g}", "diff": d, "conf": r, "nl": reliable}
        | {"ni": 2 * round(n_imprecise(section, d, reliable, r) / 2)}
        for d, r in dict.fromkeys(cases)
    ]


def _setting(section: UncertainLabels, point: Row, n_sure: int, n_doubtful: int) -> Setting:
    """Balanced classes, with the labels' mean product d (1 − d) in the confusion."""
    r, n_labeled = point["conf"], n_sure + n_doubtful
    confused = 2 * r * (1 - r) * n_doubtful / n_labeled
    confusion = [[[1 - confused, confused], [confused, 1 - confused]]]
    counts = [[n_labeled / 2] * 2], [[section.n_unlabeled / 2] * 2]
    return Setting(section.p, [[point["diff"] ** -2]], *counts, confusion)


def theory(run: Run[Config], point: Row) -> Row:
    section = run.config.uncertain_labels
    n_sure = section.n_kept + point["nl"]
    imprecise = _setting(section, point, section.n_kept, point["ni"])
    row = {"m_th": scipy.special.ndtr(-np.sqrt(snr(section, point["diff"], n_sure, 0, 1)))}
    if not section.n_kept:  # the bound is not known for a mix of sure and doubtful labels
        row["best_imprecise"] = bayes_error(imprecise)
    row["m_margin_th"] = paper_design(imprecise, run.config.method.choices).law.errors().mean()
    return row


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section = run.config.uncertain_labels
    truth = _setting(section, point, section.n_kept, point["ni"])
    sample = gaussian.draw(truth, rng)
    rank_in_class = np.arange(len(sample.task)) % ((section.n_kept + point["ni"]) // 2)
    rank = np.where(np.isnan(sample.probability), -1, rank_in_class)

    # Both arms share the draw: the reliable one leaves out the surplus of labeled rows.
    reliable = replace(sample, task=np.where(rank < (section.n_kept + point["nl"]) / 2, 0, -1))
    reliability = np.where(rank < section.n_kept / 2, 1, point["conf"])
    imprecise = gaussian.with_doubt(sample, reliability, rng)

    usual = run.config.method.choices
    near = replace(usual, alpha_range=(NEAR, usual.alpha_range[1]))

    def fitted(problem: Problem, choices: Choices = usual) -> Rule:
        return paper(problem, [0], choices)[0]

    sure = reliable.errors(fitted(section.problem(reliable))).mean()
    problem = section.problem(imprecise)
    rule, (floor,) = fitted(problem), section.floor(problem)
    doubtful = imprecise.errors(rule).mean()
    with_cap = capped(problem)
    capped_error, near_error = (imprecise.errors(fitted(with_cap, c)).mean() for c in (usual, near))
    return {
        "reliable": sure,
        "imprecise": doubtful,
        "gap": doubtful - sure,
        "known": imprecise.errors(fitted(gaussian.as_told(problem, truth, "known"))).mean(),
        "floor": floor,
        **own_predictions(rule),
        "capped": capped_error,
        "capped_near": near_error,
        "capped_near_swapped": near_error > 0.5,
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, NOTES)]


def equivalence_simulated(tables: Frames, limits: Limits) -> Finding:
    """With our default estimate of G and margin on α, Algorithm 1 reaches Figures 4 and 5: n_i
    imprecise labels give the error of n_r reliable ones.
    """
    table = tables[TABLE]
    is_missed = clearly_over(table.m_gap.abs(), table.se_gap, limits.close, limits)
    for arm in ("reliable", "imprecise"):
        off = (table[f"m_{arm}"] - table.m_th).abs()
        is_missed |= clearly_over(off, table[f"se_{arm}"], limits.simulation, limits)
    return Finding(
        "; ".join(
            f"r = {row.conf:g}, D = {row['diff']:g}: {estimate(row, 'imprecise')} "
            f"for a predicted {row.m_th:.3f}"
            for _, row in table.iterrows()
        ),
        f"The two errors are within {limits.close:g} of each other and "
        f"{limits.simulation:g} of theory.",
        is_reached(table, limits),
        against=is_missed.sum(),
    )


def reached_with_known_means(tables: Frames, limits: Limits) -> Finding:
    """With our margin on α, Algorithm 1 reaches Figures 4 and 5 if it is told the true G and the
    noise's scale.
    """
    table = tables[TABLE]
    worst, off = largest(table, table.m_known - table.m_th), (table.m_known - table.m_th).abs()
    return Finding(
        f"At worst (r = {worst.conf:g}, D = {worst['diff']:g}): predicted {worst.m_th:.3f}; "
        f"{worst.m_margin_th:.3f} in theory with the margin on α; {estimate(worst, 'known')} at "
        f"this finite size; {estimate(worst, 'imprecise')} once both are estimated, with our "
        "floor on G",
        f"Each error is within {limits.simulation:g} of the predicted one.",
        off <= limits.simulation,
        against=clearly_over(off, table.se_known, limits.simulation, limits).sum(),
    )


def reached_with_cap(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 reaches Figures 4 and 5 with G capped by the sample's top eigenvalue, and its
    search for α from 1.01.
    """
    table = tables[TABLE]
    off = (table.m_capped_near - table.m_th).abs()
    worst = largest(table, off)
    return Finding(
        f"At worst (r = {worst.conf:g}, D = {worst['diff']:g}): {estimate(worst, 'capped_near')} "
        f"for a predicted {worst.m_th:.3f}; there, {worst.m_capped_near_swapped:.0%} of the draws "
        "name the wrong cluster",
        f"Each error is within {limits.simulation:g} of the predicted one.",
        off <= limits.simulation,
        against=clearly_over(off, table.se_capped_near, limits.simulation, limits).sum(),
    )


def imprecise_above_bound(tables: Frames, limits: Limits) -> Finding:
    """The theory of Figures 4 and 5 stays above the Bayes bound."""
    table = tables[TABLE]
    if "best_imprecise" not in table:
        return UNTESTED
    gap = table.m_th - table.best_imprecise
    # The theory's n_i is not rounded to an even number.
    rule = "At each point, the gap is at least −0.001."
    return Finding(f"It is {gap.min():.4f} to {gap.max():.4f} above (theory)", rule, gap >= -1e-3)


def _by_case(tables: Frames) -> Any:
    table = tables[TABLE]
    cases = zip(table.conf, table["diff"], strict=True)
    return table.assign(where=[f"r = {r:g}, D = {difficulty:g}" for r, difficulty in cases])


def raw_law_with_doubt(tables: Frames, limits: Limits) -> Finding:
    """With imprecise labels, the raw law of our default estimate of G predicts Algorithm 1's mean
    error.
    """
    return predicted_well(_by_case(tables), "estimate", "imprecise", limits)


def corrected_law_with_doubt(tables: Frames, limits: Limits) -> Finding:
    """With imprecise labels, the fitted model's estimate, which is that law as we correct it by
    the scores, predicts Algorithm 1's mean error.
    """
    return predicted_well(_by_case(tables), "corrected", "imprecise", limits)


CLAIMS = [
    equivalence_simulated,
    reached_with_known_means,
    reached_with_cap,
    imprecise_above_bound,
    raw_law_with_doubt,
    corrected_law_with_doubt,
]


def numbers(tables: Frames) -> Row:
    table = tables[TABLE]
    least = largest(table, -table.conf)
    at = f"at r = {least.conf:g} and D = {least['diff']:g}"
    return {
        "LeastReliabilityPromised": by_theory(least.m_th, f"the error at the best α, {at}"),
        "LeastReliabilityError": by_simulation(least.m_imprecise, f"Algorithm 1's error {at}"),
        "LeastReliabilitySwappedPercent": by_simulation(
            f"{100 * least.m_capped_near_swapped:.0f}",
            "the percentage of trials that name the wrong cluster, with G capped and α from "
            f"{NEAR:g}, {at}",
        ),
        "LeastReliabilityFloor": by_simulation(
            f"{least.m_floor:.1f}", f"our floor on the estimate of G, {at}"
        ),
    }
