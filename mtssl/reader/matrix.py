"""Turn the useful columns of tables into one matrix, and print what became of each column."""

import numpy as np
from scipy import sparse

from mtssl.methods.rows import Matrix
from mtssl.reader.columns import CATEGORIES, FEATURES, NUMBERS, RANKS, Column
from mtssl.reader.options import listed, say
from mtssl.reader.table import Table
from mtssl.theory.setting import Array, divide

MAX_DENSE_BYTES = 2**28  # past this, the categories' many zeros are not stored
FEWEST_MARKED = 5  # a column with so many gaps gains a feature of 0 and 1 that marks them


def encode(tables: list[Table], columns: list[Column], marks: bool = True) -> tuple[Matrix, bool]:
    """The matrix (rows of all tables × features), and whether its numbers are standardised."""
    numeric = [column for column in columns if column.kind in (NUMBERS, RANKS)]
    categorical = [column for column in columns if column.kind == CATEGORIES]
    n_rows = sum(len(table.row_numbers) for table in tables)
    X = np.column_stack([np.empty((n_rows, 0)), *(column.values for column in numeric)])
    gaps = np.isnan(X)
    for k in np.flatnonzero(gaps.any(axis=0)):
        if (X[~gaps[:, k], k] == 1).all():  # a tick box, where nothing means no
            X[gaps[:, k], k], gaps[:, k] = 0, False
    marked = np.flatnonzero(gaps.sum(axis=0) >= FEWEST_MARKED).tolist() if marks else []
    # Beside columns of 0 and 1, a number's unit would set its weight. Ranks would outweigh all.
    standardise = bool(categorical or marked) or any(column.kind == RANKS for column in numeric)
    say(_summary(tables, columns, gaps, marked, standardise))
    if not (numeric or categorical):
        raise ValueError(f"{tables[0].path}: it has no column of features")

    for k in np.flatnonzero(gaps.any(axis=0)):
        X[gaps[:, k], k] = np.nanmedian(X[:, k])
    if not standardise:
        return X, False

    spread = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 0)
    X = divide(X - X.mean(axis=0), spread)
    # Columns that are always measured together share one marker, or it would count many times.
    distinct = {gaps[:, k].tobytes(): k for k in marked}
    X = np.hstack([X, gaps[:, list(distinct.values())]])
    if not categorical:
        return X, True
    indicators = sparse.hstack([_indicators(column) for column in categorical], format="csr")
    if 8 * n_rows * indicators.shape[1] > MAX_DENSE_BYTES:
        return sparse.hstack([sparse.csr_array(X), indicators], format="csr"), True
    return np.hstack([X, indicators.toarray()]), True


def _indicators(column: Column) -> sparse.csr_array:
    """Rows × categories, with a 1 at each row's category."""
    return sparse.eye_array(len(column.values.categories), format="csr")[column.values.codes]


def _summary(
    tables: list[Table], columns: list[Column], gaps: Array, marked: list[int], standardise: bool
) -> str:
    """`gaps` has a row for each row of the tables, and a column for each column of numbers."""
    numbers = [column.name for column in columns if column.kind in (NUMBERS, RANKS)]
    filled = [f"{name} ({n})" for name, n in zip(numbers, gaps.sum(axis=0), strict=True) if n]
    row_numbers = np.concatenate([table.row_numbers for table in tables])
    empty_rows = row_numbers[gaps.all(axis=1)].tolist() if numbers else []
    categories, left_out = [], []
    for column in columns:
        if column.kind == CATEGORIES:
            categories.append(f"{column.name} ({listed(list(column.values.categories), 5)})")
        elif column.kind not in FEATURES:
            left_out.append(f"{column.name} ({column.kind})")

    lines = [f"Columns of {' and '.join(table.path.name for table in tables)}"]
    lines += [f"  {note}" for table in tables for note in table.notes]
    for action, names in [
        ("numbers, standardised" if standardise else "numbers", numbers),
        ("gaps filled with the median", filled),
        ("rows in which every number was filled", empty_rows),
        ("categories", categories),
        ("gaps also marked by a feature of 0 and 1", [numbers[k] for k in marked]),
        ("left out", left_out),
    ]:
        if names:
            lines.append(f"  {action}: {listed(names, 12 if names is numbers else 100)}")
    return "\n".join(lines)
