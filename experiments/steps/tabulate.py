"""Write a script's tables, from its theory and its trials."""

from experiments.jobs.job import Job
from experiments.jobs.store import read_trials
from experiments.output.dat import write_table
from experiments.output.records import read_json, write_json
from experiments.steps._script import header, load, tables_of


def main(job: Job) -> None:
    script, experiment, run = load(job)
    points = script.points(run)
    theory = read_json(job.inputs[0]) if job.inputs else [{}] * len(points)
    trials = read_trials(job.batches, job.recipe["n_trials"]) if job.batches else []
    tables = tables_of(script, experiment, run, points, theory, trials)

    code, (*paths, record) = job.recipe["baseline_code"], job.outputs
    for path, table in zip(paths, tables, strict=True):
        lines = header(script, experiment, run, len(trials), code)
        write_table(path, table.rows, lines | table.notes)

    origin = run.features.origin if run.features else {}
    for_provenance = {
        "tables": [path.name for path in paths],
        "versions": job.recipe["versions"] | origin.get("extractor", {}),
        "inputs": origin.get("inputs", {}) | job.recipe["users_files"],
        "encoder": origin.get("encoder", {}),
    }
    write_json(record, for_provenance)
