"""The claims on the errors of Figure 2."""

from typing import Any

import numpy as np

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    clearly_over,
    estimate,
    in_paper,
    in_simulation,
    is_simulated,
    largest,
    needs_trials,
    span,
    untested,
)
from experiments.paper._own_error import predicted_well

ERRORS = "correlation_perf_2.dat"


@in_paper("Section VI-A")
@needs_trials(ERRORS)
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
@needs_trials(ERRORS)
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
@needs_trials(ERRORS)
def naive_below_chance(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, the naive method is worse than chance."""
    row = tables[ERRORS].iloc[0]
    if row.beta > -1:
        return untested("The paper says this of β = −1, which the sweep lacks.")
    return Finding(
        f"Error {estimate(row, 'naive_emp')} at β = {row.beta:g}",
        f"At β = −1, the error exceeds 1/2 by {limits.standard_errors:g} standard errors.",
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
            f"gap {gap[i]:.3f} at β = {table.beta[i]:g}{in_simulation(table.loc[i], 'opt_gap_emp')}"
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
        f"With the source it errs more {where}; at worst {worst[f'm_{method}_th']:.3f}"
        f"{in_simulation(worst, f'{method}_emp')}, at β = {worst.beta:g}"
    )


@in_paper("Figure 2")
def avoids_negative_transfer(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 avoids negative transfer: with the source it errs no more than the target
    alone.
    """
    table = tables[ERRORS]
    is_harmed, measured = _harm(table, "opt", "m_alone_th")
    if not (is_harmed | _harm(table, "naive", "m_alone_naive_th")[0]).any():
        return untested("No source of this sweep does harm, even to the naive method.")
    if is_simulated(table):
        measured += f". Simulated on the target alone: {estimate(table.iloc[0], 'alone_emp')}"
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
@needs_trials(ERRORS)
def predicts_own_error(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1 predicts its own mean error from its data, by the raw law of the estimated G."""
    return _predicted_from_data(tables[ERRORS], "opt_estimate", limits)


@needs_trials(ERRORS)
def corrects_own_error(tables: Frames, limits: Limits) -> Finding:
    """The fitted model's estimate, which is that law as we correct it by the scores, predicts
    Algorithm 1's mean error.
    """
    return _predicted_from_data(tables[ERRORS], "opt_corrected", limits)
