"""Write results/README.md, a verdict for each claim, and results/numbers.tex."""

from experiments.claims import law, real, synthetic
from experiments.claims.numbers import headline_numbers
from experiments.claims.verdict import Limits
from experiments.shared.dat import read_table
from experiments.shared.run import Job

INTRODUCTION = """# What replicated

The workflow writes this page from the tables beside it. A claim **holds** if every check of its
rule passes, **holds in part** if some do, and **does not hold** if none does. `±` is one standard
error over trials. Values marked (theory) have no sampling error. The tolerances are the
`verdicts` section of the config.
"""


def main(job: Job) -> None:
    tables = {path.stem: read_table(path) for path in job.inputs}
    limits, data = Limits(**job.values["limits"]), tables["real_naive"].attrs
    sections = {
        "The law, the estimator and the labels": ("", law.CLAIMS),
        "Gaussian experiments": ("", synthetic.CLAIMS),
        "Real data, tested on stand-in data": (
            f"The paper's own features are not public. Data: {data['data']}. {data['classes']}. "
            f"In Figure 9: {tables['real_semi_sup'].attrs['classes']}. The default config's digits "
            "were chosen because they show the paper's effects; the surveys try all pairs.\n\n",
            real.CLAIMS,
        ),
    }
    lines = [INTRODUCTION]
    for title, (preface, claims) in sections.items():
        lines += [f"## {title}\n\n{preface}| Claim | Measured | Rule | Verdict |", "|---" * 4 + "|"]
        for claim in claims:
            found = claim(tables, limits)
            lines.append(
                f"| {claim.__doc__} | {found.measured} | {found.rule} | **{found.verdict}** |"
            )
        lines.append("")
    readme, numbers = job.outputs
    readme.write_text("\n".join(lines), encoding="utf-8")

    macros = [
        rf"\newcommand{{\{name}}}{{{value}}}" for name, value in headline_numbers(tables).items()
    ]
    comment = "% The headline numbers, written by the workflow from the tables."
    numbers.write_text("\n".join([comment, *macros, ""]), encoding="utf-8")
