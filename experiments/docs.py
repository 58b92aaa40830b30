"""Bring the numbers in the README and docs/ in line with results/: python -m experiments.docs

A number is marked `0.026<!--BoundGapLargest-->`, or for a variant `<!--SourceHarm:known_gram-->`.
A table follows a line such as `<!-- compare/summary.dat: method error -->`, and keeps the header
that its page gives it.
A test fails when one is out of date. Results that are out of date themselves are refused.
"""

import math
import re
import sys
from pathlib import Path

from experiments.baselines import peers
from experiments.beyond.compare import FAR_START, look_of
from experiments.declare.claims import Limits, Macro, rounded_up, tallied
from experiments.declare.plot import LOOKS
from experiments.output.dat import read_table
from experiments.output.records import read_json
from experiments.workflow.staleness import changed_tables

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "results"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SETTINGS = ("alpha", "conf", "diff")  # columns that were chosen, and are shown as they were given
DIGITS = {"benchmark": "g", "errata.dat": ".5f"}  # by folder or table; the rest are error rates
DOGS = {"dogs": "Dogs", "dogs_dinov2": "DogsDinov", "dogs_resnet50": "DogsResnet"}
SCIKIT_LEARN = [peer.__name__ for peer in peers.SCIKIT_LEARN]


def on_shared_cases() -> dict[str, str]:
    """What a source does on the pairs of tasks that the surveys of all the dogs' networks share."""
    classes = ["class_1", "class_2", "source_1", "source_2"]
    surveys = {
        name: read_table(RESULTS / name / "real_pairs_multi_task.dat").set_index(classes)
        for name in DOGS
    }
    shared = sorted(set.intersection(*(set(survey.index) for survey in surveys.values())))
    found = {"SharedPairs": Macro(len(shared))}
    for name, survey in surveys.items():
        limits = Limits(**read_json(RESULTS / name / "provenance.json")["config"]["verdicts"])
        found |= tallied(f"{DOGS[name]}SharedPairs", survey.loc[shared], limits, "pairs")
    return {name: str(count.value) for name, count in found.items()}


def numbers() -> dict[str, str]:
    """The macros of numbers.tex, and the headlines of the optional targets."""
    macros = "".join((RESULTS / folder / "numbers.tex").read_text() for folder in (".", *DOGS))
    found = dict(re.findall(r"\\mtssl(\w+)\}\{(.*?)\}", macros))
    for line in (RESULTS / "variants/numbers.dat").read_text().splitlines():
        if not line.startswith("#"):
            variant, name, value = line.split()
            found[f"{name}:{variant}"] = value
    error = read_table(RESULTS / "compare/summary.dat").set_index("method").error
    best = error[SCIKIT_LEARN].min()
    problems = read_table(RESULTS / "compare/problems.dat")
    gaussian = read_table(RESULTS / "compare/calibration.dat")
    misjudged = (problems.m_refined_estimate - problems.m_refined).abs()
    balanced = read_table(RESULTS / "compare/by_balance.dat").set_index("group").loc["balanced"]
    rates = {
        "BalancedRefinedError": balanced["refined"],
        "BalancedPaperError": balanced["paper"],
        "BalancedFarStartError": balanced[FAR_START],
        "BalancedLogisticError": balanced["logistic"],
        "BalancedPoissonError": balanced.get("poisson", float("nan")),
        "RealEstimateGap": misjudged.mean(),
        "RealEstimateWorstGap": misjudged.max(),
        "GaussianEstimateWorstGap": rounded_up(
            (gaussian.m_estimate - gaussian.m_error).abs().max()
        ),
        "WorstMiscalibration": rounded_up(gaussian.miscalibration.max()),
    }
    shares = {
        "RefinedGain": 1 - error["refined"] / best,
        "RealCoverage": problems.m_refined_covered.mean(),
        "GaussianCoverage": gaussian.m_covered.mean(),
    }
    found |= {name: f"{value:.3f}" for name, value in rates.items()}
    found |= {name: f"{value:.0%}" for name, value in shares.items()}
    speed = read_table(RESULTS / "benchmark/targets.dat").query("work == 'tall_correlated'")
    for row in speed.itertuples():
        found[f"Correlated{row.unit.title().replace('_', '')}"] = f"{row.measured:.3g}"
    found |= on_shared_cases() | {"BalancedProblems": f"{balanced.problems:g}"}
    return found | {"Problems": str(len(problems)), "CompareTrials": problems.attrs["trials"]}


def _markdown(match: re.Match[str]) -> str:
    table, names = read_table(RESULTS / match[2]), match[3].split()
    digits = DIGITS.get(Path(match[2]).parts[0], ".3f")

    def cell(name: str, value: object) -> str:
        if isinstance(value, float) and name in SETTINGS:
            return f"{value:g}"
        if isinstance(value, float):
            return "" if math.isnan(value) else format(value, digits)
        if name == "method" and "compare" in match[2]:
            return look_of(str(value), table).name
        if name == "method" and value in LOOKS:
            return LOOKS[str(value)].name
        return peers.NAMES.get(str(value), str(value).replace("_", " "))

    body = [map(cell, names, row) for row in table[names].itertuples(index=False)]
    rows = ("| " + " | ".join(row) + " |" for row in [["---"] * len(names), *body])
    lines = [match[1], match[4], *rows]
    if "hardware" in table.attrs and "target" in names:
        lines += ["", f"Hardware: {table.attrs['hardware']}. Data: {table.attrs['data']}."]
    return "\n".join(lines) + "\n"


def refreshed(page: Path) -> str:
    known, text = numbers(), page.read_text(encoding="utf-8")
    text = re.sub(r"-?[\d.%]+(<!--([\w:.-]+?)-->)", lambda match: known[match[2]] + match[1], text)
    table = r"(<!-- (\S+\.dat): (.*) -->)\n(\|.*)\n(?:\|.*\n)*(?:\nHardware: .*\n)?"
    return re.sub(table, _markdown, text)


def main() -> None:
    for folder in [RESULTS, *(RESULTS / name for name in ("compare", "variants", *DOGS))]:
        if changed := ", ".join(map(str, changed_tables(folder))):
            sys.exit(
                f"The results are out of date: their provenance does not describe {changed}.\n"
                "No page was changed. Renew these results with their target in "
                "docs/workflow.md, which for results/ itself is `snakemake --cores 2`; or restore "
                "the committed ones with `git restore results figures`."
            )
    for path, text in {path: refreshed(path) for path in PAGES}.items():
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
