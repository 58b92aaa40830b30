"""Decide what each column of a table is, and read the useful ones."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from mtssl.reader.cells import (
    DATE,
    FRACTION,
    Cells,
    blank,
    counts_of,
    is_missing,
    joined,
    key_of,
    mapped,
    matching,
    name_of,
)
from mtssl.reader.numbers import LIMIT, QUANTITY, plain_numbers, without_unit
from mtssl.reader.options import listed, naming
from mtssl.reader.table import Table

INDEX_NAME = re.compile(r"|unnamed: ?\d+(\.\d+)?|index|level_0|id|row|#|\.\.\.1", re.IGNORECASE)
ID_NAME = re.compile(r"(?i:.*[\W_]id|id[\W_].*|rownames)|.*[a-z]I[dD]")
GAP = "<gap>"
NUMBERS, CATEGORIES = "numbers", "categories"  # any other kind is a reason to leave a column out


@dataclass(frozen=True)
class Column:
    name: str
    kind: str
    values: Any = None  # for the rows of all tables: floats with NaN for gaps, or a Categorical


@dataclass(frozen=True)
class _Match:
    """A column before its values are read."""

    name: str
    kind: str
    positions: list[int]  # in each table


def read_columns(tables: list[Table], roles: list[list[int]], max_categories: int) -> list[Column]:
    """The columns without a role. Their kinds are decided on all tables together."""
    matches = _matched(tables, roles, max_categories)
    numeric = [match for match in matches if match.kind == NUMBERS]
    numbers = []  # of each table; its columns are read together, as they share a decimal mark
    for t, table in enumerate(tables):
        with naming(table.path):
            advice = f"; mend it, or leave the column out with {table.options.prefix}ignore"
            numbers.append(table.numbers([match.positions[t] for match in numeric], advice))

    columns = []
    for match in matches:
        values = None
        if match.kind == NUMBERS:
            values = np.concatenate([own.pop(0) for own in numbers])
        elif match.kind == CATEGORIES:
            places = zip(tables, match.positions, strict=True)
            cells = joined(table.columns[i] for table, i in places)
            values = pd.Categorical(mapped(cells, _category).to_pylist())
        columns.append(Column(match.name, match.kind, values))
    return columns


def unused(table: Table, roles: Sequence[int]) -> dict[int, str]:
    """Which other columns the user ignores or only number the rows, and which of the two."""
    ignored = {table.find(name, "ignore") for name in table.options.ignore}
    reasons = {}
    for i, name in enumerate(table.names):
        if i in roles:
            continue
        if i in ignored:
            reasons[i] = "ignored"
        elif i == table.index or _is_index(name, table.columns[i]):
            reasons[i] = "an index or id"
    return reasons


def _is_index(name: str, cells: Cells) -> bool:
    first = cells[:99].to_pylist()
    if any(map(FRACTION.fullmatch, first)):
        return False
    if INDEX_NAME.fullmatch(name):
        return True
    if ID_NAME.fullmatch(name) and len(cells.unique()) > len(cells) / 2:
        return True
    # Under any name, an index counts the rows from 0 or 1, though perhaps shuffled.
    if len(cells) < 10 or len(set(first)) < len(first) or not matching(cells, r"0|[1-9]\d*").all():
        return False
    numbers = np.sort(cells.cast("float64"))
    return bool(numbers[0] <= 1 and (np.diff(numbers) == 1).all())


def _matched(tables: list[Table], roles: list[list[int]], max_categories: int) -> list[_Match]:
    """The columns without a role, in the order of the first table, each found in all by name."""
    # A key is a name, and how many columns of that name came before in the same table.
    places: dict[tuple[str, int], list[tuple[Table, int]]] = defaultdict(list)
    reasons = {}
    orders = []  # the names of each table's useful columns
    for table, taken in zip(tables, roles, strict=True):
        with naming(table.path):
            left_out = unused(table, taken)
        seen, order = Counter[str](), []
        for i, name in enumerate(map(key_of, table.names)):
            if i in taken:
                continue
            key = (name, seen[name])
            seen[name] += 1
            places[key].append((table, i))
            if i in left_out:
                reasons[key] = left_out[i]
            else:
                order.append(name)
        orders.append(order)

    matches, unmatched = [], set()
    for key, found in places.items():
        name, n_before = key
        kind = reasons.get(key) or _kind([table.columns[i] for table, i in found], max_categories)
        unclear = len(found) < len(tables) or (n_before > 0 and orders[0] != orders[-1])
        if unclear and kind in (NUMBERS, CATEGORIES):
            unmatched.add(name)
        table, i = found[0]
        matches.append(_Match(table.names[i] or f"column {i + 1}", kind, [i for _, i in found]))
    if unmatched:
        raise ValueError(f"the files' columns do not match: {listed(sorted(unmatched))}")
    return matches


def _kind(parts: list[Cells], max_categories: int) -> str:
    """What a column is, from its cells in each table."""
    cells = joined(parts)
    few = len(cells) / 10
    for mark in ".,":
        numbers = plain_numbers(cells, mark)
        if numbers is not None and not np.isnan(numbers).all():
            return NUMBERS if np.count_nonzero(~np.isnan(numbers)) > few else "nearly empty"
    n_filled = np.count_nonzero(~blank(cells))
    if matching(cells, DATE).sum() > n_filled / 2:
        return "dates or times"
    if any(_holds_numbers(without_unit(part)) for part in parts):
        return NUMBERS if n_filled > few else "nearly empty"

    words = counts_of(mapped(cells, _category))
    del words[GAP]
    if words.total() <= few:
        return "nearly empty"
    if len(words) == 1 and words.total() == len(cells):
        return "one value"
    if len(words) > words.total() / 2:
        return "names or free text"
    return CATEGORIES if len(words) <= max_categories else f"over {max_categories:,} categories"


def _holds_numbers(cells: Cells) -> bool:
    """Mostly numbers and limits: the other cells are then mistakes, unless they look meant."""
    cells = cells.filter(~blank(cells))
    is_number = matching(cells, QUANTITY)
    if not is_number.any():
        return False
    others = cells.filter(~is_number)
    is_limit = matching(others, f"{LIMIT}({QUANTITY})")
    if np.count_nonzero(~is_limit) > len(cells) / 2:
        return False
    if not len(others) or matching(cells, f"({LIMIT})?({FRACTION.pattern})").any():
        return True

    counts, words = counts_of(cells), counts_of(others.filter(~is_limit))
    # On a short scale, such as 0, 1, 2, >2 or <5, 5, >5, a limit is a grade of its own, like 3+.
    open_ends = counts_of(others) if "1" in counts or len(counts) <= 3 else words
    grades = len(counts) <= 12 and max(open_ends.values(), default=0) >= 5
    codes = len(words) > 12 and words.total() > len(cells) / 10  # such as 1601 and PC 17599
    return not (grades or codes)


def _category(cell: str) -> str:
    """A gap is a category of its own, as it often means "none" or "not measured"."""
    if is_missing(cell):
        return GAP
    return key_of(name_of(normalize("NFKC", cell))).removesuffix(".") or "."
