"""Figure 8: one task against two on real data, fitted on labeled rows only."""

import numpy as np

from experiments.baselines import looks, scoring
from experiments.baselines.config import Baselines
from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    by_simulation,
    estimate,
    in_paper,
    span,
    tallied,
    untested,
)
from experiments.declare.config import Even, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import BLACK, TARGET_ALONE, Look, Plot
from experiments.paper import _real_figures as figures
from experiments.sampling import real

TABLE = "real_multi_task.dat"
EXPERIMENT = Experiment(
    "real_multi_task",
    "Figure 8",
    "One task against two on real data, fully supervised.",
    (TABLE,),
    trials="real_data.trials",
    features="real_data",
    cited=True,
    counts=("nl",),
)
AXIS = r"Labeled rows of the target, $n_\ell^1$"


class Sizes(Section):
    n_source: Even
    n_test: Even
    n_labeled: Sweep[Even]


class RealData(real.TwoTasks):
    multi_task: Sizes

    def multi_task_sweep(self) -> dict[int, list[real.Want]]:
        sizes = self.multi_task
        return {n: self.tasks(sizes.n_source, n, 0, sizes.n_test) for n in sorted(sizes.n_labeled)}


class Config(Section):
    real_data: RealData
    method: Search
    baselines: Baselines


def scope(run: Run[Config]) -> str:
    data, sizes = run.config.real_data, run.config.real_data.multi_task
    return (
        f"{run.data}. {data.in_words}; {span(sizes.n_labeled)} target labels, "
        f"{sizes.n_source} source labels"
    )


def points(run: Run[Config]) -> list[Row]:
    sweep = run.config.real_data.multi_task_sweep()
    return real.points(run.features, sweep, "real_multi_task", "nl", "real_data.multi_task")


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    sample = real.draw(run.features, point["_wants"], rng)
    row = real.multi_task_gain(sample, run.config.method.choices)
    return row | scoring.beside(row["multi_emp"], run.config.baselines, sample, rng)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    data, sizes = run.config.real_data, run.config.real_data.multi_task
    counts = f"{sizes.n_source} source labels, {sizes.n_test} held-out rows"
    cosine = {"cosine": f"{data.cosine(run.features):.3g}"}
    return [Table(TABLE, rows, figures.header(run, data.in_words, counts) | cosine)]


def plot(run: Run[Config], tables: Frames) -> Plot:
    errors = figures.errors_panel(TABLE, "nl", AXIS, "single", TARGET_ALONE, "multi")
    errors.series.extend(looks.curves(run.config.baselines, TABLE, "nl"))
    return figures.with_gains(errors, tables[TABLE], {"gain": Look(BLACK, "")})


@in_paper("Figure 8")
def multi_task(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 does better with the source than on the target alone."""
    if abs(float(tables[TABLE].attrs["cosine"])) < figures.ALIKE:
        return untested(f"The tasks are not alike: their cosine is within {figures.ALIKE} of 0.")
    return figures.gain_at_each_size(tables[TABLE], "nl", "target labels", limits)


@in_paper("Section VI-D")
def more_labels_help(tables: Frames, limits: Limits) -> Finding:
    """On the target alone, Algorithm 1's error falls as labels are added."""
    few, many = tables[TABLE].iloc[0], tables[TABLE].iloc[-1]
    if few.nl == many.nl:
        return UNTESTED
    doubt = limits.standard_errors * np.hypot(few.se_single_emp, many.se_single_emp)
    return Finding(
        f"{estimate(few, 'single_emp')} with {few.nl:g} labels, "
        f"{estimate(many, 'single_emp')} with {many.nl:g}",
        f"From the fewest to the most, it falls by {limits.standard_errors:g} standard errors.",
        [few.m_single_emp - many.m_single_emp > doubt],
        against=int(many.m_single_emp - few.m_single_emp > doubt),
    )


CLAIMS = [multi_task, more_labels_help]


def numbers(tables: Frames) -> Row:
    fewest = tables[TABLE].iloc[0]
    error = f"Algorithm 1's error with {fewest.nl:g} target labels"
    return {
        "RealSingleTaskError": by_simulation(fewest.m_single_emp, f"{error} and no source"),
        "RealMultiTaskError": by_simulation(fewest.m_multi_emp, f"{error} and the source"),
    }


def counts(tables: Frames, limits: Limits) -> Row:
    return tallied("RealMultiTask", tables[TABLE], limits, "sizes at which the source")
