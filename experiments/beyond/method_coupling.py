"""For docs/method.md: the target's error against the entry of Λ that couples two tasks."""

import numpy as np

from experiments.declare.claims import Frames
from experiments.declare.config import AboveOne, Beta, Points, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import Panel, Plot, Series, curve_colour
from experiments.sampling.gaussian import TwoTasks
from mtssl.theory.law import score_law
from mtssl.theory.tuning import best_designs, smallest_alpha

TABLE = "method_coupling.dat"
EXPERIMENT = Experiment(
    "method_coupling",
    "What Λ does",
    "The target's error against the coupling of two tasks, with labels ±1 and with the best ones.",
    (TABLE,),
)


class Curves(Section):
    betas: Sweep[Beta]
    multiple: AboveOne


class Pictures(TwoTasks):
    points: Points
    coupling: Curves


class Config(Section):
    method_pictures: Pictures


def points(run: Run[Config]) -> list[Row]:
    """Dense near 0, where the error changes fastest."""
    return [{"coupling": x**2} for x in np.linspace(0, 1, run.config.method_pictures.points)]


def theory(run: Run[Config], point: Row) -> Row:
    section, row = run.config.method_pictures, {}
    coupling = np.array([[1, point["coupling"]], [point["coupling"], 1]])
    for k, beta in enumerate(section.coupling.betas, start=1):
        setting = section.setting(beta)
        alpha = section.coupling.multiple * smallest_alpha(setting, coupling, rtol=1e-5)
        best = best_designs(setting, coupling, np.array([alpha]), [0])[0]
        row[f"plain_{k}"] = score_law(setting, coupling, alpha, [-1, 1, -1, 1]).errors().mean()
        row[f"best_{k}"] = best.law.errors().mean()
    return row


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(TABLE, rows, {"betas": run.config.method_pictures.coupling.betas})]


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, series = run.config.method_pictures, []
    for k, beta in enumerate(section.coupling.betas):
        colour, name = curve_colour(k), rf"$\beta = {beta:g}$"
        series += [
            Series(TABLE, "coupling", f"plain_{k + 1}", colour, rf"{name}, labels $\pm 1$"),
            Series(TABLE, "coupling", f"best_{k + 1}", colour, f"{name}, best labels", "dashed"),
        ]
    panel = Panel(
        r"Entry of $\Lambda$ between the tasks", "Error on the target", series, legend_columns=2
    )
    target, source = section.n_labeled
    return Plot(
        [panel],
        f"Theory, for {target} labels in the target and {source} in the source, "
        f"at {section.coupling.multiple:g} times the smallest α.",
    )
