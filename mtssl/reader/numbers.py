"""Read a column of numbers as people write them: with units, limits and decimal commas."""

import re
import unicodedata
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mtssl.reader.cells import BLANKS, Cells, blank, is_ascii, mapped, matching
from mtssl.theory.setting import Array

SPACERS = "' \xa0\u202f"  # between thousands, beside the point and the comma
EXPONENT = r"([eE][-+]?\d+)?"
UNIT = re.compile(r"[$€£¥%]|(?<=\d) [^\d\s]\S*$")
LIMIT = r"([<>]=?|[≤≥]) *"  # a laboratory writes <0.47 for less than it can measure
# Meant as a number, though perhaps mistyped.
QUANTITY = rf"[-+−$€£¥% ]*[.,{SPACERS}]*\d[\d.,{SPACERS}]*{EXPONENT}[$€£¥%]?|[-+]?(?i:inf(inity)?)"
CHOICES = re.compile(r"\d\d?(, ?\d\d?){2,}|\d\d?, \d\d?")  # ticked codes that no number looks like
WIDE_MARKS = dict(zip("．，＋－", ".,+-", strict=True))  # typed with full-width digits
USUAL_BLANKS = pa.array([spell(text) for text in BLANKS for spell in (str, str.upper, str.title)])


def plain_numbers(cells: Cells, decimal: str) -> Array | None:
    """The quick way, if each cell is a gap or a number as a program writes it."""
    if decimal == ",":
        if _holds(cells, "."):
            return None
        cells = pc.replace_substring(cells, ",", ".")
    values = _floats(cells)
    if values is None:
        values = _floats(pc.if_else(pc.is_in(cells, USUAL_BLANKS), "nan", cells))
    return values


def parse(cells: Cells, decimal: str) -> Array:
    """Floats, with NaN for what is not a number."""
    if (values := plain_numbers(cells, decimal)) is not None:
        return values
    spacer = f"[{',' if decimal == '.' else '.'}{SPACERS}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({spacer}\d{{3}})+)"
    cells = pc.replace_substring(cells, "−", "-")
    valid = matching(cells, rf"[-+]?({whole}([{decimal}]\d*)?|[{decimal}]\d+){EXPONENT}")
    cells = pc.replace_substring_regex(pc.if_else(valid, cells, "nan"), spacer, "")
    return pc.replace_substring(cells, decimal, ".").cast(pa.float64()).to_numpy()


def without_unit(cells: Cells) -> Cells:
    """Take off a unit, such as % or kg, that nearly all values have. It spoils any without it."""
    cells = _with_western_digits(cells)
    filled = ~blank(cells)
    first = [UNIT.search(cells[row].as_py()) for row in np.flatnonzero(filled)[:20].tolist()]
    units = Counter(found[0] for found in first if found)
    if not units:
        return cells
    [(unit, _)] = units.most_common(1)
    lacking = filled & ~np.asarray(pc.match_substring(cells, unit))
    if lacking.sum() > filled.sum() / 10:
        return cells
    bare = pc.utf8_trim_whitespace(pc.replace_substring(cells, unit, "", max_replacements=1))
    return pc.if_else(lacking, pc.binary_join_element_wise(cells, "(no unit)", " "), bare)


def without_limits(cells: Cells) -> tuple[Cells, Array]:
    """The cells with <0.47 as 0.47, and which of them were such limits."""
    is_limit = matching(cells, f"{LIMIT}({QUANTITY})")
    if is_limit.any():
        cells = pc.if_else(is_limit, pc.utf8_ltrim(cells, "<>=≤≥ "), cells)
    return cells, is_limit


def decimal_mark(columns: list[Cells], usual: str, prefix: str) -> str:
    """The mark of all these columns. 1,234 can be a decimal or a thousand; 1,23 or 0,234 cannot."""
    unusual = [mark for mark in ".," if mark != usual]
    if not any(_holds(cells, mark) for mark in unusual for cells in columns):
        return "."
    sure = [mark for mark in ".," if any(_proves_mark(cells, mark) for cells in columns)]
    if len(sure) == 1:
        return sure[0]
    if sure:  # the cells that have the rarer mark will be named as not numbers
        return max(sure, key=lambda mark: sum(_count(cells, mark) for cells in columns))
    for cells in columns:
        doubtful = cells.filter(matching(cells, rf"[-+−]?\d+[{''.join(unusual)}]\d{{3}}"))
        if len(doubtful):
            raise ValueError(
                f"{doubtful[0].as_py()!r} could be a decimal or a number of thousands: "
                f"give the decimal mark with {prefix}decimal"
            )
    return "."


def may_be_choices(cells: Cells) -> bool:
    """Whether each cell with a comma could be a rising list of one-digit codes, such as 2,4."""

    def with_commas(part: Cells) -> list[str]:
        return part.filter(pc.match_substring(part, ",")).unique().to_pylist()

    def rises(cell: str) -> bool:
        codes = cell.replace(" ", "").split(",")
        return all(len(code) == 1 for code in codes) and codes == sorted(set(codes))

    if not all(map(rises, with_commas(cells[:100]))):  # which settles most columns at once
        return False
    found = with_commas(cells)
    are_steps = any(all(re.fullmatch(step, cell) for cell in found) for step in (".,5", "0,."))
    return all(map(rises, found)) and not are_steps


def _proves_mark(cells: Cells, mark: str) -> bool:
    if not _holds(cells, mark):
        return False
    as_decimal = matching(cells, rf"[-+−]?[\d.,{SPACERS}]*[{mark}]\d+{EXPONENT}")
    as_thousands = matching(cells, rf"[-+−]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^\deE].*)?")
    return bool((as_decimal & ~as_thousands).any())


def _floats(cells: Cells) -> Array | None:
    try:
        cells[:100].cast(pa.float64())  # Arrow goes on to the end after a failure, slowly
        return np.array(cells.cast(pa.float64()).to_numpy())  # Arrow can then reuse its memory
    except pa.ArrowInvalid:
        return None


def _with_western_digits(cells: Cells) -> Cells:
    """Arabic or full-width digits, for example, become 0 to 9."""
    if is_ascii(cells) or not matching(cells, r".*[^\P{Nd}0-9].*").any():
        return cells
    return mapped(
        cells, lambda cell: "".join(str(unicodedata.decimal(c, WIDE_MARKS.get(c, c))) for c in cell)
    )


def _count(cells: Cells, text: str) -> int:
    return pc.sum(pc.count_substring(cells, text), min_count=0).as_py()


def _holds(cells: Cells, text: str) -> bool:
    return bool(pc.any(pc.match_substring(cells, text)).as_py())
