"""The sweeps of Figures 7 to 9, with the law for any covariance beside the paper's."""

from dataclasses import replace
from typing import Any

import numpy as np

from experiments.declare.claims import Finding, Frames, Limits, by_both, rounded_up
from experiments.declare.config import Search, Section
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.declare.plot import BLACK, INDIGO, WINE, Guide, Panel, Plot, Series
from experiments.paper import fig7_negative_transfer as fig7
from experiments.paper import fig8_multi_task as fig8
from experiments.paper import fig9_semi_supervised as fig9
from experiments.sampling import pools

TABLES = {
    "real_theory_naive.dat": fig7,
    "real_theory_multi_task.dat": fig8,
    "real_theory_semi_sup.dat": fig9,
}
EXPERIMENT = Experiment(
    "real_theory",
    "Theory on real data",
    "Simulated and predicted errors of one fixed classifier, on the sweeps of Figures 7 to 9.",
    tuple(TABLES),
    trials="real_data.theory.trials",
    features="real_data",
    reads=(fig7.TABLE, fig8.TABLE, fig9.TABLE),
)


class RealData(fig7.RealData, fig8.RealData, fig9.RealData):
    theory: pools.Rules


class Config(Section):
    real_data: RealData
    method: Search


def scope(run: Run[Config]) -> str:
    classifier = run.config.real_data.theory.classifier
    return f"{run.data}, at the classes and sizes of Figures 7 to 9; {classifier}"


def points(run: Run[Config]) -> list[Row]:
    """Those of the three figures, with their draws."""
    rules, choices = run.config.real_data.theory, run.config.method.choices
    return [
        point
        | {"n_target": point["_wants"][0].n_labeled + point["_wants"][0].n_unlabeled}
        | {"table": table, "_case": pools.Case(run.features, point["_wants"], rules, choices)}
        for table, figure in TABLES.items()
        for point in figure.points(run)
    ]


def theory(run: Run[Config], point: Row) -> Row:
    return point["_case"].predictions(point["_case"].design)


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    return pools.trial(point["_case"], point["_case"].design, rng)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    rows, notes = pools.with_gaps(rows), run.config.real_data.theory.notes
    return [
        Table(
            name, columns([row for row in rows if row["table"] == name], "table", keep=False), notes
        )
        for name in TABLES
    ]


def _margin_switch(run: Run[Config], name: str, table: Any) -> list[Guide]:
    """A line between the points at which α keeps the wide margin and those with the narrow one."""
    rules, choices = run.config.real_data.theory, run.config.method.choices
    is_small = [
        pools.Case(run.features, point["_wants"], rules, choices).is_small
        for point in TABLES[name].points(run)
    ]
    n_small = sum(is_small)
    if n_small in (0, len(is_small)):
        return []
    x = table.iloc[n_small - 1 : n_small + 1, 0].mean()
    return [Guide((x, 0), (x, table.m_emp.max()))]


def plot(run: Run[Config], tables: Frames) -> Plot:
    panels: list[Panel] = []
    for number, (name, figure) in enumerate(TABLES.items(), start=7):
        x = tables[name].columns[0]
        series = [
            Series(name, x, "m_emp", BLACK, "Fixed classifier, simulated", "marks", "se_emp"),
            Series(name, x, "m_pool_th", INDIGO, "Law for any covariance"),
            Series(name, x, "m_isotropic_th", WINE, "The paper's law", "dashed"),
        ]
        if panels:  # one legend serves all
            series = [replace(own, label="") for own in series]
        ylabel, guides = f"Error, as in Figure {number}", _margin_switch(run, name, tables[name])
        panels.append(Panel(figure.AXIS, ylabel, series, legend_columns=2, guides=guides))

    data, rules = run.config.real_data, run.config.real_data.theory
    note = (
        f"{data.in_words}; below, {' against '.join(data.semi_supervised_classes)}. "
        f"Data: {run.data}. This classifier is not Algorithm 1: its coupling, α and labels are "
        f"fixed from all labels of the classes. Its α is at least {rules.small_margin:g} top "
        f"eigenvalues while a task has under {rules.small_task} rows, and {rules.margin:g} "
    )
    if any(panel.guides for panel in panels):
        note += "from the grey line on. This switch can cause a jump at that line."
    else:
        note += "otherwise."
    return Plot(panels, f"{note} Bars: one standard error.")


def _all(tables: Frames) -> Any:
    import pandas as pd

    return pd.concat([tables[name] for name in TABLES], ignore_index=True)


def _beside_algorithm_1(tables: Frames) -> Any:
    """The predictions for the fixed classifier, against the errors in Figures 7 to 9."""
    shown = [(fig7.TABLE, "opt"), (fig8.TABLE, "multi"), (fig9.TABLE, "opt")]
    table = _all(tables)
    for statistic in ("m", "se"):
        parts = [tables[name][f"{statistic}_{method}_emp"] for name, method in shown]
        table[f"{statistic}_emp"] = np.concatenate(parts)
    return table.assign(pool_gap=table.m_pool_th - table.m_emp)


def predicts_sweeps(tables: Frames, limits: Limits) -> Finding:
    """Our law for any covariance predicts the fixed classifier's error, from 100 target rows up."""
    return pools.predicts(_all(tables).query("n_target >= 100"), limits)


def predicts_small_targets(tables: Frames, limits: Limits) -> Finding:
    """Our law for any covariance predicts the fixed classifier's error under 100 target rows."""
    return pools.predicts(_all(tables).query("n_target < 100"), limits)


def predicts_algorithm_1(tables: Frames, limits: Limits) -> Finding:
    """Our law for the fixed classifier also fits Algorithm 1's errors in Figures 7 to 9."""
    return pools.predicts(_beside_algorithm_1(tables), limits)


def isotropic_predicts_sweeps(tables: Frames, limits: Limits) -> Finding:
    """The paper's law predicts the fixed classifier's error (the paper does not claim so)."""
    return pools.predicts(_all(tables), limits, "isotropic")


CLAIMS = [predicts_sweeps, predicts_small_targets, predicts_algorithm_1, isotropic_predicts_sweeps]


def numbers(tables: Frames) -> Row:
    gap = _beside_algorithm_1(tables).pool_gap.abs().max()
    meaning = "the largest gap between our law and Algorithm 1's errors in Figures 7 to 9"
    return {"PoolWorstGapToFigures": by_both(rounded_up(gap), f"{meaning}, rounded up")}
