"""What surrounds a job: its command, its log, and its tie to the run that started it."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path

import psutil
import pytest
from helpers import QUICK, ROOT, snakemake

from experiments import InputError
from experiments.jobs.job import Job, run
from experiments.workflow import code, runs

TABLE = "runs/quick/results/errata.dat"


def run_step(step, folder, output=None):
    output = output or folder / "out.txt"
    run(step, Job({}, [output]), folder / "recipes/a.json", folder / "log")


def write(job):
    job.outputs[0].write_text("whole")


def test_a_printed_command_reruns_its_job_to_the_same_bytes(tmp_path):
    long_name = tmp_path / ("t" * 100)  # too long for a socket's address
    long_name.mkdir()
    output = snakemake(tmp_path, TABLE, "-p", *QUICK, env={"TMPDIR": str(long_name)})
    commands = re.findall(r"python (-m experiments .*)", output)
    commands[:2] = sorted(commands[:2])  # they run side by side
    assert [command.split()[2] for command in commands] == ["simulate", "theory", "tabulate"]
    files = [tmp_path / TABLE, *tmp_path.glob("runs/quick/data/errata/*.json")]
    made = {file: file.read_bytes() for file in files}
    for file in made:
        file.unlink()

    env = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "2"}
    for debugger, command in zip([["-m", "pdb", "-c", "continue"], [], []], commands, strict=True):
        words = [sys.executable, *debugger, *shlex.split(command)]
        subprocess.run(words, cwd=tmp_path, env=env, input=b"quit\n", check=True)
    assert {file: file.read_bytes() for file in made} == made


def test_a_job_ends_with_a_killed_snakemake(tmp_path):
    endless = ["--config", "errata={trials: 100000}", "trials_per_job=100000"]
    command = [sys.executable, "-m", "snakemake", TABLE, "-s", ROOT / "Snakefile", "-c1", *QUICK]
    workflow = subprocess.Popen([*command, *endless], cwd=tmp_path, stderr=subprocess.DEVNULL)
    while not list(tmp_path.glob("runs/quick/data/logs/errata_trials*")):
        assert workflow.poll() is None
        time.sleep(0.05)
    (job,) = psutil.Process(workflow.pid).children(recursive=True)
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
    assert not list(tmp_path.glob("runs/quick/data/errata/trials*"))


def test_a_job_of_an_earlier_run_writes_nothing(tmp_path, monkeypatch):
    """As on a cluster, where the job's own Snakemake lives on."""
    (tmp_path / "run.json").write_text(json.dumps({"name": "first"}))
    monkeypatch.setenv(runs.RUN_FILE, str(tmp_path / "run.json"))
    monkeypatch.setenv(runs.RUN_NAME, "first")
    (tmp_path / "recipes").mkdir()

    def overtaken(job):
        write(job)
        (tmp_path / "run.json").write_text(json.dumps({"name": "second"}))
        (tmp_path / "recipes/b.json").touch()

    with pytest.raises(SystemExit, match="A later run"):
        run_step(overtaken, tmp_path)
    assert not (tmp_path / "out.txt").exists()
    assert (tmp_path / "recipes/b.json").exists()


@pytest.mark.skipif(not Path("/dev/shm").is_dir(), reason="needs a second file system")
def test_an_output_can_be_on_another_file_system(tmp_path):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        (tmp_path / "data").symlink_to(elsewhere)
        snakemake(tmp_path, "results/ratio_diff.dat")
        assert Path(elsewhere, "uncertain_ratio/theory.json").is_file()
    assert {file.stem for file in tmp_path.glob("results/*")} == {"ratio_conf", "ratio_diff"}


def test_only_bad_input_loses_its_traceback(tmp_path):
    def buggy(job):
        write(job)
        raise ValueError("shapes differ")

    with pytest.raises(ValueError, match="shapes differ"):
        run_step(buggy, tmp_path)
    assert "in buggy" in (tmp_path / "log").read_text()
    assert list(tmp_path.iterdir()) == [tmp_path / "log"]

    def refusing(job):
        raise InputError("no such class")

    with pytest.raises(SystemExit, match="no such class"):
        run_step(refusing, tmp_path)
    assert (tmp_path / "log").read_text() == "ERROR: no such class\n"


def test_a_job_refuses_other_code_of_ours_than_its_recipes():
    name = "experiments/paper/fig3_imbalance.py"
    checksums = code.checksums(["experiments.paper.fig3_imbalance"])
    code.check(checksums, {})
    with pytest.raises(InputError, match=f"{name} has changed"):
        code.check(checksums | {name: "0"}, {})


def test_the_log_is_closed_and_a_library_that_kept_the_stream_survives(tmp_path):
    kept = []

    def step(job):
        write(job)
        kept.append(sys.stderr)
        print("during")

    with redirect_stderr(StringIO()) as terminal:
        run_step(step, tmp_path)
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


PROBE = """
include: "{root}/Snakefile"

rule probe:
    localrule: True
    run:
        pass

onstart:
    before = workflow.scheduler.job_rate_limiter
    workflow._executor_plugin.common_settings.non_local_exec = {is_cluster}
    stop_polling()
    print("limits:", before is not None, workflow.scheduler.job_rate_limiter is not None)
    raise SystemExit(0)
"""


@pytest.mark.slow
@pytest.mark.parametrize("is_cluster", [False, True])
def test_only_one_machine_loses_the_limit_on_submissions(is_cluster, tmp_path):
    """It also fails if Snakemake renames the internal attribute that `stop_polling` sets."""
    for name in ("config", "experiments"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "Snakefile").write_text(PROBE.format(root=ROOT, is_cluster=is_cluster))
    output = snakemake(tmp_path, "probe", "--jobs", "unlimited", root=tmp_path)
    assert f"limits: True {is_cluster}" in output
