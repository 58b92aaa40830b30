"""Decide what each column of a table is."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, filterfalse
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from mtssl.reader.cells import (
    DATE,
    FRACTION,
    QUANTITY,
    is_blank,
    is_missing,
    key_of,
    name_of,
    plain_numbers,
    without_unit,
)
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


def read_columns(tables: list[Table], roles: list[list[int]], max_categories: int) -> list[Column]:
    """The columns without a role. Their kinds are decided on all tables together."""
    matched = _matched(tables, roles, max_categories)
    numeric = [positions for column, positions in matched if column.kind == NUMBERS]
    parts = []
    for t, table in enumerate(tables):
        with naming(table.path):
            advice = f"; mend it, or leave the column out with {table.options.prefix}ignore"
            parts.append(table.numbers([positions[t] for positions in numeric], advice))
    numbers = iter(np.vstack(parts).T)
    columns = []
    for column, positions in matched:
        if column.kind == NUMBERS:
            column = replace(column, values=next(numbers))
        elif column.kind == CATEGORIES:
            column = replace(column, values=_categories(_cells(tables, positions)))
        columns.append(column)
    return columns


def _category(cell: str) -> str:
    """A gap is a category of its own, as it often means "none" or "not measured"."""
    return (
        GAP
        if is_missing(cell)
        else key_of(name_of(normalize("NFKC", cell))).removesuffix(".") or "."
    )


def _categories(cells: Sequence[str]) -> pd.Categorical:
    names = {cell: _category(cell) for cell in set(cells)}
    return pd.Categorical([names[cell] for cell in cells])


def _cells(tables: list[Table], positions: list[int]) -> list[str]:
    return list(chain(*(table.columns[i] for table, i in zip(tables, positions, strict=True))))


def unused(table: Table, roles: Sequence[int]) -> dict[int, str]:
    """Which other columns the user ignores or only number the rows, and which of the two."""
    ignored = {table.find(name, "ignore") for name in table.options.ignore}
    others = [i for i in range(len(table.names)) if i not in roles]
    indexes = [i for i in others if _is_index(table.names[i], table.columns[i])]
    return dict.fromkeys(indexes, "an index or id") | dict.fromkeys(ignored - {*roles}, "ignored")


def _is_index(name: str, cells: Sequence[str]) -> bool:
    if any(map(FRACTION.fullmatch, cells[:99])):
        return False
    # An index can be shuffled, renamed, or repeated by a concatenation.
    distinct = set(cells)
    first = int("0" not in distinct)
    counts = len(cells) > 9 and all(str(i + first) in distinct for i in range(len(cells)))
    is_id = ID_NAME.fullmatch(name) and len(distinct) > len(cells) / 2
    return bool(counts or is_id or INDEX_NAME.fullmatch(name))


def _matched(
    tables: list[Table], roles: list[list[int]], max_categories: int
) -> list[tuple[Column, list[int]]]:
    """The columns without a role, in the order of the first table, each found in all by name."""
    places: dict[tuple[str, int], list[tuple[Table, int]]] = defaultdict(list)
    orders: list[list[str]] = []
    reasons, columns = {}, []
    for table, taken in zip(tables, roles, strict=True):
        with naming(table.path):
            left_out, seen = unused(table, taken), Counter[str]()
        orders.append([])
        for i, name in enumerate(map(key_of, table.names)):
            if i not in taken:
                key = (name, seen[name])
                seen[name] += 1
                places[key].append((table, i))
                if i in left_out:
                    reasons[key] = left_out[i]
                else:
                    orders[-1].append(name)
    odd = set()
    for key, found in places.items():
        kind = reasons.get(key) or _kind([table.columns[i] for table, i in found], max_categories)
        name = found[0][0].names[found[0][1]] or f"column {found[0][1] + 1}"
        unclear = len(found) < len(tables) or (key[1] > 0 and orders[0] != orders[-1])
        if unclear and kind in (NUMBERS, CATEGORIES):
            odd.add(key[0])
        columns.append((Column(name, kind), [i for _, i in found]))
    if odd:
        raise ValueError(f"the files' columns do not match: {listed(sorted(odd))}")
    return columns


def _kind(parts: list[Sequence[str]], max_categories: int) -> str:
    """What a column is, from its cells in each table."""
    cells = list(chain(*parts))
    few = len(cells) / 10
    for mark in ".,":
        if (numbers := plain_numbers(cells, mark)) is not None:
            return NUMBERS if np.count_nonzero(~np.isnan(numbers)) > few else "nearly empty"
    values = list(filterfalse(is_blank, cells))
    if sum(map(bool, map(DATE.fullmatch, values))) > len(values) / 2:
        return "dates or times"
    if any(_holds_numbers(Counter(filterfalse(is_blank, without_unit(part)))) for part in parts):
        return NUMBERS if len(values) > few else "nearly empty"
    words = Counter(map(_category, filterfalse(is_missing, cells)))
    if words.total() <= few:
        return "nearly empty"
    if len(words) == 1 and words.total() == len(cells):
        return "one value"
    if len(words) > words.total() / 2:
        return "names or free text"
    return CATEGORIES if len(words) <= max_categories else f"over {max_categories} categories"


def _holds_numbers(counts: Counter[str]) -> bool:
    """Mostly numbers: the other cells are then mistakes, unless they look meant."""
    odd = Counter({cell: n for cell, n in counts.items() if not QUANTITY.fullmatch(cell)})
    if not odd or odd.total() > counts.total() / 2:
        return bool(counts) and not odd
    whole = not any(map(FRACTION.fullmatch, counts))
    grades = len(counts) <= 12 and max(odd.values()) >= 5  # such as 0, 1, 2 and 3+
    codes = len(odd) > 12 and odd.total() > counts.total() / 10  # such as 1601 and PC 17599
    return not (whole and (grades or codes))
