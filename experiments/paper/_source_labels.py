"""The top of Figure 2: the source's optimal labels, and how hard it pulls on the target."""

from typing import Any

import numpy as np

from experiments.declare.claims import (
    UNTESTED,
    Finding,
    Frames,
    Limits,
    in_paper,
    largest,
    untested,
)
from mtssl.theory.fixed_point import admissible_equivalent
from mtssl.theory.setting import Array, Setting

LABELS = "correlation_labels_2.dat"
NEAR_ZERO = 0.1  # of β
PULL_NOTES = {
    "pull": "the weight of the source's mean difference in the target's w, over the target's own",
    "pull_unlabeled": "the same if the source's labels were 0",
}


def pull(setting: Setting, coupling: Array, alpha: float, labels: Array, target: int) -> float:
    """For two tasks. The mean of w^t is sum_t' 𝒜[t,t'] γ^t' Δ^t' (docs/theory.md)."""
    state = admissible_equivalent(setting, coupling, np.array([alpha]))
    weight, contrast = state.signal_weight[0], (setting.label_contrast * labels).sum(axis=1)
    gamma = weight * np.linalg.solve(np.eye(2) - state.signal[0] * weight, contrast)
    shares = state.coupling[0, target] * gamma
    return float(shares[1 - target] / shares[target])


def follows_beta(table: Any) -> Any:
    """Whether the two tasks' labels run the same way just when β is positive."""
    agreement = (table.y_opt_1_2 - table.y_opt_1_1) * (table.y_opt_2_2 - table.y_opt_2_1)
    return agreement * table.beta > 0


@in_paper("Section VI-A")
def source_labels_flip(tables: Frames, limits: Limits) -> Finding:
    """The source's optimal labels are inverted just when β is negative."""
    table = tables[LABELS].query("beta != 0")
    if not (table.beta < 0).any():
        return UNTESTED
    source = 2 if table.attrs["target"] == "task 1" else 1
    return Finding(
        "; ".join(
            f"({row[f'y_opt_{source}_1']:.3f}, {row[f'y_opt_{source}_2']:.3f}) at β = {row.beta:g}"
            for row in (table.iloc[0], table.iloc[-1])
        )
        + " (theory)",
        "At each β but 0, the two tasks' labels run the same way just when β is positive.",
        follows_beta(table),
    )


def source_pull_flips(tables: Frames, limits: Limits) -> Finding:
    """The source's direction enters the target's classifier with the sign of β."""
    table = tables[LABELS].query("beta != 0")
    if table.empty:
        return UNTESTED
    excess = table.pull_unlabeled.abs() - table.pull.abs()
    row = largest(table, excess)
    return Finding(
        f"Without its labels, the source would pull harder at {(excess > 0).sum()} of "
        f"{len(table)} values of β. At β = {row.beta:g} its weight is {row.pull:.3f} of the "
        f"target's, and would be {row.pull_unlabeled:.3f} (theory)",
        "At each β but 0, that weight has the sign of β.",
        table.pull * table.beta > 0,
    )


@in_paper("Section VI-A")
def source_labels_fade(tables: Frames, limits: Limits) -> Finding:
    """The source's optimal labels fade near β = 0."""
    table = tables[LABELS]
    ratio = np.hypot(table.y_opt_2_1, table.y_opt_2_2) / np.hypot(table.y_opt_1_1, table.y_opt_1_2)
    ratio = ratio if table.attrs["target"] == "task 1" else 1 / ratio
    near, far = table.beta.abs().idxmin(), table.beta.abs().idxmax()
    if abs(table.beta[near]) > NEAR_ZERO:
        return untested(f"No β of the sweep is within {NEAR_ZERO:g} of 0.")
    return Finding(
        f"Source over target labels: {ratio[near]:.3f} at β = {table.beta[near]:g}, "
        f"{ratio[far]:.3f} at β = {table.beta[far]:g} (theory)",
        f"Nearest to β = 0, that ratio is below {limits.faded:g}.",
        [ratio[near] < limits.faded],
    )
