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

from experiments import InputError
from experiments.output.progress import meter
from experiments.output.records import read_json, write_json

PARENT, RUN_FILE, RUN_NAME = "MTSSL_PARENT", "MTSSL_RUN_FILE", "MTSSL_RUN_NAME"
DRAFT = ".draft-"  # starts the name of a folder of unfinished outputs


def begin(data: Path, other_folders: list[Path], batches: list[str]) -> None:
    """Claim the folders for this run, which is to make these batches of trials."""
    try:
        # The descriptor stays open, so the lock ends with the process, however that ends.
        fcntl.flock(os.open(data / "lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"Another run is writing to output_dir '{data.parent}'.") from None
    except OSError:
        pass  # some cluster file systems have no locks

    name, file = f"{os.getpid()}-{time.time_ns()}", data.absolute() / "run.json"
    write_json(file, {"name": name, "start": time.time(), "batches": batches})
    os.environ.update({RUN_FILE: str(file), RUN_NAME: name})
    for folder in [data, *other_folders]:
        for draft in list(folder.rglob(f"{DRAFT}*")):  # left by a killed run
            shutil.rmtree(draft, ignore_errors=True)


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
    if RUN_FILE not in os.environ:
        return
    if read_json(Path(os.environ[RUN_FILE]))["name"] != os.environ[RUN_NAME]:
        sys.exit("A later run has taken over this output_dir, so this job writes nothing.")


def report_progress() -> None:
    """How many of the run's batches of trials are done."""
    if RUN_FILE not in os.environ:
        return
    run, done = read_json(Path(os.environ[RUN_FILE])), 0
    for batch in run["batches"]:
        with suppress(FileNotFoundError):
            done += Path(batch).stat().st_mtime >= run["start"]
    print(meter(done, len(run["batches"]), run["start"], "ALL TRIALS", "jobs"), file=sys.stderr)
