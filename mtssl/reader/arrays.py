"""Find the feature matrix and its vectors among the arrays of a .npz or .mat file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from mtssl.methods.rows import Matrix
from mtssl.reader.cells import cells_of, text_of_bytes
from mtssl.reader.grid import LABEL_NAMES
from mtssl.reader.matlab import load_mat
from mtssl.reader.npz import load_npz
from mtssl.reader.options import (
    MAX_ARRAY_BYTES,
    Options,
    Refusal,
    check_shape,
    check_size,
    listed,
    say,
)
from mtssl.reader.table import Table
from mtssl.theory.setting import Array


def holds_arrays(path: Path) -> bool:
    return path.suffix.lower() in (".npz", ".mat")


def read_arrays(path: Path, options: Options, roles: Mapping[str, str]) -> tuple[Matrix, Table]:
    """The matrix, with samples in rows, and a table of the labels, then the vectors of `roles`."""
    options.refuse_header_rows()
    found = load_npz(path, options) if path.suffix.lower() == ".npz" else load_mat(path)
    unreadable = {name: why for name, why in found.items() if isinstance(why, Refusal)}
    arrays = {name: array for name, array in found.items() if name not in unreadable}
    shapes = [f"{name} {array.shape}" for name, array in arrays.items()]
    contents = "; ".join([listed(shapes) or "nothing", *map(str, unreadable.values())])
    for option, name in {**roles, "matrix": options.matrix, "labels": options.labels}.items():
        if name in unreadable:
            raise unreadable[name]
        if name not in (None, *arrays):
            wanted = f"{options.prefix}{option}: there is no {name!r}"
            raise ValueError(f"{wanted}; the file holds {contents}")

    arrays = {name: _squeezed(array) for name, array in arrays.items()}
    matrix_name, labels_name, axis = _choose(arrays, options, contents)
    for name, why in unreadable.items():  # one of them may hold the classes
        if not options.labels and (_is_usual(name) or not _is_usual(labels_name)):
            raise ValueError(
                f"{why}. If {labels_name!r} holds the classes, set {options.prefix}labels"
            )
        say(f"Not read: {why}")
    matrix = _checked(arrays[matrix_name], matrix_name)
    matrix = matrix.T if axis else matrix
    check_shape(matrix.shape[0])

    names = list(dict.fromkeys([labels_name, *roles.values()]))
    for name in names:
        if arrays[name].shape != matrix.shape[:1] or arrays[name].dtype.kind not in "biufSU":
            raise ValueError(f"{name!r} must be a vector of {matrix.shape[0]} names or numbers")
    samples = f"a sample in each {'column' if axis else 'row'}"
    say(f"Arrays of {path.name}\n  features: {matrix_name} ({samples})")
    texts = [_texts(arrays[name]) for name in names]
    columns = [cells_of("" if text == "nan" else text.strip() for text in own) for own in texts]
    as_written = list(map(cells_of, texts))
    table = Table(path, options, names, columns, as_written, np.arange(1, matrix.shape[0] + 1))
    return (sparse.csr_array if sparse.issparse(matrix) else np.ascontiguousarray)(matrix), table


def _checked(matrix: Any, name: str) -> Any:
    check_size(8 * max(matrix.shape), MAX_ARRAY_BYTES)  # a sparse matrix can claim any shape
    if sparse.issparse(matrix):
        entries = matrix.tocoo()
        bad = np.transpose(entries.coords)[~np.isfinite(entries.data)]
    else:
        bad = np.argwhere(~np.isfinite(matrix))
    if len(bad):
        row, column = bad[0] + 1
        raise ValueError(f"row {row}, column {column} of {name!r} (from 1) is missing or infinite")
    return matrix


def _texts(vector: Array) -> list[str]:
    """As text, with NaN as an empty cell."""
    if vector.dtype.kind == "f":
        return ["" if np.isnan(x) else np.format_float_positional(x, trim="-") for x in vector]
    if vector.dtype.kind == "S":
        return text_of_bytes(vector.tolist(), width=vector.itemsize)
    return vector.astype(str).tolist()


def _squeezed(array: Any) -> Any:
    if sparse.issparse(array):
        return array.toarray().ravel() if 1 in array.shape and max(array.shape) < 1e7 else array
    return np.squeeze(array)


def _is_usual(name: str) -> bool:
    return name.casefold().split(".")[-1] in LABEL_NAMES


def _looks_like_classes(vector: Array) -> bool:
    """Not the features' names or means, whose length fits the matrix as well."""
    distinct = len(np.unique(vector))
    fractions = vector.dtype.kind == "f" and (np.nan_to_num(vector) % 1).any()
    return distinct <= len(vector) / 2 if fractions else distinct < len(vector)


def _choose(arrays: dict[str, Any], options: Options, contents: str) -> tuple[str, str, int]:
    """The only matrix, vector and axis that fit together."""

    def shapes(ndim: int, kinds: str, wanted: str | None) -> dict[str, tuple[int, ...]]:
        found = {name: array for name, array in arrays.items() if wanted in (None, name)}
        return {n: a.shape for n, a in found.items() if a.ndim == ndim and a.dtype.kind in kinds}

    fits = [
        (matrix, labels, axis)
        for matrix, shape in shapes(2, "biuf", options.matrix).items()
        for labels, (length,) in shapes(1, "biufSU", options.labels).items()
        for axis, samples in enumerate(["rows", "columns"])
        if shape[axis] == length > 0
        and options.samples in (None, samples)
        and (options.labels or _looks_like_classes(arrays[labels]))
    ]
    if not fits:
        raise ValueError(
            f"no matrix of numbers has a row or column for each label; the file holds {contents}. "
            "Labels must be a vector of classes that repeat, not one-hot; features a 2-d array"
        )
    # What stands outside any struct comes first, unless a struct has a field named like labels.
    fits = [fit for fit in fits if "." not in fit[0]] or fits
    outside = [fit for fit in fits if "." not in fit[1]]
    if outside and not any(_is_usual(fit[1]) for fit in fits if fit not in outside):
        fits = outside
    unsettled = [
        options.prefix + option
        for k, option in enumerate(["matrix", "labels", "samples"])
        if len({fit[k] for fit in fits}) > 1
    ]
    if unsettled:
        raise ValueError(f"it is ambiguous, as it holds {contents}: set {' and '.join(unsettled)}")
    return fits[0]
