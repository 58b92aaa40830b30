"""Run a range of trials at every point of a sweep."""

from importlib import import_module

from experiments.shared.features import Features
from experiments.shared.run import Job, generator, read_settings, write_json


def main(job: Job) -> None:
    settings, *features = job.inputs
    run, points = read_settings(settings, Features.load(features[0]) if features else None)
    trial = import_module(f"experiments.{run.experiment}").trial
    seed, numbers = job.values["seed"], range(int(job.values["first"]), int(job.values["stop"]))
    # Points with the same "draw" get the same random numbers, in any experiment.
    results = [
        [trial(run, point, generator(seed, point["draw"], number)) for point in points]
        for number in numbers
    ]
    write_json(job.outputs[0], results)
