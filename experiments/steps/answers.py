"""Write the studies' README.md from the headers of their tables."""

from experiments.output.dat import read_table
from experiments.workflow.jobs import Job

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
        parts.append(f"## {name}\n")
        if "question" in header:
            parts.append(f"**{header['question']}**\n")
        parts.append(f"{header['answer']}\n")
        parts.append(f"![{name}](../../figures/studies/{name}.png)\n")
        parts.append(f"Tested on: {header['tested on']}. Table: [{path.name}]({path.name}).\n")
    job.outputs[0].write_text("\n".join(parts), encoding="utf-8")
