"""Judge every claim and macro again for each variant, and write them side by side."""

from functools import cache

from experiments.declare.claims import Frames
from experiments.jobs.job import Job
from experiments.output.dat import read_table, write_table
from experiments.output.variants import Outcome, page
from experiments.output.verdicts import COLUMNS
from experiments.steps._judging import chapters


def main(job: Job) -> None:
    recipe, (readme, verdicts, numbers) = job.recipe, job.outputs
    names, read = recipe["names"], cache(read_table)  # a variant shares most of the default's

    def tables_of(number: int) -> Frames:
        """The default's come first, and then each variant's."""
        return dict(zip(names, map(read, job.tables[number * len(names) :]), strict=False))

    default, variants = Outcome("default", chapters(recipe, tables_of(0))), []
    for number, variant in enumerate(recipe["variants"], start=1):
        judged = chapters(recipe | {"limits": variant["limits"]}, tables_of(number))
        variants.append(Outcome(variant["name"], judged, variant["changes"], variant["rerun"]))

    readme.write_text(page(default, variants, recipe["limits"]["close"]), encoding="utf-8")
    verdict_rows, number_rows = [], []
    for outcome in [default, *variants]:
        own = {"variant": outcome.name}
        verdict_rows += [own | claim.row for claim in outcome.claims.values()]
        number_rows += [own | {"name": name, "value": x} for name, x in outcome.numbers.items()]
    write_table(verdicts, verdict_rows, COLUMNS)
    write_table(numbers, number_rows, {"name": "of a macro in numbers.tex, without its prefix"})
