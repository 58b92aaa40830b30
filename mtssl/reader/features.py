"""The workflow's features and classes, from one file or two of any supported kind."""

import sys
import warnings
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtssl.gap_codes import find_gap_codes, in_words
from mtssl.methods.rows import Matrix
from mtssl.reader.arrays import holds_arrays, read_arrays
from mtssl.reader.cells import FRACTION, NUMBER, counts_of, is_missing, key_of, matching
from mtssl.reader.columns import NUMBERS, Policy, read_columns, unused
from mtssl.reader.encoding import encode
from mtssl.reader.grid import LABEL_NAMES, UNNAMED
from mtssl.reader.options import Options, listed, naming
from mtssl.reader.table import Table, read_table
from mtssl.theory.setting import Array

POLICY = Policy(max_categories=100)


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
                matrices[i], table = read_arrays(file, given, {})
            else:
                table = read_table(file, given)
            tables.append(table)
            roles.append([0 if i in matrices else _labels_column(table)])

    if tabular := [i for i in range(len(tables)) if i not in matrices]:
        encoded, standardised = _encoded([tables[i] for i in tabular], [roles[i] for i in tabular])
        if standardised and matrices:
            raise ValueError("a table with categories cannot be matched with a file of arrays")
        matrices |= dict(zip(tabular, encoded, strict=True))
    widths = [matrices[i].shape[1] for i in range(len(tables))]
    if len(set(widths)) > 1:
        raise ValueError(f"the files have {widths[0]} and {widths[1]} features")
    return [_labeled(matrices[i], table, roles[i][0]) for i, table in enumerate(tables)]


def _encoded(tables: list[Table], roles: list[list[int]]) -> tuple[list[Matrix], bool]:
    """A matrix for each table, and whether it is standardised. No number is changed on a guess."""
    columns = read_columns(tables, roles, POLICY)
    numeric = [column for column in columns if column.kind == NUMBERS]
    if found := find_gap_codes([column.values for column in numeric]):
        places = {
            code: f"the values of {listed([numeric[k].name for k in positions])}"
            for code, positions in found.items()
        }
        warnings.warn(
            f"{in_words(places)}. It is read as a number: empty those cells if it is a gap",
            stacklevel=2,
        )
    X, standardised = encode(tables, columns)
    ends = np.cumsum([0, *(len(table.row_numbers) for table in tables)])
    return [X[start:end] for start, end in pairwise(ends)], standardised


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

    left_out = unused(table, [], POLICY)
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
        gaps = [
            text
            for text in np.unique(labels).tolist()
            if not text or (not arrays and is_missing(text))
        ]
        missing = np.isin(labels, gaps)
        if missing.all():
            raise ValueError(f"column {table.names[column]!r} holds no class")
    print(f"  classes of {table.path.name}: {table.names[column]}", file=sys.stderr)
    if not missing.any():
        return Dataset(X, labels)
    rows = table.row_numbers[missing].tolist()
    marks = listed(list(map(repr, gaps)))
    print(f"  rows left out, having {marks} for a class: {listed(rows)}", file=sys.stderr)
    return Dataset(X[np.flatnonzero(~missing)], labels[~missing])
