"""A script as a job sees it, and the way from its points and trials to its tables."""

from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from experiments import InputError
from experiments.baselines.files import fingerprint
from experiments.baselines.reporting import last
from experiments.declare.experiment import Experiment, Row, Run, Table, columns
from experiments.jobs.job import Job
from experiments.sampling.features import Features


def load(job: Job) -> tuple[Any, Experiment, Run]:
    script, experiment = import_module(job.script), Experiment(**job.recipe["experiment"])
    config, seed = script.Config.model_validate(job.recipe["config"]), job.recipe["seed"]
    run = Run(config, seed, experiment.data, is_simulated=job.recipe["is_simulated"])
    if job.features is None:
        return script, experiment, run
    features = Features.load(job.features, with_images=hasattr(script, "picture"))
    return script, experiment, replace(run, data=features.source, features=features)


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


def tables_of(
    script: Any,
    experiment: Experiment,
    run: Run,
    points: list[Row],
    theory: list[Row],
    trials: list[list[Row]],
) -> list[Table]:
    """Merge each point with its theory, and with the statistics of `trials[trial][point]`."""
    rows = [point | own for point, own in zip(points, theory, strict=True)]
    rows = columns(rows, "draw", "_", keep=False)
    rows = [row | summary([trial[k] for trial in trials]) for k, row in enumerate(rows)]
    if not hasattr(script, "tables"):
        return [Table(experiment.tables[0], rows)]

    made = {table.name: table for table in script.tables(run, rows)}
    for name in experiment.tables:
        if name not in made:
            raise InputError(f"{script.__name__}: tables() gives no {name}, which it declares")
    others = getattr(run.config, "baselines", {})
    return [replace(made[n], rows=last(others, made[n].rows)) for n in experiment.tables]


def header(script: Any, experiment: Experiment, run: Run, n_trials: int, code: Row) -> Row:
    """The comment lines that all of a script's tables start with. `code` is each baseline's."""
    lines = {
        "figure": f"{experiment.title}: {experiment.caption}",
        "data": run.data,
        "seed": str(run.seed),
        "trials": str(n_trials or "0 (theory only)"),
    }
    if hasattr(script, "scope"):
        lines["tested on"] = script.scope(run)
    for name, baseline in getattr(run.config, "baselines", {}).items():
        facts = dict(baseline) | ({"code": fingerprint(code[name])} if code[name] else {})
        lines[f"baseline {name}"] = ", ".join(f"{key} {value}" for key, value in facts.items())
    return lines
