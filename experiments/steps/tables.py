"""Merge each point with its theory and the statistics of its trials, and write the tables."""

from importlib import import_module

import numpy as np

from experiments.shared.dat import write_table
from experiments.shared.run import Job, Row, columns, read_json, read_settings


def summary(trials: list[Row]) -> Row:
    """The mean m_*, standard deviation s_* and standard error se_* of each measurement."""
    row: Row = {}
    for name in trials[0] if trials else []:
        values = np.array([trial[name] for trial in trials], dtype=float)
        spread = values.std(axis=0, ddof=1)
        row |= {f"m_{name}": values.mean(axis=0), f"s_{name}": spread}
        row[f"se_{name}"] = spread / np.sqrt(len(values))
    return row


def main(job: Job) -> None:
    settings, *files = job.inputs
    run, points = read_settings(settings)
    theory = [read_json(file) for file in files if file.stem == "theory"]
    batches = [read_json(file) for file in files if file.stem != "theory"]
    rows = []
    for i, point in enumerate(columns(points, "draw", keep=False)):
        trials = [trial[i] for batch in batches for trial in batch]
        rows.append(point | (theory[0][i] if theory else {}) | summary(trials))

    script = import_module(f"experiments.{run.experiment}")
    tables = script.tables(run, rows) if hasattr(script, "tables") else {job.outputs[0].name: rows}
    header = {
        "figure": job.values["title"],
        "data": run.source,
        "seed": job.values["seed"],
        "trials": job.values["trials"] or "0 (theory only)",
    }
    for path in job.outputs:
        notes = script.notes(run, path.name) if hasattr(script, "notes") else {}
        write_table(path, tables[path.name], header | notes)
