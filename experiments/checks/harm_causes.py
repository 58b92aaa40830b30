"""Why an unrelated source harms Algorithm 1: its top eigenvalue, and an estimated cosine."""

from dataclasses import replace

import numpy as np

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    by_simulation,
    estimate,
    negative,
    positive,
)
from experiments.declare.config import Even, EvenOrZero, Positive, Record, Search, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table
from experiments.sampling import gaussian
from mtssl.methods.estimation import Problem
from mtssl.methods.rules import paper
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import paper_coupling, paper_design, smallest_alpha

SOURCES, ESTIMATION = "harm_by_source.dat", "harm_by_estimation.dat"
EXPERIMENT = Experiment(
    "harm_causes",
    "Why an unrelated source harms",
    "The error that an unrelated source adds: by its top eigenvalue, and by what is estimated.",
    (SOURCES, ESTIMATION),
    trials="harm_causes.trials",
)
NOTES = {
    "harm": "Algorithm 1's error with the source, minus its error on the target alone",
    "eigenvalue": "the source's top eigenvalue over the target's, in theory",
    "estimated, known": "the harm with G and the noise's scale estimated, and with both given",
    "uncoupled": "the same as estimated, but for the cosine between the tasks, which is given as 0",
    "cost, coupling": "estimated minus uncoupled; the estimated Lambda between the tasks",
}


class Source(Record):
    n_labeled: Even
    n_unlabeled: EvenOrZero
    mean_norm: Positive


class HarmCauses(Section):
    sources: Sweep[Source]
    weak_mean_norm: Positive


class Config(Section):
    correlation: gaussian.TwoTasks
    harm_causes: HarmCauses
    method: Search


def scope(run: Run[Config]) -> str:
    tasks, section = run.config.correlation, run.config.harm_causes
    return (
        f"Figure 2's first task as the target, at β = 0 and p = {tasks.p}; in theory with "
        f"{len(section.sources)} sources, and simulated at ‖μ‖ = {section.weak_mean_norm:g}"
    )


def points(run: Run[Config]) -> list[Row]:
    """Each source in theory, and last the simulated point."""
    tasks, section, result = run.config.correlation, run.config.harm_causes, []
    for source in section.sources:
        gram = np.diag([4 * tasks.mean_norm**2, 4 * source.mean_norm**2])
        labeled = np.outer([tasks.n_labeled[0], source.n_labeled], [0.5, 0.5])
        unlabeled = np.outer([tasks.n_unlabeled[0], source.n_unlabeled], [0.5, 0.5])
        result.append(dict(source) | {"_setting": Setting(tasks.p, gram, labeled, unlabeled)})
    # If the second task is Figure 2's target, the first may have no rows to classify.
    rows = tasks.n_labeled, [tasks.n_unlabeled[0] or tasks.n_unlabeled[1], tasks.n_unlabeled[1]]
    weak = gaussian.two_tasks(tasks.p, section.weak_mean_norm, 0, *rows)
    return [*result, {"weak_mean_norm": section.weak_mean_norm, "_setting": weak}]


def theory(run: Run[Config], point: Row) -> Row:
    setting, choices = point["_setting"], run.config.method.choices
    target, source = (gaussian.one_task_of(setting, t) for t in (0, 1))
    together, alone = (paper_design(own, choices).law.errors().mean() for own in (setting, target))
    if "weak_mean_norm" in point:
        return {"m_harm_th": together - alone}
    eigenvalue = smallest_alpha(source, np.eye(1)) / smallest_alpha(target, np.eye(1))
    return {"eigenvalue": eigenvalue, "m_harm_th": together - alone}


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    if "weak_mean_norm" not in point:
        return {}
    truth = point["_setting"]
    sample, estimated = gaussian.draw_problem(truth, rng)
    guess, alone = estimated.setting, gaussian.target_alone(sample, estimated, 0)

    def error(problem: Problem) -> float:
        return sample.errors(paper(problem, [0], run.config.method.choices)[0]).mean()

    alone_error = error(alone)
    known_alone = gaussian.as_told(alone, gaussian.one_task_of(truth, 0), "known")
    uncoupled = replace(estimated, setting=replace(guess, gram=np.diag(np.diag(guess.gram))))
    row = {
        "estimated": error(estimated) - alone_error,
        "uncoupled": error(uncoupled) - alone_error,
        "known": error(gaussian.as_told(estimated, truth, "known")) - error(known_alone),
        "coupling": paper_coupling(guess)[0, 1],
    }
    return row | {"cost": row["estimated"] - row["uncoupled"]}


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    return [Table(SOURCES, rows[:-1], NOTES), Table(ESTIMATION, rows[-1:], NOTES)]


def eigenvalue_explains_harm(tables: Frames, limits: Limits) -> Finding:
    """In theory, an unrelated source harms more as its top eigenvalue grows, whether its labels,
    its unlabeled rows or its signal raise that.
    """
    table = tables[SOURCES].sort_values("eigenvalue")
    if len(table) < 2:
        return UNTESTED
    return Finding(
        "; ".join(
            f"{row.m_harm_th:z.3f} at {row.eigenvalue:.1f} times the target's ({row.n_labeled} "
            f"labeled, {row.n_unlabeled} unlabeled, ‖μ‖ = {row.mean_norm:g})"
            for row in table.itertuples()
        ),
        "From each source to the next, the harm does not fall by 1e-4.",
        table.m_harm_th.diff().iloc[1:] > -1e-4,
    )


def estimated_cosine_harms(tables: Frames, limits: Limits) -> Finding:
    """With a weak signal, estimating the cosine between the tasks adds to that harm."""
    table, row = tables[ESTIMATION], tables[ESTIMATION].iloc[0]
    return Finding(
        f"The harm is {row.m_harm_th:.4f} in theory, {estimate(row, 'known')} with G known, and "
        f"{estimate(row, 'estimated')} with G estimated, where Λ averages {row.m_coupling:.2f}. "
        f"With only the cosine given, it is {estimate(row, 'uncoupled')}",
        f"On the same draws, giving the cosine lowers the error by {limits.standard_errors:g} "
        "standard errors.",
        positive(table, "cost", limits),
        against=negative(table, "cost", limits).sum(),
    )


CLAIMS = [eigenvalue_explains_harm, estimated_cosine_harms]


def numbers(tables: Frames) -> Row:
    row = tables[ESTIMATION].iloc[0]
    harm = f"the error that an unrelated source adds if μ has norm {row.weak_mean_norm:g}"
    return {
        "WeakHarmKnown": by_simulation(row.m_known, f"{harm}, with G known"),
        "WeakHarmEstimated": by_simulation(row.m_estimated, f"{harm}, with G estimated"),
        "WeakCoupling": by_simulation(f"{row.m_coupling:.2f}", "the mean estimate of Λ there"),
    }
