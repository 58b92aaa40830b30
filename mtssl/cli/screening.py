"""Apply the classifier's repairs to a table's own columns, before they are filled or encoded."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mtssl.classifier.labels import Labels
from mtssl.classifier.repairs.chance import chance_of_ranks, independent_labels
from mtssl.classifier.repairs.far import find_mends
from mtssl.classifier.repairs.giveaways import giveaway
from mtssl.classifier.repairs.report import Advice, named, warn_of_giveaways, warn_of_mends
from mtssl.classifier.repairs.views import Columns
from mtssl.classifier.repairs.witnesses import cross_examined
from mtssl.classifier.screening import screen_columns
from mtssl.methods.rows import Matrix
from mtssl.reader.columns import (
    CATEGORIES,
    FEATURES,
    GAP,
    INDEX,
    NEARLY_EMPTY,
    NUMBERS,
    RANKS,
    Column,
)
from mtssl.reader.options import say
from mtssl.theory.setting import Array

ADVICE = Advice(
    to_keep="To use a column as it is, pass --keep COLUMN, or --keep-all",
    to_drop="If it was filled in from the labels, pass --ignore COLUMN; if not, --keep COLUMN "
    "ends this warning",
)
MATRIX_ADVICE = Advice(
    to_keep="To use all columns as they are, pass --keep-all",
    to_drop="If it was filled in from the labels, take it out of the matrix; if not, --keep-all "
    "ends this warning",
)
LEAK = "filled only where the label is"
FEWEST_SPANNING = 8  # labels; a task with fewer takes the range of all tasks' labels
MOST_CATEGORIES = 50  # of a column that is asked about a leak
RANKS_LEVEL = 0.01  # the chance that a shuffled index is taken for a feature

Doubt = Array | float  # each task's share of rows on which a possible leak may mislead


def labels_of(y: Array, task: Array, groups: Array | None) -> Labels:
    """As much of them as the repairs ask for. An unlabeled row has None in `y`."""
    labeled, given = y.astype(bool), np.full(len(y), -1)
    classes, given[labeled] = np.unique(y[labeled], return_inverse=True)
    tasks, task = np.unique(task, return_inverse=True)
    own = [np.arange(len(classes))] * len(tasks)
    return Labels(given, np.ones(len(y)), task, own, [None] * len(tasks), groups)


def screen_table(
    columns: list[Column], labels: Labels, keep_all: bool
) -> tuple[list[Column], Doubt]:
    """Gap codes become gaps first, since they too can mark the rows without a label."""
    for column in columns:
        if column.is_kept and column.kind not in FEATURES:
            raise ValueError(
                f"--keep: column {column.name!r} cannot be used ({column.kind}): "
                "a feature holds numbers, or words that repeat and differ"
            )
    columns = [_index_or_ranks(column, labels) for column in columns]
    return (columns, 0.0) if keep_all else _without_leaks(_mended(columns, labels), labels)


def has_guessed(columns: list[Column]) -> bool:
    """Whether a column is left out that --keep could bring back."""
    return any(column.kind in (INDEX, NEARLY_EMPTY, LEAK) for column in columns)


def screen_matrix(X: Matrix, labels: Labels, keep_all: bool) -> tuple[Matrix, Doubt]:
    """From a file of arrays, whose columns count from 1."""
    names = range(1, X.shape[1] + 1)
    recoding = screen_columns(X, labels, names, names if keep_all else (), MATRIX_ADVICE)
    return recoding(X), recoding.doubt


def _index_or_ranks(column: Column, labels: Labels) -> Column:
    """Serial numbers in another order are an index, unless they predict the labels.

    So do the serial numbers of references that were numbered first, but not for any other row.
    """
    if column.kind != RANKS:
        return column
    rows = independent_labels(labels)
    chance = chance_of_ranks(column.values[rows], labels.given[rows], labels.task[rows])
    is_ranks = chance < RANKS_LEVEL and _labels_span_most_rows(column.values, labels)
    return column if is_ranks else replace(column, kind=INDEX)


def _labels_span_most_rows(values: Array, labels: Labels) -> bool:
    """Whether most unlabeled rows lie within the range of their own task's labeled rows."""
    labeled, outside = labels.given >= 0, np.zeros(len(values), dtype=bool)
    for t in np.unique(labels.task):
        own = labels.task == t
        known = values[own & labeled if np.sum(own & labeled) >= FEWEST_SPANNING else labeled]
        outside |= own & ((values < known.min()) | (values > known.max()))
    return bool(outside[~labeled].sum() <= np.sum(~labeled) / 2)


def _mended(columns: list[Column], labels: Labels) -> list[Column]:
    at = _open_to_guesses(columns, [NUMBERS])
    if not at:
        return columns
    names = [columns[i].name for i in at]
    numbers = Columns(np.array([columns[i].values for i in at]).T)
    mends, vouched = find_mends(numbers, labels)
    warn_of_mends(mends, names, ADVICE)
    if vouched:
        say(
            f"Far values of {named([names[j] for j in vouched])} are left alone, as their labels "
            "favour a class. If they stand for gaps, empty those cells."
        )
    mended = {at[j]: mend.applied(numbers[j]) for j, mend in mends.items()}
    return [replace(old, values=mended.get(i, old.values)) for i, old in enumerate(columns)]


def _without_leaks(columns: list[Column], labels: Labels) -> tuple[list[Column], Doubt]:
    at = _open_to_guesses(columns, [NUMBERS, CATEGORIES])
    suspects = {i: own for i in at if (own := giveaway(_as_numbers(columns[i]), labels, len(at)))}
    others = [column for i, column in enumerate(columns) if i not in suspects]
    found, doubt = cross_examined(suspects, partial(_encoded_rows, others), labels)
    warn_of_giveaways(found, [column.name for column in columns], ADVICE)
    leaks = {i for i, own in found.items() if own.is_certain}
    return [replace(old, kind=LEAK) if i in leaks else old for i, old in enumerate(columns)], doubt


def _encoded_rows(columns: list[Column], index: Array) -> Array:
    """Some rows as numbers, without gaps."""
    parts = [np.empty((len(index), 0))]
    for column in columns:
        values = column.values
        if column.kind in (NUMBERS, RANKS):
            parts.append(np.nan_to_num(values[index], nan=np.nanmedian(values)))
        elif column.kind == CATEGORIES and len(values.categories) <= MOST_CATEGORIES:
            parts.append(np.eye(len(values.categories))[values.codes[index]])
    return np.column_stack(parts)


def _open_to_guesses(columns: list[Column], kinds: Sequence[str]) -> list[int]:
    return [i for i, column in enumerate(columns) if column.kind in kinds and not column.is_kept]


def _as_numbers(column: Column) -> Array:
    if column.kind == NUMBERS:
        return column.values
    return np.where(column.values == GAP, np.nan, column.values.codes)
