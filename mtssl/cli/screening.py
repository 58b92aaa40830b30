"""Keep from the classifier what would mislead it: gap codes, and columns that echo the labels."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import hypergeom

from mtssl.reader.columns import CATEGORIES, GAP, NUMBERS, Column
from mtssl.reader.gap_codes import find_gap_codes, warn_of_gap_code
from mtssl.theory.setting import Array

MIN_UNLABELED = 5  # fewer rows can all have a gap by accident


def screen_table(columns: list[Column], labeled: Array) -> list[Column]:
    """Gap codes become gaps first, since they too can mark the rows without a label."""
    numeric = [column for column in columns if column.kind == NUMBERS]
    _blank_gap_codes([column.values for column in numeric], [column.name for column in numeric])
    screened = []
    for column in columns:
        if column.kind in (NUMBERS, CATEGORIES) and (evidence := _follows_labels(column, labeled)):
            warnings.warn(
                f"column {column.name!r} is left out, as it could give the label away and make "
                f"the estimated error too low: {evidence}",
                stacklevel=2,
            )
            column = replace(column, kind="filled only where the label is")
        screened.append(column)
    return screened


def screen_matrix(X: Array) -> Array:
    """A dense matrix, with each gap code replaced by the median of its column."""
    if not find_gap_codes(list(X.T)):
        return X
    X = X.astype(np.result_type(X.dtype, np.float32))
    _blank_gap_codes(list(X.T), [f"column {k + 1}" for k in range(X.shape[1])])
    return np.where(np.isnan(X), np.nanmedian(X, axis=0), X)


def _blank_gap_codes(columns: Sequence[Array], names: Sequence[str]) -> None:
    """In place."""
    for code, positions in find_gap_codes(columns).items():
        places = []
        for position in positions:
            coded = columns[position] == code
            columns[position][coded] = np.nan
            places.append(f"{names[position]} ({coded.sum()})")
        warn_of_gap_code(code, places, "It is read as a gap there")


def _follows_labels(column: Column, labeled: Array) -> str | None:
    """The evidence, in words, if the column says something about labeled rows only."""
    if np.count_nonzero(~labeled) < MIN_UNLABELED:
        return None
    values = pd.Series(column.values)
    filled = (values != GAP if column.kind == CATEGORIES else values.notna()).to_numpy()
    if filled[~labeled].mean() <= filled[labeled].mean() / 4:
        return (
            f"it is filled in {filled[labeled].mean():.0%} of the labeled rows, "
            f"but in {filled[~labeled].mean():.0%} of the others"
        )

    # A stand-in such as 0 or "pending" does what a gap does. The test is stricter, since a real
    # feature can also be rare among unlabeled rows, if they are mostly of one class.
    stand_in = values[~labeled & filled][:100].mode().iloc[0]
    differs = filled & (values != stand_in).to_numpy()
    if differs[~labeled].mean() > differs[labeled].mean() / 50:
        return None
    chance = hypergeom.cdf(differs[~labeled].sum(), len(labeled), differs.sum(), (~labeled).sum())
    if chance > 1e-6:
        return None
    return f"it varies among the labeled rows, but nearly all the others have {stand_in}"
