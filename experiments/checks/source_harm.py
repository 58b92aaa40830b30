"""How much an unrelated source harms Algorithm 1, and how related it must be to help."""

from functools import cache
from itertools import pairwise, product
from typing import Any

import numpy as np
import scipy

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    by_theory,
    estimate,
    largest,
    rounded_up,
    span,
)
from experiments.declare.config import Even, Positive, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.declare.plot import PAPER, Panel, Plot, Series, curve_colour
from experiments.sampling import gaussian
from mtssl.methods.rules import matched, paper
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import Choices, best_designs, matched_coupling, paper_design

BY_SIZE, BY_NORM, SIMULATED, LEAST_BETA = TABLES = tuple(
    f"source_harm_{name}.dat" for name in ("size", "norm", "simulated", "least_beta")
)
EXPERIMENT = Experiment(
    "source_harm",
    "When a source harms, and when it helps",
    "The error that an unrelated source adds, and the least correlation at which a source helps.",
    TABLES,
    trials="source_harm.trials",
)
NO_HARM = 1e-6  # the precision of an error that is tuned on a grid of α


class SourceHarm(Section):
    n_source: Sweep[Even]
    mean_norms: Sweep[Positive]
    simulated_n_source: Sweep[Even]
    simulated_mean_norms: Sweep[Positive]
    least_beta_mean_norms: Sweep[Positive]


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
    result.append(_point(run, SIMULATED, 2))
    for norm, n in product(sorted(section.least_beta_mean_norms), sorted(section.n_source)):
        result.append(_point(run, LEAST_BETA, 1, mean_norm=norm, n_source=n))
    return result


def least_beta(unrelated: Setting, choices: Choices) -> float:
    """The |β| from which on the source lowers the predicted error; NaN if it does not at 1."""
    alone = paper_design(gaussian.one_task_of(unrelated, 0), choices).law.errors().mean()

    @cache  # the search for a root asks again for both ends
    def harm(beta: float) -> float:
        gram = unrelated.gram[0, 0] * np.array([[1, beta], [beta, 1]])
        setting = Setting(unrelated.p, gram, unrelated.n_labeled, unrelated.n_unlabeled)
        return paper_design(setting, choices).law.errors().mean() - alone - NO_HARM

    if harm(1) > 0:
        return np.nan
    # From above, since a small source can help at a low |β| and harm a little at a higher one.
    for high, low in pairwise(np.linspace(1, 0, 11)):
        if harm(low) > 0:
            return round(scipy.optimize.brentq(harm, low, high, xtol=1e-3), 2)
    return 0.0


def theory(run: Run[Config], point: Row) -> Row:
    setting, choices = point["_setting"], run.config.method.choices
    if point["table"] == LEAST_BETA:
        return {"least_beta": least_beta(setting, choices)}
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
    alone = sample.errors(paper(gaussian.target_alone(sample, problem, 0), [0], choices)[0]).mean()
    return {
        "harm_emp": sample.errors(paper(problem, [0], choices)[0]).mean() - alone,
        "matched_harm_emp": sample.errors(matched(problem, [0])[0]).mean() - alone,
    }


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    tasks = run.config.correlation
    notes = {
        "harm": "the error with the source, minus Algorithm 1's on the target alone",
        "least_beta": "the size of beta from which on that harm is 0 or less, in theory",
        "target": f"task 1 has {tasks.n_labeled[0]} labels, and task 2 has {tasks.n_labeled[1]}",
    }
    return [
        Table(name, columns([r for r in rows if r["table"] == name], "table", keep=False), notes)
        for name in TABLES
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    tasks, section = run.config.correlation, run.config.source_harm
    n_sizes, n_norms = len(section.simulated_n_source), len(section.simulated_mean_norms)

    def harm(table: str, x: str, simulated: range) -> list[Series]:
        first_target, colour = range(len(tables[table]) // 2), PAPER.colour
        return [
            Series(table, x, "m_harm_th", colour, rows=first_target),
            Series(SIMULATED, x, "m_harm_emp", colour, "", "marks", "se_harm_emp", rows=simulated),
        ]

    least, n = [], len(section.n_source)
    for k, norm in enumerate(sorted(section.least_beta_mean_norms)):
        look, rows = (curve_colour(k), rf"$\|\mu\| = {norm:g}$"), range(k * n, (k + 1) * n)
        least.append(Series(LEAST_BETA, "n_source", "least_beta", *look, "joined", rows=rows))

    size, ylabel = "Labels of the source", r"Error added at $\beta = 0$"
    by_norm = harm(BY_NORM, "mean_norm", range(n_sizes, n_sizes + n_norms))
    cases = _cases(tables)
    return Plot(
        [
            Panel(size, r"Least $|\beta|$ that helps", least, log_x=True),
            Panel(size, ylabel, harm(BY_SIZE, "n_source", range(n_sizes)), log_x=True),
            Panel(r"Half the distance between classes, $\|\mu\|$", ylabel, by_norm),
        ],
        f"Algorithm 1 on Figure 2's first task, of {tasks.n_labeled[0]} labels. Top: theory. "
        "Below, marks are simulation with G estimated, and one standard error; the norm of μ is "
        f"{tasks.mean_norm:g} in the middle, and the source has {tasks.n_labeled[1]} labels at the "
        f"bottom. Not drawn: in theory Matched loses at most "
        f"{rounded_up(cases.m_matched_harm_th.max() - NO_HARM):z.3f}, "
        f"and a target of {tasks.n_labeled[1]} labels at most "
        f"{rounded_up(cases[cases.target == 2].m_harm_th.max() - NO_HARM):z.3f}.",
    )


def _cases(tables: Frames) -> Any:
    import pandas as pd

    return pd.concat([tables[BY_SIZE], tables[BY_NORM]]).drop_duplicates(ignore_index=True)


def _harmless(tables: Frames, harm: str, limits: Limits) -> Finding:
    cases = _cases(tables)
    if cases.empty:
        return UNTESTED

    def where(row: Any) -> str:
        return f"target {row.target:g}, {row.n_source:g} source labels, ‖μ‖ = {row.mean_norm:g}"

    harms, simulated = cases[f"m_{harm}_th"], tables[SIMULATED]
    worst = largest(cases, harms)
    measured = [f"The largest harm is {harms.max():z.3f} in theory ({where(worst)})"]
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
    """With an unrelated source, our variant Matched errs little more than Algorithm 1 without."""
    return _harmless(tables, "matched_harm", limits)


CLAIMS = [unrelated_source_harmless, matched_harmless]


def numbers(tables: Frames) -> Row:
    return {
        "LeastHelpfulBetaLargest": by_theory(
            tables[LEAST_BETA].least_beta.max(),
            "the size of β from which on a source helps task 1, at its worst size and norm of μ",
        ),
    }
