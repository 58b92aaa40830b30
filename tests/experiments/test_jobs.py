"""What surrounds a job: its command, its log, and its tie to the run that started it."""

import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr
from hashlib import sha256
from io import StringIO
from pathlib import Path

import psutil
import pytest
from helpers import QUICK, ROOT, by_hand, run_step, snakemake

from experiments import InputError
from experiments.jobs import code
from experiments.jobs.job import run

TABLE = "runs/quick/results/errata.dat"


def write(job):
    job.outputs[0].write_text("whole")


@pytest.mark.slow
def test_a_printed_command_reruns_its_job_to_the_same_bytes(tmp_path):
    long_name = tmp_path / ("t" * 100)  # too long for a socket's address
    long_name.mkdir()
    output = snakemake(tmp_path, TABLE, "-p", *QUICK, env={"TMPDIR": str(long_name)})
    results = list(tmp_path.glob("runs/quick/data/store/*/errata/*/*/"))
    made = {file: file.read_bytes() for result in results for file in result.glob("[!.]*")}
    assert len(results) == 3
    for result in results:
        shutil.rmtree(result)
    by_hand(output, "simulate", "-m", "pdb", "-c", "continue", folder=tmp_path)
    by_hand(output, "theory", folder=tmp_path)
    by_hand(output, "tabulate", folder=tmp_path)
    assert {file: file.read_bytes() for file in made} == made


@pytest.mark.slow
def test_a_run_has_its_folder_to_itself_and_its_job_ends_when_it_is_killed(tmp_path):
    endless = ["--config", "errata={trials: 100000}", "trials_per_job=100000"]
    command = [sys.executable, "-m", "snakemake", TABLE, "-s", ROOT / "Snakefile", "-c1", *QUICK]
    workflow = subprocess.Popen([*command, *endless], cwd=tmp_path, stderr=subprocess.DEVNULL)
    while not list(tmp_path.glob("runs/quick/data/logs/simulate/errata/*/*.log")):
        assert workflow.poll() is None
        time.sleep(0.05)
    job = psutil.Process(workflow.pid).children(recursive=True)[-1]
    second = snakemake(tmp_path, TABLE, *QUICK, check=False)
    workflow.send_signal(signal.SIGKILL)
    workflow.wait()

    def is_running():
        return job.is_running() and job.status() != psutil.STATUS_ZOMBIE

    for _ in range(200):
        if is_running():
            time.sleep(0.05)
    survived = is_running()
    if survived:
        job.kill()
    assert not survived
    assert "Another run is writing to output_dir 'runs/quick'" in second
    assert not list(tmp_path.glob("runs/quick/data/store/simulate/errata/*/trials*"))


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/shm").is_dir(), reason="needs a second file system")
def test_an_output_can_be_on_another_file_system(tmp_path):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        (tmp_path / "data").symlink_to(elsewhere)
        snakemake(tmp_path, "results/ratio_diff.dat")
        assert list(Path(elsewhere).glob("store/theory/uncertain_ratio/*/out/theory.json"))
    assert [file.name for file in tmp_path.glob("results/*")] == ["ratio_diff.dat"]


def test_only_bad_input_loses_its_traceback(tmp_path):
    def buggy(job):
        write(job)
        raise ValueError("shapes differ")

    with pytest.raises(ValueError, match="shapes differ"):
        run_step(buggy, tmp_path, ["a.txt"])
    assert "in buggy" in (tmp_path / "log").read_text()
    assert [file.name for file in tmp_path.glob("store/*/*/*/*")] == ["recipe.json"]

    def refusing(job):
        raise InputError("no such class")

    with pytest.raises(SystemExit, match="no such class"):
        run_step(refusing, tmp_path, ["a.txt"])
    assert (tmp_path / "log").read_text() == "ERROR: no such class\n"


def test_a_job_refuses_other_code_or_packages_than_its_recipes():
    name = "experiments/paper/fig3_imbalance.py"
    recipe = {"code": code.checksums(["experiments.paper.fig3_imbalance"]), "users_files": {}}
    code.check(recipe := recipe | {"versions": code.versions(["scipy"])})
    with pytest.raises(InputError, match=f"{name} has changed"):
        code.check(recipe | {"code": {name: "0"}})
    with pytest.raises(InputError, match="scipy has changed"):
        code.check(recipe | {"versions": {"scipy": "0.1"}})


@pytest.mark.parametrize("when", ["before", "during"])
def test_a_users_file_that_is_saved_after_planning_gives_no_result(when, tmp_path):
    (file := tmp_path / "f.csv").write_text("new" if when == "before" else "old")

    def step(job):
        write(job)
        file.write_text("new")

    with pytest.raises(SystemExit, match=r"f\.csv has changed"):
        run_step(step, tmp_path, ["a.txt"], users_files={str(file): sha256(b"old").hexdigest()})
    assert not list(tmp_path.rglob("a.txt"))


def test_an_edited_recipe_does_not_run_under_its_old_key(tmp_path):
    recipe = run_step(write, tmp_path, ["a.txt"], seed=1).with_name("recipe.json")
    recipe.write_text(recipe.read_text().replace('"seed": 1', '"seed": 2'))
    with pytest.raises(SystemExit, match="has been edited"):
        run(write, recipe, tmp_path / "log")


def test_the_log_is_closed_and_a_library_that_kept_the_stream_survives(tmp_path):
    kept = []

    def step(job):
        write(job)
        kept.append(sys.stderr)
        print("during")

    with redirect_stderr(StringIO()) as terminal:
        run_step(step, tmp_path, ["a.txt"])
    assert str(tmp_path / "log") not in [file.path for file in psutil.Process().open_files()]
    print("after", file=kept[0], flush=True)
    assert (terminal.getvalue(), (tmp_path / "log").read_text()) == ("during\nafter\n", "during\n")


@pytest.mark.slow
def test_a_leaked_file_fails_the_test_that_leaks_it(tmp_path):
    leak = "def test_leak():\n    cycle = [open(__file__)]\n    cycle.append(cycle)\n"
    (tmp_path / "test_a.py").write_text(f"{leak}def test_next():\n    __import__('gc').collect()\n")
    (tmp_path / "conftest.py").write_text((ROOT / "tests/conftest.py").read_text("utf-8"))
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "--rootdir", ".", "."]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"^(?:ERROR|FAILED) .*::(\w+)", output, re.MULTILINE) == ["test_leak"]
