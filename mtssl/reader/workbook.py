"""From an .xlsx workbook to the cells of one sheet."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from io import BytesIO
from itertools import islice
from pathlib import Path
from string import digits
from typing import Any
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

from mtssl.reader.cells import key_of, tidy
from mtssl.reader.grid import HEADER_ROWS, Grid, grid_of, label_names
from mtssl.reader.options import (
    MAX_TABLE_BYTES,
    Options,
    Refusal,
    check_size,
    decoding,
    library,
    listed,
)

AWAITS_CALCULATION = rb"fullCalcOnLoad=.(1|true)"  # the formulas are left to whoever opens the file


@dataclass
class Sheet:
    name: str
    grid: Grid
    hidden_rows: set[int] = field(default_factory=set)  # from 1
    hidden_columns: set[int] = field(default_factory=set)  # from 0
    merged: dict[int, list[tuple[int, int]]] = field(default_factory=dict)  # each column's spans


def read_sheet(path: Path, options: Options) -> Sheet:
    """The sheet that is asked for, or else the one with the classes."""
    openpyxl = library("openpyxl", "excel")
    with decoding(), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        archive = ZipFile(file)
        check_size(sum(part.file_size for part in archive.filelist), MAX_TABLE_BYTES)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        chosen = book[_choose(book.worksheets, options)]
        grid = grid_of(_rows(chosen))
        grid.lengths[:] = len(grid.columns)  # a sheet has no short rows, only empty cells
        sheet, xml = Sheet(chosen.title, grid), archive.read(chosen._worksheet_path)
        if re.search(rb"hidden|mergeCell|<(\w+:)?f[\s>/]", xml):
            parts = [archive.read(n) for n in archive.namelist() if n.endswith("workbook.xml")]
            _inspect(sheet, xml, bool(re.search(AWAITS_CALCULATION, b"".join(parts))))
    return sheet


def _rows(sheet: Any) -> Iterator[list[str]]:
    from openpyxl.utils import get_column_letter

    sheet.reset_dimensions()  # some programs state too small a size, which would cut the table
    n_cells, width, widest, limit = 0, 1, "A1", MAX_TABLE_BYTES // 8
    for number, values in enumerate(sheet.values, 1):
        row = ["" if value is None else str(value).replace("_x000D_", "\r") for value in values]
        while row and not row[-1]:
            row.pop()
        if len(row) > width:
            width, widest = len(row), f"{get_column_letter(len(row))}{number}"
            if number > HEADER_ROWS and not any(row[:-1]):
                raise Refusal(f"cell {widest} lies alone outside the table: delete it")
        n_cells += len(values) + 1  # with those that are only formatted
        if max(n_cells, number * width if row else 0) > limit:
            raise Refusal(
                f"it reaches {widest} and row {number}, past the limit of {limit:,} cells"
            )
        yield row


def _inspect(sheet: Sheet, xml: bytes, awaits_calculation: bool) -> None:
    """What openpyxl's quick mode does not report: hidden and merged cells, and stale results."""
    from openpyxl.utils import range_boundaries

    number, formulas = 0, defaultdict(list)
    for _, element in iterparse(BytesIO(xml)):
        tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if tag == "row":
            number = int(float(element.get("r", number + 1)))
            if hidden:
                sheet.hidden_rows.add(number)
            element.clear()
        elif tag == "col" and hidden:
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            sheet.hidden_columns.update(range(len(sheet.grid.columns))[first - 1 : last])
        elif tag == "mergeCell":
            left, top, _, bottom = range_boundaries(element.attrib["ref"])
            sheet.merged.setdefault(left - 1, []).append((top, bottom))
        elif tag == "c" and element.find("{*}f") is not None and element.get("t", "n") == "n":
            name = element.get("r", "")
            formulas[name.rstrip(digits)].append((name, element.findtext("{*}v")))
    # A formula that was never calculated has no saved result, or from XlsxWriter has 0.
    for cells in formulas.values():
        are_zeros = awaits_calculation and all(result == "0" for _, result in cells)
        if stale := [name for name, result in cells if are_zeros or not result]:
            raise Refusal(
                f"cell {stale[0]} is a formula that was never calculated: open the workbook "
                "in a spreadsheet, recalculate it and save it"
            )


def _choose(sheets: list[Any], options: Options) -> str:
    names = [sheet.title for sheet in sheets]
    if all(next(sheet.values, None) is None for sheet in sheets):
        raise Refusal("it has no cells; if it is Strict Open XML, save it as an ordinary workbook")
    if options.sheet is not None:
        found = [name for name in names if key_of(name) == key_of(options.sheet)]
        problem = f"there is no sheet {options.sheet!r}"
    else:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        headers = {sheet.title: _first_wide_row(sheet) for sheet in visible}
        filled = [name for name, header in headers.items() if header]
        labeled = [name for name, header in headers.items() if header & label_names(options)]
        found = labeled or filled or names[:1]
        problem = "which sheet holds the table?"
    if len(found) != 1:
        raise Refusal(
            f"{problem} (name one of {listed(found or names)} with {options.prefix}sheet)"
        )
    return str(found[0])


def _first_wide_row(sheet: Any) -> set[str]:
    rows = [
        {key_of(tidy(cell)) for cell in row} - {""} for row in islice(_rows(sheet), HEADER_ROWS)
    ]
    return next((row for row in rows if len(row) > max(map(len, rows)) / 2), set())
