"""Read and check the columns that have a role: tasks, groups, labels and reliabilities."""

import warnings
from collections import Counter

import numpy as np
import pandas as pd

from mtssl.reader.cells import FRACTION, NUMBER, equal_to, is_missing, matching, name_of
from mtssl.reader.options import listed
from mtssl.reader.table import Table
from mtssl.theory.setting import Array

MAX_TASKS = 100
MAX_CLASSES = 200
MAX_GRADES = 20  # classes that are numbers, but not all whole
MAX_CLASSES_IN_PAIRS = 30  # the other methods go one against one, which then needs 435 fits


def read_tasks(table: Table, column: int | None) -> Array:
    if column is None:
        return np.full(len(table.row_numbers), "all rows")
    names = table.texts(column)
    if "" in names:
        row = names.index("")
        raise ValueError(
            f"{table.where(row, column)}: the task is missing ({names.count('')} in all); "
            f"give each row a task, or leave out --task{table.if_no_sample(row)}"
        )
    if len(set(names)) > MAX_TASKS:
        raise ValueError(
            f"column {table.names[column]!r} has {len(set(names))} tasks; the limit is {MAX_TASKS}"
        )
    for name in sorted(filter(is_missing, set(names))):
        where = table.where(names.index(name), column)
        warnings.warn(f"{where}: {name!r} is read as a task's name, not as a gap", stacklevel=2)
    return np.array(names)


def read_groups(table: Table, column: int | None) -> Array | None:
    """A number for each row's group. A row with a gap is a group of its own."""
    if column is None:
        return None
    groups, names = pd.factorize(np.array(table.texts(column), dtype=object))
    alone = np.array([is_missing(name) for name in names])[groups]
    if alone.any():
        warnings.warn(
            f"{table.where(int(alone.argmax()), column)}: the group is missing "
            f"({alone.sum()} in all); each such row counts as a group of its own",
            stacklevel=2,
        )
        groups[alone] = len(names) + np.arange(alone.sum())
    return groups


def read_labels(table: Table, column: int, marker: str | None) -> Array:
    """Each row's class, or None."""
    cells, name = table.texts(column), f"column {table.names[column]!r}"
    if marker is None:
        markers = _gap_marks(table, column, Counter(cells))
    else:
        markers = [name_of(marker.strip())]
        if markers[0] and markers[0] not in cells:
            warnings.warn(f"--unlabeled: no label is {markers[0]!r}", stacklevel=2)
    texts = [None if text in ("", *markers) else text for text in cells]
    counts = Counter(filter(None, texts))
    if not counts:
        raise ValueError(f"{name} is empty: some rows need a label")
    if _is_id_or_measurement(counts, len(texts)):
        raise ValueError(
            f"{name} looks like an id or a measurement, not classes: "
            f"it has {len(counts)} different values ({listed(list(counts), 4)})"
        )
    if "-1" in counts and len(counts) > 2 and None not in texts and marker is None:
        warnings.warn(
            "-1 is read as a class; if it means no label, pass --unlabeled=-1", stacklevel=2
        )
    return np.array(texts, dtype=object)


def _gap_marks(table: Table, column: int, counts: Counter[str]) -> list[str]:
    """The labels such as NA that mean no label. NA can also be North America."""
    marks = [text for text in counts if text and is_missing(text)]
    for mark in marks:
        if not _means_no_label(mark, table, column, counts):
            raise ValueError(
                f"{table.where(table.texts(column).index(mark), column)}: {mark!r} could be a "
                f"class or no label. Pass --unlabeled '{mark}', or --unlabeled '' if it is a class"
            )
        warnings.warn(
            f"the label {mark!r} is read as no label, in {counts[mark]} of the rows; "
            "pass --unlabeled '' if it is a class",
            stacklevel=3,
        )
    return marks


def _means_no_label(mark: str, table: Table, column: int, counts: Counter[str]) -> bool:
    if mark.startswith("#") or (mark == "NA" and table.written_by_r):
        return True
    if all(is_missing(text) or NUMBER.fullmatch(text) for text in counts):
        return True
    for i, cells in enumerate(table.columns):
        if i != column and equal_to(cells, mark).any() and matching(cells, NUMBER).any():
            return True  # a column of numbers marks its gaps so
    if mark == "None" or counts[mark] <= counts.total() / 2:
        return False
    return not any(equal_to(cells, "").any() for cells in table.columns)


def _is_id_or_measurement(counts: Counter[str], n_rows: int) -> bool:
    if len(counts) <= 2:
        return False
    if len(counts) > n_rows / 2 or len(counts) > max(10, 0.8 * counts.total()):
        return True
    if not all(map(NUMBER.fullmatch, counts)):
        return False
    singles = list(counts.values()).count(1)
    if any(map(FRACTION.fullmatch, counts)):  # as stars and grades are, if they are few and recur
        return len(counts) > MAX_GRADES or singles > 1
    codes = sorted(int(text) for text in counts if text.isdecimal()) or [0]
    if codes[0] <= 1 and len(counts) > 10 and codes[-1] < 1.25 * len(counts):
        return False  # numbered from 0 or 1, though a few classes may have no label
    if len(counts) > 30:
        return singles > len(counts) / 10
    if len(counts) > 10:
        return singles > 0
    skips_numbers = codes[-1] - codes[0] >= len(counts)
    return singles > 4 and skips_numbers


def _classes_by_task(task: Array, labels: Array) -> Counter[str]:
    """How many classes each task chooses from: all, if any class has labels in two tasks."""
    pairs = {(name, label) for name, label in zip(task, labels, strict=True) if label}
    n_classes = len({label for _, label in pairs})
    if n_classes < len(pairs):
        return Counter(dict.fromkeys(task, n_classes))
    return Counter(name for name, _ in pairs)


def check_class_count(y: Array, task: Array, method: str) -> None:
    n_classes = len(set(y) - {None})
    limit = MAX_CLASSES if method == "refined" else MAX_CLASSES_IN_PAIRS
    if n_classes > limit and any(len(set(y[task == t]) - {None}) > 2 for t in set(task)):
        raise ValueError(f"it has {n_classes} classes; the limit is {limit} for {method}")


def read_reliability(table: Table, column: int | None, y: Array, task: Array) -> Array | None:
    if column is None:
        return None
    values, labeled = table.numbers([column])[0], y.astype(bool)
    if n_gaps := np.count_nonzero(np.isnan(values) & labeled):
        message = f"{n_gaps} of the labels have no reliability, and count as certain"
        warnings.warn(message, stacklevel=2)
    values, counts = np.nan_to_num(values, nan=1), _classes_by_task(task, y)
    chance = np.array([1 / max(counts[name], 2) for name in task])
    impossible = ((values < chance) | (values > 1)) & labeled
    if impossible.any():
        row = int(impossible.argmax())
        raise ValueError(
            f"{table.where(row, column)}: {values[row]:g} is not a probability "
            f"from {chance[row]:.3g} (chance) to 1"
        )
    return values
