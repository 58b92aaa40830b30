"""Run the command as far as `fit`, and see what it passes."""

import sys

import pytest

from mtssl import MTSSLClassifier
from mtssl.cli import main


class Fitted(Exception):
    pass


@pytest.fixture
def given_to_fit(tmp_path, monkeypatch):
    def fit(_, X, y, task, reliability, groups=None):
        raise Fitted(X, groups)

    def run(frame, *flags, file="in.csv"):
        frame.to_csv(tmp_path / "in.csv", index=False)
        words = ["mtssl", "classify", str(tmp_path / file), "--label", "label", *flags]
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(Fitted) as stop:
            main()
        return stop.value.args

    monkeypatch.setattr(MTSSLClassifier, "fit", fit)
    return run
