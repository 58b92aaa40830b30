"""Columns that give the label away, and those that only look as if they did."""

import re
import sys

import numpy as np
import pytest
from cli.small_table import FRAME, KNOWN, TRUTH, N, X

from mtssl.cli import main

ECHOES = {
    "numbers": np.where(KNOWN, TRUTH, np.nan),
    "text": np.where(KNOWN, np.array(["benign", "malign"])[TRUTH], "n/a"),
    "a few more rows": np.where(np.arange(N) < 100, TRUTH + X[:, 0] / 100, np.nan),
    "one class, and no other row": np.where(KNOWN & (TRUTH == 1), X[:, 0], np.nan),
    "zero for nearly all the rest": np.where(np.arange(N) < 95, 1 + TRUTH, 0),
    "zero for the rest": np.where(KNOWN, TRUTH, 0),
    "a word for the rest": np.where(KNOWN, np.array(["benign", "malign"])[TRUTH], "pending"),
}


@pytest.mark.parametrize("echo", ECHOES)
def test_a_column_that_echoes_the_labels_is_left_out(echo, given_to_fit):
    with pytest.warns(UserWarning, match="'code' is left out, as it could give the label away"):
        found, _ = given_to_fit(FRAME.assign(code=ECHOES[echo]))
    assert found.tolist() == X.tolist()


TREATED = np.where((np.arange(N) < 90) & (TRUTH == 1), "yes", "no")


@pytest.mark.parametrize(
    "witnesses", [FRAME, FRAME[["label"]].assign(sign=(TRUTH == 1) ^ (X[:, 0] > 12))]
)
def test_an_echo_of_one_class_is_left_out_if_the_other_columns_refute_it(witnesses, given_to_fit):
    with pytest.warns(UserWarning, match="'treated' is left out"):
        found, _ = given_to_fit(witnesses.assign(treated=TREATED))
    assert found.tolist() == given_to_fit(witnesses)[0].tolist()


def test_if_they_cannot_tell_it_stays_and_the_interval_holds(tmp_path, monkeypatch, capsys):
    noise = np.random.default_rng(1).standard_normal(N)
    FRAME[["label"]].assign(noise=noise, treated=TREATED).to_csv(tmp_path / "f.csv")
    words = ["mtssl", "classify", str(tmp_path / "f.csv"), "--label", "label"]
    monkeypatch.setattr(sys, "argv", words)
    with pytest.warns(UserWarning, match="far too low because of the column 'treated'.*--ignore"):
        main()
    upper_end = re.search(r"interval \S+ to ([\d.]+)", capsys.readouterr().err)[1]
    assert float(upper_end) > np.mean(((TREATED == "yes") != TRUTH)[~KNOWN])


@pytest.mark.filterwarnings("error")
def test_a_column_that_only_the_best_labeled_site_measures_is_no_echo(given_to_fit):
    site = np.where((np.arange(N) < 76) | (np.arange(N) > 395), "a", "b")
    frame = FRAME.assign(site=site, own=np.where(site == "a", X[:, 0], np.nan))
    assert given_to_fit(frame, "--task", "site")[0].shape == (N, 5)


@pytest.mark.parametrize("shared", ["east", None])
def test_the_one_ward_that_is_to_be_classified_is_no_leak(shared, given_to_fit):
    row = np.arange(N)
    is_inside = ~KNOWN | np.where(TRUTH, row % 10 < 7, row % 10 == 0)
    frame = FRAME.assign(ward=np.where(is_inside, shared, np.where(row % 3, "north", "south")))
    with pytest.warns(UserWarning, match="is kept, since it may mark the one segment"):
        assert given_to_fit(frame)[0].shape == (N, 6)


@pytest.mark.filterwarnings("error")
def test_gaps_and_rare_values_that_ignore_the_labels_stay(given_to_fit):
    rng = np.random.default_rng(1)
    patchy, rare = np.where(rng.random(N) < 0.3, X[:, 0], np.nan), np.arange(N) < 3
    assert given_to_fit(FRAME.assign(patchy=patchy, rare=1 * rare))[0].shape == (N, 6)
