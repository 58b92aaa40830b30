"""What a job knows of the run of Snakemake that started it. None of this changes a result.

Snakemake tells its jobs through the environment. A command that is run by hand finds nothing
there, and so belongs to no run.
"""

import os
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Thread
from typing import Any

from experiments.output.progress import meter
from experiments.output.records import read_json

PARENT, FACTS = "MTSSL_PARENT", "MTSSL_FACTS"


@cache
def facts() -> dict[str, Any]:
    return read_json(Path(os.environ[FACTS])) if FACTS in os.environ else {}


def end_with_snakemake() -> None:
    """End this job, and the programs that it started, once its Snakemake is gone."""

    def watch() -> None:
        with suppress(OSError):
            while True:
                os.kill(int(os.environ[PARENT]), 0)  # sends no signal, and fails if there is none
                time.sleep(0.25)
        import psutil

        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()
        os._exit(1)

    if PARENT in os.environ:
        Thread(target=watch, daemon=True).start()


def report_progress() -> None:
    """How many of the run's batches of trials are done."""
    run, done = facts(), 0
    if not run.get("batches"):
        return
    for batch in run["batches"]:
        with suppress(FileNotFoundError):
            done += Path(batch).stat().st_mtime >= run["start"]
    print(meter(done, len(run["batches"]), run["start"], "ALL TRIALS", "jobs"), file=sys.stderr)
