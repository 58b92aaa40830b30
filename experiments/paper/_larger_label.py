"""The top of Figure 3: the labels that Algorithm 1 fits if it is given no shares of the classes."""

from dataclasses import replace
from typing import Any

import numpy as np

from experiments.declare.claims import UNTESTED, Finding, Frames, Limits, in_paper
from experiments.declare.experiment import Row
from mtssl.theory.law import score_law
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import Choices, best_designs, smallest_alpha

ERRORS, LABELS = "class_imbalances.dat", "imbalances_labels.dat"
COUPLING = np.eye(1)
NOTES = {
    "from_labels": "theory of Algorithm 1 if it takes the classes' shares from the labels",
    "from_labels_midway": "the error of those labels at the alpha of opt and the best threshold",
}


def without_shares(truth: Setting, best_alpha: float, choices: Choices) -> Row:
    """The paper's Algorithm 1 is given none, so it tunes itself on another setting than `truth`."""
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
    """Algorithm 1, given no shares of the classes as in the paper, gives the rarer class the
    larger label.
    """
    table, larger = imbalanced(tables[LABELS])
    if table.empty:
        return UNTESTED

    def favours_rarer(name: str) -> Any:
        return larger * (table[f"y_{name}_1"].abs() - table[f"y_{name}_2"].abs()) > 1e-6

    row = table.iloc[0]
    return Finding(
        f"With {row.nl:g} labels in class 1: {_pair(row, 'from_labels')}. With the shares and the "
        f"printed variance: {_pair(row, 'printed')}, and the rarer class's is the larger at "
        f"{favours_rarer('printed').sum()} of {len(table)} points (theory)",
        "At each point, the rarer class's label is larger in size, by 1e-6 or more.",
        favours_rarer("from_labels"),
    )


def larger_label_is_best(tables: Frames, limits: Limits) -> Finding:
    """The labels that Algorithm 1 fits without the shares are the best ones."""
    table = imbalanced(tables[ERRORS])[0]
    if table.empty:
        return UNTESTED
    loss = table.m_from_labels_midway_th - table.m_opt_th_avg
    worst = tables[LABELS].loc[loss.idxmax()]
    return Finding(
        f"They err {loss.min():.4f} to {loss.max():.4f} more, most with {worst.nl:g} labels in "
        f"class 1, where the best ones are {_pair(worst, 'opt')} (theory)",
        "At each point, with one α and each at its best threshold, they lose at most 1e-6.",
        loss <= 1e-6,
    )
