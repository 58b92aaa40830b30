"""Figure 7: the naive method and Algorithm 1 on real data, as an inverted source grows."""

from dataclasses import replace
from typing import Any

import numpy as np

from experiments.baselines import looks, scoring
from experiments.baselines.config import Baselines
from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    by_simulation,
    clearly_over,
    estimate,
    in_paper,
    negative,
    positive,
    span,
    untested,
)
from experiments.declare.config import Even, Method, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import NAIVE, Panel, Plot, fits_log_axis
from experiments.paper import _real_figures as figures
from experiments.sampling import real
from mtssl.methods.rules import naive, paper

TABLE = "real_naive.dat"
EXPERIMENT = Experiment(
    "real_naive",
    "Figure 7",
    "The naive method and Algorithm 1 on real data, as the source grows.",
    (TABLE,),
    trials="real_data.trials",
    features="real_data",
    cited=True,
    counts=("nl",),
)
AXIS = r"Labeled rows of the source, $n_\ell^2$"
LARGE = 5  # a large source has so many labels for each of the target's
NOT_INVERTED = untested(
    f"The source is not an inverted likeness of the target: their cosine is above −{figures.ALIKE}."
)


class Sizes(Section):
    n_labeled: Even
    n_unlabeled: Even
    n_source: Sweep[Even]


class RealData(real.TwoTasks):
    naive: Sizes

    def naive_sweep(self) -> dict[int, list[real.Want]]:
        sizes = self.naive
        return {
            n: self.tasks(n, sizes.n_labeled, sizes.n_unlabeled) for n in sorted(sizes.n_source)
        }


class Tasks(Section):
    """What other scripts on these draws read too."""

    real_data: RealData
    method: Method


class Config(Tasks):
    baselines: Baselines


def scope(run: Run[Tasks]) -> str:
    data, sizes = run.config.real_data, run.config.real_data.naive
    return (
        f"{run.data}. {data.in_words}; {sizes.n_labeled} target labels, {sizes.n_unlabeled} "
        f"unlabeled rows, {span(sizes.n_source)} source labels"
    )


def points(run: Run[Tasks]) -> list[Row]:
    sweep = run.config.real_data.naive_sweep()
    return real.points(run.features, sweep, "real_naive", "nl", "real_data.naive")


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    sample = real.draw(run.features, point["_wants"], rng)
    problem = sample.problem()
    untuned = sample.errors(naive(problem, [0], run.config.method.choices)[0]).mean()
    optimal = sample.errors(paper(problem, [0], run.config.method.choices)[0]).mean()
    row = {"naive_emp": untuned, "opt_emp": optimal, "gain": untuned - optimal}
    return row | scoring.beside(optimal, run.config.baselines, sample, rng)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, header(run))]


def header(run: Run[Tasks]) -> Row:
    data, sizes = run.config.real_data, run.config.real_data.naive
    counts = f"{sizes.n_labeled} labeled and {sizes.n_unlabeled} unlabeled rows in the target"
    return figures.header(run, data.in_words, counts) | {
        "cosine": f"{data.cosine(run.features):.3g}",
        "target labels": sizes.n_labeled,
    }


def is_inverted(table: Any) -> bool:
    return float(table.attrs["cosine"]) <= -figures.ALIKE


def plot(run: Run[Config], tables: Frames) -> Plot:
    """On logarithmic axes, or the naive method's ruin would hide all else."""
    table, both = tables[TABLE], figures.errors_panel(TABLE, "nl", AXIS, "naive", NAIVE, "opt")
    series = both.series + looks.curves(run.config.baselines, TABLE, "nl")
    both = replace(both, series=series, log_x=True, log_y=fits_log_axis(table, series))
    alone = Panel(AXIS, "Algorithm 1, enlarged", [replace(both.series[1], label="")], log_x=True)
    alone, cosine = looks.enlarged(alone, run.config.baselines, table), table.attrs["cosine"]
    note = (
        f"{figures.data_note(table)} The source is {'' if float(cosine) < 0 else 'not '}inverted: "
        f"its cosine with the target is {cosine}. Bars: one standard error."
    )
    if sizes := [str(n) for n in table.nl[table.m_gain < 0]]:
        coupling = ", Λ" if run.config.method.naive_coupling == "ones" else ""
        note += (
            f" The naive method has the lower mean error with {' or '.join(sizes)} source labels. "
            f"The two differ in their labels, threshold{coupling} and α."
        )
    return Plot([both, alone], note + looks.cut_note(run.config.baselines))


@in_paper("Figure 7")
def negative_transfer(tables: Frames, limits: Limits) -> Finding:
    """A large inverted source ruins the naive method, while Algorithm 1's error stays low."""
    first, last = tables[TABLE].iloc[0], tables[TABLE].iloc[-1]
    if not is_inverted(tables[TABLE]):
        return NOT_INVERTED
    if first.nl == last.nl:
        return UNTESTED
    if last.nl < LARGE * int(tables[TABLE].attrs["target labels"]):
        return untested(f"No source of the sweep has {LARGE} times the target's labels.")
    rise, doubt = last.m_opt_emp - first.m_opt_emp, np.hypot(first.se_opt_emp, last.se_opt_emp)
    above_chance, naive_doubt = last.m_naive_emp - 0.5, limits.standard_errors * last.se_naive_emp
    is_worse = negative(last, "gain", limits) or clearly_over(rise, doubt, limits.close, limits)
    return Finding(
        f"With {last.nl:g} source labels: naive {estimate(last, 'naive_emp')}, Algorithm 1 "
        f"{estimate(last, 'opt_emp')}; Algorithm 1 with {first.nl:g}: {estimate(first, 'opt_emp')}",
        f"By {limits.standard_errors:g} standard errors, with the largest source: naive is worse "
        f"than chance, and Algorithm 1 beats it. It errs at most {limits.close:g} more than with "
        "the smallest source.",
        [above_chance > naive_doubt, positive(last, "gain", limits) and rise <= limits.close],
        against=sum([above_chance < -naive_doubt, is_worse]),
    )


def beats_naive(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, Algorithm 1 as a whole beats the naive method at each size."""
    return gain_if_inverted(tables[TABLE], "gain", limits)


def gain_if_inverted(table: Any, name: str, limits: Limits) -> Finding:
    if not is_inverted(table):
        return NOT_INVERTED
    return figures.gain_at_each_size(table, "nl", "source labels", limits, name)


CLAIMS = [negative_transfer, beats_naive]


def numbers(tables: Frames) -> Row:
    found = {}
    for suffix, row in [("", tables[TABLE].iloc[-1]), ("SmallSource", tables[TABLE].iloc[0])]:
        error = f"error with {row.nl:g} source labels"
        found[f"RealNaiveError{suffix}"] = by_simulation(row.m_naive_emp, f"the naive {error}")
        found[f"RealOptimalError{suffix}"] = by_simulation(row.m_opt_emp, f"Algorithm 1's {error}")
    return found
