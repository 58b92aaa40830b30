"""Measure the reader and `mtssl classify` on a large CSV file, against `pandas.read_csv`."""

import io
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from mtssl.cli import main
from mtssl.reader.features import read_features
from mtssl.reader.options import Options

N_ROWS, N_COLUMNS = 100_000, 100  # 84 MB
GROWTH = 3  # so many times the rows come near the reader's size limit


def measurements(
    folder: Path, scale: float, rng: np.random.Generator
) -> Iterator[tuple[str, str, str, float, float, float]]:
    """Work, method, unit, measured value, target and CPU seconds. A lower value is better."""
    small, large = folder / "table.csv", folder / "larger_table.csv"
    _write_white_noise(small, int(N_ROWS * scale), rng)
    header, _, rows = small.read_bytes().partition(b"\n")
    large.write_bytes(header + b"\n" + rows * GROWTH)
    european = folder / "decimal_commas.csv"
    european.write_bytes(small.read_bytes().translate(bytes.maketrans(b",.", b";,")))
    del rows

    # The smaller file first, since Arrow's count of its peak cannot be reset.
    for work, file in [("csv_memory", small), ("csv_3x_memory", large)]:
        ratio = _peak_bytes(partial(_read, file)) / file.stat().st_size
        yield work, "reader", "sizes_of_file", ratio, 6, np.nan

    by_pandas, by_reader, by_command, on_large = _least_seconds(
        partial(pd.read_csv, small),
        partial(_read, small),
        partial(_classify, small, folder / "predicted.csv"),
        partial(_read, large),
    )
    yield "csv_time", "reader", "times_pandas", by_reader / by_pandas, 3, by_reader
    yield "csv_3x_time", "reader", "times_csv_time", on_large / by_reader, 3.6, on_large
    yield "csv_time", "command", "times_pandas", by_command / by_pandas, 6, by_command

    by_pandas, by_command = _least_seconds(
        partial(pd.read_csv, european, sep=";", decimal=","),
        partial(_classify, european, folder / "predicted.csv"),
    )
    yield "csv_comma_time", "command", "times_pandas", by_command / by_pandas, 3, by_command


def _write_white_noise(file: Path, n_rows: int, rng: np.random.Generator) -> None:
    """Two classes, 4 deviations apart, with a label in one row of a hundred."""
    classes = np.arange(n_rows) % 2
    X = rng.standard_normal((n_rows, N_COLUMNS)) + (classes[:, None] - 0.5) * 4 / N_COLUMNS**0.5
    labels = np.where(np.arange(n_rows) < max(n_rows / 100, 20), np.array(["a", "b"])[classes], "")
    columns = {f"x{k}": X[:, k].round(5) for k in range(N_COLUMNS)} | {"label": labels}
    # A pool of its own keeps the writing out of the peak that is measured.
    pool, plain = pa.system_memory_pool(), pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(pa.table(columns), file, plain, memory_pool=pool)


def _read(file: Path) -> None:
    read_features(file, Options(labels="label"))


def _classify(file: Path, output: Path) -> None:
    words = ["mtssl", "classify", str(file), "--label", "label", "-o", str(output)]
    with patch.object(sys, "argv", words), patch.object(warnings, "formatwarning"):
        main()


def _quietly(work: Callable[[], object]) -> None:
    sink = io.StringIO()
    with redirect_stdout(sink), redirect_stderr(sink), warnings.catch_warnings(action="ignore"):
        work()


def _least_seconds(*works: Callable[[], object]) -> list[float]:
    """Of two turns each, so that imports and a slow spell do not count."""
    seconds = np.empty((2, len(works)))
    for turn, k in np.ndindex(seconds.shape):
        start = time.process_time()
        _quietly(works[k])
        seconds[turn, k] = time.process_time() - start
    return seconds.min(axis=0).tolist()


def _peak_bytes(work: Callable[[], object]) -> int:
    """The peak of Python and NumPy plus that of Arrow, though they need not come together."""
    tracemalloc.start()
    _quietly(work)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak + pa.default_memory_pool().max_memory()
