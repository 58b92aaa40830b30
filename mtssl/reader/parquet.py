"""From a Parquet file to named columns of cells."""

import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from mtssl.reader.cells import Cells, cells_of, text_of_bytes, tidy
from mtssl.reader.options import (
    MAX_ARRAY_BYTES,
    MAX_TABLE_BYTES,
    check_shape,
    check_size,
    decoding,
    say,
)

Named = list[tuple[str, Cells]]


def read_parquet(path: Path) -> tuple[Named, int | None]:
    """The columns, and which of them, if any, was rebuilt from pandas' note of an index."""
    pa.array(pd.array([], "period[D]"))  # Arrow knows pandas' types once pandas has used one
    with decoding():
        table = _load(path)
        named = []
        for name, column in zip(table.column_names, table.columns, strict=True):
            name = re.sub(r"^__index_level_\d+__$", "", name)
            named += _columns(tidy(name), column.combine_chunks())
            check_shape(n_columns=len(named))
        # pandas stores an evenly spaced index as a start and a step, not as a column.
        for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
            if isinstance(index, dict) and index["name"] not in (None, *table.column_names):
                numbers = range(index["start"], index["stop"], index["step"])
                if len(numbers) == len(table):  # another program may have dropped rows since
                    rebuilt = (tidy(str(index["name"])), cells_of(map(str, numbers)))
                    return [*named, rebuilt], len(named)
    return named, None


def _load(path: Path) -> pa.Table:
    # Not a Python file: an Arrow thread that lets go of one while Python exits aborts it.
    with pa.OSFile(os.fsencode(path)) as file:
        about = parquet.read_metadata(file)
        check_shape(about.num_rows, about.num_columns)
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


def _columns(name: str, values: pa.Array) -> Named:
    """One column, or one for each entry of a vector such as an embedding."""
    if isinstance(values.type, pa.FixedShapeTensorType):
        values = values.storage
    elif getattr(values.type, "extension_name", None) == "pandas.period":
        values = pa.array(values.to_pandas().astype("string"))
    if pa.types.is_dictionary(values.type):
        return [(name, _cells(values.dictionary).take(values.indices).fill_null(""))]
    if not pa.types.is_nested(values.type):
        return [(name, _cells(values))]
    if hasattr(values, "value_lengths") and pa.types.is_primitive(values.type.field(0).type):
        lengths = values.value_lengths().drop_null().unique().to_pylist()
        if len(lengths) == 1 and (width := lengths[0]):
            check_shape(n_columns=width)
            entries, gaps = values.flatten(), np.asarray(values.is_null())
            starts = width * (np.cumsum(~gaps) - 1)
            parts = (entries.take(pa.array(starts + k, mask=gaps)) for k in range(width))
            return [(f"{name}[{k}]", _cells(part)) for k, part in enumerate(parts)]
    say(f"The column {name!r} is left out: it holds {values.type}")
    return []


def _cells(values: pa.Array) -> Cells:
    if pa.types.is_floating(values.type):  # the text of a float32 would read back as another number
        values = values.cast(pa.float64())
    if values.type == pa.float64() or pa.types.is_integer(values.type):
        return pa.chunked_array([values.cast(pa.string()).fill_null("")])
    objects = values.to_pylist()
    if any(isinstance(value, bytes) for value in objects):
        return cells_of(text_of_bytes([value or b"" for value in objects]))
    return cells_of("" if value is None else str(value) for value in objects)
