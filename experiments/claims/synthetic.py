"""Claims on Figures 2 to 5."""

import json
from typing import Any

import numpy as np

from experiments.claims.verdict import UNTESTED, Finding, Frames, Limits, estimate, largest


def theory_fits(tables: Frames, limits: Limits) -> Finding:
    """The predicted error fits simulation (Figure 2)."""
    table, measured, checks = tables["correlation_perf_2"], [], []
    for name, word in [("naive", "naive"), ("opt", "optimal")]:
        gap = (table[f"m_{name}_emp"] - table[f"m_{name}_th"]).abs()
        doubt = largest(table, gap)[f"se_{name}_emp"]
        measured.append(f"{gap.max():.4f} ± {doubt:.4f} ({word})")
        checks += list(gap <= limits.simulation)
    rule = f"Both methods are within {limits.simulation:g} of their theory at each β."
    return Finding("Largest gaps: " + ", ".join(measured), rule, checks)


def ignores_sign(tables: Frames, limits: Limits) -> Finding:
    """The optimal method ignores the sign of β."""
    table = tables["correlation_perf_2"]
    pairs = table[table.beta > 0].merge(table.assign(beta=-table.beta), on="beta")
    if pairs.empty:
        return UNTESTED
    gap = (pairs.m_opt_emp_x - pairs.m_opt_emp_y).abs()
    return Finding(
        f"Largest simulated gap between β and −β: {gap.max():.4f}, "
        f"where each error is ± {largest(pairs, gap).se_opt_emp_x:.4f}",
        f"Each gap is below {limits.close:g}.",
        list(gap <= limits.close),
    )


def naive_below_chance(tables: Frames, limits: Limits) -> Finding:
    """With an inverted source, the naive method is worse than chance."""
    row = tables["correlation_perf_2"].iloc[0]
    if row.beta >= 0:
        return UNTESTED
    return Finding(
        f"Error {estimate(row, 'naive_emp')} at β = {row.beta:g}",
        f"At the lowest β, the error exceeds 1/2 by {limits.standard_errors:g} standard errors.",
        [row.m_naive_emp - 0.5 > limits.standard_errors * row.se_naive_emp],
    )


def source_labels_fade(tables: Frames, limits: Limits) -> Finding:
    """The source's labels fade near β = 0."""
    table = tables["correlation_labels_2"]
    ratio = np.hypot(table.y_opt_2_1, table.y_opt_2_2) / np.hypot(table.y_opt_1_1, table.y_opt_1_2)
    ratio = ratio if table.attrs["target"] == "task 1" else 1 / ratio
    near, far = table.beta.abs().idxmin(), table.beta.abs().idxmax()
    if abs(table.beta[near]) == abs(table.beta[far]):
        return UNTESTED
    return Finding(
        f"Source over target labels: {ratio[near]:.3f} at β = {table.beta[near]:g}, "
        f"{ratio[far]:.3f} at β = {table.beta[far]:g} (theory)",
        f"Nearest to β = 0, the ratio is below {limits.faded:g} of its value farthest from 0.",
        [ratio[near] < limits.faded * ratio[far]],
    )


def near_bound(tables: Frames, limits: Limits) -> Finding:
    """The optimal method is very close to the Bayes bound."""
    table = tables["correlation_perf_2"]
    gap = table.m_opt_th - table.best
    return Finding(
        "; ".join(
            f"gap {gap[i]:.3f} at β = {table.beta[i]:g} (simulated "
            f"{table.m_opt_emp[i] - table.best[i]:.3f} ± {table.se_opt_emp[i]:.3f})"
            for i in (gap.idxmin(), gap.idxmax())
        ),
        f"At each β, the theory is within {limits.close:g} of the bound.",
        list(gap <= limits.close),
    )


def _imbalanced(table: Any) -> tuple[Any, Any]:
    """The imbalanced points, and +1 where class 2 has more labels, −1 where class 1 has."""
    larger = np.sign(int(table.attrs["labeled rows"]) - 2 * table.nl)
    return table[larger != 0], larger[larger != 0]


def naive_hurts_larger_class(tables: Frames, limits: Limits) -> Finding:
    """Under imbalance, the naive method hurts the larger class."""
    table, larger = _imbalanced(tables["class_imbalances"])
    if table.empty:
        return UNTESTED
    row = table.iloc[0]
    return Finding(
        f"With {row.nl:g} labels in class 1, it errs {estimate(row, 'naive_emp_1')} on class 1 "
        f"and {estimate(row, 'naive_emp_2')} on class 2",
        f"At each point, that class errs more, by {limits.standard_errors:g} standard errors.",
        list(larger * table.m_naive_gap > limits.standard_errors * table.se_naive_gap),
    )


def equal_class_errors(tables: Frames, limits: Limits) -> Finding:
    """The optimal method gives both classes the same error."""
    table = tables["class_imbalances"]
    gap = table.m_opt_gap.abs()
    row = largest(table, gap)
    return Finding(
        f"Largest gap: {estimate(row, 'opt_gap')}, with {row.nl:g} labels in class 1",
        f"Each gap is below {limits.standard_errors:g} standard errors, or {limits.simulation:g}.",
        list(gap <= np.maximum(limits.standard_errors * table.se_opt_gap, limits.simulation)),
    )


def rarer_class_larger_label(tables: Frames, limits: Limits) -> Finding:
    """The rarer class gets the larger label."""
    table, larger = _imbalanced(tables["imbalances_labels"])
    if table.empty:
        return UNTESTED
    row, errors = table.iloc[0], _imbalanced(tables["class_imbalances"])[0].iloc[0]
    return Finding(
        f"With {row.nl:g} labels in class 1: ({row.y_opt_1:.3f}, {row.y_opt_2:.3f}), error "
        f"{errors.m_opt_th_avg:.3f}; less their mean ({row.y_centred_1:.3f}, {row.y_centred_2:.3f})"
        f"; as printed ({row.y_printed_1:.3f}, {row.y_printed_2:.3f}), error "
        f"{errors.m_printed_th_avg:.3f} (theory)",
        "At each point, the rarer class's optimal label is larger in size, by 1e-6 or more.",
        list(larger * (table.y_opt_1.abs() - table.y_opt_2.abs()) > 1e-6),
    )


def linear_in_reliable(tables: Frames, limits: Limits) -> Finding:
    """n_i is a linear function of n_r (Figure 4)."""
    table = tables["nb_donnees_sup"]
    fits = {
        r: table[f"nl{k}"].corr(table[f"ni{k}"]) ** 2
        for k, r in enumerate(json.loads(table.attrs["reliabilities"]), start=1)
    }
    return Finding(
        ", ".join(f"R² = {fit:.4f} at r = {r:g}" for r, fit in fits.items()) + " (theory)",
        f"For each r, a straight line has R² of {limits.linearity:g} or more.",
        [fit >= limits.linearity for fit in fits.values()],
    )


def _monotone(table: Any, x: str, symbol: str, sign: int) -> Finding:
    if len(table) < 2:
        return UNTESTED
    curves = table.filter(like="ratio_")
    spans = ", ".join(f"{c.iloc[0]:.3f} to {c.iloc[-1]:.3f}" for _, c in curves.items())
    return Finding(
        f"From {symbol} = {table[x].iloc[0]:g} to {table[x].iloc[-1]:g}, n_r/n_i goes {spans} "
        "(theory)",
        f"Each curve {'rises' if sign > 0 else 'falls'} at every step of {symbol}.",
        list((sign * curves.diff().iloc[1:] > 0).all()),
    )


def harder_tasks(tables: Frames, limits: Limits) -> Finding:
    """Imprecise labels are worth less on harder tasks (Figure 5)."""
    return _monotone(tables["ratio_diff"], "diff", "D", -1)


def higher_reliability(tables: Frames, limits: Limits) -> Finding:
    """Imprecise labels are worth more as their reliability r rises."""
    return _monotone(tables["ratio_conf"], "conf", "r", 1)


def equivalence_simulated(tables: Frames, limits: Limits) -> Finding:
    """In simulation, n_i imprecise labels give the error of n_r reliable ones."""
    table = tables["ratio_check"]
    off = np.maximum((table.m_reliable - table.m_th).abs(), (table.m_imprecise - table.m_th).abs())
    return Finding(
        f"Largest gap between the two: {estimate(largest(table, table.m_gap.abs()), 'gap')}; "
        f"largest gap to theory: {off.max():.3f}",
        f"They are within {limits.close:g} of each other and {limits.simulation:g} of theory.",
        list((table.m_gap.abs() <= limits.close) & (off <= limits.simulation)),
    )


CLAIMS = [
    theory_fits,
    ignores_sign,
    naive_below_chance,
    source_labels_fade,
    near_bound,
    naive_hurts_larger_class,
    equal_class_errors,
    rarer_class_larger_label,
    linear_in_reliable,
    harder_tasks,
    higher_reliability,
    equivalence_simulated,
]
