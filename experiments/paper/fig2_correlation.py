"""Figure 2: labels and error against the correlation β between two tasks."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from experiments.baselines import looks, scoring, told
from experiments.baselines.config import Baselines
from experiments.declare.claims import (
    Frames,
    by_both,
    by_simulation,
    by_theory,
    is_simulated,
    rounded_up,
    span,
)
from experiments.declare.config import Beta, Count, Gram, Method, Section, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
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
from experiments.paper import _target_errors as target_errors
from experiments.paper._own_error import ESTIMATE_NOTES, own_predictions
from experiments.sampling import gaussian
from mtssl.methods.rules import naive, paper
from mtssl.theory.bayes import bayes_error
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import paper_design

ERRORS, LABELS = target_errors.ERRORS, source.LABELS
BETA = r"Correlation between tasks $\beta$"


EXPERIMENT = Experiment(
    "correlation",
    "Figure 2",
    "Optimal labels and error as the correlation between two tasks varies.",
    (ERRORS, LABELS),
    trials="correlation.trials",
    needs_trials=False,
    cited=True,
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
    work = f"with G {section.gram} in simulation" if run.is_simulated else "by theory alone"
    return f"{section.in_words(section.betas)}, {work}"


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
    sample, problem = gaussian.draw_problem(setting, rng, section.gram)
    if "is_alone" in point:
        alone = gaussian.target_alone(sample, problem, target)
        truth = gaussian.one_task_of(setting, target)
        (rule,) = paper(gaussian.as_told(alone, truth, section.gram), [0], choices)
        return {"alone_emp": sample.errors(rule, target).mean()}

    (untuned,), (optimal,) = naive(problem, [target], choices), paper(problem, [target], choices)
    error = sample.errors(optimal, target).mean()
    return {
        "naive_emp": sample.errors(untuned, target).mean(),
        "opt_emp": error,
        **own_predictions(optimal, "opt_"),
        **scoring.beside(error, run.config.baselines, sample, rng, target),
    }


def gaps(row: Row, method: str) -> Row:
    """How far a method's theory and simulation lie above the Bayes bound."""
    kinds = [kind for kind in ("th", "emp") if f"m_{method}_{kind}" in row]
    found = {f"m_{method}_gap_{k}": row[f"m_{method}_{k}"] - row["best"] for k in kinds}
    return found | ({f"se_{method}_gap_emp": row[f"se_{method}_emp"]} if "emp" in kinds else {})


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    *rows, alone = rows
    (alone,) = columns([alone], "m_alone", "s_alone", "se_alone")
    rows = [row | gaps(row, "opt") | alone for row in rows]
    notes = {"target": f"task {run.config.correlation.target}", "gram": run.config.correlation.gram}
    notes |= told.not_told(run.config.baselines, gram=run.config.correlation.gram == "known")
    estimates = ESTIMATE_NOTES if run.is_simulated else {}
    return [
        Table(ERRORS, columns(rows, "y_", "pull", keep=False), notes | estimates),
        Table(LABELS, columns(rows, "beta", "y_", "pull"), notes | source.PULL_NOTES),
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, labels = run.config.correlation, []
    target, baselines, marks = section.target, run.config.baselines, run.is_simulated
    for task, role, style in [(target, "Target", "line"), (3 - target, "Source", "dashed")]:
        for j, colour in [(1, INDIGO), (2, OLIVE)]:
            y = f"y_opt_{task}_{j}"
            labels.append(Series(LABELS, "beta", y, colour, f"{role}, class {j}", style))
    labels += [
        Series(LABELS, "beta", "y_naive_1", *NAIVE, "dotted"),
        Series(LABELS, "beta", "y_naive_2", NAIVE.colour, style="dotted"),
    ]
    errors = [
        *theory_and_trials(ERRORS, "beta", "naive", *NAIVE, marks=marks),
        *theory_and_trials(ERRORS, "beta", "opt", *PAPER, marks=marks),
        Series(ERRORS, "beta", "m_alone_th", *TARGET_ALONE),
        Series(ERRORS, "beta", "best", *BOUND, "dashed"),
        *looks.curves(baselines, ERRORS, "beta", bars="s"),
    ]
    close_up = [
        *theory_and_trials(ERRORS, "beta", "opt", PAPER.colour, "", "se", marks),
        Series(ERRORS, "beta", "m_alone_th", TARGET_ALONE.colour),
        Series(ERRORS, "beta", "best", BOUND.colour, style="dashed"),
    ]
    ticks = {beta: f"{beta:g}" for beta in section.betas if len(section.betas) == 1}
    simulation = (
        f" Marks: simulation with G {section.gram}, and one standard deviation over trials in the "
        "middle, one standard error below."
    )
    return Plot(
        [
            Panel(BETA, r"Optimal labels $\tilde{y}$", labels, ticks, legend_columns=2),
            Panel(BETA, "Classification error", errors, ticks, legend_columns=4),
            looks.enlarged(
                Panel(BETA, "Error, enlarged", close_up, ticks), baselines, tables[ERRORS]
            ),
        ],
        f"{section.sizes(target - 1)} {looks.lines_note(baselines)}{simulation if marks else ''} "
        "Where Algorithm 1 is above the target alone, the source does harm."
        + looks.cut_note(baselines)
        + told.footnote(tables[ERRORS]),
    )


CLAIMS = [
    target_errors.theory_fits,
    target_errors.predicts_own_error,
    target_errors.corrects_own_error,
    target_errors.avoids_negative_transfer,
    target_errors.ignores_sign,
    target_errors.naive_negative_transfer,
    target_errors.naive_below_chance,
    source.source_labels_flip,
    source.source_pull_flips,
    source.source_labels_fade,
    target_errors.near_bound,
]


def _simulated_numbers(table: Any) -> Row:
    gaps = [(table[f"m_{m}_emp"] - table[f"m_{m}_th"]).abs().max() for m in ("naive", "opt")]
    found = {
        "NaiveWorstError": by_simulation(
            table.m_naive_emp.max(), "the naive method's largest error over β"
        ),
        "CorrelationTheoryGap": by_both(
            rounded_up(max(gaps)), "the largest gap in error over β for either method, rounded up"
        ),
    }
    for name, column, law in [("Own", "estimate", "raw"), ("Corrected", "corrected", "corrected")]:
        own = f"Algorithm 1's prediction of its error by the {law} law"
        found[f"{name}EstimateGap"] = by_simulation(
            rounded_up((table[f"m_opt_{column}"] - table.m_opt_emp).abs().max()),
            f"the largest mean gap over β between {own} and that error, rounded up",
        )
        found[f"{name}EstimateDeviation"] = by_simulation(
            rounded_up(table[f"s_opt_{column}"].max()),
            f"the largest standard deviation over β of {own}, rounded up",
        )
    return found


def numbers(tables: Frames) -> Row:
    table, above = tables[ERRORS], "excess over β of Algorithm 1's error above the Bayes bound"
    return {
        "BoundGapSmallest": by_theory(table.m_opt_gap_th.min(), f"the smallest {above}"),
        "BoundGapLargest": by_theory(table.m_opt_gap_th.max(), f"the largest {above}"),
        **(_simulated_numbers(table) if is_simulated(table) else {}),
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
