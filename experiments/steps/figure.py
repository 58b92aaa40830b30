"""Draw an experiment's plot from its tables, with Matplotlib and as pgfplots code."""

from importlib import import_module
from pathlib import Path

from experiments.shared.draw import draw, save
from experiments.shared.pgfplots import pgfplots
from experiments.shared.run import Job, read_settings


def main(job: Job) -> None:
    run, points = read_settings(job.inputs[0])
    plot = import_module(f"experiments.{run.experiment}").plot(run, points)
    png, pdf, tex = job.outputs
    save(draw(plot, Path(job.values["results"])), [png, pdf])
    tex.write_text(pgfplots(plot), encoding="utf-8")
