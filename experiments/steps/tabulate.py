"""Write a script's tables, from its theory and its trials."""

from experiments.output.dat import write_table
from experiments.output.records import read_json, sha256, write_json
from experiments.steps._script import described, header, load, tables_of
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    script, experiment, run = load(job)
    batches = list(map(read_json, job.inputs))
    points = batches[0]["points"] if batches else described(script, run, script.points(run))
    trials = [trial for batch in batches for trial in batch["trials"]]
    tables = tables_of(script, experiment, run, points, trials)

    *paths, made_with = job.outputs
    for path, table in zip(paths, tables, strict=True):
        write_table(path, table.rows, header(script, experiment, run, len(trials)) | table.notes)

    record = {
        "tables": [path.name for path in paths],
        "sha256": dict(zip(experiment.tables, map(sha256, paths), strict=True)),
        "versions": job.recipe["versions"],
    }
    if run.features:
        record |= run.features.origin
    record["inputs"] = record.get("inputs", {}) | job.recipe["baseline_files"]
    write_json(made_with, record)
