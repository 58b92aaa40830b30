"""Load the variables of a .mat file of any version. A struct's fields are named `data.X`."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io.matlab import MatlabOpaque, loadmat, matfile_version, varmats_from_mat

from mtssl.reader.options import MAX_ARRAY_BYTES, Refusal, check_size, decoding, library

Variables = Iterator[tuple[str, Any]]

# MATLAB does not document how it stores these. Each could hold the labels.
CONVERSIONS = {"string": "cellstr", "categorical": "cellstr", "table": "table2array"}


def load_mat(path: Path) -> dict[str, Any]:
    """The arrays by name. In place of one that is unreadable stands the reason."""
    with decoding():
        with path.open("rb") as file:
            version = matfile_version(file)[0]
        arrays = dict(_hdf5_file(path) if version == 2 else _older_file(path, version))
        for matrix in filter(sparse.issparse, arrays.values()):
            matrix.tocsc().check_format()
    return arrays


def _unreadable(name: str, kind: str) -> Variables:
    if kind in CONVERSIONS:
        advice = f"save {CONVERSIONS[kind]}({name}) in its place"
        yield name, Refusal(f"{name!r} is a MATLAB {kind}, which only MATLAB can read: {advice}")


def _older_file(path: Path, version: int) -> Variables:
    check_size(_mat_size(path) if version else path.stat().st_size, MAX_ARRAY_BYTES)
    with path.open("rb") as file:
        # One at a time, since loadmat gives all strings and tables the same name.
        for part in [part for _, part in varmats_from_mat(file)] if version else [file]:
            for name, value in loadmat(part, spmatrix=False).items():
                if isinstance(value, MatlabOpaque):
                    name = _opaque_field(value, "s0") or name
                if not name.startswith("__"):
                    yield from _older_variable(name, value)


def _older_variable(name: str, value: Any) -> Variables:
    if isinstance(value, MatlabOpaque):
        yield from _unreadable(name, _opaque_field(value, "_Class") or _opaque_field(value, "s2"))
    elif value.dtype.names:
        for field in value.dtype.names:
            inner = np.asarray(value[field])
            yield from _older_variable(
                f"{name}.{field}", inner.item() if inner.size == 1 else inner
            )
    elif value.dtype.kind == "U":  # MATLAB pads the rows of a char matrix
        yield name, np.char.rstrip(value, " ")
    elif value.dtype != object:
        yield name, value
    elif isinstance(first := next(value.flat, None), MatlabOpaque):
        yield from _older_variable(name, first)
    else:
        yield name, _unwrap(value)


def _opaque_field(value: MatlabOpaque, field: str) -> str:
    """Before SciPy 1.18 the name is in s0 and the class in s2, as bytes; since, only _Class."""
    if field not in (value.dtype.names or ()):
        return ""
    text = np.asarray(value)[field].item()
    return text.decode() if isinstance(text, bytes) else str(text)


def _mat_size(path: Path) -> int:
    """The size once decompressed, from the first bytes of each variable."""
    total, position, compressed = 0, 128, 15
    with path.open("rb") as file:
        tag = "<II" if file.read(128).endswith(b"IM") else ">II"
        while head := file.read(4096):
            kind, stored = struct.unpack_from(tag, head)
            inner = zlib.decompressobj().decompress(head[8:], 8) if kind == compressed else head
            total += struct.unpack_from(tag, inner)[1]
            position = file.seek(position + 8 + stored)
    return total


def _unwrap(cells: Any) -> Any:
    """A cell array of names or numbers, as a plain array."""
    if all(isinstance(cell, np.ndarray) and cell.size <= 1 for cell in cells.flat):
        values = [cell.flat[0] if cell.size else "" for cell in cells.flat]
        if all(isinstance(value, str | np.number) for value in values):
            return np.array(values).reshape(cells.shape)
    return cells


def _hdf5_file(path: Path) -> Variables:
    """Version 7.3."""
    with library("h5py", "matlab").File(path) as file:
        sizes: list[int] = []
        file.visititems(lambda _, node: sizes.append(getattr(node, "nbytes", 0)))
        check_size(sum(sizes), MAX_ARRAY_BYTES)
        yield from _hdf5_group(file, "")


def _hdf5_group(group: Any, prefix: str) -> Variables:
    h5py = library("h5py", "matlab")
    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue  # MATLAB's own storage, or a link out of the file
        node = group[name]
        kind = _matlab_class(node)
        if "MATLAB_object_decode" in node.attrs:
            yield from _unreadable(prefix + name, kind)
        elif "MATLAB_sparse" in node.attrs:
            parts = [_stored(node[k]) if k in node else np.zeros(0) for k in ("data", "ir", "jc")]
            shape = int(node.attrs["MATLAB_sparse"]), len(parts[2]) - 1
            yield prefix + name, sparse.csc_array(tuple(parts), shape=shape)
        elif isinstance(node, h5py.Group):
            yield from _hdf5_group(node, f"{prefix}{name}.")
        elif h5py.check_ref_dtype(node.dtype):
            cells = _stored(node).T
            for index in np.ndindex(cells.shape):
                inner = node.file[cells[index]]
                if "MATLAB_object_decode" in inner.attrs:
                    yield from _unreadable(prefix + name, _matlab_class(inner))
                    break
                if getattr(inner, "size", np.inf) > 1000:  # not a name or a number
                    break
                cells[index] = _hdf5_array(inner)
            else:
                yield prefix + name, _unwrap(cells)
        else:
            yield prefix + name, _hdf5_array(node)


def _matlab_class(node: Any) -> str:
    return str(np.asarray(node.attrs.get("MATLAB_class", "")).astype(str))


def _stored(node: Any) -> Any:
    if node.external or node.is_virtual:
        raise Refusal(f"{node.name!r} is kept in another file, which MATLAB never does")
    return np.asarray(node[()])


def _hdf5_array(node: Any) -> Any:
    if node.attrs.get("MATLAB_empty"):  # its values are then its shape
        return np.empty(0)
    values = _stored(node).T  # MATLAB writes column by column
    if _matlab_class(node) == "char":
        rows = [row.astype("<u2").tobytes().decode("utf-16-le") for row in values]
        return np.array([row.rstrip(" ") for row in rows] if len(rows) > 1 else rows)
    return values
