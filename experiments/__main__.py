"""Run one job of the workflow: python -m experiments STEP --recipe FILE --log FILE

STEP is a module of steps/. `snakemake -n -p` prints the whole command of each job.
"""

import gc
import os
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path


def main() -> None:
    parser = ArgumentParser(prog="python -m experiments", description=__doc__)
    add = parser.add_argument
    add("step", help="the first folder of its recipe's path in the store")
    add("--recipe", type=Path, required=True, help="as the workflow wrote it")
    add("--log", type=Path, required=True)
    add("--trials", type=int, nargs=2, default=[0, 0], metavar=("FIRST", "STOP"))
    add("--threads", type=int, default=1)
    given = parser.parse_args()
    if not given.recipe.is_file():
        parser.error(f"{given.recipe} is gone: `snakemake -n -p` writes it anew")
    if given.recipe.absolute().parents[2].name != given.step:
        parser.error(f"{given.recipe} is not a recipe of {given.step}")

    # Before NumPy loads: one thread keeps the tables the same for any number of cores.
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    os.environ["VECLIB_MAXIMUM_THREADS"] = "1"
    os.environ["MPLBACKEND"] = "agg"  # Jupyter exports its own, which may not be installed here

    gc.disable()  # imports leave no garbage, and looking for some takes a fifth of their time
    from experiments.jobs.job import Job, run

    def step(job: Job) -> None:
        module = import_module(f"experiments.steps.{given.step}")
        if job.script:
            import_module(job.script)
        gc.freeze()
        gc.enable()
        module.main(job)

    run(step, given.recipe, given.log, range(*given.trials), given.threads)
    gc.freeze()  # or Python would look once more as it ends


if __name__ == "__main__":
    main()
