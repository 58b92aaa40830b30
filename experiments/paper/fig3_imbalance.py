"""Figure 3: labels, threshold and each class's error when the labels are imbalanced."""

from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator
from scipy.special import ndtr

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
    gains,
    in_paper,
    largest,
    negative,
    span,
)
from experiments.declare.config import Count, Gram, Method, Pair, Positive, Section, Several, Sweep
from experiments.declare.experiment import Experiment, Row, Run, Table, at_the_end, columns
from experiments.declare.plot import BOUND, GREY, INDIGO, NAIVE, OLIVE, PAPER, Panel, Plot, Series
from experiments.paper import _larger_label as larger_label
from experiments.paper import _printed as printed
from experiments.paper._larger_label import ERRORS, LABELS, imbalanced
from experiments.sampling import gaussian
from mtssl.methods.rules import naive, paper
from mtssl.theory.bayes import bayes_snr
from mtssl.theory.law import score_law
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import paper_design

PRINTED = {
    "y_printed": "equation (14) with the symmetric part of the printed B, at the same alpha",
    "least_eigenvalue_printed": "of that part; below 0, (14) is a saddle and no optimum",
}

EXPERIMENT = Experiment(
    "imbalance",
    "Figure 3",
    "Labels, threshold and each class's error when the labeled rows are imbalanced.",
    (ERRORS, LABELS),
    trials="imbalance.trials",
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
    class_counts: Literal["known", "from_labels"]

    @property
    def shares(self) -> str:
        """Of the classes among the unlabeled rows. The true setting holds them too."""
        return "known" if self.gram == "known" else self.class_counts

    @property
    def told(self) -> str:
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
    return (
        f"one Gaussian task, p = {section.p}, ‖μ‖ = {section.mean_norm:g}, "
        f"{span(section.n_labeled_class_1)} of {section.n_labeled} labels in class 1, "
        f"{section.n_unlabeled[0]} + {section.n_unlabeled[1]} unlabeled rows; in simulation, "
        f"{section.told}"
    )


def points(run: Run[Config]) -> list[Row]:
    section = run.config.imbalance
    counts = sorted(section.n_labeled_class_1)
    return [{"draw": "imbalance", "nl": n, "_setting": section.setting(n)} for n in counts]


def theory(run: Run[Config], point: Row) -> Row:
    setting = point["_setting"]
    design = paper_design(setting, run.config.method.choices)
    as_printed = printed.optimal_labels(setting, np.eye(1), design.alpha)
    variance_form = printed.symmetric_forms(setting, np.eye(1), design.alpha)[1]
    return {
        **_errors("m_naive_th", gaussian.naive_law(setting, run.config.method.choices).errors(0)),
        **_errors("m_opt_th", design.law.errors()),
        "m_printed_th_avg": score_law(setting, [[1]], design.alpha, as_printed).errors().mean(),
        **_by_class("y_opt", design.labels[0]),
        **_by_class("y_centred", design.labels[0] - design.mean_label),
        **_by_class("y_printed", as_printed),
        **_by_class("y_naive", np.array([-1, 1])),
        "threshold_opt": design.law.equal_error_threshold(),
        "threshold_naive": 0,
        "least_eigenvalue_printed": np.linalg.eigvalsh(variance_form)[0],
        "best": ndtr(-np.sqrt(bayes_snr(setting)[0])),  # on the mean of both classes' errors
        **larger_label.without_shares(setting, design.alpha, run.config.method.choices),
    }


def trial(run: Run[Config], point: Row, rng: np.random.Generator) -> Row:
    section, setting = run.config.imbalance, point["_setting"]
    share = section.n_unlabeled[1] / sum(section.n_unlabeled)
    shares = [share] if section.class_counts == "known" else None
    sample, problem = gaussian.draw_problem(setting, rng, section.gram, shares)
    row: Row = {}
    for name, method in [("naive", naive), ("opt", paper)]:
        errors = sample.errors(method(problem, [0], run.config.method.choices)[0])
        row |= _errors(f"{name}_emp", errors) | {f"{name}_gap": errors[1] - errors[0]}
    row["gain"] = row["naive_emp_avg"] - row["opt_emp_avg"]
    return row | baselines.beside(row["opt_emp_avg"], run.config.baselines, sample, rng)


def tables(run: Run[Config], rows: list[Row]) -> list[Table]:
    section, rows = run.config.imbalance, at_the_end(rows, "from_labels")
    notes = {"labeled rows": section.n_labeled, "gram": section.gram, "shares": section.shares}
    notes |= larger_label.NOTES
    return [
        Table(ERRORS, columns(rows, "y_", "threshold", "least", keep=False), notes),
        Table(LABELS, columns(rows, "nl", "y_", "threshold", "least"), notes | PRINTED),
    ]


def _theory_of(table: Any, method: str) -> str:
    """In the columns' names: that of the method as it was simulated."""
    is_told = method == "naive" or table.attrs["shares"] == "known"
    return method if is_told else "from_labels"


def plot(run: Run[Config], tables: Frames) -> Plot:
    section, labels = run.config.imbalance, []
    for name, words, style in [
        ("opt", "best", "line"),
        ("from_labels", "no shares", "dotted"),
        ("printed", "as printed", "dashed"),
    ]:
        for j, colour in [(1, INDIGO), (2, OLIVE)]:
            labels.append(
                Series(LABELS, "nl", f"y_{name}_{j}", colour, f"Class {j}, {words}", style)
            )
    labels.append(Series(LABELS, "nl", "threshold_opt", GREY, r"Threshold $\zeta$, best"))
    errors = []
    parts = [("1", "class 1", "dashed"), ("2", "class 2", "dotted"), ("avg", "mean", "line")]
    for name, (colour, method) in [("naive", NAIVE), ("opt", PAPER)]:
        theory = _theory_of(tables[ERRORS], name)
        for marker, (part, words, style) in enumerate(parts):
            y, error, label = f"m_{name}_emp_{part}", f"se_{name}_emp_{part}", f"{method}, {words}"
            errors += [
                Series(ERRORS, "nl", f"m_{theory}_th_{part}", colour, style=style),
                Series(ERRORS, "nl", y, colour, label, "marks", error, marker=marker),
            ]
    errors.append(Series(ERRORS, "nl", "best", *BOUND, "dashed"))
    errors += baselines.curves(run.config.baselines, ERRORS, "nl")
    x = r"Labeled rows of class 1, $n_{\ell 1}$"
    return Plot(
        [
            Panel(x, r"Labels $\tilde{y}$", labels, legend_columns=2),
            Panel(x, "Classification error", errors),
        ],
        f"p = {section.p}, and μ has norm {section.mean_norm:g}; {section.n_labeled} labeled rows, "
        f"and {section.n_unlabeled[0]} + {section.n_unlabeled[1]} unlabeled. Lines: theory. Marks: "
        f"simulation with {section.told}, and one standard error. No shares: Algorithm 1 takes the "
        "classes' shares from the labels. As printed: (14) with the symmetric part of the paper's "
        "B. Naive: labels ±1, threshold 0. The bound is on the mean of both classes' errors."
        + baselines.note(run.config.baselines),
    )


@in_paper("Section VI-B")
def naive_hurts_larger_class(tables: Frames, limits: Limits) -> Finding:
    """Under imbalance, the naive method errs more on the class with more labels."""
    table, larger = imbalanced(tables[ERRORS])
    if table.empty:
        return UNTESTED
    row = table.iloc[0]
    excess, doubt = larger * table.m_naive_gap, limits.standard_errors * table.se_naive_gap
    return Finding(
        f"With {row.nl:g} labels in class 1, it errs {estimate(row, 'naive_emp_1')} on class 1 "
        f"and {estimate(row, 'naive_emp_2')} on class 2",
        f"At each point, that class errs more, by {limits.standard_errors:g} standard errors.",
        excess > doubt,
        against=(excess < -doubt).sum(),
    )


@in_paper("Section VI-B")
def equal_class_errors(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 gives both classes the same error."""
    table = tables[ERRORS]
    gap = table.m_opt_gap.abs()
    row = largest(table, gap)
    return Finding(
        f"Largest gap: {estimate(row, 'opt_gap')}, with {row.nl:g} labels in class 1",
        f"At each point, the two errors are within {limits.simulation:g} of each other.",
        gap <= limits.simulation,
        against=clearly_over(gap, table.se_opt_gap, limits.simulation, limits).sum(),
    )


def above_bound(tables: Frames, limits: Limits) -> Finding:
    """Under imbalance, Algorithm 1 stays close above the Bayes bound."""
    table = tables[ERRORS]
    if imbalanced(table)[0].empty:
        return UNTESTED
    gap = table[f"m_{_theory_of(table, 'opt')}_th_avg"] - table.best
    return Finding(
        f"It is {gap.min():.4f} to {gap.max():.4f} above (theory)",
        f"At each point, the gap is between 0 and {limits.close:g}.",
        list(gap.between(0, limits.close)),
    )


@in_paper("Figure 3")
def lower_mean_error(tables: Frames, limits: Limits) -> Finding:
    """Under imbalance, Algorithm 1 has a lower mean error than the naive method."""
    table = imbalanced(tables[ERRORS])[0]
    table = table.assign(where=[f"{n} labels in class 1" for n in table.nl])
    predicted = table.m_naive_th_avg - table[f"m_{_theory_of(table, 'opt')}_th_avg"]
    is_visible = predicted.abs() > limits.close / 10
    is_test = is_visible | negative(table, "gain", limits)
    finding = gains(table[is_test], "gain", "imbalanced points", limits)
    if is_test.all():
        return finding
    return replace(
        finding,
        rule=f"{finding.rule} Left out, with no clear loss: {(~is_test).sum()} of {len(table)} "
        f"points, where the theory's own gain is under {limits.close / 10:g}.",
    )


@in_paper("Section VI-B")
def threshold_moves(tables: Frames, limits: Limits) -> Finding:
    """Under imbalance, Algorithm 1's threshold moves away from 0."""
    table = imbalanced(tables[LABELS])[0]
    if table.empty:
        return UNTESTED
    ends = (table.iloc[0], table.iloc[-1])
    return Finding(
        ", ".join(f"{r.threshold_opt:.3f} with {r.nl:g} labels in class 1" for r in ends)
        + " (theory)",
        "At each imbalanced point, it is 1e-6 or more from 0.",
        table.threshold_opt.abs() > 1e-6,
    )


def _class_errors(table: Any, statistic: str, kind: str) -> Array:
    """Of shape (method and class, point)."""
    methods = ["naive", _theory_of(table, "opt") if kind == "th" else "opt"]
    names = [f"{statistic}_{method}_{kind}_{j}" for method in methods for j in (1, 2)]
    return table[names].to_numpy().T


def _theory_gaps(table: Any) -> Array:
    return np.abs(_class_errors(table, "m", "emp") - _class_errors(table, "m", "th"))


@in_paper("Figure 3")
def class_errors_fit(tables: Frames, limits: Limits) -> Finding:
    """Given the true class means, the corrected theory predicts each class's error, for Algorithm
    1 and the naive method.
    """
    gaps, errors = _theory_gaps(tables[ERRORS]), _class_errors(tables[ERRORS], "se", "emp")
    return Finding(
        f"Largest gap: {gaps.max():.4f}",
        f"At each point, all four errors are within {limits.simulation:g} of their theory.",
        gaps.max(axis=0) <= limits.simulation,
        against=clearly_over(gaps, errors, limits.simulation, limits).any(axis=0).sum(),
    )


CLAIMS = [
    class_errors_fit,
    lower_mean_error,
    naive_hurts_larger_class,
    equal_class_errors,
    threshold_moves,
    larger_label.rarer_class_larger_label,
    larger_label.larger_label_is_best,
    above_bound,
]


def numbers(tables: Frames) -> Row:
    table, first = tables[ERRORS], tables[ERRORS].iloc[0]
    at = f"with {first.nl:g} labels in class 1"
    return {
        "ImbalanceTheoryGap": by_both(
            _theory_gaps(table).max(), "the largest gap in a class's error, for either method"
        ),
        "ImbalanceOptimalError": by_theory(first.m_opt_th_avg, f"the best labels' error {at}"),
        "ImbalancePrintedError": by_theory(
            first.m_printed_th_avg, f"the error of the labels of (14) as printed, {at}"
        ),
        "ImbalanceNoSharesError": by_theory(
            first.m_from_labels_midway_th, f"the error of the labels without shares, {at}"
        ),
        "ImbalanceSaddles": by_theory(
            int((tables[LABELS].least_eigenvalue_printed < 0).sum()),
            "the number of points at which (14) as printed is a saddle",
        ),
        "ImbalanceFirstClassError": by_simulation(
            first.m_opt_emp_1, f"Algorithm 1's error on class 1, {at}"
        ),
        "ImbalanceSecondClassError": by_simulation(
            first.m_opt_emp_2, f"Algorithm 1's error on class 2, {at}"
        ),
    }
