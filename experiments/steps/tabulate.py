"""Write a script's tables, from its theory and its trials."""

from experiments.declare.experiment import Row
from experiments.output.dat import write_table
from experiments.output.records import read_json
from experiments.steps._script import header, load, tables_of
from experiments.workflow.jobs import Job


def main(job: Job) -> Row:
    """It returns what provenance says of these tables."""
    script, experiment, run = load(job)
    points, parts = script.points(run), list(map(read_json, job.inputs))
    theory = parts.pop(0) if hasattr(script, "theory") else [{}] * len(points)
    trials = [trial for batch in parts for trial in batch]
    tables = tables_of(script, experiment, run, points, theory, trials)

    code = job.recipe["baseline_code"]
    for path, table in zip(job.outputs, tables, strict=True):
        lines = header(script, experiment, run, len(trials), code)
        write_table(path, table.rows, lines | table.notes)

    origin = run.features.origin if run.features else {}
    return {
        "versions": job.recipe["versions"] | origin.get("extractor", {}),
        "inputs": origin.get("inputs", {}) | job.baseline_files,
        "encoder": origin.get("encoder", {}),
    }
