"""Figure 2: labels and error against the correlation β between two tasks."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from experiments import baselines
from experiments.baselines import Baselines
from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    by_both,
    by_simulation,
    by_theory,
    clearly_over,
    estimate,
    in_paper,
    largest,
    span,
    untested,
)
from experiments.declare.config import Beta, Count, Gram, Method, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, at_the_end, columns
from experiments.declare.plot import (
    BOUND,
    INDIGO,
    NAIVE,
    OLIVE,
    PAPER,
    TARGET_ALONE,
    Panel,
    Plot,
    Series,
    theory_and_trials,
)
from experiments.paper import _source_labels as source
from experiments.paper._own_error import ESTIMATE_NOTES, own_predictions, predicted_well
from experiments.sampling import gaussian
from mtssl.methods.rules import naive, paper
from mtssl.theory.bayes import bayes_error
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import paper_design

ERRORS, LABELS = "correlation_perf_2.dat", source.LABELS
BETA = r"Correlation between tasks $\beta$"


EXPERIMENT = Experiment(
    "correlation",
    "Figure 2",
    "Optimal labels and error as the correlation between two tasks varies.",
    (ERRORS, LABELS),
    trials="correlation.trials",
)


class Tasks(gaussian.TwoTasks):
    target: Annotated[Count, Field(le=2)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.n_unlabeled[self.target - 1]:
            raise ValueError("the target needs unlabeled rows to classify, in n_unlabeled")
        return self

    def points(self, betas: list[float]) -> list[Row]:
        """All share one draw."""
        return [
            {"draw": "correlation", "beta": b, "_setting": self.setting(b)} for b in sorted(betas)
        ]

    def in_words(self, betas: list[float]) -> str:
        target, other = self.target - 1, 2 - self.target
        return (
            f"two Gaussian tasks, p = {self.p}, ‖μ‖ = {self.mean_norm:g}, "
            f"{self.n_labeled[target]} target labels and {self.n_labeled[other]} of the source, "
            f"β = {span(betas)}"
        )

    def at(self, point: Row) -> tuple[Setting, int]:
        """The setting, and the target counted from 0."""
        return point["_setting"], self.target - 1


class Correlation(Tasks):
    gram: Gram
    betas: Sweep[Beta]


class Config(Section):
    correlation: Correlation
    method: Method
    baselines: Baselines


def scope(run: Run[Config]) -> str:
    section = run.config.correlation
    return f"{section.in_words(section.betas)}, with G {section.gram} in simulation"


def points(run: Run[Config]) -> list[Row]:
    """The target alone knows nothing of β, so it is one more point, the last."""
    section = run.config.correlation
    (alone,) = section.points([0])
    return [*section.points(section.betas), alone | {"is_alone": True}]


def theory(run: Run[Config], point: Row) -> Row:
    (setting, target), choices = run.config.correlation.at(point), run.config.method.choices
    if "is_alone" in point:
        alone = gaussian.one_task_of(setting, target)
        return {
            "m_alone_th": paper_design(alone, choices).law.errors().mean(),
            "m_alone_naive_th": gaussian.naive_law(alone, choices).errors(0).mean(),
        }
    design = paper_design(setting, choices, target)
    own_labels = design.labels * np.eye(2)[target, :, None]
    return {
        "m_naive_th": gaussian.naive_law(setting, choices, target).errors(0).mean(),
        "m_opt_th": design.law.errors().mean(),
        "best": bayes_error(setting, target),
        **{f"y_opt_{t + 1}_{j + 1}": y for (t, j), y in np.ndenumerate(design.labels)},
        "y_naive_1": -1,
        "y_naive_2": 1,
        "pull": source.pull(setting, design.coupling, design.alpha, design.labels, target),
        "pull_unlabeled": source.pull(setting, design.coupling, design.alpha, own_labels, target),
    }


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section, choices = run.config.correlation, run.config.method.choices
    setting, target = section.at(point)
    if "is_alone" in point:
        sample, truth = gaussian.draw(setting, rng), gaussian.one_task_of(setting, target)
        problem = gaussian.as_told(gaussian.target_alone(sample, target), truth, section.gram)
        return {"alone_emp": sample.errors(paper(problem, [0], choices)[0], target).mean()}

    sample, problem = gaussian.draw_problem(setting, rng, section.gram)
    (untuned,), (optimal,) = naive(problem, [target], choices), paper(problem, [target], choices)
    error = sample.errors(optimal, target).mean()
    return {
        "naive_emp": sample.errors(untuned, target).mean(),
        "opt_emp": error,
        **own_predictions(optimal, "opt_"),
        **baselines.beside(error, run.config.baselines, sample, rng, target),
    }


def gaps(row: Row, method: str) -> Row:
    """How far a method's theory and simulation lie above the Bayes bound."""
    kinds = [kind for kind in ("th", "emp") if f"m_{method}_{kind}" in row]
    found = {f"m_{method}_gap_{k}": row[f"m_{method}_{k}"] - row["best"] for k in kinds}
    return found | {f"se_{method}_gap_emp": row[f"se_{method}_emp"]}


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    *rows, alone = rows
    (alone,) = columns([alone], "m_alone", "s_alone", "se_alone")
    rows = at_the_end([row | gaps(row, "opt") | alone for row in rows], "alone", "estimate")
    rows = at_the_end(rows, "corrected", "alone_naive")
    notes = {"target": f"task {run.config.correlation.target}", "gram": run.config.correlation.gram}
    return [
        Table(ERRORS, columns(rows, "y_", "pull", keep=False), notes | ESTIMATE_NOTES),
        Table(LABELS, columns(rows, "beta", "y_", "pull"), notes | source.PULL_NOTES),
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, labels = run.config.correlation, []
    target = section.target
    for task, role, style in [(target, "Target", "line"), (3 - target, "Source", "dashed")]:
        for j, colour in [(1, INDIGO), (2, OLIVE)]:
            y = f"y_opt_{task}_{j}"
            labels.append(Series(LABELS, "beta", y, colour, f"{role}, class {j}", style))
    labels += [
        Series(LABELS, "beta", "y_naive_1", *NAIVE, "dotted"),
        Series(LABELS, "beta", "y_naive_2", NAIVE.colour, style="dotted"),
    ]
    errors = [
        *theory_and_trials(ERRORS, "beta", "naive", *NAIVE),
        *theory_and_trials(ERRORS, "beta", "opt", *PAPER),
        Series(ERRORS, "beta", "m_alone_th", *TARGET_ALONE),
        Series(ERRORS, "beta", "best", *BOUND, "dashed"),
        *baselines.curves(run.config.baselines, ERRORS, "beta", bars="s"),
    ]
    close_up = [
        *theory_and_trials(ERRORS, "beta", "opt", PAPER.colour, "", "se"),
        Series(ERRORS, "beta", "m_alone_th", TARGET_ALONE.colour),
        Series(ERRORS, "beta", "best", BOUND.colour, style="dashed"),
    ]
    ticks = {beta: f"{beta:g}" for beta in section.betas if len(section.betas) == 1}
    return Plot(
        [
            Panel(BETA, r"Optimal labels $\tilde{y}$", labels, ticks, legend_columns=2),
            Panel(BETA, "Classification error", errors, ticks, legend_columns=4),
            Panel(BETA, "Error, enlarged", close_up, ticks),
        ],
        f"{section.sizes(target - 1)} Lines: theory. Marks: simulation with G {section.gram}, and "
        "one standard deviation over trials in the middle, one standard error below. Where "
        "Algorithm 1 is above the target alone, the source does harm."
        + baselines.note(run.config.baselines),
    )


@in_paper("Section VI-A")
def theory_fits(tables: Frames, limits: Limits) -> Finding:
    """Given the true class means, the corrected theory predicts the errors of Algorithm 1 and of
    the naive method.
    """
    table, measured, checks, against = tables[ERRORS], [], [], 0
    for name, word in [("naive", "naive"), ("opt", "Algorithm 1")]:
        gap = (table[f"m_{name}_emp"] - table[f"m_{name}_th"]).abs()
        doubt = largest(table, gap)[f"se_{name}_emp"]
        measured.append(f"{gap.max():.4f} ± {doubt:.4f} ({word})")
        checks += list(gap <= limits.simulation)
        against += clearly_over(gap, table[f"se_{name}_emp"], limits.simulation, limits).sum()
    rule = f"Both methods are within {limits.simulation:g} of their theory at each β."
    return Finding("Largest gaps: " + ", ".join(measured), rule, checks, against)


@in_paper("Section VI-A")
def ignores_sign(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 ignores the sign of β: inverting the source's classes changes nothing."""
    table = tables[ERRORS]
    pairs = table[table.beta > 0].merge(table.assign(beta=-table.beta), on="beta")
    if pairs.empty:
        return UNTESTED
    gap = (pairs.m_opt_emp_x - pairs.m_opt_emp_y).abs()
    error = np.hypot(pairs.se_opt_emp_x, pairs.se_opt_emp_y)
    return Finding(
        f"Largest simulated gap between β and −β: {gap.max():.4f}, "
        f"where each error is ± {largest(pairs, gap).se_opt_emp_x:.4f}",
        f"Each gap is below {limits.close:g}.",
        gap <= limits.close,
        against=clearly_over(gap, error, limits.close, limits).sum(),
    )


@in_paper("Section VI-A")
def naive_below_chance(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, the naive method is worse than chance."""
    row = tables[ERRORS].iloc[0]
    if row.beta >= 0:
        return UNTESTED
    return Finding(
        f"Error {estimate(row, 'naive_emp')} at β = {row.beta:g}",
        f"At the lowest β, the error exceeds 1/2 by {limits.standard_errors:g} standard errors.",
        [row.m_naive_emp - 0.5 > limits.standard_errors * row.se_naive_emp],
        against=int(0.5 - row.m_naive_emp > limits.standard_errors * row.se_naive_emp),
    )


@in_paper("Section VI-A")
def near_bound(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 is very close to the Bayes bound."""
    table = tables[ERRORS]
    gap = table.m_opt_th - table.best
    return Finding(
        "; ".join(
            f"gap {gap[i]:.3f} at β = {table.beta[i]:g} (simulated "
            f"{table.m_opt_emp[i] - table.best[i]:.3f} ± {table.se_opt_emp[i]:.3f})"
            for i in (gap.idxmin(), gap.idxmax())
        ),
        f"At each β, the theory is within {limits.close:g} of the bound.",
        gap <= limits.close,
    )


def _harm(table: Any, method: str, alone: str) -> tuple[Any, str]:
    """Where a method's theory is worse with the source than without, and that in words."""
    is_harmed = table[f"m_{method}_th"] > table[alone] + 1e-6
    worst = largest(table, table[f"m_{method}_th"])
    where = f"for β = {span(table.beta[is_harmed])}" if is_harmed.any() else "at no β"
    return is_harmed, (
        f"On the target alone it errs {worst[alone]:.3f}. "
        f"With the source it errs more {where}; at worst {worst[f'm_{method}_th']:.3f} (simulated "
        f"{estimate(worst, f'{method}_emp')}), at β = {worst.beta:g}"
    )


@in_paper("Figure 2")
def avoids_negative_transfer(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 avoids negative transfer: with the source it errs no more than the target
    alone.
    """
    is_harmed, measured = _harm(tables[ERRORS], "opt", "m_alone_th")
    measured += f". Simulated on the target alone: {estimate(tables[ERRORS].iloc[0], 'alone_emp')}"
    return Finding(measured, "At each β, in theory.", ~is_harmed)


@in_paper("Figure 2")
def naive_negative_transfer(tables: Frames, limits: Limits) -> Finding:
    """The naive method suffers negative transfer when the tasks are not related enough."""
    table = tables[ERRORS]
    if not (table.beta <= 0).any():
        return UNTESTED
    is_harmed, measured = _harm(table, "naive", "m_alone_naive_th")
    rule = "At each β up to 0, its theory is above its own on the target alone."
    return Finding(measured, rule, is_harmed[table.beta <= 0])


def _predicted_from_data(table: Any, prediction: str, limits: Limits) -> Finding:
    if table.attrs["gram"] == "known":
        return untested("Algorithm 1 was given the true G, and estimated none.")
    table = table.assign(where=[f"β = {beta:g}" for beta in table.beta])
    return predicted_well(table, prediction, "opt_emp", limits)


@in_paper("Section I and Algorithm 1")
def predicts_own_error(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 predicts its own mean error from its data, by the raw law of the estimated G."""
    return _predicted_from_data(tables[ERRORS], "opt_estimate", limits)


def corrects_own_error(tables: Frames, limits: Limits) -> Finding:
    """The fitted model's estimate, which is that law as we correct it by the scores, predicts
    Algorithm 1's mean error.
    """
    return _predicted_from_data(tables[ERRORS], "opt_corrected", limits)


CLAIMS = [
    theory_fits,
    predicts_own_error,
    corrects_own_error,
    avoids_negative_transfer,
    ignores_sign,
    naive_negative_transfer,
    naive_below_chance,
    source.source_labels_flip,
    source.source_pull_flips,
    source.source_labels_fade,
    near_bound,
]


def numbers(tables: Frames) -> Row:
    table = tables[ERRORS]
    gaps = [(table[f"m_{m}_emp"] - table[f"m_{m}_th"]).abs().max() for m in ("naive", "opt")]
    above = "excess over β of Algorithm 1's error above the Bayes bound"
    found = {
        "BoundGapSmallest": by_theory(table.m_opt_gap_th.min(), f"the smallest {above}"),
        "BoundGapLargest": by_theory(table.m_opt_gap_th.max(), f"the largest {above}"),
        "NaiveWorstError": by_simulation(
            table.m_naive_emp.max(), "the naive method's largest error over β"
        ),
        "OptimalWorstError": by_simulation(
            table.m_opt_emp.max(), "Algorithm 1's largest error over β"
        ),
        "CorrelationTheoryGap": by_both(
            max(gaps), "the largest gap in error over β, for Algorithm 1 or the naive method"
        ),
    }
    for name, column, law in [("Own", "estimate", "raw"), ("Corrected", "corrected", "corrected")]:
        own = f"Algorithm 1's prediction of its error by the {law} law"
        found[f"{name}EstimateGap"] = by_simulation(
            (table[f"m_opt_{column}"] - table.m_opt_emp).abs().max(),
            f"the largest mean gap over β between {own} and that error",
        )
        found[f"{name}EstimateDeviation"] = by_simulation(
            table[f"s_opt_{column}"].max(), f"the largest standard deviation over β of {own}"
        )
    return found | {
        "TargetAloneError": by_theory(
            table.m_alone_th.iloc[0], "Algorithm 1's error on the target, without the source"
        ),
        "SourceHarm": by_theory(
            (table.m_opt_th - table.m_alone_th).max(),
            "the most that the source adds to that error, over β",
        ),
        "SourceLabelsFollowingBeta": by_theory(
            int(source.follows_beta(tables[LABELS]).sum()),
            "the number of values of β whose sign the source's labels have",
        ),
    }
