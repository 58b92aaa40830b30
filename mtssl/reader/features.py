"""The workflow's features and classes, from one file or two of any supported kind."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mtssl.gap_codes import coded_rows, find_gap_codes
from mtssl.methods.rows import Matrix
from mtssl.reader.arrays import holds_arrays, read_arrays
from mtssl.reader.cells import FRACTION, NUMBER, counts_of, is_missing, key_of, matching
from mtssl.reader.columns import INDEX, NUMBERS, RANKS, read_columns, unused
from mtssl.reader.grid import LABEL_NAMES, UNNAMED
from mtssl.reader.matrix import encode
from mtssl.reader.options import Options, listed, naming, say
from mtssl.reader.table import Table, read_table
from mtssl.theory.setting import Array


class Dataset(NamedTuple):
    X: Matrix  # samples in rows
    labels: Array  # each sample's class, as text


def read_features(path: Path, options: Options) -> Dataset:
    return read_together([path], [options])[0]


def read_together(files: list[Path], options: list[Options]) -> list[Dataset]:
    """One file, or the target's and the source's, with the same features in the same order."""
    tables, roles, matrices = [], [], {}
    for i, (file, given) in enumerate(zip(files, options, strict=False)):
        with naming(file):
            if holds_arrays(file):
                X, table = read_arrays(file, given, {})
                dense = [] if sparse.issparse(X) else X.T
                for k, is_code in _gap_codes(dense, range(1, X.shape[1] + 1)):
                    X[is_code, k] = np.median(X[~is_code, k])
                matrices[i] = X
            else:
                table = read_table(file, given)
            tables.append(table)
            roles.append([0 if i in matrices else _labels_column(table)])

    if tabular := [i for i in range(len(tables)) if i not in matrices]:
        own = [tables[i] for i in tabular], [roles[i] for i in tabular]
        encoded, standardised = _encoded(*own, marks=not matrices)
        if standardised and matrices:
            raise ValueError("a table with categories cannot be matched with a file of arrays")
        matrices |= dict(zip(tabular, encoded, strict=True))
    widths = [matrices[i].shape[1] for i in range(len(tables))]
    if len(set(widths)) > 1:
        raise ValueError(f"the files have {widths[0]} and {widths[1]} features")
    return [_labeled(matrices[i], table, roles[i][0]) for i, table in enumerate(tables)]


def _encoded(tables: list[Table], roles: list[list[int]], marks: bool) -> tuple[list[Matrix], bool]:
    """A matrix for each table, and whether it is standardised. The labels are asked nothing."""
    columns = read_columns(tables, roles)
    columns = [replace(own, kind=INDEX) if own.kind == RANKS else own for own in columns]
    numbers = [own.values if own.kind == NUMBERS else np.zeros(1) for own in columns]
    for k, is_code in _gap_codes(numbers, [own.name for own in columns]):
        columns[k] = replace(columns[k], values=np.where(is_code, np.nan, numbers[k]))
    X, standardised = encode(tables, columns, marks)
    ends = np.cumsum([0, *(len(table.row_numbers) for table in tables)])
    return [X[start:end] for start, end in pairwise(ends)], standardised


def _gap_codes(columns: Any, names: Sequence[object]) -> list[tuple[int, Array]]:
    found = find_gap_codes(columns)
    for code, positions in found.items():
        say(f"{code:.10g} is read as a gap in the columns {listed([names[k] for k in positions])}")
    return coded_rows(columns, found)


def _labels_column(table: Table) -> int:
    """The one that is asked for, or has a usual name, or alone looks like classes."""
    if table.options.labels:
        return table.find(table.options.labels, "labels")

    def repeats(i: int) -> bool:
        cells = table.columns[i]
        if len(cells.unique()) > len(cells) / 2:
            return False
        return sum(not is_missing(cell) for cell in counts_of(cells)) > 1

    def is_whole(i: int) -> bool:
        return not matching(table.columns[i], FRACTION).any()

    left_out = unused(table, [])
    columns = [
        i for i, name in enumerate(table.names) if not (i in left_out or UNNAMED.fullmatch(name))
    ]
    named = [i for i in columns if key_of(table.names[i]) in LABEL_NAMES]
    found = [i for i in named if repeats(i) or is_whole(i)]
    if not found:
        repeating = list(filter(repeats, columns))
        words = [i for i in repeating if not matching(table.columns[i], NUMBER).any()]
        found = words or list(filter(is_whole, repeating))
    if len(found) != 1:
        names = [table.names[i] for i in found or columns]
        raise ValueError(
            f"which column holds the classes? Name one of {listed(names)} "
            f"with {table.options.prefix}labels"
        )
    return found[0]


def _labeled(X: Matrix, table: Table, column: int) -> Dataset:
    """Without the rows that have no class, as no error can be measured on them."""
    with naming(table.path):
        arrays = holds_arrays(table.path)  # these have NaN, so their "NA" is a name
        labels = np.array(table.columns[column].to_pylist() if arrays else table.texts(column))
        gaps = [""] if arrays else list(filter(is_missing, np.unique(labels).tolist()))
        missing = np.isin(labels, gaps)
        if missing.all():
            raise ValueError(f"column {table.names[column]!r} holds no class")
    say(f"  classes of {table.path.name}: {table.names[column]}")
    if not missing.any():
        return Dataset(X, labels)
    rows, marks = table.row_numbers[missing].tolist(), listed(list(map(repr, gaps)))
    say(f"  rows left out, having {marks} for a class: {listed(rows)}")
    return Dataset(X[np.flatnonzero(~missing)], labels[~missing])
