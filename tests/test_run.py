"""./run makes its .venv once, with a Python that works, in anyone's environment."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import ROOT

FAKE_PYTHON = """#!/bin/bash
case "$*" in
    *version_info*) echo {minor} ;;
    *base_prefix*) echo python {minor} ;;
    *fcntl*) exec {python} "$@" ;;
    *"-m venv"*) echo made >>"$(dirname "$0")/made" && sleep 0.3
        rm -rf "${{!#}}" && mkdir -p "${{!#}}/bin" && cp "$0" "${{!#}}/bin/python" ;;
    *"-m pip"*) [ {minor} != 14 ] && [ {minor} != 11 ] ;;
    *) echo ran with {minor} ;;
esac
"""


@pytest.fixture
def run(tmp_path):
    """./run in a folder whose Pythons are fakes, of which 3.11 and 3.14 fail to install."""
    for name in ("run", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    for name, minor in [
        ("python3", 14),
        ("python3.13", 13),
        ("python3.12", 12),
        ("bad", 11),
        ("old", 9),
    ]:
        (tmp_path / name).write_text(FAKE_PYTHON.format(minor=minor, python=sys.executable))
        (tmp_path / name).chmod(0o755)

    def run(python):
        env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHON": python}
        result = subprocess.run(
            [tmp_path / "run", "python"], env=env, capture_output=True, text=True
        )
        return result.stdout + result.stderr

    return run


def test_two_first_uses_of_run_install_once(run, tmp_path):
    with ThreadPoolExecutor(2) as terminals:
        outputs = list(terminals.map(run, ["", ""]))
    assert all(output.startswith("ran with 13\n") for output in outputs)
    assert (tmp_path / "made").read_text() == "made\n"


def test_run_uses_the_python_that_is_asked_for_and_one_that_works(run, tmp_path):
    assert "immutables has no wheel" in run("python3")
    assert run("bad").endswith("The install failed: pip's message above says why.\n")
    assert "ran with 12" in run("python3.12")
    assert "needs Python 3.11 or newer" in run("old")
    assert run("") == "ran with 12\n"
    assert "ran with 13" in run("python3.13")
    shutil.rmtree(tmp_path / ".venv")
    assert "ran with 13" in run("")
