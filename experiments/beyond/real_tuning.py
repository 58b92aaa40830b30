"""Does tuning α and the labels on the law for any covariance beat Algorithm 1 on real data?

The law is given all rows of the classes with their labels, which no user has, so this is not
a method. It also needs a wider margin on α than Algorithm 1 keeps. The arm `fixed` has those
labels and that margin too, and so tells what the law itself brings.
"""

from copy import deepcopy
from functools import cache
from typing import Any

import numpy as np

from experiments.beyond import real_theory
from experiments.beyond.real_theory import Config
from experiments.declare.claims import Finding, Frames, Limits, by_simulation, gains
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import INDIGO, PAPER, WINE, Panel, Plot, Series
from experiments.sampling import pools
from mtssl.methods.rules import paper
from mtssl.theory.law import Design, fixed_designs

TABLE = "real_tuning.dat"
EXPERIMENT = Experiment(
    "real_tuning",
    "Tuning on the theory",
    "Algorithm 1 against α and labels tuned on the law for any covariance.",
    (TABLE,),
    trials="real_data.theory.trials",
    features="real_data",
)
ALPHAS = [1, 1.5, 2.5, 5, 20, 1000]  # times the lowest that keeps the margin
ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 37)  # between the target's labels and the source's
SWEPT = {7: "source labels", 8: "target labels", 9: "unlabeled rows"}
CAVEAT = "Tuning uses the labels of whole classes, and its own margin on alpha."


def scope(run: Run[Config]) -> str:
    return f"{run.data}, at the first, middle and last size of each of Figures 7 to 9"


def points(run: Run[Config]) -> list[Row]:
    """The first, middle and last point of each of Figures 7 to 9."""
    everywhere = real_theory.points(run)
    result: list[Row] = []
    for figure, table in enumerate(real_theory.TABLES, start=7):
        own = [point for point in everywhere if point["table"] == table]
        for point in (own[k] for k in sorted({0, len(own) // 2, len(own) - 1})):
            where = {
                "case": len(result) + 1,
                "figure": figure,
                "x": point.get("nl", point.get("nu")),
            }
            result.append(where | {key: point[key] for key in ("draw", "_case")})
    return result


@cache
def _tuned(case: pools.Case) -> Design:
    """The least predicted error. Classes are balanced, so a task's two labels are opposite."""
    candidates = []
    for alpha in case.lowest_alpha * np.array(ALPHAS):
        law = case.law(alpha)
        for angle in ANGLES if len(case.wants) > 1 else [0]:
            labels = np.outer([np.cos(angle), np.sin(angle)][: len(case.wants)], [-1, 1])
            if law:
                candidates.append((law.errors(labels).mean(), alpha, labels))
    _, alpha, labels = min(candidates, key=lambda candidate: candidate[0])
    return fixed_designs(case.setting, case.design.coupling, alpha, labels, [0])[0]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    case, choices = point["_case"], run.config.method.choices
    sample, problem = case.draw(run.features, deepcopy(rng))
    algorithm = sample.target_error(paper(problem, [0], choices)[0])
    if case.classes.p > case.rules.max_features:  # the same rows, on the axes that the law saw
        sample, problem = case.draw(case.classes.features, rng)
    fixed, tuned = (case.error(design, sample, problem) for design in (case.design, _tuned(case)))
    return {
        "paper_emp": algorithm,
        "fixed_emp": fixed,
        "tuned_emp": tuned,
        "gain": algorithm - tuned,
        "gain_over_fixed": fixed - tuned,
        "convex": not np.isnan(tuned),
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    fixed = "Algorithm 1 given the means and scale of the pools, and the same margin on alpha"
    return [
        Table(TABLE, rows, {"caveat": CAVEAT, "fixed": fixed} | run.config.real_data.theory.notes)
    ]


def _sizes(table: Any) -> list[str]:
    return [f"Fig. {row.figure}: {row.x} {SWEPT[row.figure]}" for row in table.itertuples()]


def plot(run: Run[Config], tables: Frames) -> Plot:
    series = [
        Series(TABLE, f"m_{name}_emp", "case", colour, label, "marks", f"se_{name}_emp", shift)
        for name, colour, label, shift in [
            ("paper", *PAPER, -0.22),
            ("fixed", WINE, "All labels known, tuned on the paper's law", 0),
            ("tuned", INDIGO, "All labels known, tuned on the law for any covariance", 0.22),
        ]
    ]
    ticks = dict(zip(tables[TABLE].case, _sizes(tables[TABLE]), strict=True))
    panel = Panel("Classification error", "", series, ticks, legend_columns=1, horizontal=True)
    note = (
        "Algorithm 1 tunes itself on the few labels of a sample. The other two fit the same rows, "
        "but are tuned with the labels of whole classes, which no user has, and keep their own "
        f"margin on α. Between those two, only the law differs. Data: {run.data}. "
        "Bars: one standard error."
    )
    return Plot([panel], note)


def _gains(table: Any, name: str, limits: Limits) -> Finding:
    return gains(table.assign(where=_sizes(table)), name, "sizes", limits)


def beats_algorithm_1(tables: Frames, limits: Limits) -> Finding:
    """Our law, all labels of the classes and its own margin on α, taken together, tune α and the
    labels better than Algorithm 1 does.
    """
    return _gains(tables[TABLE], "gain", limits)


def beats_isotropic_tuning(tables: Frames, limits: Limits) -> Finding:
    """Tuning on our law beats tuning on the paper's, when both know all labels and keep one
    margin.
    """
    return _gains(tables[TABLE], "gain_over_fixed", limits)


CLAIMS = [beats_algorithm_1, beats_isotropic_tuning]


def numbers(tables: Frames) -> Row:
    table, gain = tables[TABLE], "the mean fall in error from tuning on our law, against"
    return {
        "TuningGain": by_simulation(table.m_gain.mean(), f"{gain} Algorithm 1"),
        "TuningGainOverFixed": by_simulation(
            table.m_gain_over_fixed.mean(), f"{gain} tuning on the paper's law"
        ),
    }
