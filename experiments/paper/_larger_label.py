"""The top of Figure 3: the labels of the formulas as printed, and of shares taken from labels."""

from dataclasses import replace
from typing import Any

import numpy as np

from experiments.declare.claims import UNTESTED, Finding, Frames, Limits, in_paper
from experiments.declare.experiment import Row
from experiments.paper import _printed as printed
from mtssl.theory.law import score_law
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import Choices, best_designs, smallest_alpha

ERRORS, LABELS = "class_imbalances.dat", "imbalances_labels.dat"
COUPLING = np.eye(1)
NOTES = {
    "from_labels": "theory of a misspecified variant of ours, which takes the labels' shares",
    "from_labels_midway": "the error of those labels at the alpha of opt and the best threshold",
    "printed_own": "Algorithm 1 on the printed formulas, with the symmetric part of B and the "
    "proof's factor: its own alpha, labels and threshold, and their errors by the corrected law",
}


def as_printed(setting: Setting, choices: Choices) -> Row:
    """Algorithm 1 with nothing of our correction but the way that its errors are measured."""

    def separation(alpha: float) -> float:
        gap, B = printed.symmetric_forms(setting, COUPLING, alpha)
        return float(gap @ np.linalg.solve(B, gap))  # (15) falls as this rises

    alpha = max(choices.grid(smallest_alpha(setting, COUPLING)), key=separation)
    labels = printed.optimal_labels(setting, COUPLING, alpha)
    threshold = printed.moments(setting, COUPLING, alpha, labels, "appendix")[0].mean()
    errors = score_law(setting, COUPLING, alpha, labels).errors(threshold)
    return {
        "y_printed_own_1": labels[0],
        "y_printed_own_2": labels[1],
        "threshold_printed_own": threshold,
        "m_printed_own_th_1": errors[0],
        "m_printed_own_th_2": errors[1],
        "m_printed_own_th_avg": errors.mean(),
    }


def without_shares(truth: Setting, best_alpha: float, choices: Choices) -> Row:
    """With the labels' shares for the rows', it tunes itself on another setting than `truth`."""
    shares = truth.n_labeled / truth.n_labeled.sum()
    believed = replace(truth, n_unlabeled=truth.n_unlabeled.sum() * shares)
    top = max(smallest_alpha(own, COUPLING) for own in (truth, believed))
    (chosen,) = best_designs(believed, COUPLING, choices.grid(top), [0])
    law = score_law(truth, COUPLING, chosen.alpha, chosen.labels)
    errors = law.errors(chosen.law.equal_error_threshold())
    midway = score_law(truth, COUPLING, best_alpha, chosen.labels).errors()
    return {
        "y_from_labels_1": chosen.labels[0, 0],
        "y_from_labels_2": chosen.labels[0, 1],
        "m_from_labels_th_1": errors[0],
        "m_from_labels_th_2": errors[1],
        "m_from_labels_th_avg": errors.mean(),
        "m_from_labels_midway_th": midway.mean(),
    }


def imbalanced(table: Any) -> tuple[Any, Any]:
    """The imbalanced points, and +1 where class 2 has more labels, −1 where class 1 has."""
    larger = np.sign(int(table.attrs["labeled rows"]) - 2 * table.nl)
    return table[larger != 0], larger[larger != 0]


def _pair(row: Any, name: str) -> str:
    return f"({row[f'y_{name}_1']:.2f}, {row[f'y_{name}_2']:.2f})"


@in_paper("Section VI-B")
def rarer_class_larger_label(tables: Frames, limits: Limits) -> Finding:
    """Algorithm 1, on the formulas as printed, gives the rarer class the larger label."""
    table, larger = imbalanced(tables[LABELS])
    if table.empty:
        return UNTESTED
    errors, row = imbalanced(tables[ERRORS])[0], table.iloc[0]
    gap = (errors.m_printed_own_th_1 - errors.m_printed_own_th_2).abs().max()
    n_gains = (errors.m_printed_own_th_avg < errors.m_naive_th_avg).sum()
    return Finding(
        f"With {row.nl:g} labels in class 1: {_pair(row, 'printed_own')}. The classes' errors "
        f"differ by at most {gap:.3f}, and their mean is below the naive method's at {n_gains} of "
        f"{len(table)} points (theory)",
        "At each point, the rarer class's label is larger in size, by 1e-6 or more. The formulas "
        "take the symmetric part of B and the proof's factor, and choose their own α.",
        larger * (table.y_printed_own_1.abs() - table.y_printed_own_2.abs()) > 1e-6,
    )


def larger_label_is_best(tables: Frames, limits: Limits) -> Finding:
    """The labels of the printed formulas, at their own α and threshold, are the best ones."""
    table = imbalanced(tables[ERRORS])[0]
    if table.empty:
        return UNTESTED
    loss = table.m_printed_own_th_avg - table.m_opt_th_avg
    worst = tables[LABELS].loc[loss.idxmax()]
    return Finding(
        f"They err {loss.min():.4f} to {loss.max():.4f} more, most with {worst.nl:g} labels in "
        f"class 1, where the best ones are {_pair(worst, 'opt')} (theory)",
        f"At each point, they lose at most {limits.close:g} against the corrected formulas.",
        loss <= limits.close,
    )
