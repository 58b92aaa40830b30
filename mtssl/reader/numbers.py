"""Read a column of numbers as people write them: with units, limits and decimal commas."""

import re
import unicodedata
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mtssl.reader.cells import Cells, blank, is_ascii, mapped, matching
from mtssl.theory.setting import Array

SPACERS = "' \xa0\u202f"  # between thousands, beside the point and the comma
EXPONENT = r"([eE][-+]?\d+)?"
UNIT = re.compile(r"[$€£¥%]|(?<=\d) [^\d\s]\S*$")
LIMIT = r"([<>]=?|[≤≥]) *"  # a laboratory writes <0.47 for less than it can measure
# Meant as a number, though perhaps mistyped.
QUANTITY = rf"[-+−$€£¥% ]*[.,{SPACERS}]*\d[\d.,{SPACERS}]*{EXPONENT}[$€£¥%]?|[-+]?(?i:inf(inity)?)"
CHOICES = r"1?\d(, ?1?\d)*"  # the codes of ticked choices, such as 2,4
SWAPPED_MARKS = bytes.maketrans(b".,", b",.")
WIDE_MARKS = dict(zip("．，＋－", ".,+-", strict=True))  # typed with full-width digits


def plain_numbers(cells: Cells, decimal: str) -> Array | None:
    """The quick way, if each cell is a gap or a number as a program writes it."""
    if decimal == ",":
        cells = pa.chunked_array(map(_with_marks_swapped, cells.chunks), pa.string())
    values = _floats(cells)
    return _floats(pc.if_else(blank(cells), "nan", cells)) if values is None else values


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
    """The mark of all these columns, which is the `usual` one if they hold no other."""
    unusual = [mark for mark in ".," if mark != usual]
    if not any(_count(cells, mark) for cells in columns for mark in unusual):
        return "."
    if mark := proved_mark(columns):
        return mark
    for cells in columns:
        doubtful = cells.filter(matching(cells, rf"[-+−]?\d+[{''.join(unusual)}]\d{{3}}"))
        if len(doubtful):
            raise ValueError(
                f"{doubtful[0].as_py()!r} could be a decimal or a number of thousands: "
                f"give the decimal mark with {prefix}decimal"
            )
    return "."


def proved_mark(columns: list[Cells]) -> str | None:
    """1,234 can be a decimal or a thousand; 1,23 or 0,234 cannot."""
    sure = [mark for mark in ".," if any(_proves_mark(cells, mark) for cells in columns)]
    if len(sure) > 1:  # the cells that have the rarer mark will be named as not numbers
        return max(sure, key=lambda mark: sum(_count(cells, mark) for cells in columns))
    return sure[0] if sure else None


def may_be_choices(cells: Cells) -> bool:
    """Whether each cell could list the codes of ticked choices, and some list several."""
    for part in (cells[:100], cells):  # the first rows settle most columns at once
        if not (matching(part, CHOICES) | blank(part)).all():
            return False
    texts = cells.filter(pc.match_substring(cells, ",")).unique().to_pylist()
    are_half_steps = len(texts) > 1 and all(re.fullmatch(r"\d+,5", text) for text in texts)
    if are_half_steps or all(re.fullmatch(r"0,\d+", text) for text in texts):
        return False
    lists = [list(map(int, text.split(","))) for text in texts]
    if all(codes == sorted(set(codes)) for codes in lists):
        return True
    # In the order of ticking, they differ from decimals only in that no code comes twice.
    is_closed = {codes[-1] for codes in lists} <= {codes[0] for codes in lists}
    return len(lists) > 5 and is_closed and all(len(set(codes)) == len(codes) for codes in lists)


def _proves_mark(cells: Cells, mark: str) -> bool:
    if not _count(cells, mark):
        return False
    as_decimal = matching(cells, rf"[-+−]?[\d.,{SPACERS}]*[{mark}]\d+{EXPONENT}")
    as_thousands = matching(cells, rf"[-+−]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([^\deE].*)?")
    return bool((as_decimal & ~as_thousands).any())


def _with_marks_swapped(cells: pa.StringArray) -> pa.StringArray:
    """All bytes at once, which is six times as quick as Arrow's replacement in each cell."""
    _, offsets, text = cells.buffers()
    swapped = pa.py_buffer(text.to_pybytes().translate(SWAPPED_MARKS))
    return pa.StringArray.from_buffers(len(cells), offsets, swapped, offset=cells.offset)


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
