"""Find numbers such as -999 that were written where a value is missing.

This goes by the values alone. The classifier also asks the labels; the workflow must not.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from mtssl.theory.setting import Array

_NINES = [10**digits - 1 for digits in range(2, 11)]
_DECIMALS = [float(f"{nines}.{end}") for nines in _NINES[:3] for end in ("9", "99", "999", "25")]
_UNSIGNED = [
    *_NINES,
    *(nines - less for nines in _NINES for less in (1, 2)),  # 98 and 97: "unknown" and "refused"
    *(nines // 9 * digit for nines in _NINES for digit in (7, 8)),  # 777 and 888
    *(2**bits - less for bits in (15, 16, 31, 32) for less in (0, 1)),  # the ends of integer types
    *_DECIMALS,
    *np.array(_DECIMALS, dtype=np.float32).tolist(),  # as single precision rounds them
]
CODES = np.array([-1, -9, *_UNSIGNED, *np.negative(_UNSIGNED)])
HUGE = 1e20  # instruments and NetCDF fill gaps with numbers from here up,
DWARFS = 1000  # which exceed all else by this factor, as the top of a skewed column does not
FILLS = 3  # a merged column can hold so many, such as one fill value at two precisions
MEASURED = 20  # a column with more different values is a measurement, in which few values recur
GLANCE = 64  # rows of a first look
SHOWN = 5  # codes in one warning


def find_gap_codes(
    columns: Sequence[Array], among: Iterable[int] | None = None
) -> dict[float, list[int]]:
    """Each suspected code, and the columns in which it stands apart: of all, or those `among`."""
    found = defaultdict(list)
    for position in range(len(columns)) if among is None else among:
        for code in codes_apart(np.asarray(columns[position], dtype=float)):
            found[code].append(position)
    # Among many columns of pixels or counts, a 99 stands apart in a few by chance.
    return {
        code: positions
        for code, positions in found.items()
        if len(positions) >= sum(code in values for values in columns) / 5
    }


def coded_rows(
    columns: Sequence[Array], found: Mapping[float, list[int]]
) -> list[tuple[int, Array]]:
    """Each column in which codes were found, with a mask of the rows that hold them."""
    codes = defaultdict(list)
    for code, positions in found.items():
        for position in positions:
            codes[position].append(code)
    return [(position, np.isin(columns[position], own)) for position, own in codes.items()]


def may_be_code(values: Array) -> Array:
    return np.isin(values, CODES) | (np.abs(values) >= HUGE)


def codes_apart(values: Array) -> list[float]:
    """The codes that stand apart from the other values of one column."""
    ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    is_repeated = [end != 0 and np.count_nonzero(values == end) > 2 for end in ends]
    if not may_be_code(ends).any() and not _may_lie_far_out(ends[is_repeated], values):
        return []
    values = values[~np.isnan(values)]
    is_code = np.isin(values, [*CODES, *_fill_values(values)])
    others = values[~is_code]
    if not others.size:
        return []
    unusual = [end for end in ends[is_repeated].tolist() if _recurs_far_out(end, others)]
    others = others[~np.isin(others, unusual)]
    return _those_apart(np.unique(values[is_code]).tolist(), others) + unusual


def _fill_values(values: Array) -> list[float]:
    """The huge extremes that dwarf all the rest. A count of atoms is huge too, but does not."""
    if np.abs(values).max() < HUGE:
        return []
    sizes = np.unique(np.abs(values))[-FILLS - 1 :]
    below_a_jump = sizes[:-1][(sizes[1:] >= HUGE) & (sizes[1:] / DWARFS >= sizes[:-1])]
    return np.unique(values[np.abs(values) > below_a_jump.min(initial=np.inf)]).tolist()


def _those_apart(candidates: list[float], others: Array) -> list[float]:
    """From the nearest outwards. One that is near joins the others, as 97 does 95 and 96."""
    low, high, codes = others.min(), others.max(), []
    for code in sorted(candidates, key=lambda code: max(low - code, code - high)):
        if _stands_apart(code, others):
            codes.append(code)
        elif code >= 0 or low < 0:  # a lone -1 does not make -999 a likely value
            others = np.append(others, code)
    return sorted(codes)


def _may_lie_far_out(ends: Array, values: Array) -> bool:
    """A few rows rule that out for most columns, which then need no sorting."""
    if not ends.size:
        return False
    few = values[:: len(values) // GLANCE + 1]
    inner = few[(few > np.nanmin(values)) & (few < np.nanmax(values)) & ~may_be_code(few)]
    return not inner.size or any(_is_far_from(inner, end) for end in ends)


def _recurs_far_out(end: float, values: Array) -> bool:
    """In a measurement, any repeated extreme is a code if it lies far from the rest."""
    distinct = np.unique(values)
    return len(distinct) > MEASURED and end in distinct and _is_far_from(distinct[1:-1], end)


def _is_far_from(values: Array, end: float) -> bool:
    """By three times their range."""
    return bool(np.abs(values - end).min() > 3 * np.ptp(values))


def _stands_apart(code: float, others: Array) -> bool:
    low, high = float(others.min()), float(others.max())
    distance = max(low - code, code - high)
    if code < -9 and low >= 0:
        return True
    if low == high:  # two values, such as -1 and 1, are a yes and a no
        return False
    if code < 0 <= low:  # but on a scale of -1, 0, 1, 2, it is only the next step
        step = np.median(np.diff(np.unique(others)))
        return bool(distance >= 2 * step and distance > others.std() / 2)
    return distance > high - low


def in_words(found: Mapping[float, str]) -> str:
    """The start of one warning for all codes. Each comes with the names of its columns."""
    (code, where), *others = found.items()
    more = [f"{code:.10g} in {where}" for code, where in others[: SHOWN - 1]]
    if len(found) > SHOWN:
        more.append(f"and {len(found) - SHOWN} more codes")
    first = f"{code:.10g} looks like a code for a missing value in {where}"
    return f"{first}, as does {'; '.join(more)}" if more else first
