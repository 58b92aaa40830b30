"""Which rows of y have no label. A marker that became a class would make every row wrong."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar

from mtssl.gap_codes import may_be_code
from mtssl.theory.setting import Array

# What people write for "no label", in lower case and without punctuation. So "?" is the first.
WORDS = {"", "na", "nan", "nat", "none", "null", "nil", "missing", "unknown", "unk", "tbd"}
WORDS |= {"unlabeled", "unlabelled", "nolabel", "unclassified", "unassigned", "notavailable"}
PUNCTUATION = str.maketrans("", "", " ?-–—_./#<>()[]")
UNSIGNED = [2.0**bits - 1 for bits in (8, 16, 32, 64)]  # what −1 becomes in such arrays
STRAY = 0.1  # of a suspect's rows: fewer unlabeled ones do not show how such rows are marked


def equals(y: Array, value: Any) -> Array:
    """NumPy turns a number among text into text, so a number matches its spellings too."""
    if y.dtype.kind in "if" and isinstance(value, int):
        return y == value
    spellings = [str(value), f"{value}.0"] if y.dtype.kind in "OUT" and value is not None else []
    return pd.Series(y).isin([value, *spellings]).to_numpy()


def is_minus_one(y: Array) -> Array:
    return equals(y, -1)


def unlabeled_rows(y: Array, marker: Any, minus_one_is_class: bool | None = None) -> Array:
    """NaN, None and blank text always mean unlabeled; so does the marker, by default maybe −1.

    Unless a fit has settled `minus_one_is_class`, a class that looks like a marker is refused.
    """
    if not is_scalar(marker):
        raise ValueError(f"unlabeled must be a single value, not {marker!r}")
    y = y.astype(str) if y.dtype.kind in "ST" else y
    missing = y == "nan" if y.dtype.kind == "U" else pd.isna(y)
    if y.dtype.kind in "OU":
        blanks = [name for name in pd.unique(y) if isinstance(name, str) and not name.strip()]
        missing = missing | pd.Series(y).isin(blanks).to_numpy()
    if not (isinstance(marker, str) and marker == "auto"):
        return missing | equals(y, marker)
    minus_one = is_minus_one(y)
    if minus_one_is_class is not None:
        return missing if minus_one_is_class else missing | minus_one

    if missing.any():
        unlabeled = missing
    elif equals(y[~minus_one], 1).all():
        unlabeled = missing
        if 0.75 < minus_one.mean() < 1:
            warnings.warn(
                "y holds a few +1 among many -1, which are read as two classes. If -1 means "
                "unlabeled, label some rows of the other class too; if not, pass unlabeled=None",
                stacklevel=3,
            )
    else:
        unlabeled = minus_one
    _refuse_marker_as_class(y[~unlabeled], int(unlabeled.sum()))
    return unlabeled


def _refuse_marker_as_class(labels: Array, n_unlabeled: int) -> None:
    """Of two classes, neither can be a marker, since that would leave nothing to tell apart."""
    codes, names = pd.factorize(labels)
    if len(names) < 3:
        return
    counts = np.bincount(codes)
    for j in sorted(_suspects(names), key=lambda j: -counts[j]):
        if n_unlabeled < STRAY * counts[j] or counts[j] > (len(labels) + n_unlabeled) / 2:
            name = names.tolist()[j]
            raise ValueError(
                f"y holds {name!r} in {counts[j]} rows, which could be a class or could mean no "
                f"label: pass unlabeled={name!r} if they have none, or else unlabeled=None"
            )


def _suspects(names: Array) -> list[int]:
    """The positions of the names that are such a word, or a number that serves as a code."""
    found = [
        j
        for j, name in enumerate(names)
        if isinstance(name, str) and name.casefold().translate(PUNCTUATION) in WORDS
    ]
    numbers = pd.to_numeric(names.astype(str), errors="coerce").astype(float)
    is_code = may_be_code(numbers) | np.isin(numbers, UNSIGNED) | (numbers < 0)
    for j in np.flatnonzero(is_code & np.isfinite(numbers)).tolist():
        others = numbers[np.isfinite(numbers) & (numbers != numbers[j])]
        is_apart = not others.size or abs(others - numbers[j]).min() > np.ptp(others)
        if is_apart or (numbers[j] == -1 and others.min() >= 0):
            found.append(j)
    return found
