"""What the command adds to the reading of exports: roles, flags and the order of its errors."""

import numpy as np
import pandas as pd
import pytest
from cli.small_table import FRAME, TRUTH, N, X

SITES = FRAME.assign(site=np.resize(["north", "north", "south"], N))


def with_row(frame, position, **cells):
    return pd.concat([frame[:position], pd.DataFrame([cells]), frame[position:]])[list(frame)]


def test_a_row_of_units_is_not_blamed_on_its_task(given_to_fit, capsys):
    frame = with_row(SITES, 0, a="kg", b="cm", c="s")
    assert given_to_fit(frame, "--task", "site")[0].tolist() == X.tolist()
    assert "more of the header: 2 (--header-rows 1 reads" in capsys.readouterr().err
    assert given_to_fit(frame, "--task", "site", "--header-rows", "3")[0].tolist() == X[1:].tolist()
    with pytest.raises(SystemExit, match=r"'kg' is not .* units .* --header-rows 2"):
        given_to_fit(frame, "--task", "site", "--header-rows", "1")


@pytest.mark.parametrize(
    ("summary", "message"), [("sum", "row 402 is the total"), ("mean", "If the row holds totals")]
)
def test_a_row_of_totals_is_not_blamed_on_its_task(summary, message, given_to_fit):
    with pytest.raises(SystemExit, match=message):
        given_to_fit(with_row(SITES, N, **SITES[list("abc")].agg(summary)), "--task", "site")


def test_a_question_alone_under_the_label_is_no_class(given_to_fit):
    frame = with_row(FRAME, 0, label="Did you buy?")
    with pytest.raises(SystemExit, match=r"looks like a question.* --header-rows 2"):
        given_to_fit(frame)
    assert given_to_fit(frame, "--header-rows", "2")[0].tolist() == X.tolist()


def test_a_task_that_is_just_missing_is_named(given_to_fit):
    with pytest.raises(SystemExit, match=r"row 11, .* task is missing .* leave out --task$"):
        given_to_fit(with_row(SITES, 9, a=9, b=9, c=9), "--task", "site")


@pytest.mark.filterwarnings("error")
def test_columns_with_a_role_do_not_make_a_row_a_header(given_to_fit):
    frame = with_row(SITES.assign(who=np.arange(N)), 0, who="pilot", site="east", label="rare")
    assert len(given_to_fit(frame, "--id", "who", "--task", "site")[0]) == N + 1


def test_an_unnamed_column_goes_by_its_printed_name(given_to_fit, capsys):
    unnamed = pd.DataFrame({1: "", 2: 7 * np.arange(N), 3: np.where(TRUTH, "Bus", "")})
    frame = pd.concat([FRAME, unnamed.set_axis([""] * 3, axis=1)], axis=1)
    assert given_to_fit(frame)[0].shape == (N, 5)
    assert "column 7 (<gap>, bus)\n  left out: column 6 (an index" in capsys.readouterr().err
    assert given_to_fit(frame, "--keep", "column 6")[0].shape == (N, 6)
    assert given_to_fit(frame, "--ignore", "Column 7")[0].tolist() == X.tolist()
