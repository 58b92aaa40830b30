"""Write the studies' README.md from the headers of their tables."""

from experiments.jobs.job import Job
from experiments.output.dat import read_table
from experiments.output.verdicts import plain

INTRODUCTION = """# Studies

The workflow writes this page from the tables beside it. Algorithm 1 is the paper's method, and
Matched and Refined are this project's. The Bayes bound is the least error that any method can
have, in the limit of many rows and features. `±` is one standard error over trials.
"""


def main(job: Job) -> None:
    parts = [INTRODUCTION]
    for path in job.tables:
        name, header = path.stem, read_table(path).attrs
        print(f"{name}: {header['answer']}")
        parts.append(f"## {plain(name)}\n")
        if "question" in header:
            parts.append(f"**{plain(header['question'].strip())}**\n")
        parts.append(f"{plain(header['answer'])}\n")
        parts.append(f"![{name}](../../figures/studies/{name}.png)\n")
        link = f"[{plain(path.name)}]({path.name})"
        parts.append(f"Tested on: {plain(header['tested on'])}. Table: {link}.\n")
    job.outputs[0].write_text("\n".join(parts), encoding="utf-8")
