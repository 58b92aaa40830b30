"""Read and check the columns that have a role: tasks, groups, labels and reliabilities."""

import re
import shlex
from collections import Counter

import numpy as np
import pandas as pd

from mtssl.classifier.numbering import MAX_TASKS
from mtssl.classifier.unlabeled import PUNCTUATION, WORDS
from mtssl.reader.cells import FRACTION, NUMBER, equal_to, is_missing, key_of, matching, name_of
from mtssl.reader.options import listed, say
from mtssl.reader.table import Table
from mtssl.theory.setting import Array

MAX_CLASSES = 200
MAX_GRADES = 20  # classes that are numbers, but not all whole
MAX_CLASSES_IN_PAIRS = 30  # the other methods go one against one, which then needs 435 fits
STAND_INS = WORDS | {"notlabeled", "notlabelled", "pending", "todo", "nd", "blank", "empty"}


def read_tasks(table: Table, column: int | None) -> Array:
    if column is None:
        return np.full(len(table.row_numbers), "all rows")
    names = table.texts(column)
    counts = Counter(names)
    for gap in filter(is_missing, counts):
        may_be_name = gap in ("NA", "None") and not _marks_gaps(gap, table, column)
        if gap and (may_be_name or column in table.kept):
            continue
        row, kept = names.index(gap), f" (if {gap!r} is a task, pass --keep COLUMN)" if gap else ""
        raise ValueError(
            f"{table.where(row, column)}: the task is missing ({counts[gap]} in all){kept}; "
            f"give each row a task, or leave out --task{table.if_no_sample(row)}"
        )
    if len(set(names)) > MAX_TASKS:
        raise ValueError(
            f"column {table.names[column]!r} has {len(set(names))} tasks; the limit is {MAX_TASKS}"
        )
    return np.array(names)


def read_groups(table: Table, column: int | None) -> Array | None:
    """A number for each row's group. A row with a gap is a group of its own."""
    if column is None:
        return None
    groups, names = pd.factorize(np.array(table.texts(column), dtype=object))
    alone = np.array([is_missing(name) for name in names])[groups]
    if alone.any():
        say(
            f"{table.where(int(alone.argmax()), column)}: the group is missing "
            f"({alone.sum()} in all); each such row counts as a group of its own"
        )
        groups[alone] = len(names) + np.arange(alone.sum())
    return groups


def read_labels(table: Table, column: int, marker: str | None) -> Array:
    """Each row's class, or None."""
    cells, name = table.texts(column), f"column {table.names[column]!r}"
    counts = Counter(cells)
    markers = _named(marker, counts)
    is_open = marker != "" and not markers  # an empty marker says that every label is a class
    if is_open:
        markers = _gap_marks(table, column, counts)
    n_unlabeled = sum(counts.pop(text, 0) for text in ("", *markers))
    if not counts:
        raise ValueError(f"{name} is empty: some rows need a label")
    if _is_id_or_measurement(counts, len(cells)):
        raise ValueError(
            f"{name} looks like an id or a measurement, not classes: "
            f"it has {len(counts)} different values ({listed(list(counts), 4)})"
        )
    is_guessed = table.header_rows and table.options.header_rows is None
    if is_guessed and cells[0].endswith("?") and counts[cells[0]] == 1:
        raise ValueError(
            f"{table.where(0, column)}: {cells[0]!r} looks like a question{table.if_no_sample(0)}"
        )
    if is_open and (text := _stand_in(counts, n_unlabeled)):
        raise _ambiguous(text, table.where(cells.index(text), column))
    return np.array([text if text in counts else None for text in cells], dtype=object)


def _named(marker: str | None, counts: Counter[str]) -> list[str]:
    """The label that the user calls so."""
    if not marker:
        return []
    name = name_of(marker.strip())
    found = [name] if name in counts else [text for text in counts if key_of(text) == key_of(name)]
    if not found and "" not in counts:
        raise ValueError(
            f"--unlabeled: no label is {name!r}; the labels are {listed(list(counts))}"
        )
    return found


def _gap_marks(table: Table, column: int, counts: Counter[str]) -> list[str]:
    """The labels that surely mean no label. NA can also be North America."""
    marks = [text for text in counts if text and is_missing(text)]
    for mark in marks:
        if not _means_no_label(mark, table, column, counts):
            raise _ambiguous(mark, table.where(table.texts(column).index(mark), column))
        say(f"The label {mark!r} is read as no label, in {counts[mark]} of the rows")
    return marks


def _stand_in(counts: Counter[str], n_unlabeled: int) -> str | None:
    """A label that may mean no label, unless the file has another way to say that."""
    for text, count in counts.most_common():
        is_a_sign = text in ("-", "-1") and len(counts) == 2  # beside + or 1
        is_word = text.casefold().translate(PUNCTUATION) in STAND_INS
        is_code = re.fullmatch("-1|-9+|999+", text)
        if (is_word or is_code) and n_unlabeled < count / 10 and not is_a_sign:
            return text
    return None


def _ambiguous(label: str, where: str) -> ValueError:
    return ValueError(
        f"{where}: {label!r} could be a class or no label. "
        f"Pass --unlabeled={shlex.quote(label)}, or --unlabeled '' if it is a class"
    )


def check_commonest_label(y: Array, task: Array, errors: Array) -> None:
    """Any word can stand for no label. Its rows are then a mixture of the true classes."""
    counts = Counter(y)
    [(label, count)] = counts.most_common(1)
    if len(counts) > 2 and None not in counts and count > len(y) / 2:
        error = np.average(errors, weights=np.unique(task, return_counts=True)[1])
        if error > 0.75 * (1 - count / len(y)):  # hardly better than that label for every row
            raise _ambiguous(label, "every row has a label, but most cannot be told from the rest")


def _means_no_label(mark: str, table: Table, column: int, counts: Counter[str]) -> bool:
    if _marks_gaps(mark, table, column):
        return True
    if all(is_missing(text) or NUMBER.fullmatch(text) for text in counts):
        return True
    are_codes = all(re.fullmatch("[A-Z]{2}", text) for text in counts)  # such as EU and NA
    if mark == "None" or are_codes or counts[mark] <= counts.total() / 2:
        return False
    return not any(equal_to(cells, "").any() for cells in table.columns)


def _marks_gaps(mark: str, table: Table, column: int) -> bool:
    """Whether the program that wrote the file does so, or a column of numbers."""
    if mark.startswith("#") or (mark == "NA" and table.written_by_r):
        return True
    others = (cells for i, cells in enumerate(table.columns) if i != column)
    return any(equal_to(cells, mark).any() and matching(cells, NUMBER).any() for cells in others)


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
        say(f"{n_gaps} of the labels have no reliability, and count as certain")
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
