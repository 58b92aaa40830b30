"""Before any trial on real data, check that its classes have the rows for Figures 7 to 9."""

from importlib import import_module

from experiments.declare.experiment import Run
from experiments.sampling.features import Features
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    features = Features.load(job.inputs[0])
    for name, config in job.recipe["configs"].items():
        script = import_module(name)
        # `points` refuses a sweep that is too large.
        script.points(Run(script.Config.model_validate(config), 0, features.source, features))
    job.outputs[0].touch()
