"""From a Parquet file to named columns of cells."""

import json
import os
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mtssl.reader.cells import Cells, cells_of, text_of_bytes, tidy
from mtssl.reader.options import MAX_ARRAY_BYTES, MAX_TABLE_BYTES, check_size, decoding, library

Named = list[tuple[str, Cells]]


def read_parquet(path: Path) -> tuple[Named, int | None]:
    """The columns, and which of them, if any, was rebuilt from pandas' note of an index."""
    with decoding():
        table = _load(path)
        named = []
        for field, column in zip(table.schema, table.columns, strict=True):
            name = re.sub(r"^__index_level_\d+__$", "", field.name)
            named += _columns(tidy(name), _plain(field, column.combine_chunks()))
        # pandas stores an evenly spaced index as a start and a step, not as a column.
        for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
            if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
                numbers = range(index["start"], index["stop"], index["step"])
                if len(numbers) == len(table):  # another program may have dropped rows since
                    rebuilt = (tidy(str(index["name"])), cells_of(map(str, numbers)))
                    return [*named, rebuilt], len(named)
    return named, None


def _open(path: Path) -> pa.NativeFile:
    """Not a Python file: an Arrow thread that lets go of one while Python exits aborts it."""
    with path.open("rb") as file:  # Python says better why a file cannot be opened
        file.tell()  # refuses a pipe, which would block if it were opened again
    return pa.OSFile(os.fsencode(path))


def _load(path: Path) -> pa.Table:
    parquet = library("pyarrow.parquet", "parquet")
    with _open(path) as file:
        about = parquet.read_metadata(file)
        groups = [about.row_group(i) for i in range(about.num_row_groups)]
        check_size(sum(group.total_byte_size for group in groups), MAX_TABLE_BYTES)
        # Damaged notes on a column make `group.column` end the process, but a read only raises.
        for i in range(len(groups)):
            next(parquet.ParquetFile(file, metadata=about).iter_batches(1, row_groups=[i]), None)
        chunks = [group.column(i) for group in groups for i in range(about.num_columns)]
        size = sum(max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks)
        check_size(size, MAX_TABLE_BYTES)
        # As dictionaries, texts that repeat can be measured first. Arrow cannot do that for all.
        delta = {c.path_in_schema for c in chunks if "DELTA" in "".join(c.encodings)}
        flat = {column.path for column in about.schema if column.path == column.name} - delta
        table = parquet.ParquetFile(file, read_dictionary=list(flat)).read()
    text_size = sum(
        pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices), min_count=0).as_py()
        for column in table.columns
        if pa.types.is_dictionary(column.type)
        for chunk in column.chunks
    )
    check_size(text_size, MAX_ARRAY_BYTES)
    return table


def _plain(field: pa.Field, values: pa.Array) -> pa.Array:
    """A tensor as the vector of its entries, and pandas' periods as the text that a CSV has."""
    if isinstance(field.type, pa.FixedShapeTensorType):
        return values.storage
    # Arrow knows pandas' types only once pandas has used them. Until then, it keeps their notes.
    notes = field.metadata or {}
    if getattr(field.type, "extension_name", None) == "pandas.period":
        frequency, values = field.type.freq, values.storage
    elif notes.get(b"ARROW:extension:name") == b"pandas.period":
        frequency = json.loads(notes[b"ARROW:extension:metadata"])["freq"]
    else:
        return values
    periods = pd.PeriodIndex.from_ordinals(values.fill_null(0).to_numpy(), freq=frequency)
    return pc.if_else(values.is_null(), "", pa.array(periods.astype(str), pa.string()))


def _columns(name: str, values: pa.Array) -> Named:
    """One column, or one for each entry of a vector such as an embedding."""
    if pa.types.is_dictionary(values.type):
        return [(name, _cells(values.dictionary).take(values.indices).fill_null(""))]
    if not pa.types.is_nested(values.type):
        return [(name, _cells(values))]
    if hasattr(values, "value_lengths") and pa.types.is_primitive(values.type.field(0).type):
        lengths = values.value_lengths().unique().to_pylist()
        if len(lengths) == 1 and lengths[0]:
            entries, starts = values.flatten(), lengths[0] * np.arange(len(values))
            return [(f"{name}[{k}]", _cells(entries.take(starts + k))) for k in range(lengths[0])]
    warnings.warn(f"column {name!r} is left out: it holds {values.type}", stacklevel=2)
    return []


def _cells(values: pa.Array) -> Cells:
    if pa.types.is_floating(values.type):  # the text of a float32 would read back as another number
        values = values.cast(pa.float64())
    if pa.types.is_floating(values.type) or pa.types.is_integer(values.type):
        return pa.chunked_array([values.cast(pa.string()).fill_null("")])
    objects = values.to_pylist()
    if any(isinstance(value, bytes) for value in objects):
        return cells_of(text_of_bytes([value or b"" for value in objects]))
    return cells_of("" if value is None else str(value) for value in objects)
