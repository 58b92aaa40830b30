"""Find the rest of a header: the questions, keys or units that stand under the columns' names."""

import re
from collections import Counter
from enum import Enum, auto
from itertools import takewhile

import numpy as np
import pyarrow.compute as pc

from mtssl.reader.cells import DATE, Cells, equal_to, is_blank, key_of
from mtssl.reader.grid import ID_NAME, INDEX_NAME, UNNAMED, Grid, label_names
from mtssl.reader.numbers import LIMIT, QUANTITY
from mtssl.reader.options import Options

MOST_ROWS = 5  # that a guess can take
JUDGED_COLUMNS, COMPARED_ROWS = 200, 500  # so that a large table takes no longer
NO_WORD = re.compile(rf"({LIMIT})?({QUANTITY})((?<=\d) [^\d\s]\S*)?|{DATE.pattern}")
NEARLY_ALL = 0.8
SURE, DOUBTFUL = 0.005, 0.05  # the chance that a sample has such rare words


class Row(Enum):
    SAMPLE = auto()
    UNTOLD = auto()  # a sample, unless a row of the header follows
    DOUBTFUL = auto()
    HEADER = auto()


def count_subheader(body: Grid, names: list[str], options: Options, roles: set[str]) -> int:
    """How many of the first rows below the names are more of the header."""
    labels = label_names(options)
    classes = [body.columns[k] for k, name in enumerate(names) if key_of(name) in labels]
    features = [
        body.columns[k]
        for k, name in enumerate(names[:JUDGED_COLUMNS])
        if key_of(name) not in labels | roles and not _is_named_as_id(name, k)
    ]

    def judged(row: int) -> Row:
        if all(_is_empty_or_no_unit(cells[row:]) for cells in body.columns):
            return Row.HEADER
        return _judged([cells[row:] for cells in features], [cells[row:] for cells in classes])

    if options.header_rows is not None:
        n_rows = options.header_rows - 1
        last = body.row_numbers[n_rows - 1] if 0 < n_rows < len(body.lengths) else None
        if last not in (None, options.header_rows) and judged(n_rows - 1) is Row.SAMPLE:
            raise ValueError(
                f"row {last} looks like a sample, but {options.spelled('header_rows')} counts no "
                "title and no empty row: lower it, or remove those rows"
            )
        return n_rows

    n_judged = min(MOST_ROWS, len(body.lengths) - 2)  # one row below is too few to compare with
    first_rows = map(judged, range(n_judged))
    odd = list(takewhile(lambda row: row is not Row.SAMPLE, first_rows))
    n_rows = max((i + 1 for i, row in enumerate(odd) if row is Row.HEADER), default=0)
    doubtful = [i for i in range(n_rows, len(odd)) if odd[i] is Row.DOUBTFUL]
    # pandas writes no index beside further levels of names, and then the index's name alone.
    has_index = ~equal_to(body.columns[0], "")
    for i in range(1, n_judged):
        is_below_levels = not (names[0] or has_index[:i].any())
        if _has_index_alone(body, i):
            if is_below_levels:
                return i + 1
            if n_rows == i or len(set(names)) < len(names) - names.count(""):
                doubtful.append(i)
        elif is_below_levels and n_rows < i and has_index[i:].all():
            doubtful.append(i - 1)
    if doubtful:
        raise ValueError(
            f"row {body.row_numbers[max(doubtful)]} could be a sample or more of the header: set "
            f"{options.spelled('header_rows', n_rows + 1)} if it is a sample, "
            f"or {options.spelled('header_rows', max(doubtful) + 2)} if not"
        )
    return n_rows


def _has_index_alone(body: Grid, row: int) -> bool:
    filled = [bool(cells[row].as_py()) for cells in body.columns[:JUDGED_COLUMNS]]
    return filled[0] and sum(filled) <= len(filled) / 2 and not any(filled[sum(filled) :])


def _judged(features: list[Cells], classes: list[Cells]) -> Row:
    """What the first row of these columns is, by how many of its cells do not belong in them."""
    filled = [cells for cells in features if not is_blank(cells[0].as_py())]
    words = [cells for cells in filled if _is_word(cells[0].as_py())]
    new = [cells for cells in words if not _comes_back(cells)]
    n_fitting = len(filled) - len(new)
    if not new or len(filled) - len(words) > len(new):
        return Row.SAMPLE if n_fitting else Row.UNTOLD

    # Above tick boxes stands the word of each, as if all were ticked.
    boxes = [cells for cells in features if _is_tick_box(cells)]
    if all(map(_comes_back, boxes)):
        n_fitting -= len(boxes)

    n_among_numbers, chance, rare = 0, 1.0, []  # `rare` marks the single words of some columns
    for cells in new:
        below = [_spelling(cell) for cell in cells[1:COMPARED_ROWS].to_pylist()]
        counts = Counter(cell for cell in below if not is_blank(cell))
        n_words = sum(n for cell, n in counts.items() if _is_word(cell))
        is_single = np.array([counts[cell] == 1 for cell in below])
        share_of_singles = (is_single.sum() + 1) / (counts.total() + 1)
        if _spelling(cells[0].as_py()) in counts:
            n_fitting += 1
        elif n_words < min(MOST_ROWS, counts.total() / 2):
            n_among_numbers += 1
        elif share_of_singles <= 0.5:  # among names or free text, a new word tells nothing
            chance *= share_of_singles
            rare.append(is_single)

    n_misfits = n_among_numbers + len(rare)
    if n_fitting > n_misfits or n_fitting == n_misfits == 1:
        return Row.SAMPLE
    # Rare words can go together, as a town and its county do. Other rows then have them too.
    n_alike = np.all(rare, axis=0).sum()
    is_sure = n_among_numbers or (len(rare) > 1 and chance <= SURE and not n_alike)
    is_nearly_all = n_misfits >= NEARLY_ALL * (n_misfits + n_fitting)
    has_known_class = any(map(_comes_back, classes))
    if is_sure and is_nearly_all and not has_known_class:
        return Row.HEADER
    adds_class = not has_known_class and any(not is_blank(cells[0].as_py()) for cells in classes)
    is_rare = chance <= DOUBTFUL and n_alike < MOST_ROWS and not has_known_class
    if n_among_numbers or (is_rare and (adds_class or len(rare) > 1)):
        return Row.DOUBTFUL
    is_all_new = len(new) > 1 or len(new) == len(features)
    return Row.DOUBTFUL if adds_class and is_all_new and not n_fitting else Row.UNTOLD


def _is_named_as_id(name: str, position: int) -> bool:
    if UNNAMED.fullmatch(name):
        return position == 0
    return bool(INDEX_NAME.fullmatch(name) or ID_NAME.fullmatch(name))


def _is_empty_or_no_unit(cells: Cells) -> bool:
    """A dash says that a column has no unit, unless it marks gaps there too."""
    first = cells[0].as_py()
    return not first or (not first.strip("-–—") and pc.index(cells[1:], first).as_py() < 0)


def _is_word(cell: str) -> bool:
    return not NO_WORD.fullmatch(cell)


def _spelling(cell: str) -> str:
    return key_of(cell).removesuffix(".")


def _comes_back(cells: Cells) -> bool:
    """Whether the first cell is filled, and another has its text."""
    return not is_blank(cells[0].as_py()) and pc.index(cells[1:], cells[0]).as_py() >= 0


def _is_tick_box(cells: Cells) -> bool:
    texts = cells[MOST_ROWS:COMPARED_ROWS].unique()
    return len(texts) == 2 and "" in texts.to_pylist()
