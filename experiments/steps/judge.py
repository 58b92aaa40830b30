"""Judge one script's claims, and print the verdicts."""

from textwrap import fill

from experiments.baselines.reporting import comparison
from experiments.jobs.job import Job
from experiments.output.verdicts import tallies
from experiments.steps._judging import chapters, frames


def main(job: Job) -> None:
    tables = frames(job.recipe["names"], job.tables)
    (chapter,) = chapters(job.recipe, tables)
    print(f"\n{chapter.experiment.title}. {chapter.experiment.caption}\n")
    for claim in chapter.claims:
        finding = claim.finding
        print(fill(f"{claim.sentence} Verdict: {finding.in_words}.", 100))
        for line in (
            f"The paper's claim: {claim.place}" if claim.place else "A question of ours",
            f"Tested on: {claim.scope}",
            f"Measured: {finding.measured}",
            finding.rule,
        ):
            print(fill(line, 100, initial_indent="  - ", subsequent_indent="    "))
    print("", *tallies(chapter.claims), sep="\n")
    for table in tables.values():
        points = {
            f"{table.columns[0]} = {row.iloc[0]}": dict(row)
            for _, row in table.astype(object).iterrows()
        }
        for name in job.recipe["baselines"]:
            if f"m_{name}_gain" in table:
                print(comparison(name, name, points, job.recipe["limits"]["standard_errors"]))
        if "not told" in table.attrs:
            print(table.attrs["not told"])
    print("Files:", *job.recipe["files"], sep="\n  ", end="\n\n")
