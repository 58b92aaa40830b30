"""From an .xlsx workbook to the cells of one sheet."""

import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import iterparse
from zipfile import ZipFile

import numpy as np

from mtssl.reader.cells import key_of, tidy
from mtssl.reader.grid import HEADER_ROWS, Grid, grid_of
from mtssl.reader.options import (
    MAX_TABLE_BYTES,
    Options,
    Refusal,
    check_size,
    decoding,
    library,
    listed,
)

LAST_COLUMN = 2**14
STRICT = rb"purl\.oclc\.org/ooxml/spreadsheetml/main"  # that format's namespace
AWAITS_CALCULATION = rb"fullCalcOnLoad=.(1|true)"  # the formulas are left to whoever opens the file


@dataclass(frozen=True)
class Sheet:
    name: str
    grid: Grid
    hidden_rows: set[int]  # counted from 1
    hidden_columns: set[int]  # counted from 0


def read_sheet(path: Path, options: Options, label_names: Collection[str]) -> Sheet:
    """The sheet that is asked for, or else the one with the classes."""
    openpyxl = library("openpyxl", "excel")
    with decoding(), path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # on styles and other decoration
        archive = ZipFile(file)
        check_size(sum(part.file_size for part in archive.filelist), MAX_TABLE_BYTES)
        if _workbook_part_has(archive, STRICT):  # openpyxl would find no sheet in it
            raise Refusal(
                "it is a Strict Open XML workbook, which cannot be read: open it in a spreadsheet, "
                "and save it as an ordinary Excel Workbook (.xlsx) or as CSV"
            )
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheet = book[_choose(book.worksheets, options, label_names)]
        grid = grid_of(_rows(sheet))
        # In its quick mode, openpyxl reports neither what is hidden nor which results are stale.
        xml = archive.read(sheet._worksheet_path)
        if re.search(rb"<(\w+:)?f[\s>/]", xml):
            formulas = openpyxl.load_workbook(file, read_only=True)[sheet.title]
            _check_formulas(formulas, sheet, _workbook_part_has(archive, AWAITS_CALCULATION))
        hidden = _hidden(archive, sheet._worksheet_path) if b"hidden" in xml else (set(), set())
    # A sheet has no short rows, only empty cells.
    grid = replace(grid, lengths=np.full(len(grid.lengths), len(grid.columns)))
    return Sheet(sheet.title, grid, *hidden)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state too small a size, which would cut the table
    n_cells = 0
    for values in sheet.values:
        n_cells += len(values) + 1
        check_size(8 * n_cells, MAX_TABLE_BYTES)  # one far cell stands for all those before it
        row = ["" if value is None else str(value).replace("_x000D_", "\r") for value in values]
        while row and not row[-1]:
            row.pop()
        yield row


def _workbook_part_has(archive: ZipFile, pattern: bytes) -> bool:
    parts = [name for name in archive.namelist() if name.endswith("workbook.xml")]
    return any(re.search(pattern, archive.read(name)) for name in parts)


def _check_formulas(formulas: Any, results: Any, awaits_calculation: bool) -> None:
    """A formula that was never calculated has no saved result, or from XlsxWriter has 0."""

    def refusal(cell: Any) -> Refusal:
        return Refusal(
            f"cell {cell.coordinate} is a formula that was never calculated: open the workbook "
            "in a spreadsheet, recalculate it and save it"
        )

    formulas.reset_dimensions()
    by_column = defaultdict(list)
    for formula_row, result_row in zip(formulas.rows, results.rows, strict=True):
        for formula, result in zip(formula_row, result_row, strict=True):
            if formula.data_type == "f":
                if result.value is None and result.data_type == "n":
                    raise refusal(result)
                by_column[result.column].append(result)
    for cells in by_column.values():
        if awaits_calculation and not any(cell.value for cell in cells):
            raise refusal(cells[0])


def _hidden(archive: ZipFile, part: str) -> tuple[set[int], set[int]]:
    """The rows and the columns that are hidden by hand, by a filter or in a folded group."""
    rows: set[int] = set()
    columns: set[int] = set()
    number = 0
    for _, element in iterparse(archive.open(part)):
        tag, hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if tag == "row":
            number = int(float(element.get("r", number + 1)))
            if hidden:
                rows.add(number)
        elif tag == "col" and hidden:
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            columns.update(range(max(first - 1, 0), min(last, LAST_COLUMN)))
        element.clear()
    return rows, columns


def _choose(sheets: list[Any], options: Options, label_names: Collection[str]) -> str:
    names = [sheet.title for sheet in sheets]
    if not names:
        raise Refusal("it has no sheet of cells")
    if options.sheet is not None:
        found = [name for name in names if key_of(name) == key_of(options.sheet)]
        problem = f"there is no sheet {options.sheet!r}"
    else:
        visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        headers = {sheet.title: _first_wide_row(sheet) for sheet in visible}
        filled = [name for name, header in headers.items() if header]
        labeled = [name for name, header in headers.items() if header & set(label_names)]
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
