"""Judge the scripts' claims, and write the page of verdicts, numbers.tex and verdicts.dat."""

from experiments.output.dat import write_table
from experiments.output.verdicts import COLUMNS, page
from experiments.steps._judging import chapters, frames
from experiments.workflow.freshness import made_from
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    recipe, outputs = job.recipe, {path.name: path for path in job.outputs}
    tables = frames(recipe["tables"], job.tables)
    judged = chapters(recipe, tables)
    if "README.md" in outputs:  # the target of one experiment prints its verdicts instead
        text = page(judged, tables, recipe["tables_at"], recipe["figures_at"])
        outputs["README.md"].write_text(text, encoding="utf-8")
        rows = [claim.row for chapter in judged for claim in chapter.claims]
        write_table(outputs["verdicts.dat"], rows, COLUMNS)

    macros = ["% The headline numbers, written by the workflow from the tables."]
    for chapter in judged:
        for name, value in chapter.numbers.items():
            comment = ", ".join(filter(None, [chapter.experiment.title, chapter.meanings[name]]))
            command = rf"\newcommand{{\mtssl{recipe['prefix']}{name}}}{{{value}}}"
            macros.append(f"{command}% {' '.join(comment.split())}")
    files = [f"{recipe['tables_at']}{name}" for name in recipe["tables"]]
    macros += made_from(dict(zip(files, job.tables, strict=True)))
    outputs["numbers.tex"].write_text("\n".join([*macros, ""]), encoding="utf-8")
