"""Figure 3: labels, threshold and each class's error when the labels are imbalanced."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
import scipy
from pydantic import model_validator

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
from experiments.declare.config import Count, Gram, Method, Pair, Positive, Section, Several, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.declare.plot import (
    BOUND,
    GREY,
    INDIGO,
    NAIVE,
    OLIVE,
    PAPER,
    WINE,
    Panel,
    Plot,
    Series,
)
from experiments.paper import _class_errors as class_errors
from experiments.paper import _larger_label as larger_label
from experiments.paper import _printed as printed
from experiments.paper._larger_label import ERRORS, LABELS
from experiments.sampling import gaussian
from experiments.sampling.sample import Sample
from mtssl.methods.estimation import Problem
from mtssl.methods.rules import naive, paper
from mtssl.methods.shares import with_shares_from_rows
from mtssl.methods.solver import NotConvexError
from mtssl.theory.bayes import bayes_snr
from mtssl.theory.law import Design
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import paper_design

SADDLE = {
    "least_eigenvalue_printed": "of the symmetric part of the printed B, at the alpha of opt; "
    "below 0, (14) is a saddle and no optimum"
}

EXPERIMENT = Experiment(
    "imbalance",
    "Figure 3",
    "Labels, threshold and each class's error when the labeled rows are imbalanced.",
    (ERRORS, LABELS),
    trials="imbalance.trials",
    needs_trials=False,
    cited=True,
    counts=("nl",),
)


class Sizes(Section):
    p: Several
    mean_norm: Positive
    n_labeled: Several
    n_unlabeled: Pair[Count]
    n_labeled_class_1: Sweep[Count]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if max(self.n_labeled_class_1) >= self.n_labeled:
            raise ValueError("n_labeled_class_1 must stay below n_labeled")
        return self

    def setting(self, n_first: int) -> Setting:
        labeled = [n_first, self.n_labeled - n_first]
        return Setting(self.p, [[4 * self.mean_norm**2]], [labeled], [self.n_unlabeled])


class Imbalance(Sizes):
    gram: Gram
    class_counts: Literal["known", "from_rows", "from_labels"]

    @model_validator(mode="after")
    def _check_labels(self) -> Self:
        counts = self.n_labeled_class_1
        if self.shares == "from_rows" and min(*counts, self.n_labeled - max(counts)) < 2:
            raise ValueError("class_counts: from_rows needs two labels of each class")
        return self

    @property
    def shares(self) -> str:
        """Of the classes among the unlabeled rows. The true setting holds them too."""
        return "known" if self.gram == "known" else self.class_counts

    @property
    def estimates(self) -> str:
        return f"G {self.gram}, and the classes' shares {self.shares.replace('_', ' the ')}"


class Config(Section):
    imbalance: Imbalance
    method: Method
    baselines: Baselines


def _by_class(name: str, values: Array) -> Row:
    return {f"{name}_1": values[0], f"{name}_2": values[1]}


def _errors(name: str, errors: Array) -> Row:
    return _by_class(name, errors) | {f"{name}_avg": errors.mean()}


def scope(run: Run[Config]) -> str:
    section = run.config.imbalance
    work = f"in simulation, {section.estimates}" if run.is_simulated else "by theory alone"
    return (
        f"one Gaussian task, p = {section.p}, ‖μ‖ = {section.mean_norm:g}, "
        f"{span(section.n_labeled_class_1)} of {section.n_labeled} labels in class 1, "
        f"{section.n_unlabeled[0]} + {section.n_unlabeled[1]} unlabeled rows; {work}"
    )


def points(run: Run[Config]) -> list[Row]:
    section = run.config.imbalance
    counts = sorted(section.n_labeled_class_1)
    first, *others = (
        {"draw": "imbalance", "nl": n, "_setting": section.setting(n)} for n in counts
    )
    setting, choices = section.setting(counts[0]), run.config.method.choices
    unsymmetric = larger_label.printed_design(setting, choices, symmetric=False)
    return [first | {"_unsymmetric": unsymmetric}, *others]


def theory(run: Run[Config], point: Row) -> Row:
    setting = point["_setting"]
    choices = run.config.method.choices
    design = paper_design(setting, choices)
    variance_form = printed.gap_and_B(setting, np.eye(1), design.alpha)[1]
    own, own_threshold = larger_label.printed_design(setting, choices, symmetric=True)
    literal, literal_threshold = larger_label.printed_design(setting, choices, symmetric=False)
    row = {
        **_errors("m_naive_th", gaussian.naive_law(setting, choices).errors(0)),
        **_errors("m_opt_th", design.law.errors()),
        **_errors("m_printed_own_th", own.law.errors(own_threshold)),
        "m_unsymmetric_th_avg": literal.law.errors(literal_threshold).mean(),
        # The bound on the mean of both classes' errors.
        "best": scipy.special.ndtr(-np.sqrt(bayes_snr(setting)[0])),
        **_by_class("y_opt", design.labels[0]),
        **_by_class("y_printed_own", own.labels[0]),
        **_by_class("y_unsymmetric", literal.labels[0]),
        **_by_class("y_naive", np.array([-1, 1])),
        "threshold_opt": design.law.equal_error_threshold(),
        "threshold_naive": 0,
        "least_eigenvalue_printed": np.linalg.eigvalsh(variance_form)[0],
    }
    if run.config.imbalance.shares == "from_labels":
        row |= _errors("m_from_labels_th", larger_label.without_shares(setting, choices))
    return row


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section, setting = run.config.imbalance, point["_setting"]
    share = section.n_unlabeled[1] / sum(section.n_unlabeled)
    shares = [share] if section.class_counts == "known" else None
    sample, problem = gaussian.draw_problem(setting, rng, section.gram, shares)
    if section.shares == "from_rows":
        problem = with_shares_from_rows(problem)
    row: Row = {}
    for name, method in [("naive", naive), ("opt", paper)]:
        errors = sample.errors(method(problem, [0], run.config.method.choices)[0])
        row |= _errors(f"{name}_emp", errors) | {f"{name}_gap": errors[1] - errors[0]}
    row["gain"] = row["naive_emp_avg"] - row["opt_emp_avg"]
    if "_unsymmetric" in point:
        design, threshold = point["_unsymmetric"]
        row["unsymmetric_emp_avg"] = _error_of(design, threshold, sample, problem, setting)
    given = [share] if section.shares == "known" else []
    return row | scoring.beside(row["opt_emp_avg"], run.config.baselines, sample, rng, shares=given)


def _error_of(
    design: Design, threshold: float, sample: Sample, problem: Problem, truth: Setting
) -> float:
    """NaN if the design's α is too small for this sample."""
    try:
        rule = gaussian.solve(gaussian.as_told(problem, truth, "known"), design)
    except NotConvexError:
        return np.nan
    return sample.errors(replace(rule, threshold=threshold)).mean()


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    section = run.config.imbalance
    notes = {"labeled rows": section.n_labeled, "gram": section.gram, "shares": section.shares}
    notes |= larger_label.NOTES
    notes |= told.not_told(
        run.config.baselines, shares=section.shares == "known", gram=section.gram == "known"
    )
    return [
        Table(ERRORS, columns(rows, "y_", "threshold", "least", keep=False), notes),
        Table(LABELS, columns(rows, "nl", "y_", "threshold", "least"), notes | SADDLE),
    ]


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, labels = run.config.imbalance, []
    for name, words, style in [("opt", "best", "line"), ("printed_own", "as printed", "dashed")]:
        for j, colour in [(1, INDIGO), (2, OLIVE)]:
            labels.append(
                Series(LABELS, "nl", f"y_{name}_{j}", colour, f"Class {j}, {words}", style)
            )
    labels.append(Series(LABELS, "nl", "threshold_opt", GREY, r"Threshold $\zeta$, best"))
    errors = []
    parts = [("1", "class 1", "dashed"), ("2", "class 2", "dotted"), ("avg", "mean", "line")]
    for marker, (part, words, style) in enumerate(parts):
        for name, (colour, method) in [("naive", NAIVE), ("opt", PAPER)]:
            theory = class_errors.theory_of(tables[ERRORS], name)
            y, error, label = f"m_{name}_emp_{part}", f"se_{name}_emp_{part}", f"{method}, {words}"
            line = Series(ERRORS, "nl", f"m_{theory}_th_{part}", colour, style=style)
            marks = Series(ERRORS, "nl", y, colour, label, "marks", error, marker=marker)
            errors += [line, marks] if run.is_simulated else [replace(line, label=label)]
    errors.append(Series(ERRORS, "nl", "m_printed_own_th_avg", WINE, "As printed, mean"))
    errors.append(Series(ERRORS, "nl", "best", *BOUND, "dashed"))
    errors += looks.curves(run.config.baselines, ERRORS, "nl")
    x = r"Labeled rows of class 1, $n_{\ell 1}$"
    lines = looks.lines_note(run.config.baselines)
    if run.is_simulated:
        lines += f" Marks: simulation with {section.estimates}, and one standard error."
    return Plot(
        [
            Panel(x, r"Labels $\tilde{y}$", labels, legend_columns=2),
            Panel(x, "Classification error", errors, legend_columns=2),
        ],
        f"p = {section.p}, and μ has norm {section.mean_norm:g}; {section.n_labeled} labeled rows, "
        f"and {section.n_unlabeled[0]} + {section.n_unlabeled[1]} unlabeled. {lines} Best: by the "
        "corrected formulas. As printed: by the paper's, at their own α, with the symmetric part "
        "of B. Naive: labels ±1, threshold 0. The bound is on the mean of both classes' errors."
        + told.footnote(tables[ERRORS]),
    )


CLAIMS = [
    class_errors.class_errors_fit,
    class_errors.lower_mean_error,
    class_errors.naive_hurts_larger_class,
    class_errors.equal_class_errors,
    class_errors.threshold_moves,
    larger_label.rarer_class_larger_label,
    larger_label.larger_label_is_best,
    class_errors.above_bound,
]


def numbers(tables: Frames) -> Row:
    table, first = tables[ERRORS], tables[ERRORS].iloc[0]
    at = f"with {first.nl:g} labels in class 1"
    found = {
        "ImbalanceOptimalError": by_theory(first.m_opt_th_avg, f"the best labels' error {at}"),
        "ImbalancePrintedOwnError": by_theory(
            first.m_printed_own_th_avg, f"the printed formulas' error at their own α, {at}"
        ),
        "ImbalanceNaiveError": by_theory(first.m_naive_th_avg, f"the naive method's error {at}"),
        "ImbalanceSaddles": by_theory(
            int((tables[LABELS].least_eigenvalue_printed < 0).sum()),
            "the number of points at which (14) as printed is a saddle",
        ),
    }
    if not is_simulated(table):
        return found
    return found | {
        "ImbalanceTheoryGap": by_both(
            rounded_up(class_errors.theory_gaps(table).max()),
            "the largest gap in a class's error for either method, rounded up",
        ),
        "ImbalanceUnsymmetricError": by_simulation(
            first.m_unsymmetric_emp_avg, f"the printed formulas' error with B itself, {at}"
        ),
        "ImbalanceFirstClassError": by_simulation(
            first.m_opt_emp_1, f"Algorithm 1's error on class 1, {at}"
        ),
        "ImbalanceSecondClassError": by_simulation(
            first.m_opt_emp_2, f"Algorithm 1's error on class 2, {at}"
        ),
    }
