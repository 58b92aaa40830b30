"""Workbooks and Parquet, and what holds for every format."""

import gzip
import io
import re
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from scipy.io import savemat

from mtssl.reader import delimited, matlab, npz, parquet, text, workbook
from mtssl.reader.features import read_features
from mtssl.reader.options import Options

FRAME = pd.DataFrame(
    {
        "size": np.arange(12) / 7,
        "legs": pd.array([2, 4, None] * 4, dtype="Int64"),
        "tame": pd.array([True, False, None, True] * 3, dtype="boolean"),
        "hue": pd.Categorical(["red", "Blue ", None] * 4),
        "seen": pd.date_range("2024-01-01", periods=12),
        "label": [1.0, 2.0] * 5 + [np.nan, 1.0],
    },
    index=np.arange(12) * 5 + 3,
)


def read(path, **options):
    return read_features(path, Options("file.", **options))


def save_workbook(path, **sheets):
    with pd.ExcelWriter(path, engine="openpyxl") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, startrow=2)
            writer.sheets[name]["A1"] = "Animals seen in 2024"
    return path


SAVERS = {
    "f.PARQUET": FRAME.to_parquet,
    "delta.parquet": lambda path: FRAME.astype({"hue": "string"}).to_parquet(
        path, use_dictionary=False, column_encoding={"hue": "DELTA_BYTE_ARRAY"}
    ),
    "f.XLSX": lambda path: save_workbook(path, data=FRAME),
    "f.tsv.gz": lambda path: FRAME.to_csv(path, sep="\t"),
}


@pytest.mark.parametrize("name", SAVERS)
def test_every_format_reads_as_csv_does(name, tmp_path):
    FRAME.to_csv(tmp_path / "f.csv")
    SAVERS[name](tmp_path / name)
    found, expected = read(tmp_path / name), read(tmp_path / "f.csv")
    assert found.X.shape == (11, 8)
    assert np.allclose(found.X, expected.X, rtol=1e-12)
    assert list(found.labels) == list("12121212121")


@pytest.mark.parametrize("name", SAVERS)
def test_truncated_files(name, tmp_path):
    SAVERS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(ValueError, match="truncated or damaged"):
        read(path)


def test_the_sheet_with_the_classes_is_found_or_asked_for(tmp_path, capsys):
    codebook = pd.DataFrame({"column": list(FRAME), "meaning": "as named"})
    assert len(read(save_workbook(tmp_path / "f.xlsx", about=codebook, data=FRAME)).X) == 11
    assert "sheet: data\n  rows skipped as a title: 1" in capsys.readouterr().err
    path = save_workbook(tmp_path / "f.xlsx", early=FRAME[:8], late=FRAME)
    with pytest.raises(ValueError, match=r"one of early, late with file\.sheet"):
        read(path)
    assert len(read(path, sheet="Early").X) == 8


def test_a_formula_without_a_result_is_not_a_gap(tmp_path):
    book = openpyxl.load_workbook(path := save_workbook(tmp_path / "f.xlsx", data=FRAME))
    book["data"]["B5"] = "=1+1"
    book.save(path)
    with pytest.raises(ValueError, match="cell B5 is a formula that was never calculated"):
        read(path)


def save_as_xlsxwriter_does(path, results, awaits_calculation=True):
    """With formulas in column C, their saved results, and the request to calculate them."""
    frame = pd.DataFrame({"label": ["x", "y"] * 2, "a": [0.5, 1, 2, 4], "b": "=1+1"})
    frame.to_excel(made := io.BytesIO(), index=False, engine="openpyxl")
    with zipfile.ZipFile(made) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            for result in results:
                xml = re.sub(r"<v ?/>|<v></v>", f"<v>{result}</v>", xml, count=1)
            if not awaits_calculation:
                xml = xml.replace('fullCalcOnLoad="1"', "")
            target.writestr(name, xml)
    return path


def test_zeros_in_place_of_results_are_refused_but_true_zeros_are_read(tmp_path):
    path = tmp_path / "f.xlsx"
    with pytest.raises(ValueError, match="cell C2 is a formula that was never calculated"):
        read(save_as_xlsxwriter_does(path, [0, 0, 0, 0]))
    assert read(save_as_xlsxwriter_does(path, [0, 2, 0, 3])).X[:, 1].tolist() == [0, 2, 0, 3]
    calculated = save_as_xlsxwriter_does(path, [0, 0, 0, 0], awaits_calculation=False)
    assert read(calculated).X[:, 1].tolist() == [0, 0, 0, 0]


def test_hidden_rows_and_columns_are_used_aloud(tmp_path, capsys):
    expected = read(path := save_workbook(tmp_path / "f.xlsx", data=FRAME))
    book = openpyxl.load_workbook(path)
    for row in (1, 5, 6, 40):  # the first is the title, and the last is empty
        book["data"].row_dimensions[row].hidden = True
    book["data"].column_dimensions.group("B", "C", hidden=True)
    book.save(path)
    assert read(path).X.tolist() == expected.X.tolist()
    printed = capsys.readouterr().err
    assert "hidden rows, read like the others: 5, 6\n" in printed
    assert "hidden columns, read like the others: size, legs\n" in printed


def test_cells_merged_down_a_column_give_each_row_the_value(tmp_path):
    frame = pd.DataFrame({"label": np.repeat(["x", "y"], 6), "dose": np.repeat([1, 20, 5, 7], 3)})
    frame = frame.assign(well=np.arange(12) % 3, mass=np.arange(12) / 8)
    path = save_workbook(tmp_path / "f.xlsx", data=frame.set_index(["label", "dose", "well"]))
    book = openpyxl.load_workbook(path)
    assert "B4:B6" in book["data"].merged_cells
    book["data"].merge_cells("A1:D2")  # the title
    book.save(path)
    X, labels = read(path)
    assert X.tolist() == frame.iloc[:, 1:].to_numpy().tolist()
    assert labels.tolist() == frame.label.tolist()


@pytest.mark.parametrize("cell", ["XFD5000", "K90"])
def test_a_stray_cell_far_out_is_named(cell, tmp_path):
    book = openpyxl.load_workbook(path := save_workbook(tmp_path / "f.xlsx", data=FRAME))
    book["data"][cell] = "x"
    book.save(path)
    with pytest.raises(ValueError, match=f"cell {cell} lies alone outside the table"):
        read(path)


def test_a_named_range_index_in_parquet_is_no_feature(tmp_path):
    FRAME.set_index(pd.RangeIndex(100, 112, name="sample")).to_parquet(tmp_path / "f.parquet")
    assert read(tmp_path / "f.parquet").X.shape == (11, 8)


def test_a_parquet_column_of_vectors_is_spread_out(tmp_path, capsys):
    X = np.random.default_rng(0).random((12, 3), dtype=np.float32)
    frame = pd.DataFrame({"vector": list(X), "tags": [["a"]] * 12, "label": ["x", "y"] * 6})
    frame.to_parquet(tmp_path / "f.parquet", row_group_size=5)
    assert read(tmp_path / "f.parquet").X.tolist() == X.tolist()
    assert "column 'tags' is left out" in capsys.readouterr().err
    frame.assign(vector=[None, *X[1:]]).to_parquet(tmp_path / "f.parquet")
    assert np.allclose(read(tmp_path / "f.parquet").X, [np.median(X[1:], axis=0), *X[1:]])


def save_hdf5(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("X", (512, 1024), float, compression="gzip")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def save_far_cells(path):
    book = openpyxl.Workbook()
    for row in range(1, 20):
        book.active[f"XFD{row}"] = 0
    book.save(path)


ZEROS = np.zeros((1024, 512))
BOMBS = {
    "f.npz": lambda path: np.savez_compressed(path, X=ZEROS),
    "f.mat": lambda path: savemat(path, {"X": ZEROS}, do_compression=True),
    "hdf5.mat": save_hdf5,
    "f.csv.gz": lambda path: path.write_bytes(gzip.compress(b"0," * 2**21)),
    "f.parquet": pd.DataFrame({"x": ZEROS.ravel()}).to_parquet,
    "f.xlsx": pd.DataFrame({"x": [f"{i:030000}" for i in range(50)]}).to_excel,
    "far.xlsx": save_far_cells,
}


@pytest.mark.parametrize("name", BOMBS)
def test_size_limit_counts_decompressed_bytes(name, tmp_path, monkeypatch):
    for module in (npz, matlab):
        monkeypatch.setattr(module, "MAX_ARRAY_BYTES", 2**20)
    for module in (text, workbook, parquet):
        monkeypatch.setattr(module, "MAX_TABLE_BYTES", 2**20)
    BOMBS[name](path := tmp_path / name)
    assert path.stat().st_size < 2**16
    with pytest.raises(ValueError, match=r"past the limit of (1 MiB|131,072 cells)"):
        read(path)


@pytest.mark.parametrize(
    ("name", "module", "extra"),
    [
        ("f.xlsx", "openpyxl", "excel"),
        ("f.mat", "h5py", "matlab"),
    ],
)
def test_a_plain_install_names_the_extra(name, module, extra, tmp_path, monkeypatch):
    save_hdf5(tmp_path / name)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=rf"needs the extra mtssl\[{extra}\]"):
        read(tmp_path / name)


@pytest.mark.parametrize("shape", [(6,), (2, 3)])
def test_a_parquet_column_of_tensors_is_spread_out(shape, tmp_path):
    values = np.arange(72).reshape(12, *shape) / 7
    tensors = pa.FixedShapeTensorArray.from_numpy_ndarray(values)
    pq.write_table(pa.table({"embedding": tensors, "label": [0, 1] * 6}), tmp_path / "f.parquet")
    assert read(tmp_path / "f.parquet").X.tolist() == values.reshape(12, 6).tolist()


def test_periods_in_parquet_are_dates(tmp_path, capsys):
    """Also in a new process, where pandas has not yet told Arrow of its types."""
    months = pd.period_range("2024-01", periods=11, freq="M").insert(3, pd.NaT)
    FRAME[["size", "label"]].assign(month=months).to_parquet(tmp_path / "f.parquet")
    assert read(tmp_path / "f.parquet").X.shape == (11, 1)
    assert "month (dates or times)" in capsys.readouterr().err
    code = f"from {parquet.__name__} import *; print(read_parquet(Path(input()))[0][2][1][2:4])"
    found = subprocess.check_output(
        [sys.executable, "-c", code], input=bytes(tmp_path / "f.parquet")
    )
    assert re.findall(rb'"(.*)"', found) == [b"2024-03", b""]


def test_arrows_threads_get_no_python_file(tmp_path, monkeypatch):
    """One that lets go of it during Python's exit aborts the process, but too rarely to test."""
    sources, real = set(), pq.ParquetFile

    def recorded(source, **options):
        sources.add(type(source))
        return real(source, **options)

    FRAME.to_parquet(tmp_path / "f.parquet")
    monkeypatch.setattr(pq, "ParquetFile", recorded)
    assert read(tmp_path / "f.parquet").X.shape == (11, 8)
    assert sources == {pa.OSFile}


def test_arrows_threads_get_no_python_bytes(monkeypatch):
    data, addresses, real = b"a,b\n1,2\n", [], pyarrow.csv.read_csv

    def recorded(source, *options):
        addresses.append(source.read_buffer().address)
        source.seek(0)
        return real(source, *options)

    monkeypatch.setattr(pyarrow.csv, "read_csv", recorded)
    assert delimited.split(data)[0].columns[1].to_pylist() == ["b", "2"]
    assert len(addresses) == 1
    assert addresses[0] != pa.py_buffer(data).address


def test_a_parquet_file_may_have_any_name(tmp_path):
    path = tmp_path / "données 数据.parquet"
    with pytest.raises(FileNotFoundError, match="données 数据"):
        parquet.read_parquet(path)
    path.write_bytes(FRAME.to_parquet())
    assert read(path).X.shape == (11, 8)


def test_a_strict_workbook_is_named(tmp_path):
    save_workbook(tmp_path / "usual.xlsx", data=FRAME)
    usual, strict = zipfile.ZipFile(tmp_path / "usual.xlsx"), tmp_path / "strict.xlsx"
    spaces = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    with usual, zipfile.ZipFile(strict, "w") as archive:
        for name in usual.namelist():
            archive.writestr(name, usual.read(name).replace(*spaces))
    with pytest.raises(ValueError, match=r"Strict Open XML.* save it as an ordinary workbook"):
        read(strict)
