"""./run makes its .venv once, with a Python that works, in anyone's environment."""

import os
import shutil
import subprocess
import sys
import zipfile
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

    def run(python, **variables):
        env = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PYTHON": python} | variables
        command = [f"{tmp_path.name}/run", "python"]
        result = subprocess.run(
            command, cwd=tmp_path.parent, env=env, capture_output=True, text=True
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


# A build backend that needs no registry: it hands over a wheel that is already there.
BACKEND = """import shutil

def build_editable(wheel_directory, config_settings=None, metadata_directory=None):
    shutil.copy("mtssl-1-py3-none-any.whl", wheel_directory)
    return "mtssl-1-py3-none-any.whl"
"""
PYPROJECT = """[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""


def package(name, files):
    """The files of version 1 of a package, with those that tell pip about it."""
    return files | {
        f"{name}-1.dist-info/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n",
        f"{name}-1.dist-info/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n",
        f"{name}-1.dist-info/RECORD": "",
    }


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)


def write_wheel(folder, name, files):
    with zipfile.ZipFile(folder / f"{name}-1-py3-none-any.whl", "w") as wheel:
        for path, content in package(name, files).items():
            wheel.writestr(path, content)


@pytest.fixture
def real_run(tmp_path):
    """repo/run with the real Python and pip, in a checkout that pins one tiny "numpy"."""
    repo = tmp_path / "repo"
    write(repo, {"backend.py": BACKEND, "pyproject.toml": PYPROJECT})
    write(repo, {"requirements.txt": "numpy==1\n", "mtssl/__init__.py": "print('our mtssl')"})
    shutil.copy(ROOT / "run", repo)
    write_wheel(repo, "mtssl", {"mtssl.pth": str(repo)})
    write_wheel(repo, "numpy", {"numpy.py": "print('pinned numpy')"})
    write_wheel(repo, "extra", {"extra.py": "print('extra')"})

    def run(*command, **variables):
        env = {"PATH": os.environ["PATH"], "HOME": str(tmp_path), "PYTHON": sys.executable}
        env |= {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": repo.as_uri()} | variables
        result = subprocess.run(
            ["repo/run", *command], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        return result.stdout.splitlines()

    return run


def test_the_pins_and_the_checkout_win_over_pythonpath(real_run, tmp_path):
    # Their numpy has the pinned version, so that pip could take it as installed.
    theirs = {f"{name}.py": f"print('their {name}')" for name in ("numpy", "mtssl", "other")}
    write(tmp_path / "modules", package("numpy", theirs))
    found = real_run("python", "-c", "import numpy, mtssl, other", PYTHONPATH=f"{tmp_path}/modules")
    assert found == ["pinned numpy", "our mtssl", "their other"]


@pytest.mark.parametrize(
    "variables", [{"PIP_USER": "true"}, {"PIP_CONFIG_FILE": "pip.conf"}], ids=["variable", "file"]
)
def test_pip_installs_into_the_venv_though_set_to_user_installs(real_run, tmp_path, variables):
    (tmp_path / "pip.conf").write_text("[install]\nuser = true\n")
    real_run("pip", "install", "extra", **variables)
    assert real_run("python", "-c", "import numpy, extra") == ["pinned numpy", "extra"]


def test_run_finds_its_folder_with_cdpath_exported(run, tmp_path):
    assert "ran with 13" in run("", CDPATH=str(tmp_path.parent))


def test_ci_finds_its_checkout_with_cdpath_exported(tmp_path):
    write(tmp_path / "other", {".ci/run": ""})
    stubs = {"run": "#!/bin/sh\npwd -P", "chromium": "", "pdflatex": "", "pdftoppm": ""}
    write(repo := tmp_path / "repo", stubs | {".ci/run": (ROOT / ".ci/run").read_text("utf-8")})
    for name in stubs:
        (repo / name).chmod(0o755)
    env = {"PATH": f"{repo}:{os.environ['PATH']}", "CDPATH": str(tmp_path / "other")}
    output = subprocess.check_output(["bash", ".ci/run"], cwd=repo, env=env, text=True)
    assert set(output.splitlines()) == {str(repo.resolve())}
