import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtssl.reader.features import read_features
from mtssl.reader.options import Options
from mtssl.reader.table import read_table

X = np.array([[1.5, -2, 1200.25], [0.25, 3, 4], [7, 8e-5, 9], [1, 2, 3.5]])
NAMES = ["café", "thé", "café", "thé"]
CLEAN = "a,b,c,label\n1.5,-2,1200.25,café\n0.25,3,4,thé\n7,8e-5,9,café\n1,2,3.5,thé\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(path, **options):
    matrix, labels = read_features(path, Options("file.", **options))
    return matrix.tolist(), list(labels)


def table(tmp_path, content):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def with_index(name, first):
    lines = CLEAN.splitlines()
    return "\n".join([name + lines[0], *(f"{i},{s}" for i, s in enumerate(lines[1:], first))])


FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands": EUROPEAN.replace("1200", "1.200"),
    "quoted thousands": CLEAN.replace("1200.25", '"1,200.25"'),
    "separator hint": "sep=;\n" + EUROPEAN,
    "title": "Drinks, by label\n\n" + CLEAN,
    "padded title": "Drinks;;;\n;;;\n" + EUROPEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n"),
    "spaces": CLEAN.replace(",", " , ").replace("\n", "\xa0\n"),
    "letter case": CLEAN.replace("label", "LABEL"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "pandas index": with_index(",", 0),
    "pandas index, saved again": with_index("Unnamed: 0,", 7),
    "R row names": with_index("", 1),
    "numbered columns": CLEAN.replace("a,b,c", "0,1,2"),
    "numbers as column names": CLEAN.replace("a,b,c,label", "400,410,420,drink"),
    "title of several cells": "Exported,2024-01-01,by a script,\n"
    + CLEAN.replace("label", "drink"),
    "no header": CLEAN.split("\n", 1)[1],
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "full-width digits": CLEAN.replace("1200.25", "１２００．２５"),
    "spaces before quotes": CLEAN.replace(",café", ', "café"'),
    "typographic minus": CLEAN.replace("-2", "−2"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_save_them(form, tmp_path):
    assert read(table(tmp_path, FORMS[form])) == (X.tolist(), NAMES)


@pytest.mark.parametrize(
    ("encoding", "name", "line"),
    [("cp1252", "thé", 2), ("cp1250", "hříbě", 2), ("utf-16", "чай", 1), ("utf-16-be", "thé", 1)],
)
def test_any_other_encoding_must_be_named(encoding, name, line, tmp_path):
    path = table(tmp_path, CLEAN.replace("thé", name).encode(encoding))
    with pytest.raises(ValueError, match=rf"line {line} is not UTF-8 .* file\.encoding"):
        read(path)
    assert read(path, encoding=encoding) == (X.tolist(), ["café", name] * 2)
    with pytest.raises(ValueError, match="'czech' is not an encoding"):
        read(path, encoding="czech")


def test_a_first_row_that_happens_to_count_is_a_sample(tmp_path):
    path = table(tmp_path, "1,2,3,cat\n7,1,5,dog\n3,3,1,cat\n9,2,4,dog\n")
    assert read(path)[0] == [[1, 2, 3], [7, 1, 5], [3, 3, 1], [9, 2, 4]]


@pytest.mark.parametrize("index", [{"index": [*range(6)] * 2}, {"X": np.roll(range(1, 13), 5)}])
def test_a_repeated_or_renamed_index_is_left_out_aloud(index, tmp_path, capsys):
    frame = pd.DataFrame(index | {"a": 0.5, "label": NAMES * 3})
    assert read(table(tmp_path, frame.to_csv(index=False)))[0] == [[0.5]] * 12
    assert f"left out: {next(iter(index))} (an index" in capsys.readouterr().err


@pytest.mark.parametrize("form", ["%.18e", "%.3f", "%+g"])
def test_numeric_classes_have_one_spelling(form, tmp_path):
    np.savetxt(tmp_path / "f.csv", np.column_stack([X, [10, -1, 10, -1]]), form, ",")
    assert read(tmp_path / "f.csv", labels="4")[1] == ["10", "-1", "10", "-1"]


@pytest.mark.parametrize("saved", [{"index": True}, {"index": False, "header": False}])
def test_no_row_of_words_is_taken_for_the_header(saved, tmp_path):
    votes = {"tax": list("yynnyn"), "war": list("nynyyn"), "party": ["left", "right"] * 3}
    path = table(tmp_path, pd.DataFrame(votes).to_csv(**saved))
    assert read(path, labels="party" if saved["index"] else "3")[1] == votes["party"]


def test_a_first_sample_with_a_rare_word_is_not_the_header(tmp_path):
    path = table(tmp_path, ",state,votes\n0,AL,1.5\n1,AZ,2.5\n2,AZ,3.5\n3,CA,1.5\n4,CA,0\n5,CA,0\n")
    assert read(path) == ([[1.5], [2.5], [3.5], [1.5], [0], [0]], ["AL", "AZ", "AZ", *["CA"] * 3])


def test_the_last_row_of_centred_data_is_not_a_total(tmp_path):
    values = np.random.default_rng(0).normal(size=(3000, 2))
    frame = pd.DataFrame(values - values.mean(axis=0)).add_prefix("x").assign(label=NAMES * 750)
    assert len(read(table(tmp_path, frame.to_csv()))[0]) == 3000


def test_a_file_past_a_limit_is_refused_by_its_name(tmp_path):
    with pytest.raises(ValueError, match="past the limit of 100,000 columns"):
        read(table(tmp_path, ("1," * 100_000 + "a\n") * 2))
    with pytest.raises(ValueError, match="past the limit of 5,000,000 rows"):
        read(table(tmp_path, "a,label\n" + "1,\n" * 5_000_001))


def test_a_mark_that_could_be_thousands_needs_the_option(tmp_path):
    path = table(tmp_path, "a;label\n1,250;x\n2,500;y\n3,750;x\n4;y\n")
    with pytest.raises(ValueError, match=r"'1,250' could be .* file\.decimal"):
        read(path)
    assert read(path, decimal=",")[0] == [[1.25], [2.5], [3.75], [4]]
    assert read(path, decimal=".")[0] == [[1250], [2500], [3750], [4]]


@given(st.lists(st.floats(-1e9, 1e9), min_size=8, max_size=8), st.sampled_from([",.", "\t.", ";,"]))
def test_what_pandas_writes_is_read_back(tmp_path_factory, values, marks):
    matrix, path = np.reshape([*values, 0.5, 0.5], (5, 2)), tmp_path_factory.mktemp("t") / "t.csv"
    pd.DataFrame(matrix).assign(Class=[1.0, 2, 1, 2, 1]).to_csv(
        path, sep=marks[0], decimal=marks[1]
    )
    found = read_table(path, Options())
    assert np.transpose(found.numbers([1, 2])).tolist() == matrix.tolist()
    assert found.texts(3) == list("12121")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\n" + CLEAN.replace(",9,", ",9x,"), "row 6, column 'c': '9x' is not"),
        (CLEAN.replace(",3,", ",1_0,"), "row 3, column 'b': '1_0' is not a finite number"),
        (CLEAN.replace(",3,", ",inf,"), "row 3, column 'b': 'inf' is not a finite number"),
        (EUROPEAN.replace(";3;", ";0.3;"), "row 3, column 'b': '0.3' is not"),
        (gzip.compress(CLEAN.encode(), mtime=0), r"must end in \.gz"),
        (CLEAN[:-8], "row 5 has 3 cells.*cut short"),
        (CLEAN.replace("5,thé", '5,"thé') + "1,2,3,thé\n", "quote"),
        ("a,b,c\n.5,1,0\n.2,1,1\n.3,0,0\n.1,0,1\n", r"one of b, c with file\.labels"),
        ("", "needs two rows"),
        (CLEAN * 2, "row 6 repeats the header"),
        (CLEAN + "1,1,1,thé\n10.75,,1218,\n", "row 7 is the total"),
        (CLEAN.encode().replace(b"7", b"7\xe9"), "line 4 is not UTF-8"),
        (CLEAN.replace("7", "7\0"), "line 4 is not UTF-8"),
        (CLEAN + "1,1,1,thé\n10.75,4,1218,Total\n", "row 7 is the total"),
        (b"PK\x03\x04\x14\x00 a workbook", r"must end in .*\.xlsx"),
    ],
)
def test_bad_tables_are_named(content, message, tmp_path):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read(table(tmp_path, content))
