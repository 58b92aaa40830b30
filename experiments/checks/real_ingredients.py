"""What each part of Algorithm 1 brings on real data, on the draws of Figure 7."""

from typing import Any

import numpy as np

from experiments.checks._parts import ARMS, PARTS, fitted
from experiments.declare.claims import Finding, Frames, Limits, gains
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import INDIGO, NAIVE, OLIVE, PAPER, TEAL, WINE, Panel, Plot, Series
from experiments.paper import fig7_negative_transfer as figure_7
from experiments.paper._real_figures import data_note
from experiments.paper.fig7_negative_transfer import Config
from experiments.sampling import real
from mtssl.methods.estimation import prepare

TABLE = "real_ingredients.dat"
EXPERIMENT = Experiment(
    "real_ingredients",
    "Ingredients on real data",
    "Each part of Algorithm 1 added alone and taken away alone, at both ends of Figure 7.",
    (TABLE,),
    trials="real_data.trials",
    features="real_data",
)
ARM_NOTES = {
    "plus, minus": "the naive method with that part alone, and Algorithm 1 (opt) without it",
    "coupling, alpha": "the Lambda of (10), and the search for alpha",
}
GAIN_NOTES = {"gain": "the fall in error from the part: added to naive, or back to Algorithm 1"}
LOOKS = {
    "labels": (INDIGO, "labels"),
    "threshold": (OLIVE, "threshold"),
    "coupling": (WINE, r"$\Lambda$"),
    "alpha": (TEAL, r"search for $\alpha$"),
}


def scope(run: Run[Config]) -> str:
    return f"the smallest and the largest source of Figure 7: {figure_7.scope(run)}"


def points(run: Run[Config]) -> list[Row]:
    sweep = figure_7.points(run)
    ends = [sweep[k] for k in sorted({0, len(sweep) - 1})]
    return [{"case": case} | point for case, point in enumerate(ends, start=1)]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    sample = real.draw(run.features, point["_wants"], rng)
    rules = fitted(prepare(sample.X, sample.probability, sample.task), run.config.method.choices)
    error = {arm: sample.errors(rule).mean() for arm, rule in rules.items()}
    row = {f"{arm}_emp": error[arm] for arm in ARMS}
    for part in PARTS:
        row[f"plus_{part}_gain"] = error["naive"] - error[f"plus_{part}"]
        row[f"minus_{part}_gain"] = error[f"minus_{part}"] - error["opt"]
    return row


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, {"classes": run.config.real_data.in_words} | ARM_NOTES | GAIN_NOTES)]


def panels(table: str, frame: Any, kind: str, cases: list[str]) -> list[Panel]:
    """One for the parts that are added, and one for those taken away. `kind` is th or emp."""
    found = []
    for sign, word, xlabel, first, last in [
        ("plus", "With", "Error, one part added", ("naive", *NAIVE), ("opt", *PAPER)),
        ("minus", "No", "Error, one part taken away", ("opt", *PAPER), ("naive", *NAIVE)),
    ]:
        parts = [(f"{sign}_{part}", c, f"{word} {name}") for part, (c, name) in LOOKS.items()]
        series = []
        for place, (arm, colour, label) in enumerate([first, *parts, last]):
            bars, shift = f"se_{arm}_emp" if kind == "emp" else "", (place - 2.5) / 8
            series.append(
                Series(table, f"m_{arm}_{kind}", "case", colour, label, "marks", bars, shift)
            )
        log_x = all((frame[s.x] > (frame[s.error] if s.error else 0)).all() for s in series)
        ticks = dict(zip(frame.case, cases, strict=True))
        found.append(Panel(xlabel, "", series, ticks, log_x=log_x, horizontal=True))
    return found


def _sizes(table: Any) -> list[str]:
    return [f"{n} source labels" for n in table.nl]


def plot(run: Run[Config], tables: Frames) -> Plot:
    table = tables[TABLE]
    return Plot(
        panels(TABLE, table, "emp", _sizes(table)),
        "Top: the naive method with one part of Algorithm 1. Bottom: Algorithm 1 without one. "
        f"The draws are Figure 7's. {data_note(table)} Bars: one standard error.",
    )


def _gains(tables: Frames, name: str, limits: Limits) -> Finding:
    return gains(tables[TABLE].assign(where=_sizes(tables[TABLE])), name, "sizes", limits)


def labels_alone_help(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, the labels of (14) alone lower the naive method's error."""
    return _gains(tables, "plus_labels_gain", limits)


def search_helps(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, Algorithm 1 errs less with its search for α than with the naive
    method's α.
    """
    return _gains(tables, "minus_alpha_gain", limits)


CLAIMS = [labels_alone_help, search_helps]


def numbers(tables: Frames) -> Row:
    first, last = tables[TABLE].iloc[0], tables[TABLE].iloc[-1]
    return {
        "RealLabelsAloneError": last.m_plus_labels_emp,
        "RealLabelsAloneErrorSmallSource": first.m_plus_labels_emp,
        "RealNoSearchErrorSmallSource": first.m_minus_alpha_emp,
    }
