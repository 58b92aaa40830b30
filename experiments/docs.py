"""Bring the numbers in the README and docs/ in line with results/: python -m experiments.docs

A number is marked `0.026<!--BoundGapLargest-->`, and a table follows a line such as
`<!-- compare/summary.dat: method error -->`. A test fails when one is out of date.
"""

import re
from pathlib import Path

from experiments.output.dat import read_table

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def numbers() -> dict[str, str]:
    """The macros of numbers.tex, and the headlines of the optional targets."""
    macros = "".join((RESULTS / name).read_text() for name in ("numbers.tex", "dogs/numbers.tex"))
    found = dict(re.findall(r"\\mtssl(\w+)\}\{(.*)\}", macros))
    error = read_table(RESULTS / "compare/summary.dat").set_index("method").error
    best = error[["logistic", "pooled", "self_training", "label_spreading"]].min()
    problems = read_table(RESULTS / "compare/problems.dat")
    gaussian = read_table(RESULTS / "compare/calibration.dat")
    misjudged = (problems.m_refined_estimate - problems.m_refined).abs()
    rates = {
        "RefinedError": error["refined"],
        "PaperError": error["paper"],
        "BestPeerError": best,
        "RealEstimateGap": misjudged.mean(),
        "RealEstimateWorstGap": misjudged.max(),
        "GaussianEstimateWorstGap": (gaussian.m_estimate - gaussian.m_error).abs().max(),
        "WorstMiscalibration": gaussian.miscalibration.max(),
    }
    shares = {
        "RefinedGain": 1 - error["refined"] / best,
        "RealCoverage": problems.m_refined_covered.mean(),
        "GaussianCoverage": gaussian.m_covered.mean(),
    }
    found |= {name: f"{value:.3f}" for name, value in rates.items()}
    found |= {name: f"{value:.0%}" for name, value in shares.items()}
    return found | {"Problems": str(len(problems)), "CompareTrials": problems.attrs["trials"]}


def _markdown(match: re.Match[str]) -> str:
    table, names = read_table(RESULTS / match[2]), match[3].split()
    digits = "g" if "benchmark" in match[2] else ".3f"

    def cell(value: object) -> str:
        text = format(value, digits) if isinstance(value, float) else str(value).replace("_", " ")
        return "" if text == "nan" else text

    rows = [names, ["---"] * len(names), *table[names].itertuples(index=False)]
    lines = [match[1], *("| " + " | ".join(map(cell, row)) + " |" for row in rows)]
    if "hardware" in table.attrs and "target" in names:
        lines += ["", f"Hardware: {table.attrs['hardware']}. Data: {table.attrs['data']}."]
    return "\n".join(lines) + "\n"


def refreshed(page: Path) -> str:
    known, text = numbers(), page.read_text(encoding="utf-8")
    text = re.sub(r"[\d.%]+(<!--(\w+)-->)", lambda match: known[match[2]] + match[1], text)
    return re.sub(r"(<!-- (\S+\.dat): (.*) -->)\n(?:\|.*\n)*(?:\nHardware: .*\n)?", _markdown, text)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(refreshed(path), encoding="utf-8")
