"""A script as a job sees it, and the way from its points and trials to its tables."""

from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from experiments import InputError, baselines
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.sampling.features import Features
from experiments.workflow.jobs import Job


def load(job: Job) -> tuple[Any, Experiment, Run]:
    script, experiment = import_module(job.script), Experiment(**job.recipe["experiment"])
    config, seed = script.Config.model_validate(job.recipe["config"]), job.recipe["seed"]
    if job.features is None:
        return script, experiment, Run(config, seed, experiment.data)
    features = Features.load(job.features, with_images=hasattr(script, "picture"))
    return script, experiment, Run(config, seed, features.source, features)


def summary(trials: list[Row]) -> Row:
    """The mean m_*, standard deviation s_* and standard error se_* of each measurement.

    A trial gives NaN for what it could not measure, and a script then counts those trials.
    """
    if not trials:
        return {}
    row: Row = {}
    for name in trials[0]:
        values = np.array([trial[name] for trial in trials], dtype=float)  # (trials, ...)
        values = values[~np.isnan(values.reshape(len(values), -1)).any(axis=1)]
        spread = values.std(axis=0, ddof=1) if len(values) > 1 else np.nan
        row[f"m_{name}"] = values.mean(axis=0) if len(values) else np.nan
        row[f"s_{name}"] = spread
        row[f"se_{name}"] = spread / np.sqrt(max(len(values), 1))
    return row


def described(script: Any, run: Run, points: list[Row]) -> list[Row]:
    """Each point's own columns, and those of its theory."""
    if hasattr(script, "theory"):
        points = [point | script.theory(run, point) for point in points]
    return columns(points, "draw", "_", keep=False)


def tables_of(
    script: Any, experiment: Experiment, run: Run, points: list[Row], trials: list[list[Row]]
) -> list[Table]:
    """Merge the `described` points with the statistics of `trials[trial][point]`."""
    rows = [point | summary([trial[k] for trial in trials]) for k, point in enumerate(points)]
    if not hasattr(script, "tables"):
        return [Table(experiment.tables[0], rows)]

    made = {table.name: table for table in script.tables(run, rows)}
    for name in experiment.tables:
        if name not in made:
            raise InputError(f"{script.__name__}: tables() gives no {name}, which it declares")
    others = getattr(run.config, "baselines", {})
    return [replace(made[n], rows=baselines.last(others, made[n].rows)) for n in experiment.tables]


def header(script: Any, experiment: Experiment, run: Run, n_trials: int) -> Row:
    """The comment lines that all of a script's tables start with."""
    lines = {
        "figure": f"{experiment.title}: {experiment.caption}",
        "data": run.data,
        "seed": str(run.seed),
        "trials": str(n_trials or "0 (theory only)"),
    }
    if hasattr(script, "scope"):
        lines["tested on"] = script.scope(run)
    for name, baseline in getattr(run.config, "baselines", {}).items():
        lines[f"baseline {name}"] = ", ".join(f"{key} {value}" for key, value in baseline)
    return lines
