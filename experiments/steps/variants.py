"""Judge every claim and macro again for each variant, and write them side by side."""

from experiments.output.dat import read_table, write_table
from experiments.output.variants import Outcome, page
from experiments.output.verdicts import COLUMNS
from experiments.steps._judging import chapters
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    recipe, (readme, verdicts, numbers) = job.recipe, job.outputs
    read = [read_table(path) for path in job.tables]  # the default's come first
    default = Outcome("default", chapters(recipe, dict(zip(recipe["tables"], read, strict=False))))
    variants = []
    for variant in recipe["variants"]:
        tables = {name: read[place] for name, place in variant["tables"].items()}
        judged = chapters(recipe | {"limits": variant["limits"]}, tables)
        variants.append(Outcome(variant["name"], judged, variant["changes"], variant["rerun"]))

    readme.write_text(page(default, variants, recipe["limits"]["close"]), encoding="utf-8")
    verdict_rows, number_rows = [], []
    for outcome in [default, *variants]:
        own = {"variant": outcome.name}
        verdict_rows += [own | claim.row for claim in outcome.claims.values()]
        number_rows += [own | {"name": name, "value": x} for name, x in outcome.numbers.items()]
    write_table(verdicts, verdict_rows, COLUMNS)
    write_table(numbers, number_rows, {"name": "of a macro in numbers.tex, without its prefix"})
