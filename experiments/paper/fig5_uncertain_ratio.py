"""Figure 5: the ratio n_r / n_i, by reliability r and by difficulty D."""

import json
from typing import Any

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    Macro,
    by_theory,
    in_paper,
    largest,
    span,
)
from experiments.declare.config import Even, Positive, Reliability, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import Panel, Plot, Series, curve_colour
from experiments.paper import _reached as reached
from experiments.paper._uncertain import OneTask, n_imprecise

BY_RELIABILITY, BY_DIFFICULTY = "ratio_conf.dat", "ratio_diff.dat"

EXPERIMENT = Experiment(
    "uncertain_ratio",
    "Figure 5",
    "The worth of an imprecise label, by reliability and by difficulty of the task.",
    (BY_RELIABILITY, BY_DIFFICULTY),
    reads=(reached.TABLE,),
    cited=True,
)


class Ratio(Section):
    reliabilities: Sweep[Reliability]
    at_difficulties: Sweep[Positive]
    difficulties: Sweep[Positive]
    at_reliabilities: Sweep[Reliability]


class UncertainLabels(OneTask):
    n_reliable: Even
    ratio: Ratio


class Config(Section):
    uncertain_labels: UncertainLabels
    verdicts: reached.Tolerances


def scope(run: Run[Config]) -> str:
    section = run.config.uncertain_labels
    return (
        f"theory alone, for one Gaussian task at the best α with no margin; {section.sizes}, "
        f"n_r = {section.n_reliable}, reliability r = {span(section.ratio.reliabilities)}, "
        f"difficulty D = {span(section.ratio.difficulties)}"
    )


def points(run: Run[Config]) -> list[Row]:
    ratio = run.config.uncertain_labels.ratio
    by_reliability = [{"conf": r} for r in sorted(ratio.reliabilities)]
    return by_reliability + [{"diff": d} for d in sorted(ratio.difficulties)]


def theory(run: Run[Config], point: Row) -> Row:
    section = run.config.uncertain_labels
    if "conf" in point:
        cases = [(d, point["conf"]) for d in section.ratio.at_difficulties]
    else:
        cases = [(point["diff"], r) for r in section.ratio.at_reliabilities]
    reliable = section.n_reliable
    return {
        f"ratio_{k}": reliable / n_imprecise(section, difficulty, reliable, r)
        for k, (difficulty, r) in enumerate(cases, start=1)
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    ratio = run.config.uncertain_labels.ratio
    by_reliability, by_difficulty = ([row for row in rows if x in row] for x in ("conf", "diff"))
    return [
        Table(BY_RELIABILITY, by_reliability, {"difficulties": ratio.at_difficulties}),
        Table(BY_DIFFICULTY, by_difficulty, {"reliabilities": ratio.at_reliabilities}),
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, y = run.config.uncertain_labels, "Ratio $n_r / n_i$"

    def curves(table: str, x: str, symbol: str, values: list[float], first: int) -> list[Series]:
        styles = ("line", "dashed", "dotted")
        return [
            Series(
                table,
                x,
                f"ratio_{k + 1}",
                curve_colour(first + k),
                f"${symbol} = {value:g}$",
                styles[k % 3],
            )
            for k, value in enumerate(values)
        ]

    top = curves(BY_RELIABILITY, "conf", "D", section.ratio.at_difficulties, 0)
    bottom = curves(BY_DIFFICULTY, "diff", "r", section.ratio.at_reliabilities, 3)
    holds = reached.where_it_holds(tables[reached.TABLE], run.config.verdicts)
    return Plot(
        [
            Panel("Reliability $r$", y, top),
            Panel(r"Difficulty $D = 1/\|\mu_1 - \mu_2\|$", y, bottom),
        ],
        f"Theory, for {section.n_reliable} reliable labels; {section.sizes}. {holds}",
    )


def _monotone(table: Any, x: str, symbol: str, sign: int) -> Finding:
    curves = table.filter(like="ratio_")
    if len(table) < 2 or curves.empty:
        return UNTESTED
    spans = ", ".join(f"{c.iloc[0]:.3f} to {c.iloc[-1]:.3f}" for _, c in curves.items())
    return Finding(
        f"From {symbol} = {table[x].iloc[0]:g} to {table[x].iloc[-1]:g}, n_r/n_i goes {spans} "
        "(theory)",
        f"Each curve {'rises' if sign > 0 else 'falls'} at every step of {symbol}.",
        (sign * curves.diff().iloc[1:] > 0).all(),
    )


@in_paper("Figure 5")
def harder_tasks(tables: Frames, limits: Limits) -> Finding:
    """In theory, imprecise labels are worth less on harder tasks."""
    table = tables[BY_DIFFICULTY]
    reliabilities = enumerate(json.loads(table.attrs["reliabilities"]), start=1)
    sure = [f"ratio_{k}" for k, r in reliabilities if r == 1]
    return _monotone(table.drop(columns=sure), "diff", "D", -1)


@in_paper("Figure 5")
def higher_reliability(tables: Frames, limits: Limits) -> Finding:
    """In theory, imprecise labels are worth more as their reliability r rises."""
    return _monotone(tables[BY_RELIABILITY], "conf", "r", 1)


CLAIMS = [harder_tasks, higher_reliability]


def numbers(tables: Frames) -> Row:
    table = tables[BY_RELIABILITY]
    difficulties = json.loads(table.attrs["difficulties"])

    def ratio(difficulty: float, near_r: float) -> Macro:
        row = largest(table, -(table.conf - near_r).abs())
        value = row[f"ratio_{difficulties.index(difficulty) + 1}"]
        return by_theory(value, f"n_r / n_i at D = {difficulty:g} and r = {row.conf:g}")

    return {
        "EasyTaskRatio": ratio(min(difficulties), 0.5),
        "HardTaskRatio": ratio(max(difficulties), 0.6),
    }
