"""Overruling the command's guesses with --keep and --keep-all."""

import sys

import numpy as np
import pytest
from cli.small_table import FRAME, KNOWN, TRUTH, N, X

from mtssl.cli import main

GUESSED = {
    "index": np.arange(N),
    "leak": np.where(KNOWN, TRUTH, 0),
    "code": np.where(np.arange(N) % 101 == 0, -999, X[:, 0]),
    "wild": np.where(np.arange(N) == 200, 54321, X[:, 0]),
}


@pytest.mark.parametrize("name", ["leak", "code", "wild"])
def test_each_guess_names_the_column_and_the_flag(name, given_to_fit):
    with pytest.warns(UserWarning, match=f"the column '{name}'.*--keep"):
        given_to_fit(FRAME.assign(**{name: GUESSED[name]}))


@pytest.mark.filterwarnings("error")
def test_kept_columns_reach_the_fit_as_they_are(given_to_fit):
    flags = [word for name in GUESSED for word in ("--keep", name.upper())]
    found, _ = given_to_fit(FRAME.assign(**GUESSED), *flags)
    assert found.T.tolist() == [*X.T.tolist(), *(own.tolist() for own in GUESSED.values())]
    assert (
        given_to_fit(FRAME.assign(few=["a", "b", *[""] * (N - 2)]), "--keep", "few")[0].shape[1]
        == 6
    )


@pytest.mark.filterwarnings("error")
def test_keep_all_repairs_nothing_but_leaves_out_what_is_no_feature(given_to_fit, tmp_path):
    others = {"day": "2024-01-31", "who": [f"p{k}" for k in range(N)], "void": ""}
    frame = FRAME.assign(**GUESSED, **others, shuffled=np.random.default_rng(1).permutation(N))
    expected = np.c_[X, GUESSED["leak"], GUESSED["code"], GUESSED["wild"]]
    assert given_to_fit(frame, "--keep-all")[0].tolist() == expected.tolist()
    few = FRAME.assign(few=[1, 2, *[None] * (N - 2)])
    assert given_to_fit(few, "--keep-all")[0].shape == (N, 5)

    np.savez(tmp_path / "in.npz", X=expected, label=FRAME.label.to_numpy(str))
    assert given_to_fit(frame, "--keep-all", file="in.npz")[0].tolist() == expected.tolist()
    with pytest.warns(UserWarning, match="--keep-all"):
        given_to_fit(frame, file="in.npz")
    np.savez(tmp_path / "in.npz", X=np.where(X > 13, np.inf, X), label=FRAME.label.to_numpy(str))
    with pytest.raises(SystemExit, match="finite"):
        given_to_fit(frame, "--keep-all", file="in.npz")


def test_the_fit_does_not_repair_what_was_kept(tmp_path, monkeypatch, recwarn):
    FRAME.assign(code=GUESSED["code"], wild=GUESSED["wild"]).to_csv(tmp_path / "f.csv")
    flags = ["--label", "label", "--keep", "code", "--keep", "wild"]
    monkeypatch.setattr(sys, "argv", ["mtssl", "classify", str(tmp_path / "f.csv"), *flags])
    main()
    assert not recwarn.list


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--keep day", r"'day' cannot be used \(dates or times"),
        ("--keep who", r"'who' cannot be used \(names or free text"),
        ("--keep void", r"'void' cannot be used \(empty"),
        ("--keep a --ignore a", "'a' is also named by --ignore"),
        ("--keep z", "--keep: no columns are named 'z'"),
    ],
)
def test_a_column_that_cannot_be_kept_is_refused(flags, message, given_to_fit):
    frame = FRAME.assign(day="2024-01-31", who=[f"p{k}" for k in range(N)], void="")
    with pytest.raises(SystemExit, match=message):
        given_to_fit(frame, *flags.split())
