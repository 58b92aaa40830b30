"""Judge the scripts' claims, and write the page of verdicts and numbers.tex."""

from importlib import import_module

from experiments.declare.claims import Limits
from experiments.output.verdicts import page
from experiments.steps.judge import chapters, frames
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    readme, numbers = job.outputs
    tables = frames(job)
    text = page(chapters(job, tables), tables, job.recipe["tables_at"], job.recipe["figures_at"])
    readme.write_text(text, encoding="utf-8")

    macros = ["% The headline numbers, written by the workflow from the tables."]
    for entry in job.recipe["entries"]:
        script = import_module(entry["script"])
        found = script.numbers(tables) if hasattr(script, "numbers") else {}
        if hasattr(script, "counts"):
            found |= script.counts(tables, Limits(**job.recipe["limits"]))
        for name, value in found.items():
            shown = f"{value:.3f}" if isinstance(value, float) else str(value)
            macros.append(rf"\newcommand{{\mtssl{job.recipe['macro_prefix']}{name}}}{{{shown}}}")
    numbers.write_text("\n".join([*macros, ""]), encoding="utf-8")
