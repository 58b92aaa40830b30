"""Cut the text of a CSV or TSV file into cells, and lose no row to a stray quote."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from mtssl.reader.cells import is_blank
from mtssl.reader.grid import Grid, grid_of
from mtssl.reader.options import check_shape

DELIMITERS = "\t;|,"  # the comma last, since it also marks decimals
END = "\ud800"  # read after the last line: no UTF-8 text holds it, and only an open quote takes it
BRACKETED = re.compile(r"\w*[(\[].*[)\]]")  # an array that is short enough for one line
FEWEST_HABITUAL = 3  # rows that make a habit


def split(data: bytes) -> tuple[Grid, str]:
    """The cells of UTF-8 text, and their delimiter."""
    head = data[: 2**22].decode(errors="ignore")
    delimiter = max(DELIMITERS, key=lambda candidate: len(_usual_rows(head, candidate)))
    usual = _usual_rows(head, delimiter)
    width = len(usual[0]) if usual else 0
    check_shape(n_columns=width)
    # As in `1, "Doe, J."`. Otherwise spaces are kept, since they can be part of an id.
    quote_after_space = rf'[{delimiter}\n] +"[^"{delimiter}\r\n]'.encode()
    spaced = b' "' in data and re.search(quote_after_space, data) is not None
    if usual and not spaced and (grid := _split_regular(data, delimiter, width)):
        return grid, delimiter
    return grid_of(_checked_rows(data, delimiter, spaced, usual)), delimiter


def _usual_rows(head: str, delimiter: str) -> list[list[str]]:
    """Those of the first rows that this delimiter cuts into the commonest number of cells."""
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter, skipinitialspace=True)
    rows = []
    with suppress(csv.Error):  # a huge cell: the delimiter is wrong, or a quote is left open
        for row in islice(reader, 100):
            rows.append(row)
    lengths = Counter(len(row) for row in rows if len(row) > 1)
    commonest = max(lengths, key=lambda length: (lengths[length], length), default=None)
    return [row for row in rows if len(row) == commonest]


def _split_regular(data: bytes, delimiter: str, width: int) -> Grid | None:
    """By Arrow, which is quickest, if each line is a row of `width` cells or is empty."""
    unended_line = data[max(data.rfind(b"\n"), data.rfind(b"\r")) + 1 :]
    if unended_line.count(b'"') % 2:  # perhaps cut short, and Arrow would close the quote
        return None
    names = [str(k) for k in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(_in_arrows_memory(data)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=2**23),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    n_lines = data.count(b"\n") + bool(unended_line)
    if b"\r" in data:
        n_lines += data.count(b"\r") - data.count(b"\r\n")
    if len(table) != n_lines:
        return None
    return Grid(table.columns, np.full(n_lines, width), np.arange(1, n_lines + 1))


def _in_arrows_memory(data: bytes) -> pa.Buffer:
    """A copy: an Arrow thread that lets go of Python's bytes while Python exits aborts it."""
    buffer = pa.allocate_buffer(len(data), pa.system_memory_pool())  # which frees it at once
    memoryview(buffer).cast("B")[:] = data
    return buffer


def _checked_rows(
    data: bytes, delimiter: str, spaced: bool, usual: list[list[str]]
) -> Iterator[list[str]]:
    """Row by row, which allows a title, rows of other lengths and cells of several lines."""
    lines: list[str] = []  # of the row that is being read
    first = 1  # the number of the first of them

    def recorded() -> Iterator[str]:
        for line in chain(io.TextIOWrapper(io.BytesIO(data), "utf-8", newline=""), [END]):
            lines.append(line)
            yield line

    def stray_quote(problem: str) -> ValueError:
        cells = next(csv.reader([lines[0].rstrip()], delimiter=delimiter, skipinitialspace=True))
        return ValueError(
            f'line {first}: the quote in "{cells[-1][:40]} {problem}. Remove it, or write the cell '
            "between quotes with each of its own quotes doubled"
        )

    numeric, habits = _numeric_columns(usual), _Habits()
    try:
        for row in csv.reader(recorded(), delimiter=delimiter, skipinitialspace=spaced):
            if lines[-1] == END:
                whole_last_line = data.endswith((b"\n", b"\r")) and not "".join(lines[1:-1]).strip()
                if len(lines) > 1 and not whole_last_line:
                    raise stray_quote("is never closed")
                row[-1] = row[-1].removesuffix(END)
            elif len(lines) > 1 and usual and _are_rows(lines, delimiter, len(usual[0]), numeric):
                error = stray_quote(f"joins the rows up to line {first + len(lines) - 1} into one")
                if not _is_well_quoted(lines, delimiter, spaced):
                    raise error
                habits.suspect(row, error)
            habits.count(row, may_have_one=len(lines) > 1 or "[" in lines[0])
            yield row
            first += len(lines)
            lines.clear()
    except csv.Error:
        limit = f"{csv.field_size_limit():,} characters"
        if len(lines) == 1:
            raise ValueError(f"line {first} has a cell of over {limit}") from None
        raise stray_quote(f"is not closed within {limit}") from None
    habits.check()


class _Habits:
    """Cells whose lines look like rows are no accident if most rows of their column have one.

    NumPy wraps the text of an array so. That is known only at the end, so the errors wait.
    """

    def __init__(self) -> None:
        self.n_rows, self.n_wrapped = 0, Counter[int]()
        self.errors: dict[int, ValueError] = {}  # the first of each column

    def suspect(self, row: list[str], error: ValueError) -> None:
        for k, cell in enumerate(row):
            if _spans_lines(cell):
                self.errors.setdefault(k, error)

    def count(self, row: list[str], may_have_one: bool) -> None:
        self.n_rows += bool(row)
        if may_have_one:
            self.n_wrapped.update(
                k for k, cell in enumerate(row) if _spans_lines(cell) or BRACKETED.fullmatch(cell)
            )

    def check(self) -> None:
        for k, error in self.errors.items():
            if self.n_wrapped[k] < max(FEWEST_HABITUAL, self.n_rows / 2):
                raise error


def _spans_lines(cell: str) -> bool:
    return "\n" in cell or "\r" in cell


def _is_well_quoted(lines: list[str], delimiter: str, spaced: bool) -> bool:
    """Whether each quote ends its cell, and opens on some text, unlike a lone " for ditto."""
    try:
        row = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=spaced, strict=True))
    except csv.Error:
        return False
    return not any(_spans_lines(cell) and cell[0] in f"{delimiter}\r\n" for cell in row)


def _numeric_columns(usual: list[list[str]]) -> list[int]:
    samples = usual[(len(usual) + 1) // 2 :]  # surely below the header
    return [
        k
        for k, cells in enumerate(zip(*samples, strict=True))
        if all(map(_could_be_number, cells)) and not all(map(is_blank, cells))
    ]


def _could_be_number(cell: str) -> bool:
    """With any sign, limit, currency or unit. A date will do too."""
    return is_blank(cell) or re.match(r"\W*\d", cell) is not None


def _are_rows(lines: list[str], delimiter: str, width: int, numeric: list[int]) -> bool:
    """Two stray quotes make one cell of the rows between them. A real note's lines are no rows.

    A row has `width` cells, and numbers in the columns `numeric`.
    """

    def is_row(line: str) -> bool:
        cells = line.replace('"', "").split(delimiter)
        if len(cells) < width or not numeric:
            return len(cells) == width
        # The text with the quote may hold the delimiter too, and shift what is on one side of it.
        return any(
            all(_could_be_number(part[k]) for k in numeric)
            for part in (cells[:width], cells[-width:])
        )

    found = [is_row(line) for line in lines if line.strip()]
    return sum(found) >= max(2, len(found) / 2)
