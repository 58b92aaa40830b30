"""Load the arrays of a .npz or .mat file, without running pickled code."""

import struct
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io.matlab import MatReadError, loadmat, matfile_version

from mtssl.reader.options import MAX_ARRAY_BYTES, Options, check_size

# Decoders report a damaged file in all these ways.
DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, struct.error, MatReadError, OSError, EOFError),
    *(ValueError, TypeError, IndexError, KeyError, MemoryError, RuntimeError),
)


def _damaged(error: object) -> ValueError:
    return ValueError(f"it is truncated or damaged, or not what its name says ({error})")


def load_npz(path: Path, options: Options) -> dict[str, Any]:
    try:
        archive = zipfile.ZipFile(path)
    except DAMAGE as error:
        raise _damaged(error) from None
    arrays = {}
    with archive:
        check_size(sum(member.file_size for member in archive.infolist()), MAX_ARRAY_BYTES)
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            name = member.removesuffix(".npy")
            try:
                arrays[name] = np.lib.format.read_array(archive.open(member), allow_pickle=False)
            except DAMAGE as error:
                if "allow_pickle" not in str(error):
                    raise _damaged(error) from None
                if not (options.matrix and options.labels) or name in vars(options).values():
                    raise ValueError(
                        f"{name!r} is a pickled array, and loading it could run code: "
                        "save it as numbers, with dtype=str, or if sparse as the arrays of "
                        "scipy.sparse.save_npz. If it is not needed, set "
                        f"{options.prefix}matrix and {options.prefix}labels"
                    ) from None
    for prefix in [name.removesuffix("indptr") for name in arrays if name.endswith("indptr")]:
        arrays[prefix.rstrip("_") or "sparse"] = _assemble(arrays, prefix)
    if {"row", "col", "data", "shape"} <= set(arrays):
        arrays["sparse"] = _assemble(arrays, "")
    return arrays


def _assemble(arrays: dict[str, Any], prefix: str) -> Any:
    """Take the parts that scipy.sparse.save_npz writes out of `arrays`, as one matrix."""
    keys = ("data", "indices", "indptr", "row", "col", "shape", "format", "_is_array")
    parts = {key: arrays.pop(prefix + key) for key in keys if prefix + key in arrays}
    try:
        shape = tuple(parts["shape"])
        if "row" in parts:
            return sparse.coo_array((parts["data"], (parts["row"], parts["col"])), shape=shape)
        guess = "csr" if len(parts["indptr"]) == shape[0] + 1 else "csc"
        build = {"csr": sparse.csr_array, "csc": sparse.csc_array}
        kind = str(np.asarray(parts.get("format", guess)).astype(str))
        matrix = build[kind]((parts["data"], parts["indices"], parts["indptr"]), shape=shape)
        matrix.check_format()
    except DAMAGE as error:
        raise ValueError(
            f"its sparse matrix is incomplete or not CSR, CSC or COO ({error})"
        ) from None
    return matrix


def load_mat(path: Path) -> dict[str, Any]:
    try:
        version = matfile_version(path, appendmat=False)[0]
        size = _mat_size(path) if version == 1 else path.stat().st_size
    except DAMAGE as error:
        raise _damaged(error) from None
    if version == 2:
        raise ValueError("MATLAB 7.3 (HDF5) files are not supported: save it with the option -v7")
    check_size(size, MAX_ARRAY_BYTES)
    try:
        arrays = loadmat(path, appendmat=False, spmatrix=False)
        for matrix in filter(sparse.issparse, arrays.values()):
            matrix.tocsc().check_format()
    except DAMAGE as error:
        raise _damaged(error) from None
    return {name: _unwrap(array) for name, array in arrays.items() if not name.startswith("__")}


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


def _unwrap(array: Any) -> Any:
    """A MATLAB cell array of names or numbers, as a plain array."""
    if array.dtype == object and all(np.size(cell) <= 1 for cell in array.flat):
        cells = [np.ravel(cell)[0] if np.size(cell) else "" for cell in array.flat]
        if all(isinstance(cell, str | np.number) for cell in cells):
            return np.array(cells).reshape(array.shape)
    return array
