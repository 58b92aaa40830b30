"""Decide what each column of a table is, and read the useful ones."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from mtssl.reader.cells import (
    DATE,
    FRACTION,
    Cells,
    blank,
    counts_of,
    is_missing,
    joined,
    key_of,
    matching,
    name_of,
    without_case,
)
from mtssl.reader.grid import ID_NAME, INDEX_NAME, UNNAMED
from mtssl.reader.numbers import LIMIT, QUANTITY, may_be_choices, proved_mark, without_unit
from mtssl.reader.options import listed, naming
from mtssl.reader.table import Table
from mtssl.theory.setting import Array

GAP, NO_YES = "<gap>", ("no", "yes")
MAX_CATEGORIES = 2000
ENOUGH_FILLED = 8  # so many cells make a column worth reading, however long it is

# The kinds of features. Ranks are serial numbers, shuffled. Choices become categories.
FEATURES = NUMBERS, RANKS, CATEGORIES, CHOICES = "numbers", "ranks", "categories", "choices"
# Any other kind is a reason to leave a column out.
INDEX, NEARLY_EMPTY, FREE_TEXT = "an index or id", "nearly empty", "names or free text"

Places = list[tuple[Table, int]]  # where one column is in each table


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: str
    places: Places
    is_kept: bool  # whether the user has overruled all guesses about it
    values: Any = None  # for the rows of all tables: floats with NaN for gaps, or a Categorical


def read_columns(
    tables: list[Table], roles: list[list[int]], enough_filled: int = ENOUGH_FILLED
) -> list[Column]:
    """The columns without a role. Their kinds are decided on all tables together."""
    matches = _with_commas_settled(tables, _matched(tables, roles, enough_filled))
    numeric = [match for match in matches if match.kind in (NUMBERS, RANKS)]
    numbers = []  # of each table; its columns are read together, as they share a decimal mark
    for t, table in enumerate(tables):
        with naming(table.path):
            advice = f"; mend it, or leave the column out with {table.options.prefix}ignore"
            numbers.append(iter(table.numbers([match.places[t][1] for match in numeric], advice)))

    columns = []
    for match in matches:
        if match.kind in (NUMBERS, RANKS):
            parts = [next(own) for own in numbers]
            columns.append(replace(match, values=np.hstack(parts) if parts[1:] else parts[0]))
        elif match.kind == CATEGORIES:
            columns.append(replace(match, values=_categories(_cells(match.places))))
        elif match.kind == CHOICES:
            lists = pd.Series(_cells(match.places).to_pylist()).str.replace(" ", "")
            for code, ticks in lists.str.get_dummies(",").items():
                name, values = f"{match.name}={code}", pd.Categorical.from_codes(ticks, NO_YES)
                columns.append(replace(match, name=name, kind=CATEGORIES, values=values))
        else:
            columns.append(match)
    return columns


def _with_commas_settled(tables: list[Table], matches: list[Column]) -> list[Column]:
    """4,5 is two choices or a decimal, as the user or the other columns have it."""
    doubtful = [m for m in matches if m.kind == CHOICES and all(i in t.plain for t, i in m.places)]
    if not doubtful:
        return matches
    table = next(t for t, i in doubtful[0].places if t.plain[i][0] == ",")
    others = [t.columns[i] for m in matches if m.kind == NUMBERS for t, i in m.places if t is table]
    mark = table.options.decimal or proved_mark(list(map(without_unit, others)))
    if not mark:
        raise ValueError(
            f"{table.path}: the commas in {listed([repr(m.name) for m in doubtful])} could mark "
            f"decimals or separate ticked choices: set {table.options.spelled('decimal')} to ',' "
            "for decimals, or to '.' for choices"
        )
    return [replace(m, kind=NUMBERS) if mark == "," and m in doubtful else m for m in matches]


def unused(table: Table, roles: Sequence[int]) -> dict[int, str]:
    """Which other columns the user ignores or seem only to number the rows, and their kinds."""
    ignored, kinds = {table.find(name, "ignore") for name in table.options.ignore}, {}
    for i in sorted({*range(len(table.names))} - {*roles, *table.kept}):
        numbers = table.plain[i][1] if i in table.plain else np.array([np.nan])
        if i in ignored:
            kinds[i] = "ignored"
        elif i == table.index or _is_named_as_index(table, i, numbers):
            kinds[i] = INDEX
        elif _are_serial(filled := numbers[np.isfinite(numbers)]):
            # A count in order would predict the labels of any file that is sorted by class.
            if len(np.unique(np.diff(filled) > 0)) == 1:
                kinds[i] = INDEX
            elif len(filled) == len(numbers):
                kinds[i] = RANKS
    return kinds


def _is_named_as_index(table: Table, i: int, numbers: Array) -> bool:
    """And its values fit: they differ, or number the rows of tables that were joined."""
    name, cells = table.names[i].casefold(), table.columns[i]
    is_unnamed, is_id = UNNAMED.fullmatch(name), ID_NAME.fullmatch(table.names[i])
    if not (is_unnamed or is_id or INDEX_NAME.fullmatch(name)):
        return False
    if any(map(FRACTION.fullmatch, cells[:99].to_pylist())):
        return False
    n_different, is_numbered = len(cells.unique()), bool(np.isfinite(numbers).all())
    counts = is_numbered and bool(np.mean(np.diff(numbers) == 1) > 0.6)
    if name == "row":  # in a field or a theatre, they come round many times
        return counts and n_different > len(cells) / 5
    if is_id or name == "index":
        return n_different > len(cells) / 2 or (counts and not is_id)
    if is_unnamed and (i == 0 or name.startswith("unnamed: 0")):  # a scale has up to 12 steps
        return counts or (is_numbered and n_different > 12) or n_different > len(cells) / 2
    return not is_unnamed or counts or n_different > 0.9 * len(cells)


def _are_serial(numbers: Array) -> bool:
    """From any start, in any order. A measurement with so many neighbours would have ties too."""
    if len(numbers) < 10 or (numbers[:99] % 1).any():
        return False
    steps = np.diff(np.sort(numbers))
    return bool(np.sum(steps == 1) >= min(30, len(steps)) + 50 * np.sum(steps < 1))


def _matched(tables: list[Table], roles: list[list[int]], enough_filled: int) -> list[Column]:
    """The columns without a role, in the order of the first table, each found in all by name."""
    # A key is a name, and how many columns of that name came before in the same table.
    places: dict[tuple[str, int], Places] = defaultdict(list)
    reasons: dict[tuple[str, int], str] = {}
    orders = []  # the names of each table's useful columns
    for table, taken in zip(tables, roles, strict=True):
        with naming(table.path):
            left_out = unused(table, taken)
        keys, seen = {}, Counter[str]()
        for i, name in enumerate(map(key_of, table.names)):
            if i not in taken:
                keys[i] = name, seen[name]
                seen[name] += 1
                places[keys[i]].append((table, i))
        reasons |= {keys[i]: kind for i, kind in left_out.items()}
        orders.append([key[0] for i, key in keys.items() if i not in left_out])

    matches, unmatched = [], set()
    for key, found in places.items():
        (name, n_before), (table, i) = key, found[0]
        is_kept = i in table.kept
        kind = reasons.get(key) or _kind(found, enough_filled, is_kept)
        unclear = len(found) < len(tables) or (n_before > 0 and orders[0] != orders[-1])
        if unclear and kind in FEATURES:
            unmatched.add(name or table.name(i))
        matches.append(Column(table.name(i), kind, found, is_kept))
    if unmatched:
        raise ValueError(f"the files' columns do not match: {listed(sorted(unmatched))}")
    return matches


def _cells(places: Places) -> Cells:
    return joined(table.columns[i] for table, i in places)


def _kind(places: Places, enough_filled: int, is_kept: bool) -> str:
    cells = _cells(places)

    def is_rare(n_filled: int) -> bool:
        return n_filled <= len(cells) / 10

    def is_nearly_empty(n_filled: int, is_clean: bool = True) -> bool:
        """A mistyped cell stops the reading, which a rare column is not worth unless it is kept."""
        is_enough = is_kept or (n_filled >= enough_filled and is_clean)
        return is_rare(n_filled) and not is_enough

    plain = [table.plain[i] for table, i in places if i in table.plain]
    if sum(mark == "." for mark, _ in plain) < len(places) and may_be_choices(cells):
        return CHOICES
    n_filled = sum(int(np.sum(~np.isnan(values))) for _, values in plain)
    if n_filled and len(plain) == len(places):
        is_clean = not any(np.isinf(values).any() for _, values in plain)
        return NEARLY_EMPTY if is_nearly_empty(n_filled, is_clean) else NUMBERS
    n_filled = int(np.count_nonzero(~blank(cells)))
    if matching(cells, DATE).sum() > n_filled / 2:
        return "dates or times"
    bare = [without_unit(table.columns[i]) for table, i in places]
    if any(map(_holds_numbers, bare)):
        is_clean = matching(joined(bare), f"({LIMIT})?({QUANTITY})").sum() == n_filled
        return NEARLY_EMPTY if is_nearly_empty(n_filled, is_clean) else NUMBERS

    if len(cells.unique()) > max(len(cells) / 2, 10 * MAX_CATEGORIES):  # too many to tidy
        return FREE_TEXT
    words = Counter(_categories(cells).value_counts().to_dict())
    del words[GAP]
    if not words:
        return "empty"
    if is_nearly_empty(words.total()):
        return NEARLY_EMPTY
    if len(words) == 1 and words.total() == len(cells):
        return "one value"
    if len(words) > words.total() / 2 and not (is_kept and is_rare(words.total())):
        return FREE_TEXT
    return CATEGORIES if len(words) <= MAX_CATEGORIES else f"over {MAX_CATEGORIES:,} categories"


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


def _categories(cells: Cells) -> pd.Categorical:
    """A gap is a category of its own, as it often means "none" or "not measured"."""
    texts = cells.unique()
    names = [
        GAP if is_missing(text) else name_of(normalize("NFKC", text)).removesuffix(".") or "."
        for text in texts.to_pylist()
    ]
    spelt = without_case(set(names))
    codes = np.asarray(pc.index_in(cells, texts))
    return pd.Categorical([spelt[name] for name in names]).take(codes)
