"""Which part of Algorithm 1 does the work in Figures 2 and 3: each added, and each taken away."""

from typing import Any

from experiments.checks._arms import ARM_NOTES, WORDS, how_to_read, panel
from experiments.checks._parts import ARMS, PARTS, predicted_error
from experiments.declare.claims import UNTESTED, Finding, Frames, Limits
from experiments.declare.config import Beta, Method, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.declare.plot import Plot
from experiments.paper.fig2_correlation import Tasks
from experiments.paper.fig3_imbalance import Sizes

TABLE = "ingredients.dat"
EXPERIMENT = Experiment(
    "ingredients",
    "Ingredients",
    "Each part of Algorithm 1 added alone to the naive method, and taken away alone.",
    (TABLE,),
    also_makes=("real_ingredients.dat",),
)


class Ingredients(Section):
    betas: Sweep[Beta]


class Config(Section):
    ingredients: Ingredients
    correlation: Tasks
    imbalance: Sizes
    method: Method


def _worst_imbalance(section: Sizes) -> int:
    """The number of labels in class 1."""
    return max(sorted(section.n_labeled_class_1), key=lambda n: abs(2 * n - section.n_labeled))


def scope(run: Run[Config]) -> str:
    tasks, one = run.config.correlation, run.config.imbalance
    return (
        f"theory alone, for Figure 2's {tasks.in_words(run.config.ingredients.betas)}; and for "
        f"Figure 3's one task, p = {one.p}, ‖μ‖ = {one.mean_norm:g}, with "
        f"{_worst_imbalance(one)} of {one.n_labeled} labels in class 1"
    )


def points(run: Run[Config]) -> list[Row]:
    """`x` is what the figure sweeps: β in Figure 2, and the labels of class 1 in Figure 3."""
    tasks, one = run.config.correlation, run.config.imbalance
    found = [
        {"figure": 2, "x": beta, "_setting": tasks.setting(beta), "_target": tasks.target - 1}
        for beta in sorted(run.config.ingredients.betas)
    ]
    n_first = _worst_imbalance(one)
    found.append({"figure": 3, "x": n_first, "_setting": one.setting(n_first), "_target": 0})
    return [{"case": case} | point for case, point in enumerate(found, start=1)]


def theory(run: Run[Config], point: Row) -> Row:
    setting, choices = point["_setting"], run.config.method.choices
    return {
        f"m_{arm}_th": predicted_error(setting, parts, choices, point["_target"])
        for arm, parts in ARMS.items()
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    notes = {"x": "beta in Figure 2; the labels of class 1 in Figure 3"}
    return [Table(TABLE, rows, notes | ARM_NOTES)]


def cases(table: Any) -> list[str]:
    return [
        f"Fig. 2: β = {row.x:g}" if row.figure == 2 else "Fig. 3: worst imbalance"
        for row in table.itertuples()
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    return Plot(
        [panel(TABLE, tables[TABLE], "th", cases(tables[TABLE]))],
        f"{how_to_read(run.config.method)} Theory, on Gaussian data; an error is the mean of both "
        "classes'.",
    )


def _alone_suffices(table: Any, part: str, limits: Limits) -> Finding:
    """Where the naive method is as good as Algorithm 1, no part has anything to bring."""
    table = table[table.m_naive_th - table.m_opt_th > limits.close]
    if table.empty:
        return UNTESTED
    measured = []
    for case, (_, row) in zip(cases(table), table.iterrows(), strict=True):
        each = ", ".join(f"{WORDS[own]} {row[f'm_plus_{own}_th']:.3f}" for own in PARTS)
        measured.append(
            f"{case}: naive {row.m_naive_th:.3f}, Algorithm 1 {row.m_opt_th:.3f}; with one part: "
            f"{each}"
        )
    return Finding(
        ". ".join(measured) + " (theory)",
        f"Where Algorithm 1 gains over {limits.close:g}, this part alone comes that close to it.",
        table[f"m_plus_{part}_th"] - table.m_opt_th <= limits.close,
    )


def labels_suffice(tables: Frames, limits: Limits) -> Finding:
    """In Figure 2, the labels of (14) alone bring Algorithm 1's gain over the naive method."""
    return _alone_suffices(tables[TABLE].query("figure == 2"), "labels", limits)


def threshold_suffices(tables: Frames, limits: Limits) -> Finding:
    """At Figure 3's worst imbalance, the threshold alone brings that gain."""
    return _alone_suffices(tables[TABLE].query("figure == 3"), "threshold", limits)


CLAIMS = [labels_suffice, threshold_suffices]
