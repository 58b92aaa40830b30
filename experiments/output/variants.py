"""The page of variants: what each one changes in the config, and what moves as a result."""

import json
from dataclasses import dataclass, field
from functools import cached_property

from experiments.declare.experiment import Row
from experiments.output.verdicts import TALLY, Chapter, Claim, plain

INTRODUCTION = """# Variants

Each variant changes a few keys of the config. The workflow simulates what those keys affect, and
judges every claim of the default run again. This page shows only what moved: a verdict, a count, or
an error that differs by more than {close:g}. [verdicts.dat](verdicts.dat) and
[numbers.dat](numbers.dat) have everything. A number goes by the name of its macro in `numbers.tex`.
A claim that only one side tests has not changed its verdict, and is counted apart.
"""


@dataclass(frozen=True)
class Outcome:
    """Of one variant, or of the default."""

    name: str
    chapters: list[Chapter]
    changes: list[Row] = field(default_factory=list)  # each has a key, a value and its default
    rerun: list[str] = field(default_factory=list)  # the experiments whose tables it made anew

    @cached_property
    def claims(self) -> dict[str, Claim]:
        return {claim.name: claim for chapter in self.chapters for claim in chapter.claims}

    @cached_property
    def numbers(self) -> dict[str, str]:
        return {name: x for chapter in self.chapters for name, x in chapter.numbers.items()}


def page(default: Outcome, variants: list[Outcome], close: float) -> str:
    parts = [INTRODUCTION.format(close=close), _tally(default, variants)]
    lines = [
        "| Variant | Changes | Verdicts that change: the paper's | Ours | Not tested on one side |",
        "|---|---|---|---|---|",
    ]
    for variant in variants:
        owners = [claim.whose for claim in _overturned(default, variant)]
        link = f"[{variant.name}](#{variant.name.lower().replace('.', '')})"
        counts = owners.count("paper"), owners.count("ours"), len(_untested(default, variant))
        lines.append(_line(link, _changes(variant), *counts))
    parts.append("\n".join([*lines, ""]))
    for variant in variants:
        parts += _section(default, variant, close)
    return "\n".join(parts)


def _untested(default: Outcome, variant: Outcome) -> set[str]:
    """The names of the claims that just one of the two tests."""
    first, second = (
        {name for name, claim in own.claims.items() if claim.finding.verdict == "not tested"}
        for own in (default, variant)
    )
    return first ^ second


def _overturned(default: Outcome, variant: Outcome) -> list[Claim]:
    """The claims that both test, and that get another verdict."""
    untested = _untested(default, variant)
    return [
        claim
        for name, claim in default.claims.items()
        if name not in untested and variant.claims[name].finding.verdict != claim.finding.verdict
    ]


def _tally(default: Outcome, variants: list[Outcome]) -> str:
    changed = {c.name: c.whose for variant in variants for c in _overturned(default, variant)}
    everyone = [claim.whose for claim in default.claims.values()]
    papers, ours = (
        f"{list(changed.values()).count(whose)} of {everyone.count(whose)}"
        for whose in ("paper", "ours")
    )
    untested = {name for variant in variants for name in _untested(default, variant)}
    apart = f" Not tested on one side of some variant: {len(untested)}." if untested else ""
    return (
        f"{TALLY} {papers} claims of the paper, and on {ours} questions of ours, change in at "
        f"least one variant.{apart}\n"
    )


def _changes(variant: Outcome) -> str:
    def shown(value: object) -> str:
        return plain(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))

    changes = [
        f"`{change['key']}` is {shown(change['value'])} (default {shown(change['default'])})"
        for change in variant.changes
    ]
    return "; ".join(changes) or "nothing"


def _section(default: Outcome, variant: Outcome, close: float) -> list[str]:
    lines, overturned = [], {claim.name for claim in _overturned(default, variant)}
    for chapter in default.chapters:
        title = chapter.experiment.title
        for claim in chapter.claims:
            before, after = claim.finding, variant.claims[claim.name].finding
            if after.in_words != before.in_words:
                whose = "The paper's" if claim.place else "Ours"
                stress = "**" if claim.name in overturned else ""
                verdict = f"{stress}{after.verdict}{stress}{after.count}"
                what = f"{whose}: {plain(claim.sentence)}"
                lines.append(_line(title, what, before.in_words, verdict))
        for name, value in chapter.numbers.items():
            other = variant.numbers.get(name, "not simulated")
            if has_moved(value, other, close):
                lines.append(_line(title, f"`{name}`", value, other))

    with_tables = [chapter for chapter in default.chapters if chapter.experiment.tables]
    rerun = f"It reruns {len(variant.rerun)} of the {len(with_tables)} experiments."
    if not lines:
        return [f"## {variant.name}\n", f"{rerun} Nothing moved.\n"]
    table = ["| Tested in | What moved | Default | Variant |", "|---|---|---|---|", *lines, ""]
    return [f"## {variant.name}\n", f"{rerun}\n", "\n".join(table)]


def has_moved(before: str, after: str, close: float) -> bool:
    """Of a macro. A count moves by 1 or more, and so always by more than `close`."""
    if before == after:
        return False
    try:
        return not round(abs(float(after) - float(before)), 9) <= close  # NaN has moved too
    except ValueError:  # words
        return True


def _line(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"
