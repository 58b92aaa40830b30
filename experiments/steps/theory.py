"""Work out a script's theory, at every point of its sweep."""

from experiments.output.records import write_json
from experiments.steps._script import load
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    script, _, run = load(job)
    write_json(job.outputs[0], [script.theory(run, point) for point in script.points(run)])
