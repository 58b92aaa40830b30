"""Time the classifier, the theory and the reader; beyond/benchmark.py has the measurements."""

from experiments.beyond.benchmark import measure
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    targets, peers, marker = job.outputs
    recipe = job.recipe
    measure(recipe["seed"], recipe["repeats"], recipe["scale"], marker.parent, targets, peers)
    marker.touch()
