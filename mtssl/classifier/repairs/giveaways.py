"""Columns that may give the label away, such as a diagnosis code that only labeled rows have.

Hidden labels are predicted perfectly from such a column, and unlabeled rows not at all.
"""

from dataclasses import dataclass

import numpy as np

from mtssl.classifier.labels import Labels, some
from mtssl.classifier.repairs.chance import (
    chance_of_class_preference,
    chance_of_so_few,
    independent_labels,
)
from mtssl.classifier.repairs.views import GLANCE, LOOK, Columns
from mtssl.theory.setting import Array

FEWEST_UNLABELED = 5  # fewer rows can all be blank by accident
# How many times as often labeled rows must differ from the unlabeled rows' usual value. A gap
# needs less, since a sound feature too can be rare among rows that are mostly of one class.
FROM_A_GAP, FROM_A_VALUE = 4, 10
LEVEL = 1e-3  # the chance that any column of a table is suspected, if the labels fall at random
RARE = 1 / 3  # of a class's labels
SEGMENT_LEVEL = 0.02  # the chance that labels at random seem to favour a class in a segment
OCCURS = 0.05  # the least share of that class among the labels outside the segment


@dataclass(frozen=True, eq=False)
class Giveaway:
    """Nearly all unlabeled rows of a column hold one value, and many labeled rows do not."""

    # If not, it can as well mark a segment, or a rare class that was labeled on purpose.
    is_certain: bool
    differs: Array  # which rows do not hold that value


def giveaway(values: Array, labels: Labels, n_columns: int) -> Giveaway | None:
    """For one of `n_columns`, whose values are numbers or the codes of categories, or NaN."""
    labeled = labels.given >= 0
    if np.count_nonzero(~labeled) < FEWEST_UNLABELED:
        return None
    distinct, counts = np.unique(values[~labeled], return_counts=True)
    usual = float(distinct[counts.argmax()])
    differs = ~np.isnan(values) if np.isnan(usual) else values != usual

    # A task whose rows are all labeled has nothing to compare them with.
    compared = labeled & np.isin(labels.task, labels.task[~labeled])
    ratio = FROM_A_GAP if np.isnan(usual) else FROM_A_VALUE
    if not compared.any() or ratio * differs[~labeled].mean() > differs[compared].mean():
        return None
    if chance_of_so_few(differs, ~labeled, labels.task) > LEVEL / n_columns:
        return None

    asked = independent_labels(labels)
    asked = asked[compared[asked]]
    if _is_segment(values[asked], ~differs[asked], labels.given[asked], labels.task[asked]):
        return Giveaway(False, differs)

    # If every class rarely has the usual value, no mixture of the classes explains the others.
    given = labels.given[compared]
    is_rare = np.bincount(given, ~differs[compared]) <= RARE * np.bincount(given)
    return Giveaway(bool(is_rare.all() or not differs[~labeled].any()), differs)


def _is_segment(values: Array, inside: Array, given: Array, task: Array) -> bool:
    """Whether the unlabeled rows' value is a real one, as 0 orders is for new customers.

    The labeled rows `inside` share it. They then favour a class that also occurs outside. A
    stand-in for "not filled in" either favours no class, or is just one more code for a class.
    """
    if inside.all() or chance_of_class_preference(inside, given, task) >= SEGMENT_LEVEL:
        return False
    members = given[:, None] == np.unique(given)
    within, outside = members[inside].mean(axis=0), members[~inside].mean(axis=0)
    if outside[np.argmax(within - outside)] < OCCURS:
        return False
    # A code of the label that was filled in more often for one class passes both tests. But it has
    # just one value for each class.
    codes = np.unique(values[~inside], return_inverse=True)[1]
    n_pairs = np.unique([codes, given[~inside]], axis=1).shape[1]
    return not n_pairs == codes.max() + 1 == np.count_nonzero(outside) > 1


def worth_testing(columns: Columns, labels: Labels) -> list[int]:
    """A generous choice of the columns that could be give-aways, from a sample of the rows."""
    labeled = labels.given >= 0
    if np.count_nonzero(~labeled) < FEWEST_UNLABELED:
        return []
    glance = columns.rows(some(GLANCE, ~labeled, 0 * labels.task))
    usual = np.sort(glance, axis=0)[len(glance) // 2]
    found = np.flatnonzero((glance == usual).mean(axis=0) > 0.5)
    if not found.size:
        return []
    compared = labeled & np.isin(labels.task, labels.task[~labeled])
    among_labels, among_others = (
        columns.rows(some(LOOK, rows, 0 * labels.task))[:, found] != usual[found]
        for rows in (compared, ~labeled)
    )
    expected = among_others.mean(axis=0) * len(among_labels)
    return found[among_labels.sum(axis=0) > 1 + FROM_A_GAP / 2 * expected].tolist()
