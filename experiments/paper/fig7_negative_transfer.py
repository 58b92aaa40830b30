"""Figure 7: the naive method and Algorithm 1 on real data, as an inverted source grows."""

from dataclasses import replace

import numpy as np

from experiments.declare.claims import (
    Finding,
    Frames,
    Limits,
    estimate,
    in_paper,
    negative,
    positive,
    span,
)
from experiments.declare.config import Even, Method, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import NAIVE, Panel, Plot, fits_log_axis
from experiments.paper import _real_figures as figures
from experiments.sampling import real
from mtssl.methods.estimation import prepare
from mtssl.methods.rules import naive, paper

TABLE = "real_naive.dat"
EXPERIMENT = Experiment(
    "real_naive",
    "Figure 7",
    "The naive method and Algorithm 1 on real data, with the source's classes inverted.",
    (TABLE,),
    trials="real_data.trials",
    features="real_data",
)
AXIS = r"Labeled rows of the source, $n_\ell^2$"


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


class Config(Section):
    real_data: RealData
    method: Method


def scope(run: Run[Config]) -> str:
    data, sizes = run.config.real_data, run.config.real_data.naive
    return (
        f"{run.data}. {data.in_words}; {sizes.n_labeled} target labels, {sizes.n_unlabeled} "
        f"unlabeled rows, {span(sizes.n_source)} source labels"
    )


def points(run: Run[Config]) -> list[Row]:
    sweep = run.config.real_data.naive_sweep()
    return real.points(run.features, sweep, "real_naive", "nl", "real_data.naive")


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    sample = real.draw(run.features, point["_wants"], rng)
    problem = prepare(sample.X, sample.probability, sample.task)
    untuned = sample.errors(naive(problem, [0], run.config.method.choices)[0]).mean()
    optimal = sample.errors(paper(problem, [0], run.config.method.choices)[0]).mean()
    return {"naive_emp": untuned, "opt_emp": optimal, "gain": untuned - optimal}


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, {"classes": run.config.real_data.in_words})]


def plot(run: Run[Config], tables: Frames) -> Plot:
    """On logarithmic axes, or the naive method's ruin would hide all else."""
    table, both = tables[TABLE], figures.errors_panel(TABLE, "nl", AXIS, "naive", NAIVE, "opt")
    both = replace(both, log_x=True, log_y=fits_log_axis(table, both.series))
    alone = Panel(AXIS, "Algorithm 1, enlarged", [replace(both.series[1], label="")], log_x=True)
    note = f"{figures.data_note(table)} Bars: one standard error."
    if sizes := [str(n) for n in table.nl[table.m_gain < 0]]:
        note += (
            f" The naive method has the lower mean error with {' or '.join(sizes)} source labels. "
            "The two differ in their labels, threshold, Λ and α."
        )
    return Plot([both, alone], note)


@in_paper("Figure 7")
def negative_transfer(tables: Frames, limits: Limits) -> Finding:
    """A large inverted source ruins the naive method, while Algorithm 1's error stays low."""
    first, last = tables[TABLE].iloc[0], tables[TABLE].iloc[-1]
    doubt = limits.standard_errors * (first.se_opt_emp**2 + last.se_opt_emp**2) ** 0.5
    above_chance, naive_doubt = last.m_naive_emp - 0.5, limits.standard_errors * last.se_naive_emp
    stays_low = last.m_opt_emp - first.m_opt_emp <= limits.close + doubt
    return Finding(
        f"With {last.nl:g} source labels: naive {estimate(last, 'naive_emp')}, Algorithm 1 "
        f"{estimate(last, 'opt_emp')}; Algorithm 1 with {first.nl:g}: {estimate(first, 'opt_emp')}",
        f"By {limits.standard_errors:g} standard errors, with the largest source: naive is worse "
        f"than chance; Algorithm 1 beats it, and errs at most {limits.close:g} more than with the "
        "smallest source.",
        [above_chance > naive_doubt, positive(last, "gain", limits) and stays_low],
        against=sum([above_chance < -naive_doubt, negative(last, "gain", limits) or not stays_low]),
    )


def beats_naive(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, Algorithm 1 as a whole beats the naive method at each size."""
    return figures.gain_at_each_size(tables[TABLE], "nl", "source labels", limits)


CLAIMS = [negative_transfer, beats_naive]


def numbers(tables: Frames) -> Row:
    first, last = tables[TABLE].iloc[0], tables[TABLE].iloc[-1]
    return {
        "RealNaiveError": last.m_naive_emp,
        "RealOptimalError": last.m_opt_emp,
        "RealNaiveErrorSmallSource": first.m_naive_emp,
        "RealOptimalErrorSmallSource": first.m_opt_emp,
    }
