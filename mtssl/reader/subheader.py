"""Find the rest of a header: the questions, keys or units that stand under the columns' names."""

import re
import warnings
from collections import Counter
from enum import Enum, auto
from itertools import takewhile

import numpy as np
import pyarrow.compute as pc

from mtssl.reader.cells import DATE, Cells, is_blank, key_of
from mtssl.reader.grid import ID_NAME, INDEX_NAME, UNNAMED, Grid
from mtssl.reader.numbers import LIMIT, QUANTITY
from mtssl.reader.options import Options, listed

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


def count_subheader(
    body: Grid, names: list[str], options: Options, labels: set[str], roles: set[str]
) -> int:
    """How many of the first rows below the names are more of the header."""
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
        if 0 < n_rows < len(body.lengths):
            last = body.row_numbers[n_rows - 1]
            if last != options.header_rows and judged(n_rows - 1) is Row.SAMPLE:
                warnings.warn(
                    f"row {last} looks like a sample, but is taken for the header: "
                    f"{options.spelled('header_rows')} counts no title and no empty row",
                    stacklevel=2,
                )
        return n_rows

    first_rows = map(judged, range(min(MOST_ROWS, len(body.lengths) - 1)))
    odd = list(takewhile(lambda row: row is not Row.SAMPLE, first_rows))
    n_rows = max((i + 1 for i, row in enumerate(odd) if row is Row.HEADER), default=0)
    if doubtful := [i for i in range(n_rows, len(odd)) if odd[i] is Row.DOUBTFUL]:
        warnings.warn(
            "rows that may be more of the header are read as samples: "
            f"{listed(body.row_numbers[doubtful].tolist())}. "
            f"Leave them out with {options.spelled('header_rows', doubtful[-1] + 2)}, "
            f"or end this warning with {options.spelled('header_rows', n_rows + 1)}",
            stacklevel=2,
        )
    return n_rows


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
    if n_among_numbers or (chance <= DOUBTFUL and n_alike < MOST_ROWS):
        return Row.DOUBTFUL
    has_class = any(not is_blank(cells[0].as_py()) for cells in classes)
    adds_class = has_class and not has_known_class
    return Row.DOUBTFUL if adds_class and len(new) > 1 and not n_fitting else Row.UNTOLD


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
