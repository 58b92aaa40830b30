"""Run one job of the workflow: python -m experiments STEP ...

STEP is a module of steps/. `snakemake -n -p` prints the whole command of each job.
"""

import gc
import os
from argparse import ArgumentParser
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

from experiments.output.records import read_json
from experiments.workflow.jobs import Job, run

STEPS = sorted(file.stem for file in Path(__file__).with_name("steps").glob("[a-z]*.py"))


def main() -> None:
    parser = ArgumentParser(prog="python -m experiments", description=__doc__)
    add = parser.add_argument
    add("step", choices=STEPS)
    add("script", nargs="?", default="", help="such as experiments.paper.fig2_correlation")
    add("--recipe", type=Path, required=True, help="the job's config, as the workflow wrote it")
    add("--trials", type=int, nargs=2, default=[0, 0], metavar=("FIRST", "STOP"))
    add("--features", type=Path, nargs="?", help="the real data, if the script has any")
    add("--tables", type=Path, nargs="*", default=[], help="the tables that the job reads")
    add("--inputs", type=Path, nargs="*", default=[], help="the other files that it reads")
    add("--out", type=Path, nargs="*", default=[], help="the files that it writes")
    add("--log", type=Path, required=True)
    add("--threads", type=int, default=1)
    given = parser.parse_args()
    if not given.recipe.is_file():
        parser.error(f"{given.recipe} is gone or out of date: `snakemake -n -p` writes it anew")

    # Before NumPy loads: one thread keeps the tables the same for any number of cores.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    os.environ["MPLBACKEND"] = "agg"  # Jupyter exports its own, which may not be installed here

    job = Job(
        recipe=read_json(given.recipe),
        outputs=given.out,
        script=given.script,
        trials=range(*given.trials),
        features=given.features,
        tables=given.tables,
        inputs=given.inputs,
        threads=given.threads,
    )
    run(partial(call, given.step), job, given.recipe, given.log)


def call(step: str, job: Job) -> dict[str, Any] | None:
    gc.disable()  # imports leave no garbage, and looking for some takes a fifth of their time
    code = import_module("experiments.workflow.code")
    code.check(job.recipe["code"], job.baseline_files)
    module = import_module(f"experiments.steps.{step}")
    if job.script:
        import_module(job.script)
    gc.freeze()
    gc.enable()
    notes = module.main(job)
    code.check(job.recipe["code"], job.baseline_files)  # some of it is imported late
    return notes


if __name__ == "__main__":
    main()
