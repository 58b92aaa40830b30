"""The rows of a text file or a sheet, and the search for the header among them."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice

import numpy as np
import pyarrow as pa

from mtssl.reader.cells import NUMBER, Cells, equal_to, is_blank, key_of, tidied
from mtssl.reader.options import MAX_ARRAY_BYTES, Options, check_shape, check_size
from mtssl.theory.setting import Array

LABEL_NAMES = ("label", "labels", "class", "classes", "y", "target", "category")
UNNAMED = re.compile(r"|unnamed: ?\d+(\.\d+)?|\.\.\.\d+", re.IGNORECASE)  # or by pandas or R
INDEX_NAME = re.compile(r"index|level_0|id|row|#", re.IGNORECASE)
ID_NAME = re.compile(r"(?i:.*[\W_]id|id[\W_].*|rownames)|.*[a-z]I[dD]")
HEADER_ROWS = 50  # the header is among the first so many
COMPARED_ROWS = 2000  # each is compared with so many below it


@dataclass(frozen=True)
class Grid:
    columns: list[Cells]  # as written; a short row is padded with empty cells
    lengths: Array  # of each row, before that padding
    row_numbers: Array  # as a spreadsheet counts them

    def usual_length(self) -> int:
        return Counter(self.lengths[:200][::-1].tolist()).most_common(1)[0][0]

    def from_row(self, start: int) -> "Grid":
        columns = [cells[start:] for cells in self.columns]
        return Grid(columns, self.lengths[start:], self.row_numbers[start:])

    def without_empty_rows(self) -> "Grid":
        empty = rows_equal_to(self.columns, [""] * len(self.columns))
        if not empty.size:
            return self
        kept = ~np.isin(np.arange(len(self.lengths)), empty)
        columns = [cells.filter(kept) for cells in self.columns]
        return Grid(columns, self.lengths[kept], self.row_numbers[kept])


def grid_of(rows: Iterable[list[str]]) -> Grid:
    """From rows of any lengths. Few of them are Python's strings at a time, as those are large."""
    rows, kind, batches = iter(rows), pa.list_(pa.string()), []
    while batch := list(islice(rows, 50)):
        batches.append(pa.array(batch, kind))
    whole = pa.chunked_array(batches, kind).combine_chunks()
    del batches
    starts, lengths = whole.offsets.to_numpy()[:-1], np.array(whole.value_lengths())
    width = int(lengths.max(initial=0))
    check_shape(n_columns=width)
    check_size(4 * width * len(lengths), MAX_ARRAY_BYTES)  # one long row pads all the others
    padded = (whole.values.take(pa.array(starts + k, mask=lengths <= k)) for k in range(width))
    columns = [pa.chunked_array([cells.fill_null("")]) for cells in padded]
    return Grid(columns, lengths, np.arange(1, len(lengths) + 1))


def rows_equal_to(columns: Sequence[Cells], row: Sequence[str], start: int = 0) -> Array:
    """The positions of the rows that read as `row`, once tidied."""
    found = np.arange(start, len(columns[0]) if columns else 0)
    for cells, text in zip(columns, row, strict=False):
        if not found.size:
            break
        found = found[equal_to(tidied(cells.take(found)), text)]
    return found


def label_names(options: Options) -> set[str]:
    return {key_of(options.labels)} if options.labels else set(LABEL_NAMES)


def find_header(grid: Grid, options: Options) -> tuple[int, list[str]]:
    """Where the rows below the names start, and the names if any. Rows above them are a title."""
    top = [tidied(cells[: HEADER_ROWS + COMPARED_ROWS]) for cells in grid.columns]
    padded = zip(*(cells[:HEADER_ROWS].to_pylist() for cells in top), strict=True)
    rows = [list(row[:length]) for row, length in zip(padded, grid.lengths, strict=False)]
    filled = [sum(map(bool, row)) for row in rows]

    @cache
    def compared(i: int) -> Array:
        """Which rows are below row i, and do not repeat it."""
        chosen = np.zeros(len(top[0]), dtype=bool)
        chosen[i + 1 : i + COMPARED_ROWS] = True
        chosen[rows_equal_to(top, rows[i], i + 1)] = False
        return chosen

    @cache
    def new_words(i: int) -> list[int]:
        """The cells of row i that are not numbers or gaps, and do not come back below."""
        return [
            k
            for k, cell in enumerate(rows[i])
            if not (is_blank(cell) or NUMBER.fullmatch(cell))
            and not equal_to(top[k], cell)[compared(i)].any()
        ]

    def is_sample(i: int) -> bool:
        """Few new words, none above a column of classes, and not 0, 1, 2, … as pandas writes."""
        if len(new_words(i)) > filled[i] / 2:
            return False
        for k in new_words(i):
            below = top[k].filter(compared(i) & (grid.lengths[: len(top[k])] > k))
            if len(below.unique()) < len(below):
                return False
        return [cell for cell in rows[i] if cell] != [str(k) for k in range(filled[i])]

    def holds(i: int, names: set[str]) -> bool:
        return not names.isdisjoint(map(key_of, rows[i]))

    def size(i: int) -> int:
        """A header has no name for a saved index."""
        return filled[i] + (not rows[i][0] or len(rows[i]) == grid.usual_length() - 1)

    full = [i for i, count in enumerate(filled) if count > max(filled) / 2]
    if options.header_rows == 0:
        return full[0], []
    # A name that the user gave can be a number, come back below, or stand among unnamed boxes.
    given = label_names(options) if options.labels else set()
    worded = {name for name in given if not NUMBER.fullmatch(name)}
    first_sample = next(filter(is_sample, full), len(rows))
    above = [i for i in range(first_sample) if i in full or (filled[i] > 1 and holds(i, worded))]
    if not above:
        has_header = options.header_rows or holds(full[0], worded)
        return (full[0] + 1, rows[full[0]]) if has_header else (full[0], [])
    new = {key_of(rows[i][k]) for i in above for k in new_words(i)}
    named = [i for i in above if holds(i, given or label_names(options) & new)]
    header = max(named or above, key=size)
    return header + 1, rows[header]
