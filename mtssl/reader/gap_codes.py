"""Find numbers such as -999 that were written where a value is missing."""

import warnings
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from mtssl.reader.options import listed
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
HUGE = 1e20  # instruments and NetCDF fill gaps with numbers from here up


def find_gap_codes(columns: Sequence[Array]) -> dict[float, list[int]]:
    """Each suspected code, and the positions of the columns in which it stands apart."""
    found = defaultdict(list)
    for position, values in enumerate(columns):
        for code in _codes_apart(np.asarray(values, dtype=float)):
            found[code].append(position)
    # Among many columns of pixels or counts, a 99 stands apart in a few by chance.
    return {
        code: positions
        for code, positions in found.items()
        if len(positions) >= sum(code in values for values in columns) / 5
    }


def warn_of_gap_code(code: float, names: Sequence[str], consequence: str) -> None:
    warnings.warn(
        f"{code:.10g} looks like a code for a missing value, as it lies far from the other values "
        f"of {listed(names)}. {consequence}",
        stacklevel=2,
    )


def _is_code(values: Array) -> Array:
    return np.isin(values, CODES) | (np.abs(values) >= HUGE)


def _codes_apart(values: Array) -> list[float]:
    ends = np.array([np.fmin.reduce(values), np.fmax.reduce(values)])
    if not _is_code(ends).any():
        return []
    values = values[~np.isnan(values)]
    is_code = _is_code(values)
    others = values[~is_code]
    if not others.size:
        return []
    return [code for code in np.unique(values[is_code]).tolist() if _stands_apart(code, others)]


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
