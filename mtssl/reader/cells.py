"""What the text of a cell can be: a gap, a name, a number or a date.

Whole columns are Arrow arrays, which hold a large table compactly and search it quickly.
Arrow reads the patterns below too, so they have no look-arounds or back-references.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mtssl.reader.options import CONTROL
from mtssl.theory.setting import Array

Cells: TypeAlias = pa.ChunkedArray  # a column's text, in which a gap is never a null

NUMBER = re.compile(r"[-+−]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
FRACTION = re.compile(r"[-+−]?[\d.,]*[.,]\d*[1-9]\d*([eE][-+]?\d+)?")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DAYS = [
    *(rf"\d{{1,4}}[{mark}]\d\d?[{mark}]\d{{1,4}}" for mark in "-/."),  # 2024-01-31, 31.1.24
    r"\d{4}-[01]\d",  # 2024-01
    r"\d\d?:\d\d[\d:.]*",  # 10:30
    rf"(\d\d?[- ])?{_MONTH}[- ]\d[-\d]*",  # 31-Jan-24, Jan 31
]
DATE = re.compile(rf"(?i:({'|'.join(_DAYS)})([ ,T].*)?)")
GAPS = {"", "na", "n/a", "nan", "nat", "null", "<na>", "?"}
GAPS |= {"#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}  # a spreadsheet's
BLANKS = GAPS | {".", "-", "--", "–", "—", "none", "missing"}  # the added ones can also be names


def key_of(name: str) -> str:
    return " ".join(name.casefold().split())


def is_missing(cell: str) -> bool:
    """Whether a program may have written this for no value. A lower-case "none" is a word."""
    return cell == "None" or key_of(cell) in GAPS


def is_blank(cell: str) -> bool:
    """Whether this is a gap in a column of numbers."""
    return key_of(cell) in BLANKS


def name_of(cell: str) -> str:
    """One spelling for each name: programs write the class 1 as 1.0, +1 or 1.0e+00."""
    if re.fullmatch(r"\+\d+|[-+]?\d+(\.|,(?!000$))\d+([eE][-+]\d+)?", cell):
        number = float(cell.replace(",", "."))
        return str(int(number)) if number.is_integer() and abs(number) < 1e15 else cell
    return " ".join(cell.split())


def without_case(names: Collection[str]) -> dict[str, str]:
    """Each name in lower case, unless the case tells two symbols apart, as in Aa and AA."""
    n_spellings = Counter(name.casefold() for name in set(names))
    are_answers = any(set(pair) <= n_spellings.keys() for pair in ("mf", "yn", "tf"))

    def is_symbol(key: str) -> bool:
        if len(key) == 1:
            return not (are_answers and len(n_spellings) < 6)
        is_element = len(key) == 2 and key != "no" and key not in names  # Co and CO
        return is_element or re.fullmatch(r"(([a-z])/?\2 ?)+", key) is not None  # a genotype

    symbols = {key for key, n in n_spellings.items() if n > 1 and is_symbol(key)}
    return {name: name if name.casefold() in symbols else name.casefold() for name in names}


def tidy(cell: str) -> str:
    """One form for each accent, no invisible marks, and no spaces at the ends."""
    return unicodedata.normalize("NFC", cell).replace("\ufeff", "").replace("\u200b", "").strip()


def text_of_bytes(values: list[bytes], width: int = 0) -> list[str]:
    """Some programs store text as bytes. Other bytes, such as hashes, become hexadecimal.

    NumPy drops the zeros at the end of each value, and `width` puts them back.
    """
    with suppress(UnicodeDecodeError):
        texts = [value.decode() for value in values]
        if not CONTROL.search("".join(texts)):
            return texts
    return [value.ljust(width, b"\0").hex() for value in values]


def cells_of(texts: Iterable[str]) -> Cells:
    return pa.chunked_array([pa.array(texts, pa.string())])


def joined(parts: Iterable[Cells]) -> Cells:
    return pa.chunked_array([chunk for part in parts for chunk in part.chunks], pa.string())


def counts_of(cells: Cells) -> Counter[str]:
    values, counts = cells.value_counts().flatten()
    return Counter(dict(zip(values.to_pylist(), counts.to_pylist(), strict=True)))


def mapped(cells: Cells, change: Callable[[str], str]) -> Cells:
    """Each different text is changed only once."""
    distinct = cells.unique()
    return cells_of(map(change, distinct.to_pylist())).take(pc.index_in(cells, distinct))


def is_ascii(cells: Cells) -> bool:
    return pc.all(pc.string_is_ascii(cells), min_count=0).as_py()


def tidied(cells: Cells) -> Cells:
    """`tidy` for a column. If it changes nothing, no copy is kept."""
    result = pc.utf8_trim_whitespace(cells) if is_ascii(cells) else mapped(cells, tidy)
    return cells if result.equals(cells) else result


# Each of these gives a truth value for each cell.


def matching(cells: Cells, pattern: str | re.Pattern[str]) -> Array:
    text = pattern if isinstance(pattern, str) else pattern.pattern
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{text})$"), dtype=bool)


def equal_to(cells: Cells, text: str) -> Array:
    return np.asarray(pc.equal(cells, pa.scalar(text, pa.string())), dtype=bool)


def blank(cells: Cells) -> Array:
    return np.asarray(pc.is_in(pc.ascii_lower(cells), pa.array(BLANKS)), dtype=bool)
