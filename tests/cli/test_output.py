"""Ids come out as they went in, and writing the output harms nothing."""

import csv
import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mtssl.cli import main
from mtssl.cli.output import check_output, write_table

N = 40
TRUTH = np.arange(N) % 2
X = np.random.default_rng(0).standard_normal((N, 2)) + 4 * TRUTH[:, None]
FRAME = pd.DataFrame(X, columns=["a", "b"]).assign(label=np.where(np.arange(N) < 20, TRUTH, np.nan))
ODD = ["cafe\u0301", "café", " 007 ", "1.0", "a\rb", "a\nb", 'a,"b"', "\u200bx", "NA", "nan", "-5"]
IDS = [*ODD, *(f"{i:05}" for i in range(N - len(ODD)))]
COLUMNS, WRITTEN = [["id", "7"], ["predicted", "a"]], "id,predicted\n7,a\n"


@pytest.fixture
def ids_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(file):
        words = ["classify", file, "--label", "label", "--id", "key", "--method", "paper"]
        monkeypatch.setattr(sys, "argv", ["mtssl", *words, "-o", "out.csv"])
        main()
        with Path("out.csv").open(newline="", encoding="utf-8") as output:
            return [row["key"] for row in csv.DictReader(output)]

    return run


def test_ids_are_not_tidied(ids_of):
    frame = FRAME.assign(key=IDS)
    frame.to_csv("in.csv", index=False, lineterminator="\r\n")
    frame.to_parquet("in.parquet")
    frame.replace({"a\rb": "a_x000D_b"}).to_excel("in.xlsx", engine="openpyxl")  # as Excel saves it
    np.savez("in.npz", X=X, label=FRAME.label, key=IDS)
    for file in ("in.csv", "in.parquet", "in.xlsx", "in.npz"):
        assert ids_of(file) == IDS, file


def test_bytes_become_hexadecimal_unless_they_are_text(ids_of):
    for keys, expected in [
        ([bytes([200, i, 0]) for i in range(N)], [f"c8{i:02x}00" for i in range(N)]),
        ([bytes([0, i]) for i in range(N)], [f"00{i:02x}" for i in range(N)]),
        ([f"é{i}".encode() for i in range(N)], [f"é{i}" for i in range(N)]),
    ]:
        FRAME.assign(key=keys).to_parquet("in.parquet")
        np.savez("in.npz", X=X, label=FRAME.label, key=keys)
        assert ids_of("in.parquet") == ids_of("in.npz") == expected


@pytest.mark.parametrize("index", [pd.RangeIndex(500, 500 + 2 * N, 2), pd.Index(IDS)])
def test_a_named_pandas_index_can_be_the_id(index, ids_of):
    FRAME.set_index(index.rename("key")).to_parquet("in.parquet")
    assert ids_of("in.parquet") == list(map(str, index))


def test_a_formula_is_guarded_behind_spaces_too(capsys):
    write_table([[" =1+1", "\t1+1", " -5"]], None)
    assert capsys.readouterr().out == "' =1+1\n'\t1+1\n -5\n"


def test_a_bare_sign_is_no_formula(capsys):
    write_table([["+", "-", "+/-", "++", "+A1", "-1+1"]], None)
    assert capsys.readouterr().out.split() == ["+", "-", "+/-", "++", "'+A1", "'-1+1"]


def test_standard_output_gets_no_escape_code(capsys):
    write_table([["a\x1b[2J"]], None)
    assert capsys.readouterr().out == "a\\x1b[2J\n"


@pytest.mark.parametrize("name", ["out.csv", "out.tsv"])
def test_only_an_empty_file_or_an_earlier_result_is_replaced(name, tmp_path):
    (output := tmp_path / name).touch()
    check_output(output, Path(__file__))
    write_table([*COLUMNS, ["probability", "1"]], output)
    check_output(output, Path(__file__))
    for work in [[["sample", "s1"]], [*COLUMNS, ["probability", "1"], ["checked", "yes"]]]:
        write_table(work, output)
        with pytest.raises(ValueError, match="exists and is no earlier result"):
            check_output(output, Path(__file__))


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_permissions(mode, tmp_path):
    (output := tmp_path / "out.csv").write_text("old")
    output.chmod(mode)
    write_table(COLUMNS, output)
    assert (output.read_text(), output.stat().st_mode & 0o777) == (WRITTEN, mode)
    assert list(tmp_path.iterdir()) == [output]


@pytest.mark.parametrize("name", ["book.xlsm", "book.XLS", "book.ods", "data.pq", "book.backup"])
def test_a_file_of_another_format_is_not_replaced(name, tmp_path):
    FRAME.to_excel(tmp_path / "made.xlsx", engine="openpyxl")
    (tmp_path / "made.xlsx").rename(tmp_path / name)
    (tmp_path / "link.csv").symlink_to(name)
    for output in (name, "link.csv"):
        with pytest.raises(ValueError, match=r"would be plain text|no earlier result"):
            check_output(tmp_path / output, Path(__file__))


def test_a_pipe_is_written_to():
    source, sink = os.pipe()
    check_output(Path(f"/dev/fd/{sink}"), Path(__file__))
    write_table(COLUMNS, Path(f"/dev/fd/{sink}"))
    os.close(sink)
    with os.fdopen(source) as stream:
        assert stream.read() == WRITTEN


def test_the_name_of_standard_output_means_that_stream(capfd):
    os.write(1, b"before\n")
    assert write_table(COLUMNS, Path("/dev/stdout"))
    assert capfd.readouterr().out == "before\n" + WRITTEN
