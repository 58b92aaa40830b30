"""Claims on Figures 7 to 9."""

from typing import Any

from experiments.claims.verdict import UNTESTED, Finding, Frames, Limits, estimate, positive


def negative_transfer(tables: Frames, limits: Limits) -> Finding:
    """Naive labels suffer from an inverted source, and optimal ones do not (Figure 7)."""
    first, last = tables["real_naive"].iloc[0], tables["real_naive"].iloc[-1]
    doubt = limits.standard_errors * (first.se_opt_emp**2 + last.se_opt_emp**2) ** 0.5
    return Finding(
        f"With {last.nl:g} source labels: naive {estimate(last, 'naive_emp')}, optimal "
        f"{estimate(last, 'opt_emp')}; optimal with {first.nl:g}: {estimate(first, 'opt_emp')}",
        f"By {limits.standard_errors:g} standard errors, with the largest source: naive is worse "
        "than chance; optimal beats it, and is no worse than with the smallest source.",
        [
            last.m_naive_emp - 0.5 > limits.standard_errors * last.se_naive_emp,
            positive(last, "gain", limits) and last.m_opt_emp - first.m_opt_emp <= doubt,
        ],
    )


def _gain(table: Any, x: str, unit: str, limits: Limits) -> Finding:
    table = table[table[x] > 0]
    if table.empty:
        return UNTESTED
    gains = positive(table, "gain", limits)
    ends = [f"{estimate(row, 'gain')} with {row[x]:g}" for row in (table.iloc[0], table.iloc[-1])]
    return Finding(
        f"The error falls by {ends[0]} {unit} and by {ends[1]}; "
        f"a clear gain at {gains.sum()} of {len(table)} sizes",
        f"At each size, the gain exceeds {limits.standard_errors:g} standard errors.",
        list(gains),
    )


def multi_task(tables: Frames, limits: Limits) -> Finding:
    """Two tasks do better than one (Figure 8)."""
    return _gain(tables["real_multi_task"], "nl", "target labels", limits)


def semi_supervised(tables: Frames, limits: Limits) -> Finding:
    """Unlabeled rows lower the error (Figure 9)."""
    return _gain(tables["real_semi_sup"], "nu", "unlabeled rows", limits)


def _survey(table: Any) -> Finding:
    if table.empty:
        return UNTESTED
    gain = table.m_gain
    return Finding(
        f"A gain on {(gain > 0).sum()} of {len(table)}: from {gain.min():.3f} to {gain.max():.3f}, "
        f"median {gain.median():.3f}, with a median standard error of {table.se_gain.median():.3f}",
        "Each mean gain is above 0.",
        list(gain > 0),
    )


def multi_task_on_all_pairs(tables: Frames, limits: Limits) -> Finding:
    """The multi-task gain extends to every pair of related tasks (our survey)."""
    return _survey(tables["real_pairs_multi_task"])


def semi_supervised_on_all_pairs(tables: Frames, limits: Limits) -> Finding:
    """The semi-supervised gain extends to every pair of classes (our survey)."""
    return _survey(tables["real_pairs_semi_sup"])


CLAIMS = [
    negative_transfer,
    multi_task,
    semi_supervised,
    multi_task_on_all_pairs,
    semi_supervised_on_all_pairs,
]
