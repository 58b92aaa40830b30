"""Time the classifier, the theory and the reader."""

from experiments.benchmark.fits import measure
from experiments.jobs.job import Job


def main(job: Job) -> None:
    recipe, (targets, peers) = job.recipe, job.outputs
    scratch = targets.parent  # a folder of drafts, which goes when the job ends
    measure(recipe["seed"], recipe["repeats"], recipe["scale"], scratch, targets, peers)
