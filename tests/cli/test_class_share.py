import sys

import numpy as np
import pandas as pd
import pytest

from mtssl.cli import main
from mtssl.cli.class_share import read_shares

CLASSES = np.repeat([0, 1, 0, 1], [100, 100, 540, 60])
NAMES = np.array(["dose=0", "dose>=5"])[CLASSES]


@pytest.fixture
def error_with(tmp_path, monkeypatch):
    X = np.random.default_rng(0).standard_normal((800, 40)) + CLASSES[:, None] * 2 / 40**0.5
    frame = pd.DataFrame(X).add_prefix("m").assign(label=np.where(np.arange(800) < 200, NAMES, ""))
    frame.to_csv(tmp_path / "in.csv", index=False)

    def run(*shares):
        words = ["classify", tmp_path / "in.csv", "--label", "label", "-o", tmp_path / "out.csv"]
        words += [f"--class-share={share}" for share in shares]
        monkeypatch.setattr(sys, "argv", ["mtssl", *map(str, words)])
        main()
        return np.mean((pd.read_csv(tmp_path / "out.csv").predicted != NAMES)[200:])

    return run


@pytest.mark.filterwarnings("error")
def test_the_warning_names_the_flag_which_overrules_it(error_with):
    with pytest.warns(UserWarning, match=r"'dose=0': 0.5, .*--class-share NAME=SHARE"):
        assert error_with() < 0.11
    assert error_with("dose=0=0.9", "dose>=5=0.1") == error_with("dose>=5=0.1") < 0.11
    assert error_with("dose=0=0.1") > 0.2


def test_a_refusal_writes_nothing(error_with, tmp_path):
    with pytest.raises(SystemExit, match="no label is 'dose'; the classes are dose=0, dose>=5"):
        error_with("dose=0.9")
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["a"], "'a' must be NAME=SHARE"),
        *(([f"a={text}"], f"share of 'a' .* not '{text}'") for text in ("0", "-1", "9", "nan", "")),
        (["a=0.2", "a=0.2"], "'a' is named twice"),
        (["a=0.2"], "b, c have no share"),
        (["a=0.7", "b=0.3"], "leaves nothing for 'c'"),
        (["a=0.5", "b=0.3", "c=0.3"], "a, b, c sum to 1.1, not to 1"),
    ],
)
def test_impossible_shares_are_refused_by_name(flags, message):
    with pytest.raises(ValueError, match=message):
        read_shares(flags, np.array(["a", "b", "c", None]), np.full(4, "all"))


def test_rounded_shares_pass_and_a_number_has_any_spelling():
    y, task = np.array(["1", "2", "3", None]), np.array(["x", "x", "x", "no labels"])
    shares = read_shares(["1.0=0.33", "+2=0.33", " 3 = .33"], y, task)
    assert shares == dict.fromkeys(["x", "no labels"], dict.fromkeys("123", 0.33))


def test_tasks_with_their_own_classes_have_their_own_shares():
    y, task = np.array(list("abcdef"), dtype=object), np.array(list("xxyyzz"))
    shares = read_shares(["a=0.25", "d=0.5"], y, task)
    assert shares == {"x": {"a": 0.25, "b": 0.75}, "y": {"c": 0.5, "d": 0.5}}
