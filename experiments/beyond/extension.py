"""This project's methods beside the paper's and the Bayes bound, on the draws of Figure 2."""

import numpy as np

import mtssl
from experiments.declare.claims import (
    Finding,
    Frames,
    Limits,
    by_simulation,
    by_theory,
    clearly_over,
    estimate,
    in_simulation,
    is_simulated,
    largest,
)
from experiments.declare.config import Beta, Gram, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import (
    BOUND,
    MATCHED,
    PAPER,
    REFINED,
    TARGET_ALONE,
    Panel,
    Plot,
    Series,
    theory_and_trials,
)
from experiments.paper.fig2_correlation import BETA, ERRORS, Tasks, gaps
from experiments.sampling import gaussian
from mtssl.methods.rules import matched
from mtssl.theory.bayes import bayes_error
from mtssl.theory.tuning import best_designs, matched_coupling

TABLE = "extension.dat"

EXPERIMENT = Experiment(
    "extension",
    "Extension",
    "This project's two methods beside the paper's and the Bayes bound.",
    (TABLE,),
    trials="extension.trials",
    reads=(ERRORS,),
)


class Extension(Section):
    betas: Sweep[Beta]


class Correlation(Tasks):
    gram: Gram


class Config(Section):
    correlation: Correlation
    extension: Extension


def scope(run: Run[Config]) -> str:
    return f"{run.config.correlation.in_words(run.config.extension.betas)}; {_told(run)}"


def _told(run: Run[Config]) -> str:
    if run.config.correlation.gram == "known":
        return "Algorithm 1 and Matched are given the true G, but Refined is not"
    return "each method estimates G"


def points(run: Run[Config]) -> list[Row]:
    return run.config.correlation.points(run.config.extension.betas)


def theory(run: Run[Config], point: Row) -> Row:
    setting, target = run.config.correlation.at(point)
    design = best_designs(setting, matched_coupling(setting), np.ones(1), [target])[0]
    return {"best": bayes_error(setting, target), "m_matched_th": design.law.errors().mean()}


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    setting, target = run.config.correlation.at(point)
    sample, problem = gaussian.draw_problem(setting, rng, run.config.correlation.gram)
    rule = matched(problem, [target])[0]
    refined = mtssl.MTSSLClassifier().fit(sample.X, sample.probability, sample.task).transduction_
    hidden = np.isnan(sample.probability) & (sample.task == target)
    return {
        "matched_emp": sample.errors(rule, target).mean(),
        "refined_emp": np.mean((refined != sample.classes)[hidden]),
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, [row | gaps(row, "matched") | gaps(row, "refined") for row in rows])]


def plot(run: Run[Config], tables: Frames) -> Plot:
    has_marks = is_simulated(tables[ERRORS])

    def methods(kind: str) -> list[Series]:
        y, error = (f"{statistic}_refined{kind}_emp" for statistic in ("m", "se"))
        return [
            *theory_and_trials(ERRORS, "beta", f"opt{kind}", *PAPER, "se", has_marks),
            *theory_and_trials(TABLE, "beta", f"matched{kind}", *MATCHED, "se"),
            Series(TABLE, "beta", y, *REFINED, "marks", error),
        ]

    alone = Series(ERRORS, "beta", "m_alone_th", *TARGET_ALONE)
    bound = Series(ERRORS, "beta", "best", *BOUND, "dashed")
    return Plot(
        [
            Panel(BETA, "Classification error", [*methods(""), alone, bound]),
            Panel(BETA, "Error above the bound", methods("_gap")),
        ],
        "Matched and Refined are this project's extension, not the paper's. The naive method is "
        f"in Figure 2. Lines: theory. Marks: simulation, with one standard error; {_told(run)}.",
    )


def matched_avoids_negative_transfer(tables: Frames, limits: Limits) -> Finding:
    """Matched, our coupling in closed form, errs no more with the source than Algorithm 1 does on
    the target alone.
    """
    table, alone = tables[TABLE], tables[ERRORS].iloc[0]
    worst = largest(table, table.m_matched_th)
    return Finding(
        f"At worst {worst.m_matched_th:.3f} (simulated {estimate(worst, 'matched_emp')}), at "
        f"β = {worst.beta:g}; Algorithm 1 on the target alone errs {alone.m_alone_th:.3f}"
        f"{in_simulation(alone, 'alone_emp')}",
        "At each β, in theory.",
        table.m_matched_th <= alone.m_alone_th + 1e-6,
    )


def refined_near_bound(tables: Frames, limits: Limits) -> Finding:
    """Refined, our default classifier, is very close to the Bayes bound."""
    table = tables[TABLE]
    gap = table.m_refined_gap_emp
    worst = largest(table, gap)
    return Finding(
        f"Largest gap: {estimate(worst, 'refined_gap_emp')}, at β = {worst.beta:g}",
        f"At each β, the simulated error is within {limits.close:g} of the bound.",
        gap <= limits.close,
        against=clearly_over(gap, table.se_refined_gap_emp, limits.close, limits).sum(),
    )


CLAIMS = [matched_avoids_negative_transfer, refined_near_bound]


def numbers(tables: Frames) -> Row:
    table, above = tables[TABLE], "error above the Bayes bound, at its largest over β"
    return {
        "MatchedBoundGap": by_theory(table.m_matched_gap_th.max(), f"Matched's {above}"),
        "RefinedBoundGap": by_simulation(table.m_refined_gap_emp.max(), f"Refined's {above}"),
    }
