"""For the README: the errors of Figure 2 in one wide panel, in words that need no paper."""

from experiments.declare.claims import Frames, is_simulated
from experiments.declare.config import Section
from experiments.declare.experiment import Experiment, Run
from experiments.declare.plot import (
    BOUND,
    NAIVE,
    PAPER,
    TARGET_ALONE,
    Panel,
    Plot,
    Series,
    theory_and_trials,
)
from experiments.paper.fig2_correlation import ERRORS, Tasks

EXPERIMENT = Experiment(
    "overview",
    "Overview",
    "The errors of Figure 2, for the front page.",
    reads=(ERRORS,),
)


class Config(Section):
    correlation: Tasks


def plot(run: Run[Config], tables: Frames) -> Plot:
    marks = is_simulated(tables[ERRORS])
    series = [
        *theory_and_trials(ERRORS, "beta", "naive", NAIVE.colour, "Untuned", "se", marks),
        *theory_and_trials(ERRORS, "beta", "opt", *PAPER, "se", marks),
        Series(ERRORS, "beta", "m_alone_th", *TARGET_ALONE),
        Series(ERRORS, "beta", "best", BOUND.colour, "Best possible", "dashed"),
    ]
    likeness = "Likeness of source and target: $-1$ swapped classes, 0 unrelated, 1 the same"
    tasks = run.config.correlation
    return Plot(
        [Panel(likeness, "Error on the target", series, legend_columns=4)],
        f"Lines: theory. {'Marks: simulation. ' if marks else ''}"
        f"Gaussian data with {tasks.p} features; "
        f"{tasks.n_labeled[tasks.target - 1]} labels in the target, "
        f"{tasks.n_labeled[2 - tasks.target]} in the source.",
    )
