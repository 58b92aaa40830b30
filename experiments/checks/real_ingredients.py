"""What each part of Algorithm 1 brings on real data, on the draws of Figure 7."""

from typing import Any

import numpy as np

from experiments.checks._parts import ARMS, PARTS, fitted
from experiments.declare.claims import Finding, Frames, Limits, gains
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import NAIVE, PAPER, Guide, Panel, Plot, Series, curve_colour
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
WORDS = {
    "labels": "labels (14)",
    "threshold": "threshold",
    "coupling": "Λ (10)",
    "alpha": "search for α",
}
ARM_NAMES = {
    "naive": NAIVE.name,
    **{f"plus_{part}": f"with {WORDS[part]}" for part in PARTS},
    "opt": PAPER.name,
    **{f"minus_{part}": f"without {WORDS[part]}" for part in PARTS},
}
HOW_TO_READ = (
    "Each row changes one part of the method that is named above it. "
    "The vertical lines mark the errors of Algorithm 1."
)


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


def panel(table: str, frame: Any, kind: str, cases: list[str]) -> Panel:
    """A row for each arm, and a colour for each row of the table. `kind` is th or emp."""
    places = {arm: k + (k > len(PARTS)) / 2 for k, arm in enumerate(ARM_NAMES)}
    series, guides = [], []
    for row, name in enumerate(cases):
        colour, only, optimal = curve_colour(row), range(row, row + 1), frame[f"m_opt_{kind}"][row]
        aside = (row - (len(cases) - 1) / 2) / (2 * len(cases))
        for arm, place in places.items():
            x, bars = f"m_{arm}_{kind}", f"se_{arm}_emp" if kind == "emp" else ""
            label = name if arm == "naive" else ""
            shift = place + aside - frame.case[row]  # from its case's number to its arm's row
            series.append(Series(table, x, "case", colour, label, "marks", bars, shift, only))
        guides.append(Guide((optimal, -0.5), (optimal, max(places.values()) + 0.5), colour=colour))
    log_x = all((frame[s.x] > (frame[s.error] if s.error else 0)).all() for s in series)
    ticks = {place: ARM_NAMES[arm] for arm, place in places.items()}
    return Panel("Classification error", "", series, ticks, 2, log_x, guides, horizontal=True)


def _sizes(table: Any) -> list[str]:
    return [f"{n} source labels" for n in table.nl]


def plot(run: Run[Config], tables: Frames) -> Plot:
    table = tables[TABLE]
    return Plot(
        [panel(TABLE, table, "emp", _sizes(table))],
        f"{HOW_TO_READ} Simulation, on the draws of Figure 7. {data_note(table)} "
        "Bars: one standard error.",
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
