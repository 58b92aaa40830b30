"""From tables to each script's verdicts and headline numbers."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path
from typing import Any

from experiments.declare.claims import Frames, Limits, Macro, is_simulated
from experiments.declare.experiment import Experiment, Row
from experiments.output.dat import read_table
from experiments.output.numbers import shown
from experiments.output.verdicts import Chapter, Claim


def frames(names: Iterable[str], files: Iterable[Path]) -> Frames:
    return dict(zip(names, map(read_table, files), strict=True))


def chapters(recipe: Row, tables: Frames) -> list[Chapter]:
    """One for each of the recipe's `entries`, judged by its `limits`."""
    limits = Limits(**recipe["limits"])
    return [_chapter(entry, tables, limits) for entry in recipe["entries"]]


def _chapter(entry: Row, tables: Frames, limits: Limits) -> Chapter:
    script, experiment = import_module(entry["script"]), Experiment(**entry["experiment"])
    claims = [
        Claim(
            name=f"{experiment.name}.{judge.__name__}",
            place=getattr(judge, "place", None),
            sentence=" ".join(judge.__doc__.split()),
            scope=_scope(tables[experiment.tables[0]]),
            finding=judge(tables, limits),
        )
        for judge in getattr(script, "CLAIMS", [])
    ]
    numbers = script.numbers(tables) if hasattr(script, "numbers") else {}
    if hasattr(script, "counts"):
        numbers |= script.counts(tables, limits)
    macros = {name: x if isinstance(x, Macro) else Macro(x) for name, x in numbers.items()}
    texts = {
        name: shown(value) if isinstance(value, float) else str(value)
        for name, (value, _) in macros.items()
    }
    meanings = {name: macro.meaning for name, macro in macros.items()}
    folder = entry["script"].split(".")[1]
    return Chapter(experiment, folder, entry["has_figure"], claims, texts, meanings)


def _scope(table: Any) -> str:
    scope = table.attrs.get("tested on") or table.attrs["data"]
    return f"{scope}; {table.attrs['trials']} trials" if is_simulated(table) else scope
