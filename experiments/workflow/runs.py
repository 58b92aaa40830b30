"""Tie each job to the run of Snakemake that started it, so that a killed run does no harm.

Snakemake tells its jobs through the environment. A command that is run by hand finds nothing
there, and so belongs to no run.
"""

import fcntl
import os
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Any

from experiments import InputError
from experiments.output.progress import meter
from experiments.output.records import read_json, write_json

PARENT, RUN_FILE, RUN_NAME = "MTSSL_PARENT", "MTSSL_RUN_FILE", "MTSSL_RUN_NAME"
DRAFT = ".draft-"  # starts the name of a folder of unfinished outputs


def prepare_environment(root: Path) -> None:
    """For the jobs of this Snakemake. On a cluster, each job has a Snakemake of its own."""
    os.environ["MTSSL_PYTHON"] = sys.executable
    os.environ[PARENT] = str(os.getpid())
    # The run's folder may have no `experiments`, or one of the user's own.
    folders = [str(root), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    os.environ["PYTHONSAFEPATH"] = "1"
    # Lets glibc keep freed memory for the next trial, which saves a tenth of the time.
    os.environ.setdefault("MALLOC_TOP_PAD_", str(2**28))


def begin(data: Path, other_folders: list[Path], facts: dict[str, Any]) -> None:
    """Claim the folders for this run, and leave its `facts` for its jobs to read."""
    try:
        # The descriptor stays open, so the lock ends with the process, however that ends.
        fcntl.flock(os.open(data / "lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"Another run is writing to output_dir '{data.parent}'.") from None
    except OSError:
        pass  # some cluster file systems have no locks

    name, file = f"{os.getpid()}-{time.time_ns()}", data.absolute() / "run.json"
    write_json(file, {"name": name, "start": time.time(), **facts})
    os.environ.update({RUN_FILE: str(file), RUN_NAME: name})
    for folder in [data, *other_folders]:
        for draft in list(folder.rglob(f"{DRAFT}*")):  # left by a killed run
            shutil.rmtree(draft, ignore_errors=True)


def latest() -> dict[str, Any]:
    """The facts of the latest run in this job's output_dir; none for a job that is run by hand."""
    return read_json(Path(os.environ[RUN_FILE])) if RUN_FILE in os.environ else {}


def end_with_snakemake() -> None:
    """End this job, and the programs that it started, once its Snakemake is gone."""

    def watch() -> None:
        while os.getppid() == int(os.environ[PARENT]):
            time.sleep(0.25)
        import psutil

        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()
        os._exit(1)

    if PARENT in os.environ:
        Thread(target=watch, daemon=True).start()


def stop_if_superseded() -> None:
    """On a cluster, a job can outlive its run. It must not write over the next run's files."""
    if latest().get("name") != os.environ.get(RUN_NAME):
        sys.exit("A later run has taken over this output_dir, so this job writes nothing.")


def report_progress() -> None:
    """How many of the run's batches of trials are done."""
    run, done = latest(), 0
    if not run:
        return
    for batch in run["batches"]:
        with suppress(FileNotFoundError):
            done += Path(batch).stat().st_mtime >= run["start"]
    print(meter(done, len(run["batches"]), run["start"], "ALL TRIALS", "jobs"), file=sys.stderr)
