"""Figure 3 by the formulas as printed, and with the classes' shares taken from the labels."""

from dataclasses import replace
from typing import Any

import numpy as np

from experiments.declare.claims import UNTESTED, Finding, Frames, Limits, in_paper, rounded_up
from experiments.paper import _printed as printed
from mtssl.theory.law import Design, fixed_designs, score_law
from mtssl.theory.setting import Array, Setting
from mtssl.theory.tuning import Choices, best_designs, smallest_alpha

ERRORS, LABELS = "class_imbalances.dat", "imbalances_labels.dat"
COUPLING = np.eye(1)
NOTES = {
    "printed_own": "Algorithm 1 on the printed formulas, with the symmetric part of B and the "
    "proof's factor: its own alpha, labels and threshold, and their errors by the corrected law",
    "unsymmetric": "the same with B itself, which (14) inverts; simulated at the first point",
}


def printed_design(setting: Setting, choices: Choices, symmetric: bool) -> tuple[Design, float]:
    """What Algorithm 1 chooses by the printed formulas, and its threshold. The law is corrected."""

    def separation(alpha: float) -> float:
        gap, B = printed.gap_and_B(setting, COUPLING, alpha, symmetric)
        return float(gap @ np.linalg.solve(B, gap))  # (15) falls as this rises

    alpha = max(choices.grid(smallest_alpha(setting, COUPLING)), key=separation)
    labels = printed.optimal_labels(setting, COUPLING, alpha, symmetric)
    threshold = printed.moments(setting, COUPLING, alpha, labels, "appendix")[0].mean()
    return fixed_designs(setting, COUPLING, alpha, labels[None], [0])[0], threshold


def without_shares(truth: Setting, choices: Choices) -> Array:
    """Each class's error, if Algorithm 1 takes the labels' shares for the rows'."""
    shares = truth.n_labeled / truth.n_labeled.sum()
    believed = replace(truth, n_unlabeled=truth.n_unlabeled.sum() * shares)
    top = max(smallest_alpha(own, COUPLING) for own in (truth, believed))
    (chosen,) = best_designs(believed, COUPLING, choices.grid(top), [0])
    law = score_law(truth, COUPLING, chosen.alpha, chosen.labels)
    return law.errors(chosen.law.equal_error_threshold())


def imbalanced(table: Any) -> tuple[Any, Any]:
    """The imbalanced points, and +1 where class 2 has more labels, −1 where class 1 has."""
    larger = np.sign(int(table.attrs["labeled rows"]) - 2 * table.nl)
    return table[larger != 0], larger[larger != 0]


def _pair(row: Any, name: str) -> str:
    return f"({row[f'y_{name}_1']:.2f}, {row[f'y_{name}_2']:.2f})"


def _rarer_is_larger(tables: Frames, name: str) -> Any:
    table, larger = imbalanced(tables[LABELS])
    return larger * (table[f"y_{name}_1"].abs() - table[f"y_{name}_2"].abs()) > 1e-6


@in_paper("Section VI-B")
def rarer_class_larger_label(tables: Frames, limits: Limits) -> Finding:
    """The printed formulas give the rarer class the larger label."""
    table = imbalanced(tables[ERRORS])[0]
    if table.empty:
        return UNTESTED
    row, labels = table.iloc[0], imbalanced(tables[LABELS])[0].iloc[0]
    gap = (table.m_printed_own_th_1 - table.m_printed_own_th_2).abs().max()
    n_gains = (table.m_printed_own_th_avg < table.m_naive_th_avg).sum()
    return Finding(
        f"With {row.nl:g} labels in class 1, they give {_pair(labels, 'printed_own')}, which err "
        f"{row.m_printed_own_th_avg:.3f} against the naive method's {row.m_naive_th_avg:.3f}. They "
        f"beat it at {n_gains} of {len(table)} points, and the classes' errors differ by at most "
        f"{rounded_up(gap):.3f}. With B itself, they give {_pair(labels, 'unsymmetric')}, which "
        f"err {row.m_unsymmetric_th_avg:.3f} (theory)",
        "At each point, the rarer class's label is larger in size, by 1e-6 or more. The formulas "
        "take the symmetric part of B and the proof's factor, and choose their own α.",
        _rarer_is_larger(tables, "printed_own"),
    )


@in_paper("Section VI-B")
def larger_label_is_best(tables: Frames, limits: Limits) -> Finding:
    """The best labels are larger for the rarer class."""
    table, labels = imbalanced(tables[ERRORS])[0], tables[LABELS]
    if table.empty:
        return UNTESTED
    row = table.iloc[0]
    n_equal = ((labels.y_opt_1.abs() - labels.y_opt_2.abs()).abs() <= 1e-6).sum()
    return Finding(
        f"They are equal in size at {n_equal} of {len(labels)} points. With {row.nl:g} labels in "
        f"class 1, they are {_pair(labels.loc[row.name], 'opt')} and err {row.m_opt_th_avg:.3f}, "
        f"against {row.m_printed_own_th_avg:.3f} for the printed formulas' labels (theory)",
        "At each imbalanced point, the corrected formulas give the rarer class a label that is "
        "larger in size, by 1e-6 or more.",
        _rarer_is_larger(tables, "opt"),
    )
