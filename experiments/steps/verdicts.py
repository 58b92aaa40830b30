"""Judge the scripts' claims, and write the page of verdicts, numbers.tex and verdicts.dat."""

from experiments.jobs.job import Job
from experiments.output import numbers
from experiments.output.dat import write_table
from experiments.output.records import sha256
from experiments.output.verdicts import COLUMNS, page
from experiments.steps._judging import chapters, frames


def main(job: Job) -> None:
    recipe, outputs = job.recipe, {path.name: path for path in job.outputs}
    tables = frames(recipe["names"], job.tables)
    judged = chapters(recipe, tables)
    if "README.md" in outputs:  # one experiment prints its verdicts, and studies have answers
        text = page(judged, tables, recipe["tables_at"], recipe["figures_at"])
        outputs["README.md"].write_text(text, encoding="utf-8")
        rows = [claim.row for chapter in judged for claim in chapter.claims]
        write_table(outputs["verdicts.dat"], rows, COLUMNS)

    prefix, files, lines = recipe["prefix"], dict(zip(tables, job.tables, strict=True)), []
    for chapter in judged:
        for name, value in chapter.numbers.items():
            meaning = ", ".join(filter(None, [chapter.experiment.title, chapter.meanings[name]]))
            lines.append(numbers.macro(prefix, name, value, meaning))
    for experiment in (chapter.experiment for chapter in judged if chapter.experiment.cited):
        for name in experiment.tables:
            lines += numbers.cells(prefix, experiment, name, tables[name], sha256(files[name]))
    text = "\n".join([*numbers.numbers(prefix, lines), ""])
    outputs["numbers.tex"].write_text(text, encoding="utf-8")
