"""Judge one script's claims, and print the verdicts."""

from importlib import import_module
from textwrap import fill

from experiments.declare.claims import Frames, Limits
from experiments.declare.experiment import Experiment
from experiments.output.dat import read_table
from experiments.output.verdicts import Chapter, Claim, tally
from experiments.workflow.jobs import Job


def frames(job: Job) -> Frames:
    return dict(zip(job.recipe["tables"], map(read_table, job.tables), strict=True))


def chapters(job: Job, tables: Frames) -> list[Chapter]:
    limits, found = Limits(**job.recipe["limits"]), []
    for entry in job.recipe["entries"]:
        experiment, claims = Experiment(**entry["experiment"]), []
        for judge in getattr(import_module(entry["script"]), "CLAIMS", []):
            header = tables[experiment.tables[0]].attrs
            scope = header.get("tested on", header["data"])
            if header["trials"].isdigit():
                scope += f"; {header['trials']} trials"
            claims.append(Claim(" ".join(judge.__doc__.split()), scope, judge(tables, limits)))
        folder = entry["script"].split(".")[1]
        found.append(Chapter(experiment, folder, entry["has_figure"], claims))
    return found


def main(job: Job) -> None:
    (chapter,) = chapters(job, frames(job))
    print(f"\n{chapter.experiment.title}. {chapter.experiment.caption}\n")
    for claim in chapter.claims:
        finding = claim.finding
        print(fill(f"{claim.sentence} Verdict: {finding.in_words}.", 100))
        for line in (f"Tested on: {claim.scope}", f"Measured: {finding.measured}", finding.rule):
            print(fill(line, 100, initial_indent="  - ", subsequent_indent="    "))
    print(f"\n{tally(chapter.claims)}")
    print("Files:", *job.tables, *job.inputs, sep="\n  ", end="\n\n")
