"""The page of verdicts: a summary, then each figure with its verdicts and its tables."""

import re
from collections import Counter
from dataclasses import dataclass
from statistics import median

from experiments.declare.claims import VERDICTS, Finding, Frames
from experiments.declare.experiment import Experiment

TALLY = "Verdicts on"  # starts the line that a run prints when it ends
FEW_TRIALS = 30
PARTS = {
    "paper": "The paper's figures",
    "checks": "The paper's other claims",
    "beyond": "Beyond the paper",
}
INTRODUCTION = """# What replicated

This page tests the claims of Léger & Couillet, [A Large Dimensional Analysis of Multi-task
Semi-Supervised Learning](https://arxiv.org/abs/2402.13646), and some of our own. The paper's
classifier, **Algorithm 1**, solves a *target* task with help from related *source* tasks and from
unlabeled rows, and tunes itself on a theory of its own error. The workflow writes this page from
its tables.
"""
KEY = """## How to read a verdict

A claim **holds** if all the checks of its rule pass, **holds in part** if k of its n checks do, and
**does not hold** if none does. A claim that says "every" or "needs no" does not hold once one clear
case is against it. A claim is **undecided** if no case is clearly for it or against it. `±` is one
standard error over trials, and values marked (theory) have no sampling error. The tolerances are
the `verdicts` section of the config.

The **naive** method is the same classifier with nothing tuned. The **Bayes bound** is the least
error that any method can have. p is the number of features, ‖μ‖ is half the distance between two
class means, and β is the cosine between two tasks' means: 1 for equal tasks, 0 for unrelated ones
and −1 for swapped classes. α is the classifier's regularisation, and Λ couples its tasks. Numbers
such as (10) are the paper's equations.
"""


@dataclass(frozen=True)
class Claim:
    sentence: str
    scope: str  # the data and the range that it was tested on
    finding: Finding


@dataclass(frozen=True)
class Chapter:
    experiment: Experiment
    folder: str  # of its script
    has_figure: bool
    claims: list[Claim]


def tally(claims: list[Claim]) -> str:
    counts = Counter(claim.finding.verdict for claim in claims)
    # The first three kinds are always shown, even with a count of 0.
    kinds = [kind for k, kind in enumerate(VERDICTS) if k < 3 or counts[kind]]
    listed = ", ".join(f'{counts[kind]} "{kind}"' for kind in kinds)
    return f"{TALLY} {len(claims)} {'claim' if len(claims) == 1 else 'claims'}: {listed}."


def page(chapters: list[Chapter], tables: Frames, tables_at: str, figures_at: str) -> str:
    """`tables_at` and `figures_at` lead from the page to those folders."""
    parts = [INTRODUCTION, *_summary(chapters, tables), KEY]
    for folder, heading in PARTS.items():
        own = [chapter for chapter in chapters if chapter.folder == folder]
        if own:
            parts.append(f"## {heading}\n")
        for chapter in own:
            parts += _chapter(chapter, tables_at, figures_at)
    return "\n".join(parts)


def _summary(chapters: list[Chapter], tables: Frames) -> list[str]:
    parts = ["## Summary\n", tally([c for chapter in chapters for c in chapter.claims]) + "\n"]
    trials = [int(t.attrs["trials"]) for t in tables.values() if t.attrs["trials"].isdigit()]
    if trials and median(trials) < FEW_TRIALS:
        warning = f"Most tables here have under {FEW_TRIALS} trials, too few for these verdicts"
        parts.append(f"**{warning} to mean much.**\n")

    real = [c.experiment for c in chapters if c.experiment.features and c.experiment.tables]
    if real:
        data = tables[real[0].tables[0]].attrs["data"]
        sentence = f"The paper's own features are not public. Real data here: {_plain(data)}."
        if data.startswith("the MNIST sample"):
            sentence += " The default digits were chosen because they show the paper's effects."
        parts.append(sentence + "\n")

    lines = []
    for chapter in chapters:
        title = chapter.experiment.title
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        for claim in chapter.claims:
            if chapter.folder != "beyond" and claim.finding.verdict != "holds":
                cells = f"[{title}](#{anchor})", _plain(claim.sentence), claim.finding.in_words
                lines.append(f"| {' | '.join(cells)} |")
    if lines:
        parts.append("These tests of the paper did not pass in full:\n")
        parts.append("\n".join(["| Where | Claim | Verdict |", "|---|---|---|", *lines, ""]))
    return parts


def _chapter(chapter: Chapter, tables_at: str, figures_at: str) -> list[str]:
    experiment = chapter.experiment
    parts = [f"### {experiment.title}\n", f"{experiment.caption}\n"]
    if chapter.has_figure:
        parts.append(f"![{experiment.title}]({figures_at}{experiment.name}.png)\n")
    if chapter.claims:
        lines = ["| Claim | Measured | Rule | Verdict |", "|---|---|---|---|"]
        for claim in chapter.claims:
            finding = claim.finding
            cells = [
                f"{_plain(claim.sentence)}<br><sub>Tested on: {_plain(claim.scope)}.</sub>",
                _plain(finding.measured),
                _plain(finding.rule),
                f"**{finding.verdict}**{finding.count}",
            ]
            lines.append(f"| {' | '.join(cells)} |")
        parts.append("\n".join([*lines, ""]))
    if experiment.tables:
        links = ", ".join(f"[{name}]({tables_at}{name})" for name in experiment.tables)
        parts.append(f"Tables: {links}.\n")
    return parts


def _plain(text: str) -> str:
    """Names are users' text, which Markdown must not interpret."""
    return re.sub(r"([\\|<*`$\[])", r"\\\1", text)
