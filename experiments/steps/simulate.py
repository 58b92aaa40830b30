"""Run a batch of a script's trials, at every point of its sweep."""

from dataclasses import replace
from importlib import import_module
from typing import Any

from experiments.baselines.files import untracked
from experiments.declare.experiment import Experiment, Row, Run, generator
from experiments.jobs import runs
from experiments.jobs.job import Job
from experiments.output.progress import with_progress
from experiments.output.records import write_json
from experiments.steps._script import header, load, tables_of


def main(job: Job) -> None:
    script, experiment, run = load(job)
    if experiment.features == "real_data":
        _check_sizes(run, job.plan)
    points, batch = script.points(run), []
    for number in with_progress(job.trials, f"{experiment.name} from {job.trials[0]}", "trials"):
        measured = []
        for point in points:
            # Points with the same "draw" get the same random numbers, in any experiment.
            rng = generator(run.seed, point.get("draw", experiment.name), number)
            measured.append(script.trial(run, point, rng))
        batch.append(measured)
        if number == 0:
            _rehearse(script, experiment, run, points, measured, job.recipe["baseline_code"])
    write_json(job.outputs[0], batch)
    for file in untracked(job.recipe["users_files"]) if job.recipe["baseline_code"] else []:
        print(
            f"Warning: a baseline loads {file} in a way that the workflow cannot follow, so an "
            "edit of it reruns nothing. Use an import statement, and set sys.path at the top."
        )


def _check_sizes(run: Run, plan: str) -> None:
    """Stop before any trial if one of Figures 7 to 9 needs more rows than a class has."""
    for name, settings in runs.facts().get("real_sweeps", {}).get(plan, {}).items():
        figure = import_module(name)
        figure.points(replace(run, config=figure.Config.model_validate(settings)))


def _rehearse(
    script: Any, experiment: Experiment, run: Run, points: list[Row], trial: list[Row], code: Row
) -> None:
    """Find a misnamed column after one trial, rather than after all of them.

    This serves a user's new script, such as the example in docs/architecture.md. Ours all have
    tables or inputs of their own, and may need them whole, so their figures check those.
    """
    if not hasattr(script, "plot") or hasattr(script, "tables") or experiment.reads:
        return
    import pandas as pd

    # Only the names of the theory's columns matter here, so one point serves for all.
    theory = script.theory(run, points[0]) if hasattr(script, "theory") else {}
    (table,) = tables_of(script, experiment, run, points, [theory] * len(points), [trial])
    frame = pd.DataFrame(table.rows)
    frame.attrs = header(script, experiment, run, 1, code)
    script.plot(run, {table.name: frame}).check({table.name: frame})
