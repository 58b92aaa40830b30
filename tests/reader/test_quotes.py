"""A stray quote never costs a row in silence, and a real note of several lines is read."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mtssl.reader.delimited import split
from mtssl.reader.options import Options
from mtssl.reader.table import read_table

N = 120


def lines_with(notes, position=3, delimiter=","):
    """`notes` maps a line's number, from 2, to its note as it stands in the file."""
    rows = [["x", "y", "label"], *([f"{i}.5", str(-i), "ab"[i % 2]] for i in range(N))]
    for number, row in enumerate(rows, 1):
        row.insert(position, notes.get(number, "note" if number == 1 else "fine"))
    return "".join(delimiter.join(row) + "\n" for row in rows)


def read(folder, text):
    (folder / "f.csv").write_bytes(text.encode())
    return read_table(folder / "f.csv", Options(labels="label"))


@pytest.mark.parametrize("position", [0, 1, 3])
@pytest.mark.parametrize("delimiter", [",", "\t"])
@pytest.mark.parametrize(
    ("others", "problem"),
    [
        ({}, "is never closed"),
        ({52: 'a 5" disk'}, "joins the rows up to line 52"),
        ({90: 'really"'}, "joins the rows up to line 90"),
        ({90: '"Bad product'}, "joins the rows up to line 90"),
        ({90: '"quoted, as it should be"'}, "joins the rows up to line 90"),
    ],
)
def test_a_stray_quote_is_named(position, delimiter, others, problem, tmp_path):
    text = lines_with({51: '"Great product', **others}, position, delimiter)
    with pytest.raises(ValueError, match=f'line 51: the quote in "Great product.* {problem}'):
        read(tmp_path, text)


def test_a_stray_quote_far_from_the_end(tmp_path):
    with pytest.raises(ValueError, match='line 2: the quote in "Great is not closed within'):
        read(tmp_path, lines_with({2: '"Great'}) + "1,2,a,fine\n" * 20_000)


def test_a_quote_left_open_in_the_last_line_is_an_error_only_if_the_line_is_cut(tmp_path):
    text = lines_with({N + 1: '"Great'})
    for whole in (text, text + "\n\n"):
        assert read(tmp_path, whole).columns[3].to_pylist() == ["fine"] * (N - 1) + ["Great"]
    with pytest.raises(ValueError, match=f"line {N + 1}: .* never closed"):
        read(tmp_path, text[:-1])


@pytest.mark.parametrize("position", [0, 1, 3])
@pytest.mark.parametrize(
    "note", ["one\ntwo", "Dear all,\n\nred, green, blue, and so on\r\nBye", "a,b,c,d\ne,f,g,h\ni"]
)
def test_a_note_of_several_lines_is_one_cell(note, position, tmp_path):
    table = read(tmp_path, lines_with({5: f'"{note}"', 9: 'a 5" disk'}, position))
    assert table.row_numbers.tolist() == list(range(2, N + 2))
    assert table.columns[position].to_pylist()[3:8] == [note, *["fine"] * 3, 'a 5" disk']


@given(st.lists(st.text('ab é,"\r\n', max_size=4), min_size=1, max_size=6), st.booleans())
def test_what_the_csv_module_writes_is_read_back(notes, titled):
    rows = [["x", "y", "note"], *([str(i), "1.5", note] for i, note in enumerate(notes))]
    text = io.StringIO()
    csv.writer(text).writerows([["Title"], *rows] if titled else rows)
    grid, _ = split(text.getvalue().encode())
    found = [list(row) for row in zip(*(cells.to_pylist() for cells in grid.columns), strict=True)]
    assert found[titled:][: len(rows)] == rows


@pytest.mark.parametrize("position", [0, 1, 3])
@pytest.mark.parametrize("lengths", [[40], [40, 2, 2]], ids=["all wrapped", "some wrapped"])
def test_a_column_of_wrapped_arrays_is_no_accident(position, lengths, tmp_path):
    arrays = [repr(np.arange(lengths[i % len(lengths)]) / 7 + i) for i in range(N)]
    notes = {2 + i: f'"{text}"' for i, text in enumerate(arrays)}
    assert read(tmp_path, lines_with(notes, position)).columns[position].to_pylist() == arrays


@pytest.mark.parametrize("note", ['"', '"Great'])
def test_a_stray_quote_in_every_row_is_still_named(note, tmp_path):
    with pytest.raises(ValueError, match=r"line 2: .* joins the rows up to line 3"):
        read(tmp_path, lines_with(dict.fromkeys(range(2, N + 2), note)))
