"""List the points of an experiment's sweep, after checking that its data suffice."""

from importlib import import_module

from experiments.shared.features import Features
from experiments.shared.run import Job, Run, write_json


def main(job: Job) -> None:
    name, config = job.values["experiment"], job.values["config"]
    script = import_module(f"experiments.{name}")
    features = Features.load(job.inputs[0]) if job.inputs else None
    source = features.source if features else getattr(script, "SOURCE", "Gaussian mixtures")
    points = script.points(Run(name, config, source, features))
    settings = {"experiment": name, "config": config, "source": source, "points": points}
    write_json(job.outputs[0], settings)
