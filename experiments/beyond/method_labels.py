"""For docs/method.md: the target's error against the size and sign of the source's labels."""

import numpy as np

from experiments.declare.claims import Frames
from experiments.declare.config import Beta, Points, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.declare.plot import Panel, Plot, Series, curve_colour
from experiments.sampling.gaussian import TwoTasks
from mtssl.theory.law import score_law
from mtssl.theory.tuning import paper_design

TABLE, BEST = "method_labels.dat", "method_labels_best.dat"
EXPERIMENT = Experiment(
    "method_labels",
    "Why the best labels are not ±1",
    "The target's error against the source's labels, while the target's own stay at ±1.",
    (TABLE, BEST),
)


class Curves(Section):
    betas: Sweep[Beta]


class Pictures(TwoTasks):
    points: Points
    labels: Curves


class Config(Section):
    method_pictures: Pictures
    method: Search


def points(run: Run[Config]) -> list[Row]:
    return [{"beta": beta} for beta in run.config.method_pictures.labels.betas]


def _source_labels(run: Run[Config]) -> list[float]:
    """Of class 2, with `points` values of each sign. Class 1 has the opposite label."""
    return np.linspace(-1, 1, 2 * run.config.method_pictures.points + 1).tolist()


def theory(run: Run[Config], point: Row) -> Row:
    setting = run.config.method_pictures.setting(point["beta"])
    best = paper_design(setting, run.config.method.choices)
    curve = [
        score_law(setting, best.coupling, best.alpha, [-1, 1, -label, label]).errors().mean()
        for label in _source_labels(run)
    ]
    label = best.labels[1, 1] / best.labels[0, 1]
    return {"source_label": label, "error": best.law.errors().mean(), "curve": curve}


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    curves = [
        {"source_label": label} | {f"error_{k}": row["curve"][at] for k, row in enumerate(rows, 1)}
        for at, label in enumerate(_source_labels(run))
    ]
    return [
        Table(TABLE, curves, {"betas": run.config.method_pictures.labels.betas}),
        Table(BEST, columns(rows, "curve", keep=False)),
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, styles, series = run.config.method_pictures, ("line", "dashed", "dotted"), []
    for k, beta in enumerate(section.labels.betas):
        colour, name = curve_colour(k), rf"$\beta = {beta:g}$"
        series += [
            Series(TABLE, "source_label", f"error_{k + 1}", colour, name, styles[k % 3]),
            Series(BEST, "source_label", "error", colour, "", "marks", rows=range(k, k + 1)),
        ]
    panel = Panel("Label of the source's class 2", "Error on the target", series)
    target, source = section.n_labeled
    return Plot(
        [panel],
        f"Theory, for {target} labels in the target and {source} in the source, at the Λ and α of "
        "Algorithm 1. The target's labels are ±1. The marks are the best labels.",
    )
