"""From a file of any tabular format to named columns of cells."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np

from mtssl.reader.cells import (
    NUMBER,
    Cells,
    blank,
    counts_of,
    equal_to,
    key_of,
    name_of,
    tidied,
    tidy,
    without_case,
)
from mtssl.reader.delimited import split
from mtssl.reader.grid import Grid, find_header, rows_equal_to
from mtssl.reader.numbers import decimal_mark, parse, plain_numbers, without_limits, without_unit
from mtssl.reader.options import Options, listed, say
from mtssl.reader.parquet import read_parquet
from mtssl.reader.subheader import count_subheader
from mtssl.reader.text import read_utf8
from mtssl.reader.workbook import Sheet, read_sheet
from mtssl.theory.setting import Array


@dataclass(frozen=True)
class Table:
    path: Path
    options: Options
    names: list[str]
    columns: list[Cells]  # tidied
    as_written: list[Cells]  # the same columns untouched, for ids
    row_numbers: Array  # as a spreadsheet counts them
    notes: tuple[str, ...] = ()  # on what the file holds beside the table
    usual_mark: str = "."  # for decimals; none if the delimiter is a semicolon
    written_by_r: bool = False  # its text is quoted and NA never is
    index: int | None = None  # a column that the file declares to be only an index
    positions: Sequence[int] = ()  # of the columns in a text file or a sheet, from 0
    header_rows: int = 0  # in a text file or a sheet

    def name(self, column: int) -> str:
        """As it is printed, and as the user can give it."""
        position = self.positions[column] if self.positions else column
        return self.names[column] or f"column {position + 1}"

    def find(self, name: str, option: str) -> int:
        """The column of that name, whatever its letter case unless the case tells two apart."""
        printed, key = list(map(self.name, range(len(self.names)))), key_of(tidy(name))
        found = [i for i, own in enumerate(self.names) if own == name.strip()]
        found = found or [i for i, own in enumerate(printed) if key_of(own) == key]
        if len(found) != 1:
            raise ValueError(
                f"{self.options.prefix}{option}: {len(found) or 'no'} columns are named {name!r}; "
                f"the header has {listed(printed)}"
            )
        return found[0]

    def where(self, row: int, column: int) -> str:
        name = f"column {self.names[column]!r}" if self.names[column] else self.name(column)
        return f"row {self.row_numbers[row]}, {name}"

    def if_no_sample(self, row: int) -> str:
        """Advice to end an error with, as a faulty row at either end may be no sample at all."""
        if row == len(self.row_numbers) - 1:
            return ". If the row holds totals or a note, remove it"
        if row < 2 and self.header_rows:
            option = self.options.spelled("header_rows", self.header_rows + row + 1)
            return f". If the row holds units or questions, leave it out with {option}"
        return ""

    @cached_property
    def kept(self) -> set[int]:
        return {self.find(name, "keep") for name in self.options.keep}

    def texts(self, column: int) -> list[str]:
        """A column of names, each in one spelling."""
        cells, names, counts = self.columns[column].to_pylist(), {}, Counter[str]()
        for cell, count in counts_of(self.columns[column]).items():
            if "\n" in cell:
                where = self.where(cells.index(cell), column)
                raise ValueError(f"{where} spans lines: is a quote left open?")
            names[cell] = name_of(cell)
            counts[names[cell]] += count
        if column not in self.kept:
            keys = without_case(counts)
            usual = {keys[name]: name for name, _ in reversed(counts.most_common())}
            names = {cell: usual[keys[name]] for cell, name in names.items()}
            if changed := [name for name in counts if usual[keys[name]] != name]:
                say(f"These names get the usual letter case of their column: {listed(changed)}")
        return [names[cell] for cell in cells]

    @cached_property
    def plain(self) -> dict[int, tuple[str, Array]]:
        """The columns of numbers as programs write them: a decimal mark that fits, and floats."""
        found = {}
        for (i, cells), mark in product(enumerate(self.columns), ".,"):
            if i not in found and (values := plain_numbers(cells, mark)) is not None:
                found[i] = mark, values
        return found

    def numbers(self, columns: list[int], advice: str = "") -> list[Array]:
        """Each of the columns as floats, with NaN for gaps. Any other text is an error."""
        texts, limits = {i: self.columns[i] for i in columns}, []
        for i in sorted(texts.keys() - self.plain.keys()):
            texts[i], is_limit = without_limits(without_unit(texts[i]))
            if is_limit.any():
                example = self.columns[i][is_limit.argmax()].as_py()
                limits.append(f"{self.name(i)} ({is_limit.sum()}, such as {example})")
        if limits:
            say(f"Values beyond a limit are read as that limit: {listed(limits)}")
        decimal = self.options.decimal or decimal_mark(
            list(texts.values()), self.usual_mark, self.options.prefix
        )
        numbers = []
        for i in columns:
            is_read = i in self.plain and self.plain[i][0] == decimal
            values = self.plain[i][1] if is_read else parse(texts[i], decimal)
            unread = np.flatnonzero(~np.isfinite(values))
            if unread.size and (wrong := unread[~blank(self.columns[i].take(unread))]).size:
                where, cell = self.where(wrong[0], i), self.columns[i][wrong[0]].as_py()
                advice += self.if_no_sample(wrong[0])
                raise ValueError(f"{where}: {cell!r} is not a finite number{advice}")
            numbers.append(values)
        if _ends_in_total(numbers):
            raise ValueError(f"row {self.row_numbers[-1]} is the total of the others: remove it")
        return numbers


def _ends_in_total(columns: list[Array]) -> bool:
    summed = [values for values in columns if len(values) > 5 and not np.isnan(values[-1])]
    last = np.array([values[-1] for values in summed])
    if np.count_nonzero(last) <= 1:
        return False
    total = np.array([np.nansum(values[:-1]) for values in summed])
    size = np.array([np.nansum(np.abs(values[:-1])) for values in summed])
    centred = (np.abs(total) <= size / 20).all()  # such columns add up to about any of their rows
    return not centred and bool((np.abs(last - total) <= 0.005 * size).all())  # it may be rounded


def read_table(path: Path, options: Options, roles: Iterable[str] = ()) -> Table:
    """`roles` names further columns that are no features, such as the id."""
    if options.samples == "columns":
        raise ValueError(f"{options.prefix}samples: a table must have a row for each sample")
    suffix = path.suffix.lower()
    if suffix in (".parquet", ".pq"):
        options.refuse_header_rows()
        named, index = read_parquet(path)
        names, columns = [name for name, _ in named], [cells for _, cells in named]
        if not (columns and len(columns[0])):
            raise ValueError("it has no rows")
        rows = np.arange(1, len(columns[0]) + 1)
        return Table(path, options, names, list(map(tidied, columns)), columns, rows, index=index)
    if suffix in (".xlsx", ".xlsm"):
        sheet = read_sheet(path, options)
        return _as_shown(_from_grid(path, options, sheet.grid, roles), sheet)
    data = read_utf8(path, options)
    grid, delimiter = split(data)
    table = _from_grid(path, options, grid, roles)
    return replace(
        table,
        usual_mark="" if delimiter == ";" else ".",
        written_by_r=data.startswith(b'"') and b'"NA"' not in data,
    )


def _as_shown(table: Table, sheet: Sheet) -> Table:
    """With a merged cell's value in each of its rows, and notes on what the sheet hides."""
    written, notes = list(table.as_written), [f"sheet: {sheet.name}", *table.notes]
    for i, position in enumerate(table.positions):
        if position in sheet.merged:
            sources = np.arange(len(table.row_numbers))
            for first, last in sheet.merged[position]:
                start, end = np.searchsorted(table.row_numbers, [first, last + 1])
                if first in table.row_numbers[start:end]:  # not in the header, and not empty
                    sources[start:end] = start
            written[i] = written[i].take(sources)
    rows = [number for number in table.row_numbers.tolist() if number in sheet.hidden_rows]
    names = [table.name(i) for i, k in enumerate(table.positions) if k in sheet.hidden_columns]
    for what, hidden in [("rows", rows), ("columns", names)]:
        if hidden:
            notes.append(f"hidden {what}, read like the others: {listed(hidden)}")
    columns = list(map(tidied, written))
    return replace(table, columns=columns, as_written=written, notes=tuple(notes))


def _from_grid(path: Path, options: Options, grid: Grid, roles: Iterable[str]) -> Table:
    """The table below the header."""
    grid = grid.without_empty_rows()
    if len(grid.lengths) < 2 or grid.lengths.max() < 2:
        raise ValueError("it needs two rows, and columns separated by commas, semicolons or tabs")
    start, header = find_header(grid, options)
    notes = [] if header else ["no header: the columns are named 1, 2, ..."]
    if titles := grid.row_numbers[: start - 1 if header else start].tolist():
        notes.append(f"rows skipped as a title: {listed(titles)}")
    if start + max((options.header_rows or 0) - 1, 0) >= len(grid.lengths):
        raise ValueError("it has no rows below its header")

    written = grid.from_row(start)
    body = replace(written, columns=list(map(tidied, written.columns)))
    width = grid.usual_length()
    names = list(header) or [str(k + 1) for k in range(width)]
    if len(names) == width - 1 and _has_row_names(body.columns[0], body.columns[width - 1]):
        names = ["", *names]
    n_more = 0
    if header:
        no_features = {key_of(tidy(name)) for name in (*roles, *options.ignore)}
        n_more = count_subheader(body, names, options, no_features)
    if n_more:
        note = f"rows taken for more of the header: {listed(body.row_numbers[:n_more].tolist())}"
        if options.header_rows is None:
            note += f" ({options.spelled('header_rows', 1)} reads them as samples)"
        notes.append(note)
        written, body = written.from_row(n_more), body.from_row(n_more)
    kept = [k for k, name in enumerate(names) if name or not equal_to(body.columns[k], "").all()]
    _check_rows(body, header, kept[-1] + 1)
    return Table(
        path,
        options,
        names=[names[k] for k in kept],
        columns=[body.columns[k] for k in kept],
        as_written=[written.columns[k] for k in kept],
        row_numbers=body.row_numbers,
        notes=tuple(notes),
        positions=kept,
        header_rows=1 + n_more if header else 0,
    )


def _has_row_names(first: Cells, last: Cells) -> bool:
    """R writes no name for them. The other cause of a short header is a trailing delimiter."""
    n_filled = int(np.count_nonzero(~equal_to(last, "")))
    return n_filled == len(last) or (n_filled > 1 and len(first.unique()) == len(first))


def _check_rows(body: Grid, header: list[str], width: int) -> None:
    if not all(map(NUMBER.fullmatch, header)):
        repeats = rows_equal_to(body.columns, header)
        if repeats.size:
            raise ValueError(f"row {body.row_numbers[repeats[0]]} repeats the header: remove it")
    misfit = body.lengths < width
    for cells in body.columns[width:]:
        misfit |= ~equal_to(cells, "")
    if misfit.any():
        row = misfit.argmax()
        raise ValueError(
            f"row {body.row_numbers[row]} has {body.lengths[row]} cells, but the header has "
            f"{width}: is the file cut short, or does a cell hold the delimiter or a stray quote?"
        )
