"""What each part of Algorithm 1 brings on real data, on the draws of Figure 7."""

import numpy as np

from experiments.checks._arms import ARM_NOTES, how_to_read, panel
from experiments.checks._parts import ARMS, fitted
from experiments.declare.claims import Finding, Frames, Limits, by_simulation
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import Plot
from experiments.paper import fig7_negative_transfer as figure_7
from experiments.paper._real_figures import data_note
from experiments.paper.fig7_negative_transfer import Tasks as Config
from experiments.sampling import real

TABLE = "real_ingredients.dat"
EXPERIMENT = Experiment(
    "real_ingredients",
    "Ingredients on real data",
    "Each part of Algorithm 1 added alone and taken away alone, at both ends of Figure 7.",
    (TABLE,),
    trials="real_data.trials",
    features="real_data",
)
GAIN_NOTES = {"gain": "the fall in error from the part: added to naive, or back to Algorithm 1"}


def scope(run: Run[Config]) -> str:
    return f"the smallest and the largest source of Figure 7: {figure_7.scope(run)}"


def points(run: Run[Config]) -> list[Row]:
    sweep = figure_7.points(run)
    ends = [sweep[k] for k in sorted({0, len(sweep) - 1})]
    return [{"case": case} | point for case, point in enumerate(ends, start=1)]


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    sample = real.draw(run.features, point["_wants"], rng)
    rules = fitted(sample.problem(), run.config.method.choices)
    error = {arm: sample.errors(rule).mean() for arm, rule in rules.items()}
    return {f"{arm}_emp": error[arm] for arm in ARMS} | {
        "plus_labels_gain": error["naive"] - error["plus_labels"],
        "minus_alpha_gain": error["minus_alpha"] - error["opt"],
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, figure_7.header(run) | ARM_NOTES | GAIN_NOTES)]


def plot(run: Run[Config], tables: Frames) -> Plot:
    table = tables[TABLE]
    return Plot(
        [panel(TABLE, table, "emp", [f"{n} source labels" for n in table.nl])],
        f"{how_to_read(run.config.method)} Simulation, on the draws of Figure 7. "
        f"{data_note(table)} Bars: one standard error.",
    )


def labels_alone_help(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, the labels of (14) alone lower the naive method's error."""
    return figure_7.gain_if_inverted(tables[TABLE], "plus_labels_gain", limits)


def search_helps(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, Algorithm 1 errs less with its search for α than with the naive
    method's α.
    """
    return figure_7.gain_if_inverted(tables[TABLE], "minus_alpha_gain", limits)


CLAIMS = [labels_alone_help, search_helps]


def numbers(tables: Frames) -> Row:
    first = tables[TABLE].iloc[0]
    labels = "the error of the naive method with the labels of (14)"
    few = f"with {first.nl:g} source labels"
    return {
        "RealLabelsAloneErrorSmallSource": by_simulation(
            first.m_plus_labels_emp, f"{labels}, {few}"
        ),
        "RealNoSearchErrorSmallSource": by_simulation(
            first.m_minus_alpha_emp, f"Algorithm 1's error without its search for α, {few}"
        ),
    }
