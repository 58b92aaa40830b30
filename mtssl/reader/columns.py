"""Decide what each column of a table is, and read the useful ones."""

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
from mtssl.reader.grid import ID_NAME, INDEX_NAME, UNNAMED
from mtssl.reader.numbers import LIMIT, QUANTITY, plain_numbers, without_unit
from mtssl.reader.options import listed, naming
from mtssl.reader.table import Table

GAP = "<gap>"

# The kinds of features. Ranks are the numbers from 1 to n, shuffled.
NUMBERS, RANKS, CATEGORIES = "numbers", "ranks", "categories"
FEATURES = NUMBERS, RANKS, CATEGORIES
# Any other kind is a reason to leave a column out. The user can overrule those that are guesses.
INDEX, NEARLY_EMPTY, LEAK = "an index or id", "nearly empty", "filled only where the label is"
GUESSES = INDEX, NEARLY_EMPTY, LEAK


@dataclass(frozen=True)
class Policy:
    """Where the command reads more columns than the workflow does."""

    max_categories: int
    enough_filled: float = np.inf  # so many cells make a column worth reading, however long it is
    reads_ranks: bool = False  # if not, they are an index


@dataclass(frozen=True)
class Column:
    name: str
    kind: str
    values: Any = None  # for the rows of all tables: floats with NaN for gaps, or a Categorical
    is_kept: bool = False  # whether the user has overruled all guesses about it


@dataclass(frozen=True)
class _Match:
    """A column before its values are read."""

    name: str
    kind: str
    positions: list[int]  # in each table
    is_kept: bool


def read_columns(tables: list[Table], roles: list[list[int]], policy: Policy) -> list[Column]:
    """The columns without a role. Their kinds are decided on all tables together."""
    matches = _matched(tables, roles, policy)
    numeric = [match for match in matches if match.kind in (NUMBERS, RANKS)]
    numbers = []  # of each table; its columns are read together, as they share a decimal mark
    for t, table in enumerate(tables):
        with naming(table.path):
            advice = f"; mend it, or leave the column out with {table.options.prefix}ignore"
            numbers.append(table.numbers([match.positions[t] for match in numeric], advice))

    columns = []
    for match in matches:
        values = None
        if match.kind in (NUMBERS, RANKS):
            values = np.concatenate([own.pop(0) for own in numbers])
        elif match.kind == CATEGORIES:
            places = zip(tables, match.positions, strict=True)
            cells = joined(table.columns[i] for table, i in places)
            values = pd.Categorical(mapped(cells, _category).to_pylist())
        columns.append(Column(match.name, match.kind, values, match.is_kept))
    return columns


def unused(table: Table, roles: Sequence[int], policy: Policy) -> dict[int, str]:
    """Which other columns the user ignores or seem only to number the rows, and their kinds."""
    ignored = {table.find(name, "ignore") for name in table.options.ignore}
    kept, kinds = _kept(table), {}
    for i in kept & {*roles, *ignored}:
        prefix = table.options.prefix
        cause = "has a role" if i in roles else f"is also named by {prefix}ignore"
        raise ValueError(f"{prefix}keep: column {table.name(i)!r} {cause}, so it is no feature")
    for i, (name, cells) in enumerate(zip(table.names, table.columns, strict=True)):
        if i in roles or i in kept:
            continue
        if i in ignored:
            kinds[i] = "ignored"
        elif i == table.index or _is_named_as_index(name, cells, is_first=i == 0):
            kinds[i] = INDEX
        elif _counts_the_rows(cells):
            kinds[i] = RANKS if policy.reads_ranks and _is_shuffled(cells) else INDEX
    return kinds


def _kept(table: Table) -> set[int]:
    return {table.find(name, "keep") for name in table.options.keep}


def _is_named_as_index(name: str, cells: Cells, is_first: bool) -> bool:
    if UNNAMED.fullmatch(name):
        is_index = _has_values_of_index(cells, is_first or name.casefold().startswith("unnamed: 0"))
    elif ID_NAME.fullmatch(name):
        is_index = len(cells.unique()) > len(cells) / 2
    else:
        is_index = bool(INDEX_NAME.fullmatch(name))
    return is_index and not any(map(FRACTION.fullmatch, cells[:99].to_pylist()))


def _has_values_of_index(cells: Cells, is_first: bool) -> bool:
    """They differ, or else they are the row numbers of tables that were joined or resampled."""
    n_different = len(cells.unique())
    if n_different > len(cells) * (0.5 if is_first else 0.9):
        return True
    numbers = plain_numbers(cells, ".")
    if numbers is None or not np.isfinite(numbers).all():
        return False
    is_longer_than_a_scale = n_different > 12
    return bool((is_first and is_longer_than_a_scale) or np.mean(np.diff(numbers) == 1) > 0.6)


def _counts_the_rows(cells: Cells) -> bool:
    """From 0 or 1, in any order."""
    first = cells[:99].to_pylist()
    if len(cells) < 10 or len(set(first)) < len(first) or not all(map(str.isdecimal, first)):
        return False
    if not matching(cells, r"0|[1-9]\d*").all():
        return False
    numbers = np.sort(cells.cast("float64"))
    return bool(numbers[0] <= 1 and (np.diff(numbers) == 1).all())


def _is_shuffled(cells: Cells) -> bool:
    """A count in order would predict the labels of any file that is sorted by class."""
    return bool((np.abs(np.diff(cells.cast("float64"))) != 1).any())


def _matched(tables: list[Table], roles: list[list[int]], policy: Policy) -> list[_Match]:
    """The columns without a role, in the order of the first table, each found in all by name."""
    # A key is a name, and how many columns of that name came before in the same table.
    places: dict[tuple[str, int], list[tuple[Table, int]]] = defaultdict(list)
    reasons = {}
    orders = []  # the names of each table's useful columns
    for table, taken in zip(tables, roles, strict=True):
        with naming(table.path):
            left_out = unused(table, taken, policy)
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

    matches, unmatched, kept = [], set(), _kept(tables[0])
    for key, found in places.items():
        (name, n_before), (table, i) = key, found[0]
        parts, is_kept = [own.columns[k] for own, k in found], i in kept
        kind = reasons.get(key) or _kind(parts, policy, is_kept)
        if is_kept and kind not in FEATURES:
            raise ValueError(
                f"{table.path}: {table.options.prefix}keep: column {table.name(i)!r} cannot be "
                f"used ({kind}): a feature holds numbers, or words that repeat and differ"
            )
        unclear = len(found) < len(tables) or (n_before > 0 and orders[0] != orders[-1])
        if unclear and kind in FEATURES:
            unmatched.add(name or table.name(i))
        positions = [k for _, k in found]
        matches.append(_Match(table.name(i), kind, positions, is_kept))
    if unmatched:
        raise ValueError(f"the files' columns do not match: {listed(sorted(unmatched))}")
    return matches


def _kind(parts: list[Cells], policy: Policy, is_kept: bool) -> str:
    """What a column is, from its cells in each table."""
    cells = joined(parts)

    def is_rare(n_filled: int) -> bool:
        return n_filled <= len(cells) / 10

    def is_nearly_empty(n_filled: int, is_clean: bool = True) -> bool:
        """A mistyped cell stops the reading, which a rare column is not worth unless it is kept."""
        is_enough = is_kept or (n_filled >= policy.enough_filled and is_clean)
        return is_rare(n_filled) and not is_enough

    for mark in ".,":
        numbers = plain_numbers(cells, mark)
        if numbers is not None and not np.isnan(numbers).all():
            n_filled, is_clean = int(np.sum(~np.isnan(numbers))), not np.isinf(numbers).any()
            return NEARLY_EMPTY if is_nearly_empty(n_filled, is_clean) else NUMBERS
    n_filled = int(np.count_nonzero(~blank(cells)))
    if matching(cells, DATE).sum() > n_filled / 2:
        return "dates or times"
    bare = list(map(without_unit, parts))
    if any(map(_holds_numbers, bare)):
        is_clean = matching(joined(bare), f"({LIMIT})?({QUANTITY})").sum() == n_filled
        return NEARLY_EMPTY if is_nearly_empty(n_filled, is_clean) else NUMBERS

    words = counts_of(mapped(cells, _category))
    del words[GAP]
    if not words and is_kept:
        return "empty"
    if is_nearly_empty(words.total()):
        return NEARLY_EMPTY
    if len(words) == 1 and words.total() == len(cells):
        return "one value"
    if len(words) > words.total() / 2 and not (is_kept and is_rare(words.total())):
        return "names or free text"
    limit = policy.max_categories
    return CATEGORIES if len(words) <= limit else f"over {limit:,} categories"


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
