"""Draw a script's figure from its tables, with Matplotlib and as pgfplots code."""

from experiments.jobs.job import Job
from experiments.output.dat import read_table
from experiments.output.draw import draw, save
from experiments.output.pgfplots import pgfplots
from experiments.steps._script import load


def main(job: Job) -> None:
    script, experiment, run = load(job)
    if hasattr(script, "picture"):
        save(script.picture(run), job.outputs)
        return
    names = [*experiment.tables, *experiment.reads]
    tables = dict(zip(names, map(read_table, job.tables), strict=True))
    plot = script.plot(run, tables)
    plot.check(tables)
    png, pdf, tex = job.outputs
    save(draw(plot, tables), [png, pdf])
    tex.write_text(pgfplots(plot, tables), encoding="utf-8")
