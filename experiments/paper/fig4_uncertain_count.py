"""Figure 4: the number of imprecise labels that match n_r reliable ones."""

import json
from typing import Annotated, Any

from pydantic import Field

from experiments.declare.claims import UNTESTED, Finding, Frames, Limits, by_theory, in_paper, span
from experiments.declare.config import (
    Count,
    Points,
    Positive,
    Range,
    Reliability,
    Section,
    Sweep,
)
from experiments.declare.experiment import Experiment, Row, Run, Table, generator
from experiments.declare.plot import Panel, Plot, Series, curve_colour
from experiments.paper import _reached as reached
from experiments.paper._uncertain import OneTask, n_imprecise

TABLE = "nb_donnees_sup.dat"
EXPERIMENT = Experiment(
    "uncertain_count",
    "Figure 4",
    "How many imprecise labels give the error of a number of reliable ones.",
    (TABLE,),
    reads=(reached.TABLE,),
)


class Curves(Section):
    mean_norm: Positive
    reliabilities: Sweep[Reliability]
    n_reliable_range: Range[Count]
    points: Annotated[Points, Field(ge=3)]


class UncertainLabels(OneTask):
    count: Curves


class Config(Section):
    uncertain_labels: UncertainLabels
    verdicts: reached.Tolerances


def scope(run: Run[Config]) -> str:
    section = run.config.uncertain_labels
    return (
        f"theory alone, for one Gaussian task at the best α with no margin; {section.sizes}, "
        f"‖μ‖ = {section.count.mean_norm:g}, n_r = {span(section.count.n_reliable_range)}"
    )


def points(run: Run[Config]) -> list[Row]:
    """Each reliability k has its own random values of n_r, in column nl<k>."""
    count, sweeps = run.config.uncertain_labels.count, {}
    for k, r in enumerate(count.reliabilities, start=1):
        rng = generator(run.seed, "uncertain_count", r)
        low, high = count.n_reliable_range
        draws = rng.integers(low, high, count.points, endpoint=True)
        sweeps[f"nl{k}"] = sorted(draws)
    return [dict(zip(sweeps, row, strict=True)) for row in zip(*sweeps.values(), strict=True)]


def theory(run: Run[Config], point: Row) -> Row:
    section = run.config.uncertain_labels
    difficulty = 1 / (2 * section.count.mean_norm)
    return {
        f"ni{k}": n_imprecise(section, difficulty, point[f"nl{k}"], r)
        for k, r in enumerate(section.count.reliabilities, start=1)
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, {"reliabilities": run.config.uncertain_labels.count.reliabilities})]


def plot(run: Run[Config], tables: Frames) -> Plot:
    series = [
        Series(TABLE, f"nl{k + 1}", f"ni{k + 1}", curve_colour(k), f"$r = {r:g}$", "joined")
        for k, r in enumerate(run.config.uncertain_labels.count.reliabilities)
    ]
    panel = Panel("Reliable labels $n_r$", "Imprecise labels $n_i$", series, legend_columns=5)
    holds = reached.where_it_holds(tables[reached.TABLE], run.config.verdicts)
    section = run.config.uncertain_labels
    note = (
        f"Theory, at random numbers of reliable labels; {section.sizes}; μ has norm "
        f"{section.count.mean_norm:g}, and r is the share of right labels. {holds}"
    )
    return Plot([panel], note)


def _linearity(table: Any) -> dict[float, float]:
    """R² of a straight line, for each reliability."""
    return {
        r: table[f"nl{k}"].corr(table[f"ni{k}"]) ** 2
        for k, r in enumerate(json.loads(table.attrs["reliabilities"]), start=1)
        if table[f"nl{k}"].nunique() > 2  # a line passes through any two points
    }


@in_paper("Figure 4")
def linear_in_reliable(tables: Frames, limits: Limits) -> Finding:
    """In theory, the number n_i of imprecise labels that match n_r reliable ones is linear in
    n_r.
    """
    fits = _linearity(tables[TABLE])
    if not fits:
        return UNTESTED
    return Finding(
        ", ".join(f"R² = {fit:.4f} at r = {r:g}" for r, fit in fits.items()) + " (theory)",
        f"For each r, a straight line has R² of {limits.linearity:g} or more.",
        [fit >= limits.linearity for fit in fits.values()],
    )


CLAIMS = [linear_in_reliable]


def numbers(tables: Frames) -> Row:
    least = min(_linearity(tables[TABLE]).values(), default=float("nan"))
    return {"LeastLinearity": by_theory(least, "the least R² of n_i against n_r, over r")}
