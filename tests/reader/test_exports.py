"""The exports of surveys and instruments, and the sound tables that look like them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtssl.reader.features import read_features
from mtssl.reader.options import Options
from mtssl.reader.table import read_table

pytestmark = pytest.mark.filterwarnings("error")

N = 60
RNG = np.random.default_rng(0)
SURVEY = pd.DataFrame(
    {
        "code": [f"r{k}" for k in range(N)],
        "Q1": RNG.choice(["Often", "Never", "Rarely"], N),
        "Q2": RNG.choice(["Often", "Never"], N),
        "Q3": ["Yes", "No"] * (N // 2),
    }
)
QUESTIONS = ["Your code", "1. Do you cycle?", "Do you walk,\nor run?", "Would you join?"]
KEYS = [f'{{"key":"{name}"}}' for name in SURVEY]
MEASURED = SURVEY.assign(Q1=RNG.normal(size=N).round(2), Q2=RNG.integers(20, 80, N))
TICKS = {word: np.where(RNG.random(N) < 0.4, word, "") for word in ("Bike", "Bus", "Car")}


@pytest.fixture(params=["f.csv", "f.xlsx"])
def path(request, tmp_path):
    return tmp_path / request.param


def saved(path, frame, *first_rows, title=()):
    top = [[text] + [""] * (frame.shape[1] - 1) for text in title]
    rows = pd.DataFrame([*top, list(frame), *first_rows, *frame.to_numpy().tolist()])
    write = rows.to_excel if path.suffix == ".xlsx" else rows.to_csv
    write(path, header=False, index=False)
    return path


def read(path, labels="Q3", **options):
    X, classes = read_features(path, Options("file.", labels=labels, **options))
    return X.tolist(), classes.tolist()


def first_row(path, **options):
    return read_table(path, Options("file.", labels="Q3", **options)).row_numbers[0]


def with_boxes(frame, boxes=TICKS):
    named = pd.DataFrame(boxes).set_axis(["Travel", *[""] * (len(boxes) - 1)], axis=1)
    return pd.concat([frame, named], axis=1)


@pytest.mark.parametrize(
    ("frame", "rows"),
    [
        (SURVEY, [QUESTIONS]),
        (SURVEY, [QUESTIONS, KEYS]),
        (SURVEY[:16], [QUESTIONS, KEYS]),
        (SURVEY, [[*QUESTIONS[:3], "Q3"], KEYS]),
        (SURVEY, [["code", "Q1", "Do you walk?", "Q3"], KEYS]),
        (MEASURED, [QUESTIONS, KEYS]),
        (MEASURED[:4], [QUESTIONS, KEYS]),
        (MEASURED, [["", "1/s", "%", ""]]),
        (MEASURED, [["", "-", "-", ""]]),
        (MEASURED, [["-", "kg", "-", "-"]]),
        (MEASURED, [["", "mV", "mV", ""], ["", "Avg", "Max", ""]]),
        (MEASURED.assign(Q2="2024-01-31 10:30"), [["", "", "UTC", ""]]),
        (with_boxes(SURVEY), [["", "Response", "Response", "Response", *TICKS]]),
    ],
)
def test_more_rows_of_header_give_the_clean_files_result(frame, rows, path, capsys):
    clean = read(saved(path, frame))
    assert "more of the header" not in capsys.readouterr().err
    assert read(saved(path, frame, *rows)) == clean
    numbers = ", ".join(str(k + 2) for k in range(len(rows)))
    assert f"more of the header: {numbers} (file.header_rows: 1 " in capsys.readouterr().err
    assert read(saved(path, frame, *rows, title=["Wave 1", ""])) == clean
    assert read(path, header_rows=1 + len(rows)) == clean


def test_an_export_that_pandas_saved_again_with_its_index(tmp_path):
    clean = read(saved(tmp_path / "f.csv", SURVEY))
    pd.read_csv(saved(tmp_path / "f.csv", SURVEY, QUESTIONS, KEYS)).to_csv(tmp_path / "f.csv")
    assert read(tmp_path / "f.csv") == clean


def test_a_short_row_of_units_and_no_named_label(tmp_path):
    path = saved(tmp_path / "f.csv", MEASURED)
    clean = read(path)
    path.write_text(path.read_text().replace("Q3\n", "Q3\n,kg,cm\n"))
    assert read(path, labels=None) == clean


TOWNS = [f"town {k}" if k % 4 == 0 else "Paris" for k in range(N)]


@pytest.mark.parametrize(
    ("frame", "row"),
    [
        (SURVEY, ["pilot", "Daily", "Never", "Maybe"]),
        (SURVEY, ["pilot", "OFTEN", "never.", "Maybe"]),
        (SURVEY, ["pilot", "NA", "n/a", ""]),
        (SURVEY[:3], ["pilot", "Daily", "Weekly", "Yes"]),
        (SURVEY, ["pilot", "Daily", "Weekly", "Yes"]),
        (SURVEY[["Q1", "Q3"]], ["Daily", ""]),
        (SURVEY.assign(Q1=SURVEY.code + " said", Q2=SURVEY.code), ["a", "b", "c", ""]),
        (SURVEY.assign(Q1=SURVEY.code + " said"), ["a", "b", "Often", "Maybe"]),
        (SURVEY.assign(Q1=TOWNS, Q2=TOWNS), ["pilot", "Ayr", "Ayrshire", ""]),
        (with_boxes(SURVEY), ["pilot", "Daily", "", "Maybe", "Bike", "", "Car"]),
        (MEASURED, ["pilot", "-", "-", ""]),
        (MEASURED, ["", "NA", "NA", ""]),
        (MEASURED.assign(Q2=["-", 1, 2] * (N // 3)), ["", "-", "-", ""]),
        (MEASURED, ["pilot", "NA", "?", "Maybe"]),
        (MEASURED, ["pilot", "<0.5", "1,200 kg", "Maybe"]),
    ],
)
def test_a_real_first_row_stays_without_a_word(frame, row, path):
    assert first_row(saved(path, frame, row)) == 2


@given(st.integers(0, 2**32), st.integers(2, 80), st.integers(1, 4), st.floats(1.1, 3))
def test_a_row_with_one_rare_word_is_never_taken(tmp_path_factory, seed, n_rows, width, skew):
    words = np.char.add("w", np.random.default_rng(seed).zipf(skew, (n_rows, width)).astype(str))
    frame = pd.DataFrame(words).add_prefix("x").assign(Q3=np.resize(["Yes", "No"], n_rows))
    path = saved(tmp_path_factory.mktemp("t") / "f.csv", frame, ["rare", *words[0, 1:], "Maybe"])
    try:
        outcome = first_row(path)
    except ValueError as error:
        outcome = str(error)
    assert outcome == 2 or "row 2 could be a sample" in outcome


@pytest.mark.parametrize(
    ("frame", "row"),
    [
        (SURVEY, ["pilot", "Daily", "", "Maybe"]),
        (SURVEY[["Q1", "Q3"]], ["Which colour?", "Did you buy?"]),
        (SURVEY.assign(Q1=TOWNS, Q2=TOWNS), QUESTIONS),
        (SURVEY[:4], QUESTIONS),
        (SURVEY.assign(age=30), [*QUESTIONS, 1]),
    ],
)
def test_a_doubtful_row_is_refused_with_the_option(frame, row, path):
    with pytest.raises(ValueError, match=r"row 2 could be .*rows: 1 if .* file\.header_rows: 2 if"):
        first_row(saved(path, frame, row))
    assert (first_row(path, header_rows=1), first_row(path, header_rows=2)) == (2, 3)


def test_the_advice_spares_the_samples_of_a_tiny_table(path):
    two = SURVEY[:2].assign(Q1=["Often", "Never"], Q2=["Never", "Often"])
    with pytest.raises(ValueError, match=r"row 3 could be .* file\.header_rows: 3 if not"):
        first_row(saved(path, two, QUESTIONS, KEYS))


def test_the_option_overrules_the_guess(path):
    saved(path, SURVEY, QUESTIONS, KEYS)
    assert [first_row(path, header_rows=n) for n in range(5)] == [1, 2, 3, 4, 5]
    with pytest.raises(ValueError, match=r"'kg' is not .* with file\.header_rows: 2"):
        read(saved(path, MEASURED, ["", "kg", "cm", ""]), header_rows=1)
    with pytest.raises(ValueError, match=r"row 3 looks like a sample.* counts no title"):
        read(saved(path, SURVEY, title=["Wave 1"]), header_rows=2)
    with pytest.raises(ValueError, match="no rows below"):
        read(path, header_rows=N + 1)


@pytest.mark.parametrize("level", [["mean", "max", "first"], [2020, 2021, 2022]])
@pytest.mark.parametrize("index", [["code"], ["site", "code"]])
def test_two_levels_of_names_from_pandas(level, index, path):
    frame = MEASURED.assign(site=np.repeat(["north", "south"], N // 2)).set_index(index)
    frame = frame[["Q1", "Q2", "Q3"]]
    frame.columns = pd.MultiIndex.from_arrays([frame.columns, level])
    (frame.to_excel if path.suffix == ".xlsx" else frame.to_csv)(path)
    assert read(path)[1] == MEASURED.Q3.tolist()


def test_named_levels_from_pandas_are_not_told_from_an_empty_sample(tmp_path):
    frame = MEASURED.set_index("code")
    frame.columns = pd.MultiIndex.from_arrays([frame.columns, list("abc")], names=["what", "how"])
    frame.to_csv(tmp_path / "f.csv")
    with pytest.raises(ValueError, match=r"file\.header_rows: 3 if not"):
        read(tmp_path / "f.csv")


def test_a_level_of_numbers_above_an_unnamed_index_is_no_sample(tmp_path):
    frame = MEASURED[["Q1", "Q2", "Q3"]]
    frame.columns = pd.MultiIndex.from_arrays([frame.columns, [2020, 2021, 2022]])
    frame.to_csv(tmp_path / "f.csv")
    with pytest.raises(ValueError, match=r"file\.header_rows: 2 if not"):
        read(tmp_path / "f.csv")


def test_a_second_sample_with_only_its_name_stays(path):
    assert first_row(saved(path, MEASURED, ["a", 1.5, 30, "No"], ["b", "", "", ""])) == 2


def test_the_option_is_refused_where_there_are_no_header_rows(tmp_path):
    SURVEY.to_parquet(tmp_path / "f.parquet")
    np.savez(tmp_path / "f.npz", X=np.ones((4, 2)), Q3=[1, 2, 1, 2])
    for name in ("f.parquet", "f.npz"):
        with pytest.raises(ValueError, match=r"file\.header_rows is for text files and workbooks"):
            read(tmp_path / name, header_rows=2)


@pytest.mark.parametrize("n_boxes", [3, 20])
@pytest.mark.parametrize("marks", [("word", ""), (1, 0)])
def test_unnamed_tick_boxes_are_read_like_named_ones(n_boxes, marks, path):
    ticked = np.random.default_rng(0).random((n_boxes, N)) < 0.7
    boxes = {f"box {k}": np.where(own, *marks) for k, own in enumerate(ticked)}
    named = read(saved(path, SURVEY.assign(**boxes)))
    assert read(saved(path, with_boxes(SURVEY, boxes))) == named
    if path.suffix == ".csv":  # pandas calls them "Unnamed: 5" and so on
        pd.read_csv(path).to_csv(path, index=False)
        assert read(path) == named


@pytest.mark.parametrize(
    "index",
    [
        np.arange(N) * 7 + 100,
        np.arange(N) % 5,
        np.arange(N) // 3,
        RNG.integers(0, 25, N),
        [f"row {k}" for k in range(N)],
    ],
)
def test_a_real_unnamed_index_is_left_out(index, path, capsys):
    clean = read(saved(path, MEASURED))
    assert read(saved(path, pd.concat([pd.DataFrame({"": index}), MEASURED], axis=1))) == clean
    assert "column 1 (an index or id)" in capsys.readouterr().err


def with_cells(*cells):
    return MEASURED.assign(Q1=np.resize(np.array(cells, dtype=object), N))


def test_commas_that_may_separate_choices_need_the_option(path):
    saved(path, with_cells(3, "4,5", "2,4")[["Q1", "Q3"]])
    with pytest.raises(ValueError, match=r"'Q1' could mark decimals or .* file\.decimal"):
        read(path)
    assert read(path, decimal=",")[0][:3] == [[3], [4.5], [2.4]]
    ticks = np.array(read(path, decimal=".")[0])[:3, 1::2]
    assert ticks.tolist() == [[0, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0]]


@pytest.mark.parametrize(
    "cells", [(3, "4,5"), (3, "2,10", "4,12"), ("1,2", "2,1", "3,1", "1,3", "3,2", "2,3")]
)
def test_choices_between_semicolons_need_it_too(cells, tmp_path):
    with_cells(*cells).to_csv(tmp_path / "f.csv", sep=";", index=False)
    with pytest.raises(ValueError, match=r"file\.decimal"):
        read(tmp_path / "f.csv")


@pytest.mark.parametrize(
    ("frame", "printed"),
    [
        (with_cells(3, "4,5", "1,2,4"), "Q1=5 (no, yes)"),
        (with_cells(3, "2, 4"), "Q1=4 (no, yes)"),
        (with_cells(3, "4,5", "2,4").assign(Q2=np.arange(N) + 0.25), "Q1=5 (no, yes)"),
        (with_cells(3, "4,5", "2,4").assign(Q2=["0,25", "1,75"] * (N // 2)), "numbers: Q1, Q2"),
    ],
)
def test_other_cells_settle_what_the_commas_are(frame, printed, path, capsys):
    read(saved(path, frame))
    assert printed in capsys.readouterr().err


@pytest.mark.parametrize(
    "cells", [("3", "3,5", "4,5"), ("2,4", "4,2"), ("2,4", "3,3"), ("2,4", "1,25"), ("0,1", "0,2")]
)
def test_other_decimal_commas_are_read_without_a_word(cells, path):
    X, _ = read(saved(path, with_cells(*cells)))
    assert [row[0] for row in X[: len(cells)]] == [float(c.replace(",", ".")) for c in cells]
