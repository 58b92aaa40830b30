import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import zscore

from mtssl.reader.features import read_together
from mtssl.reader.options import Options

N = 40
SIZE = np.arange(N) / 4 + 0.125
BASE = pd.DataFrame({"size": SIZE, "label": ["cat", "dog"] * (N // 2)})


def read(folder, *frames, **options):
    files = [folder / f"{i}.csv" for i in range(len(frames))]
    for frame, file in zip(frames, files, strict=True):
        frame.to_csv(file, index=False)
    return read_together(files, [Options("file.", **options)] * 2)


def repeated(*cells):
    return np.resize(np.array(cells, dtype=object), N)


def test_words_become_categories_beside_standardised_numbers(tmp_path, capsys):
    frame = BASE.assign(hue=repeated("Red", " RED", "deep  blue", "Deep blue.", "n/a"))
    [(X, _)] = read(tmp_path, frame.assign(tame=repeated(True, "FALSE", "true", False)))
    assert X[:, 0] == pytest.approx((SIZE - SIZE.mean()) / SIZE.std())
    assert X[:5, 1:4].tolist() == [[0, 0, 1], [0, 0, 1], [0, 1, 0], [0, 1, 0], [1, 0, 0]]
    assert X[:4, 4:].tolist() == [[0, 1], [1, 0], [0, 1], [1, 0]]
    assert "hue (<gap>, deep blue, red), tame (false, true)" in capsys.readouterr().err


@pytest.mark.parametrize("gap", ["", "NA", "NaN", "n/a", "?", "#DIV/0!", "NULL", ".", "-"])
def test_gaps_get_the_median_aloud(gap, tmp_path, capsys):
    [(X, _)] = read(tmp_path, BASE.assign(mass=repeated(gap, 1, 2, 900)))
    assert X[:, 1] == pytest.approx(zscore(repeated(2, 1, 2, 900).astype(float)))
    assert X[:, 2].tolist() == repeated(1, 0, 0, 0).tolist()
    assert "gaps filled with the median: mass (10)" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "cells", "reason"),
    [
        ("who", [f"Doe, J. {i}" for i in range(N)], "names or free text"),
        ("ticket", [f"PC {i}" if i % 3 == 0 else 9 * i for i in range(N)], "names or free text"),
        ("note", ["lost", "lost", *[""] * (N - 2)], "nearly empty"),
        ("rare", [1.5, *["NA"] * (N - 1)], "nearly empty"),
        ("study", "A", "one value"),
        ("seen", repeated("2024-01-31", "2024-02-01 10:30:00"), "dates or times"),
        ("seen", repeated("31.01.2024", "1.2.2024", ""), "dates or times"),
        ("seen", repeated("Jan 31, 2024", "1-Feb-24"), "dates or times"),
        ("patient_id", 90210 + 7 * np.arange(N), "an index or id"),
        ("CaseID", 90210 + 7 * np.arange(N), "an index or id"),
        ("specimen", 1001 + np.arange(N), "an index or id"),
        ("specimen", [f"{i:04}" for i in range(N, 0, -1)], "an index or id"),
        ("specimen", np.delete(500 + np.arange(N + 3), [4, 9, 20]), "an index or id"),
        ("specimen", np.r_[1001:1021, 2001:2021], "an index or id"),
        ("row", np.arange(N) % 20, "an index or id"),
    ],
)
def test_columns_that_are_left_out_aloud(name, cells, reason, tmp_path, capsys):
    [(X, _)] = read(tmp_path, BASE.assign(**{name: cells}))
    assert X.T.tolist() == [SIZE.tolist()]
    assert f"left out: {name} ({reason})" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("row", np.random.default_rng(0).integers(1, 30, N)),
        ("row", 1 + np.arange(N) % 5),
        ("index", np.random.default_rng(0).integers(1, 12, N)),
        ("income", np.sort(np.random.default_rng(0).choice(5000, N, replace=False))),
        ("dose", 10 * np.arange(N)),
    ],
)
def test_measurements_that_resemble_an_index_are_read(name, values, tmp_path):
    assert read(tmp_path, BASE.assign(**{name: values}))[0].X[:, 1].tolist() == values.tolist()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Tabby Tabby tabby COLLIE", "Tabby Tabby Tabby COLLIE"),
        ("No No NO Yes", "No No No Yes"),
        ("M M m F", "M M M F"),
        ("UK UK uk US", "UK UK UK US"),
        *((names, names) for names in ["AA Aa aa AA", "AaBb aabb AABB aabb", "A a B b", "Co CO"]),
    ],
)
def test_letter_case_tells_only_symbols_apart(written, meant, tmp_path):
    names = repeated(*written.split())
    [(X, labels)] = read(tmp_path, BASE.assign(label=names, kind=names))
    assert labels.tolist() == repeated(*meant.split()).tolist()
    assert X.shape[1] == 1 + len(set(meant.split()))


def test_a_tick_box_of_one_or_nothing_is_read_as_one_or_zero(tmp_path):
    def features(*cells):
        [(X, _)] = read(tmp_path, BASE.assign(ticked=repeated(*cells)))
        return np.array(X).tolist()

    assert features(1, "", "") == features(1, 0, 0)
    assert features(1, 0, "") != features(1, 0, 0)  # beside a 0, nothing is a gap


def test_no_name_sends_an_escape_code(tmp_path, capsys):
    read(tmp_path, BASE.assign(**{"\x1b[2Jhue": repeated("red", "\x9b31m")}))
    assert r"\x1b[2Jhue (red, \x9b31m)" in capsys.readouterr().err


@given(
    st.sampled_from([SIZE, np.arange(N) % 2, np.arange(N) % 5]),
    st.sampled_from(["{}", "{} kg", "${}"]),
    st.integers(0, N - 1),
    st.sampled_from(["1O", "about 3", "1..5", "<LOD", "2024-01-02", "5%", "yes"]),
)
def test_one_mistyped_cell_is_named(tmp_path_factory, values, form, row, typo):
    cells = [typo if i == row else form.format(value) for i, value in enumerate(values)]
    with pytest.raises(ValueError, match=f"row {row + 2}, column 'mass': '{typo}' is not"):
        read(tmp_path_factory.mktemp("t"), BASE.assign(mass=cells))


@pytest.mark.parametrize("form", ["{}%", "${}", "{} €", "{} kg"])
def test_a_unit_is_taken_off_only_if_every_value_has_it(form, tmp_path):
    cells = [form.format(value) for value in SIZE]
    assert read(tmp_path, BASE.assign(size=cells))[0].X[:, 0].tolist() == SIZE.tolist()
    with pytest.raises(ValueError, match=r"row 2, column 'size': '0\.05' is not"):
        read(tmp_path, BASE.assign(size=["0.05", *cells[1:]]))


@pytest.mark.parametrize("n_below", [1, 15, 36])
@pytest.mark.parametrize("form", ["<{}", "< {}", "<={}", "≤{}", ">{}"])
@pytest.mark.parametrize(("unit", "mark"), [("", "."), (" mg/l", ","), ("%", ".")])
def test_a_laboratory_limit_is_read_as_that_limit_aloud(
    n_below, form, unit, mark, tmp_path, capsys
):
    cells = [*[form.format(0.47)] * n_below, *map(str, SIZE[n_below:])]
    frame = BASE.assign(size=[cell.replace(".", mark) + unit for cell in cells])
    [(X, _)] = read(tmp_path, frame)
    assert f"read as that limit: size ({n_below}, such as" in capsys.readouterr().err
    assert X[:, 0].tolist() == [*[0.47] * n_below, *SIZE[n_below:]]


@pytest.mark.parametrize(
    "bands", [("<18", "18-65", ">65"), ("<=50", ">50"), ("<5", "5", ">5"), (0, 1, 2, ">2")]
)
def test_bands_are_categories_and_no_limits(bands, tmp_path):
    [(X, _)] = read(tmp_path, BASE.assign(band=repeated(*bands)))
    assert X.shape == (N, 1 + len(bands))


def test_a_column_of_the_word_none_is_a_category(tmp_path, capsys):
    read(tmp_path, BASE.assign(harm=repeated("none", "")))
    assert "harm (<gap>, none)" in capsys.readouterr().err


def test_grades_with_an_open_end_are_categories(tmp_path, capsys):
    read(tmp_path, BASE.assign(children=repeated(0, 1, "1.0", 2, "3+")))
    assert "children (0, 1, 2, 3+)" in capsys.readouterr().err


def test_commas_in_words_do_not_set_the_decimal_mark(tmp_path):
    frame = BASE.assign(size=repeated("1.250", "2.500"), note=[f"a, {i}" for i in range(N)])
    assert read(tmp_path, frame)[0].X[:2, 0].tolist() == [1.25, 2.5]


def test_rows_without_a_class_are_left_out_aloud(tmp_path, capsys):
    [(X, labels)] = read(tmp_path, BASE.assign(label=["", "NA", *BASE.label[2:]]))
    assert (X[:, 0].tolist(), list(labels)) == (SIZE[2:].tolist(), list(BASE.label[2:]))
    assert "having '', 'NA' for a class: 2, 3" in capsys.readouterr().err


def test_a_row_of_gaps_is_named(tmp_path, capsys):
    read(tmp_path, BASE.assign(size=BASE["size"].mask(BASE.index == 5)))
    assert "every number was filled: 7\n" in capsys.readouterr().err


def test_two_tables_are_encoded_as_one(tmp_path):
    first = BASE.assign(hue=repeated("red", "blue"), mass=repeated(1, 2, np.nan))
    second = BASE.assign(hue=repeated("green", "RED"), mass=repeated(np.nan, 7, 9))
    shuffled = (
        second.iloc[:, ::-1].rename(columns=str.upper).assign(who=BASE.index.map("n{}".format))
    )
    parts = read(tmp_path, first, shuffled)
    [whole] = read(tmp_path, pd.concat([first, second]))
    assert np.vstack([part.X for part in parts]).tolist() == whole.X.tolist()
    assert whole.X.shape == (2 * N, 6)


def test_two_tables_that_disagree(tmp_path):
    with pytest.raises(ValueError, match="columns do not match: mass, size"):
        read(tmp_path, BASE, BASE.rename(columns={"size": "mass"}))
    with pytest.raises(ValueError, match=r"1\.csv: row 2, column 'sex': 'f' is not"):
        read(tmp_path, BASE.assign(sex=repeated(0, 1)), BASE.assign(sex=repeated("f", "m")))


def test_a_table_beside_arrays_must_be_numbers(tmp_path):
    files, options = [tmp_path / "0.csv", tmp_path / "1.npz"], [Options()] * 2
    np.savez(files[1], X=np.ones((4, 2)), y=[1, 2, 1, 2])
    BASE.assign(mass=repeated(2, "")).to_csv(files[0])
    assert [part.X.shape for part in read_together(files, options)] == [(N, 2), (4, 2)]
    BASE.assign(sex=repeated("f", "m")).to_csv(files[0])
    with pytest.raises(ValueError, match="a table with categories cannot be matched"):
        read_together(files, options)
