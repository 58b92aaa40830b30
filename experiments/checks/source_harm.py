"""How much an unrelated source harms Algorithm 1, by the source's size and by ‖μ‖."""

from typing import Any

import numpy as np

from experiments.declare.claims import UNTESTED, Finding, Frames, Limits, estimate, largest, span
from experiments.declare.config import Even, Positive, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.declare.plot import MATCHED, PAPER, Panel, Plot, Series
from experiments.sampling import gaussian
from mtssl.methods.rules import matched, paper
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import best_designs, matched_coupling, paper_design

BY_SIZE, BY_NORM, SIMULATED = TABLES = tuple(
    f"source_harm_{name}.dat" for name in ("size", "norm", "simulated")
)
EXPERIMENT = Experiment(
    "source_harm",
    "Harm of an unrelated source",
    "The error with an unrelated source minus the error of the target alone.",
    TABLES,
    trials="source_harm.trials",
)


class SourceHarm(Section):
    n_source: Sweep[Even]
    mean_norms: Sweep[Positive]
    simulated_n_source: Sweep[Even]
    simulated_mean_norms: Sweep[Positive]


class Config(Section):
    correlation: gaussian.TwoTasks
    source_harm: SourceHarm
    method: Search


def scope(run: Run[Config]) -> str:
    tasks, section = run.config.correlation, run.config.source_harm
    return (
        f"Figure 2's Gaussian tasks at β = 0 and p = {tasks.p}, with either as the target; "
        f"{span(section.n_source)} source labels, and ‖μ‖ of {span(section.mean_norms)}"
    )


def _point(run: Run[Config], table: str, target: int, **change: float) -> Row:
    """Figure 2's tasks with the target first, and another `n_source` or `mean_norm`."""
    tasks, own, other = run.config.correlation, target - 1, 2 - target
    point = {"target": target, "n_source": tasks.n_labeled[other], "mean_norm": tasks.mean_norm}
    row: Row = point | change
    labeled = tasks.n_labeled[own], row["n_source"]
    unlabeled = tasks.n_unlabeled[own], tasks.n_unlabeled[other]
    setting = gaussian.two_tasks(tasks.p, row["mean_norm"], 0, labeled, unlabeled)
    return row | {"table": table, "_setting": setting}


def points(run: Run[Config]) -> list[Row]:
    section, result = run.config.source_harm, []
    for target in (1, 2):
        result += [_point(run, BY_SIZE, target, n_source=n) for n in sorted(section.n_source)]
        result += [_point(run, BY_NORM, target, mean_norm=m) for m in sorted(section.mean_norms)]
    # Figure 2 itself simulates the first task as the target, at its own sizes.
    result += [_point(run, SIMULATED, 1, n_source=n) for n in sorted(section.simulated_n_source)]
    result += [_point(run, SIMULATED, 1, mean_norm=m) for m in sorted(section.simulated_mean_norms)]
    return [*result, _point(run, SIMULATED, 2)]


def theory(run: Run[Config], point: Row) -> Row:
    setting, choices = point["_setting"], run.config.method.choices
    alone = paper_design(gaussian.one_task_of(setting, 0), choices).law.errors().mean()
    with_source = paper_design(setting, choices).law.errors().mean()
    closed_form = best_designs(setting, matched_coupling(setting), np.ones(1), [0])[0]
    return {
        "m_alone_th": alone,
        "m_opt_th": with_source,
        "m_harm_th": with_source - alone,
        "m_matched_harm_th": closed_form.law.errors().mean() - alone,
    }


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    if point["table"] != SIMULATED:
        return {}
    setting, choices = point["_setting"], run.config.method.choices
    if not setting.n_unlabeled[0].any():  # a variant may leave one task without rows to classify
        setting = Setting(setting.p, setting.gram, setting.n_labeled, setting.n_unlabeled[[1, 1]])
    sample = gaussian.draw(setting, rng)
    problem = gaussian.problem_of(sample, setting)
    alone = sample.errors(paper(gaussian.target_alone(sample, 0), [0], choices)[0]).mean()
    return {
        "harm_emp": sample.errors(paper(problem, [0], choices)[0]).mean() - alone,
        "matched_harm_emp": sample.errors(matched(problem, [0])[0]).mean() - alone,
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    tasks = run.config.correlation
    notes = {
        "harm": "the error with the source, minus Algorithm 1's on the target alone",
        "target": f"task 1 has {tasks.n_labeled[0]} labels, and task 2 has {tasks.n_labeled[1]}",
    }
    return [
        Table(name, columns([r for r in rows if r["table"] == name], "table", keep=False), notes)
        for name in TABLES
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    tasks, section = run.config.correlation, run.config.source_harm
    n_sizes, n_norms = len(section.simulated_n_source), len(section.simulated_mean_norms)

    def curves(table: str, x: str, simulated: range) -> list[Series]:
        half, series = len(tables[table]) // 2, []
        for harm, look in [("harm", PAPER), ("matched_harm", MATCHED)]:
            for k, style in enumerate(["line", "dashed"]):
                label = f"{look.name}, target of {tasks.n_labeled[k]} labels"
                rows = range(k * half, (k + 1) * half)
                series.append(
                    Series(table, x, f"m_{harm}_th", look.colour, label, style, rows=rows)
                )
            y, error = f"m_{harm}_emp", f"se_{harm}_emp"
            series.append(Series(SIMULATED, x, y, look.colour, "", "marks", error, rows=simulated))
        return series

    ylabel = "Error added by the source"
    by_size = curves(BY_SIZE, "n_source", range(n_sizes))
    by_norm = curves(BY_NORM, "mean_norm", range(n_sizes, n_sizes + n_norms))
    return Plot(
        [
            Panel("Labels of the unrelated source", ylabel, by_size, legend_columns=2, log_x=True),
            Panel(r"Half the distance between classes, $\|\mu\|$", ylabel, by_norm, {}, 2),
        ],
        f"The tasks of Figure 2 at β = 0. Top: the norm of μ is {tasks.mean_norm:g}. Bottom: the "
        "other task is the source. Lines: theory. Marks: simulation of the first target, with one "
        "standard error.",
    )


def _harmless(tables: Frames, harm: str, limits: Limits) -> Finding:
    import pandas as pd

    cases = pd.concat([tables[BY_SIZE], tables[BY_NORM]]).drop_duplicates(ignore_index=True)
    if cases.empty:
        return UNTESTED

    def where(row: Any) -> str:
        return f"target {row.target:g}, {row.n_source:g} source labels, ‖μ‖ = {row.mean_norm:g}"

    harms, simulated = cases[f"m_{harm}_th"], tables[SIMULATED]
    worst = largest(cases, harms)
    measured = [f"At most {harms.max():.3f} in theory ({where(worst)})"]
    measured += [
        f"simulated {estimate(row, f'{harm}_emp')} ({where(row)})"
        for _, row in simulated.iterrows()
    ]
    rule = f"In each case, the theory's error is at most {limits.close:g} above the target alone."
    return Finding("; ".join(measured), rule, harms <= limits.close)


def unrelated_source_harmless(tables: Frames, limits: Limits) -> Finding:
    """An unrelated source does Algorithm 1 little harm."""
    return _harmless(tables, "harm", limits)


def matched_harmless(tables: Frames, limits: Limits) -> Finding:
    """An unrelated source does our variant, Matched, little harm (our addition)."""
    return _harmless(tables, "matched_harm", limits)


CLAIMS = [unrelated_source_harmless, matched_harmless]


def numbers(tables: Frames) -> Row:
    by_size, by_norm = tables[BY_SIZE], tables[BY_NORM]
    return {
        "HarmLargestSource": by_size[by_size.target == 1].m_harm_th.iloc[-1],
        "HarmSecondTarget": by_norm[by_norm.target == 2].m_harm_th.max(),
    }
