"""Evaluate the theory at every point of a sweep."""

from importlib import import_module

from experiments.shared.run import Job, read_settings, write_json


def main(job: Job) -> None:
    run, points = read_settings(job.inputs[0])
    theory = import_module(f"experiments.{run.experiment}").theory
    write_json(job.outputs[0], [theory(run, point) for point in points])
