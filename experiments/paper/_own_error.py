"""What Algorithm 1 predicts of its own error, from its data alone. There are two predictions."""

from typing import Any

import numpy as np

from experiments.declare.claims import Finding, Limits, clearly_over, estimate, largest
from experiments.declare.experiment import Row
from mtssl.methods.rules import Rule

ESTIMATE_NOTES = {
    "estimate": "the error by the raw law of the G that Algorithm 1 tuned on, as in the paper",
    "corrected": "the error by that law as the scores correct it, which a fitted model reports",
}


def own_predictions(rule: Rule, prefix: str = "") -> Row:
    assert rule.design is not None
    return {
        f"{prefix}estimate": rule.design.law.errors().mean(),
        f"{prefix}corrected": rule.law.errors(rule.threshold).mean(),
    }


def predicted_well(table: Any, prediction: str, error: str, limits: Limits) -> Finding:
    """Both are names of measurements. The column `where` names the rows in words."""
    gap = (table[f"m_{prediction}"] - table[f"m_{error}"]).abs()
    row, doubt = largest(table, gap), np.hypot(table[f"se_{prediction}"], table[f"se_{error}"])
    return Finding(
        f"At worst it predicts {estimate(row, prediction)} and errs {estimate(row, error)}, "
        f"at {row['where']}. One trial's prediction varies by up to "
        f"{table[f's_{prediction}'].max():.3f} (standard deviation)",
        f"At each point, the mean prediction is within {limits.simulation:g} of the mean error.",
        gap <= limits.simulation,
        against=clearly_over(gap, doubt, limits.simulation, limits).sum(),
    )
