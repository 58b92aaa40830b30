"""The claims on the errors and the threshold of Figure 3."""

from dataclasses import replace
from typing import Any

import numpy as np

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    clearly_over,
    estimate,
    gains,
    in_paper,
    largest,
    needs_trials,
    negative,
)
from experiments.paper._larger_label import ERRORS, LABELS, imbalanced
from mtssl.theory.setting import Array


def theory_of(table: Any, method: str) -> str:
    """In the columns' names: that of the method as it was simulated."""
    is_misled = method == "opt" and table.attrs["shares"] == "from_labels"
    return "from_labels" if is_misled else method


@in_paper("Section VI-B")
@needs_trials(ERRORS)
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
@needs_trials(ERRORS)
def equal_class_errors(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 gives both classes the same error."""
    table = tables[ERRORS]
    if imbalanced(table)[0].empty:
        return UNTESTED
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
    gap = table[f"m_{theory_of(table, 'opt')}_th_avg"] - table.best
    return Finding(
        f"It is {gap.min():.4f} to {gap.max():.4f} above (theory)",
        f"At each point, the gap is between 0 and {limits.close:g}.",
        list(gap.between(0, limits.close)),
    )


@in_paper("Figure 3")
@needs_trials(ERRORS)
def lower_mean_error(tables: Frames, limits: Limits) -> Finding:
    """Under imbalance, Algorithm 1 has a lower mean error than the naive method."""
    table = imbalanced(tables[ERRORS])[0]
    table = table.assign(where=[f"{n} labels in class 1" for n in table.nl])
    predicted = table.m_naive_th_avg - table[f"m_{theory_of(table, 'opt')}_th_avg"]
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
    methods = ["naive", theory_of(table, "opt") if kind == "th" else "opt"]
    names = [f"{statistic}_{method}_{kind}_{j}" for method in methods for j in (1, 2)]
    return table[names].to_numpy().T


def theory_gaps(table: Any) -> Array:
    return np.abs(_class_errors(table, "m", "emp") - _class_errors(table, "m", "th"))


@in_paper("Figure 3")
@needs_trials(ERRORS)
def class_errors_fit(tables: Frames, limits: Limits) -> Finding:
    """Given the true class means, the corrected theory predicts each class's error, for Algorithm
    1 and the naive method.
    """
    gaps, errors = theory_gaps(tables[ERRORS]), _class_errors(tables[ERRORS], "se", "emp")
    return Finding(
        f"Largest gap: {gaps.max():.4f}",
        f"At each point, all four errors are within {limits.simulation:g} of their theory.",
        gaps.max(axis=0) <= limits.simulation,
        against=clearly_over(gaps, errors, limits.simulation, limits).any(axis=0).sum(),
    )
