"""The page of verdicts: a summary, then each figure with its verdicts and its tables."""

import re
from collections import Counter
from dataclasses import dataclass, field
from statistics import median

from experiments.declare.claims import VERDICTS, Finding, Frames
from experiments.declare.experiment import Experiment, Row

TALLY = "Verdicts on"  # starts the lines that a run prints when it ends
FEW_TRIALS = 30
WHOSE = {"paper": ("claim", "of the paper"), "ours": ("question", "of ours")}
COLUMNS = {  # the header of verdicts.dat
    "whose": "paper, for a claim that the paper makes at `place`; ours, for a question of ours",
    "passed, checks, against": "k of n, and how many checks are clearly against the claim",
}
PARTS = {
    "paper": "The paper's figures",
    "checks": "Further checks",
    "beyond": "Beyond the paper",
}
INTRODUCTION = """# What replicated

This page tests the claims of Léger & Couillet, [A Large Dimensional Analysis of Multi-task
Semi-Supervised Learning](https://arxiv.org/abs/2402.13646), and asks some questions of our own.
The paper's classifier, **Algorithm 1**, solves a *target* task with help from related *source*
tasks and from unlabeled rows, and tunes itself on a theory of its own error. The workflow writes
this page from its tables.
"""
KEY = """## How to read a verdict

A claim **holds** if all the checks of its rule pass, **holds in part** if k of its n checks do, and
**does not hold** if none does. A check that fails is *clearly against* the claim unless sampling
error could explain that. A claim that says "every" or "needs no" does not hold once one case is
clearly against it. A claim is **undecided** if no case is clearly for it or against it. `±` is one
standard error over trials, and values marked (theory) have no sampling error. The tolerances are
the `verdicts` section of the config.

The paper's claims are in our words, each with the place where the paper makes it. Our questions
go further than the paper does, so their answers are no verdict on it.
[verdicts.dat](verdicts.dat) has a row for each claim and question.

Algorithm 1 runs on the corrected theorems, unless a claim speaks of the printed ones. The **naive**
method is the same classifier with labels ±1 and a fixed α. The **Bayes bound** is the least error
that any method can have. p is the number of features, ‖μ‖ is half the distance between two
class means, and β is the cosine between two tasks' means: 1 for equal tasks, 0 for unrelated ones
and −1 for swapped classes. α is the classifier's regularisation, and Λ couples its tasks. Numbers
such as (10) are the paper's equations.
"""


@dataclass(frozen=True)
class Claim:
    name: str  # its experiment's and its function's
    place: str | None  # where the paper makes it; None for a question of ours
    sentence: str
    scope: str  # the data and the range that it was tested on
    finding: Finding

    @property
    def whose(self) -> str:
        return "paper" if self.place else "ours"

    @property
    def row(self) -> Row:
        """Of verdicts.dat."""
        return {
            "claim": self.name,
            "whose": self.whose,
            "verdict": self.finding.verdict,
            "passed": self.finding.passed.sum(),
            "checks": self.finding.passed.size,
            "against": self.finding.n_against,
            "place": self.place or "-",
        }


@dataclass(frozen=True)
class Chapter:
    experiment: Experiment
    folder: str  # of its script
    has_figure: bool
    claims: list[Claim]
    numbers: dict[str, str]  # its macros, without their prefix
    meanings: dict[str, str] = field(default_factory=dict)  # of those macros


def tallies(claims: list[Claim]) -> list[str]:
    """A line for the paper's claims, and one for our questions."""
    lines = []
    for whose, (noun, owner) in WHOSE.items():
        counts = Counter(claim.finding.verdict for claim in claims if claim.whose == whose)
        # The first three kinds are always shown, even with a count of 0.
        kinds = [kind for k, kind in enumerate(VERDICTS) if k < 3 or counts[kind]]
        listed = ", ".join(f'{counts[kind]} "{kind}"' for kind in kinds)
        if total := counts.total():
            lines.append(f"{TALLY} {total} {noun}{'' if total == 1 else 's'} {owner}: {listed}.")
    return lines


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
    claims = [claim for chapter in chapters for claim in chapter.claims]
    parts = ["## Summary\n", *(f"{line}\n" for line in tallies(claims))]
    trials = [int(t.attrs["trials"]) for t in tables.values() if t.attrs["trials"].isdigit()]
    if trials and median(trials) < FEW_TRIALS:
        warning = f"Most tables here have under {FEW_TRIALS} trials, too few for these verdicts"
        parts.append(f"**{warning} to mean much.**\n")

    real = [c.experiment for c in chapters if c.experiment.features and c.experiment.tables]
    if real:
        data = tables[real[0].tables[0]].attrs["data"]
        sentence = f"We do not have the paper's own images. Real data here: {plain(data)}."
        if data.startswith("the MNIST sample"):
            sentence += " The default digits were chosen because they show the paper's effects."
        parts.append(sentence + "\n")

    for whose, heading in [
        ("paper", "These claims of the paper did not pass in full:"),
        ("ours", "These questions of ours, which the paper does not claim, did not pass in full:"),
    ]:
        if lines := _shortfalls(chapters, whose):
            table = ["| Tested in | Claim | Verdict |", "|---|---|---|", *lines, ""]
            parts += [f"{heading}\n", "\n".join(table)]
    return parts


def _shortfalls(chapters: list[Chapter], whose: str) -> list[str]:
    lines = []
    for chapter in chapters:
        title = chapter.experiment.title
        anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
        for claim in chapter.claims:
            if claim.whose == whose and claim.finding.verdict != "holds":
                sentence = plain(claim.sentence) + (f" ({claim.place})" if claim.place else "")
                lines.append(f"| [{title}](#{anchor}) | {sentence} | {claim.finding.in_words} |")
    return lines


def _chapter(chapter: Chapter, tables_at: str, figures_at: str) -> list[str]:
    experiment = chapter.experiment
    parts = [f"### {experiment.title}\n", f"{experiment.caption}\n"]
    if chapter.has_figure:
        parts.append(f"![{experiment.title}]({figures_at}{experiment.name}.png)\n")
    if chapter.claims:
        lines = ["| Whose | Claim | Measured | Rule | Verdict |", "|---|---|---|---|---|"]
        for claim in chapter.claims:
            finding = claim.finding
            cells = [
                f"The paper's: {claim.place}" if claim.place else "Ours",
                f"{plain(claim.sentence)}<br><sub>Tested on: {plain(claim.scope)}.</sub>",
                plain(finding.measured),
                plain(finding.rule),
                f"**{finding.verdict}**{finding.count}",
            ]
            lines.append(f"| {' | '.join(cells)} |")
        parts.append("\n".join([*lines, ""]))
    if experiment.tables:
        links = ", ".join(f"[{name}]({tables_at}{name})" for name in experiment.tables)
        parts.append(f"Tables: {links}.\n")
    return parts


def plain(text: str) -> str:
    """Names are users' text, which Markdown must not interpret."""
    is_active = r"[\\|<*`$\[~]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])"  # n_r is no emphasis
    return re.sub(is_active, r"\\\g<0>", text)
