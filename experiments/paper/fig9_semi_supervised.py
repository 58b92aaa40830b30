"""Figure 9: what unlabeled rows bring on real data, scored on held-out rows."""

from dataclasses import replace

import numpy as np

from experiments.baselines import looks, scoring
from experiments.baselines.config import Baselines
from experiments.declare.claims import (
    Finding,
    Frames,
    Limits,
    by_simulation,
    in_paper,
    span,
    tallied,
)
from experiments.declare.config import Classes, Even, EvenOrZero, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import BLACK, CENTRED, LABELS_ALONE, TEAL, Look, Plot, Series
from experiments.paper import _real_figures as figures
from experiments.sampling import real

TABLE = "real_semi_sup.dat"
EXPERIMENT = Experiment(
    "real_semi_sup",
    "Figure 9",
    "Supervised against semi-supervised learning on real data.",
    (TABLE,),
    trials="real_data.trials",
    features="real_data",
    cited=True,
    counts=("nu",),
)
AXIS = "Unlabeled rows $n_u$"


class Sizes(Section):
    n_labeled: Even
    n_test: Even
    n_unlabeled: Sweep[EvenOrZero]


class RealData(Section):
    semi_supervised_classes: Classes
    semi_supervised: Sizes

    def semi_supervised_sweep(self) -> dict[int, list[real.Want]]:
        sizes = self.semi_supervised
        task = "real_data.semi_supervised_classes", self.semi_supervised_classes
        return {
            n: [real.Want(*task, sizes.n_labeled, n, sizes.n_test)]
            for n in sorted(sizes.n_unlabeled)
        }


class Config(Section):
    real_data: RealData
    method: Search
    baselines: Baselines


def _classes(run: Run[Config]) -> str:
    return "Class {} against {}".format(*run.config.real_data.semi_supervised_classes)


def scope(run: Run[Config]) -> str:
    sizes = run.config.real_data.semi_supervised
    return (
        f"{run.data}. {_classes(run)}; {sizes.n_labeled} labels, "
        f"{span(sizes.n_unlabeled)} unlabeled rows"
    )


def points(run: Run[Config]) -> list[Row]:
    sweep = run.config.real_data.semi_supervised_sweep()
    return real.points(run.features, sweep, "real_semi_sup", "nu", "real_data.semi_supervised")


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    sample = real.draw(run.features, point["_wants"], rng)
    row = real.semi_supervised_gain(sample, run.config.method.choices)
    return row | scoring.beside(row["opt_emp"], run.config.baselines, sample, rng)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    sizes = run.config.real_data.semi_supervised
    counts = f"{sizes.n_labeled} labels, {sizes.n_test} held-out rows"
    return [Table(TABLE, rows, figures.header(run, _classes(run), counts) | real.CENTRING_NOTES)]


def plot(run: Run[Config], tables: Frames) -> Plot:
    errors = figures.errors_panel(TABLE, "nu", AXIS, "sup", LABELS_ALONE, "opt")
    alone, algorithm = errors.series
    centred = Series(TABLE, "nu", "m_centred_emp", *CENTRED, "joined", "se_centred_emp")
    gains = {
        "gain": Look(BLACK, "In all"),
        "centring_gain": Look(CENTRED.colour, "From centring"),
        "spreading_gain": Look(TEAL, "From spreading"),
    }
    note = "Centred: at an α so large that unlabeled rows spread no label. "
    others = looks.curves(run.config.baselines, TABLE, "nu")
    errors = replace(errors, series=[alone, centred, algorithm, *others])
    return figures.with_gains(errors, tables[TABLE], gains, note)


@in_paper("Figure 9")
def semi_supervised(tables: Frames, limits: Limits) -> Finding:
    """Unlabeled rows lower Algorithm 1's error."""
    return figures.gain_at_each_size(tables[TABLE], "nu", "unlabeled rows", limits)


def centring_helps(tables: Frames, limits: Limits) -> Finding:
    """Unlabeled rows lower the error even if they only move the centre, at a very large α."""
    return figures.gain_at_each_size(tables[TABLE], "nu", "unlabeled rows", limits, "centring_gain")


def spreading_helps(tables: Frames, limits: Limits) -> Finding:
    """Unlabeled rows lower the error further if they also spread the labels, at Algorithm 1's α."""
    table = tables[TABLE]
    return figures.gain_at_each_size(table, "nu", "unlabeled rows", limits, "spreading_gain")


CLAIMS = [semi_supervised, centring_helps, spreading_helps]


def counts(tables: Frames, limits: Limits) -> Row:
    table = tables[TABLE].query("nu > 0")
    return tallied("RealSemiSupervised", table, limits, "sizes at which adding unlabeled rows")


def numbers(tables: Frames) -> Row:
    last = tables[TABLE].iloc[-1]
    error, rows = "Algorithm 1's error", f"{last.nu:g} unlabeled rows"
    return {
        "RealSemiSupervisedGain": by_simulation(last.m_gain, f"the fall in {error} from {rows}"),
        "RealSupervisedError": by_simulation(last.m_sup_emp, f"{error} without unlabeled rows"),
        "RealSemiSupervisedError": by_simulation(last.m_opt_emp, f"{error} with {rows}"),
        "RealCentredError": by_simulation(
            last.m_centred_emp, f"the error if {rows} only move the centre"
        ),
    }
