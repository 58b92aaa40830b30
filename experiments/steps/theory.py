"""Work out a script's theory, at every point of its sweep."""

from experiments.jobs.job import Job
from experiments.output.records import write_json
from experiments.steps._script import load


def main(job: Job) -> None:
    script, _, run = load(job)
    write_json(job.outputs[0], [script.theory(run, point) for point in script.points(run)])
