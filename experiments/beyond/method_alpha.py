"""For docs/method.md: the error of one task against α, with more and more unlabeled rows."""

import numpy as np

from experiments.declare.claims import Frames
from experiments.declare.config import AboveOne, EvenOrZero, Points, Range, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import Panel, Plot, Series, curve_colour
from experiments.sampling.gaussian import TwoTasks
from mtssl import Setting, score_law, smallest_alpha

TABLE = "method_alpha.dat"
EXPERIMENT = Experiment(
    "method_alpha",
    "What α does",
    "The error of one task against α, for each number of unlabeled rows.",
    (TABLE,),
)


class Curves(Section):
    multiples: Range[AboveOne]
    n_unlabeled: Sweep[EvenOrZero]


class Pictures(TwoTasks):
    points: Points
    alpha: Curves


class Config(Section):
    method_pictures: Pictures


def points(run: Run[Config]) -> list[Row]:
    """Dense near the limit, where the error changes fastest."""
    section = run.config.method_pictures
    low, high = section.alpha.multiples
    return [{"multiple": 1 + step} for step in np.geomspace(low - 1, high - 1, section.points)]


def theory(run: Run[Config], point: Row) -> Row:
    section, row = run.config.method_pictures, {}
    gram, labeled = [[4 * section.mean_norm**2]], [[section.n_labeled[0] / 2] * 2]
    for k, n_unlabeled in enumerate(section.alpha.n_unlabeled, start=1):
        setting = Setting(section.p, gram, labeled, [[n_unlabeled / 2] * 2])
        alpha = point["multiple"] * smallest_alpha(setting, [[1]])
        row[f"error_{k}"] = score_law(setting, [[1]], alpha, [-1, 1]).errors().mean()
    return row


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, {"n_unlabeled": run.config.method_pictures.alpha.n_unlabeled})]


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, styles = run.config.method_pictures, ("line", "dashed", "dotted")
    series = [
        Series(
            TABLE, "multiple", f"error_{k + 1}", curve_colour(k), f"{n} unlabeled", styles[k % 3]
        )
        for k, n in enumerate(section.alpha.n_unlabeled)
    ]
    panel = Panel(r"$\alpha$, in multiples of the smallest one", "Error", series, log_x=True)
    return Plot(
        [panel],
        f"Theory, for one task with {section.n_labeled[0]} labels, p = {section.p} "
        f"and a norm of μ of {section.mean_norm:g}.",
    )
