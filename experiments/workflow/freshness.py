"""Whether a folder of results agrees with itself, and with the config that is about to run.

Only content counts, never a date.
"""

import json
import re
import shlex
import subprocess
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from experiments.output.records import read_json, sha256

PAGES = ("numbers.tex", "verdicts.dat", "README.md")  # one job writes them all
PROVENANCE = "provenance.json"
MADE_FROM = re.compile(r"^% ([0-9a-f]{64})  (.+)$", re.MULTILINE)
SHOWN = 4  # names in a message


def made_from(tables: dict[str, Path]) -> list[str]:
    """The last lines of numbers.tex. Provenance is another job's, so it cannot vouch for it."""
    return [
        "% It was made from these tables, by their SHA-256:",
        *(f"% {sha256(file)}  {name}" for name, file in tables.items()),
    ]


def out_of_date(results: Path) -> str:
    """Which of the folder's summaries describe other tables than it holds; nothing if none does."""
    if not (provenance := _provenance(results)) and (results / PROVENANCE).exists():
        return f"{results / PROVENANCE} is damaged, so the results beside it may be out of date."
    by_provenance = _changed(results, provenance.get("sha256", {}))
    numbers = results / PAGES[0]
    listed = MADE_FROM.findall(numbers.read_text("utf-8", "replace")) if numbers.exists() else []
    if listed:
        by_pages = _changed(results, {name: checksum for checksum, name in listed})
    else:  # releases before 1.2 listed no table there
        by_pages = by_provenance if numbers.exists() else []
    stale = [*(PAGES if by_pages else []), *([PROVENANCE] if by_provenance else [])]
    if not stale:
        return ""
    return (
        f"The results in {results}/ are out of date. These tables have changed or are missing: "
        f"{_first(sorted({*by_pages, *by_provenance}))}.\n"
        f"Cite nothing from {', '.join(stale)}, as they describe other tables."
    )


def remedies(output: Path, renew: str) -> str:
    """`renew` is the command of a default run with the same config."""
    folders = [output / "results", output / "figures"]
    advice = f"To renew them with this run's config:\n    {renew}"
    if committed := [str(folder) for folder in folders if _is_committed(folder)]:
        return f"{advice}\nTo restore the committed ones:\n    git restore {shlex.join(committed)}"
    return f"{advice}\nThey are not committed, so `git restore` has nothing to bring back."


def times_restored(results: Path, made_with: Path) -> int:
    """How often a job's tables gave way to those of the provenance, as by `git restore`.

    The count is in the job's recipe. Without it, Snakemake would take such tables for the job's.
    """
    record = read_json(made_with) if made_with.is_file() else {}
    replaced = _changed(results, record.get("sha256", {}))
    vouched = _provenance(results).get("sha256", {}) if replaced else {}
    is_restored = any(not _changed(results, {n: vouched.get(n, "")}) for n in replaced)
    return record.get("restored", 0) + is_restored


def other_config(results: Path, config: dict[str, Any], keys: Iterable[str]) -> str:
    """A notice if the results were made with other values of these dotted keys; else nothing."""
    recorded = _provenance(results).get("config", {})
    differences = list(_differences(recorded, json.loads(json.dumps(config)), keys))
    if not differences:
        return ""
    return (
        f"Notice: the config differs from the one that made {results}/: "
        f"{_first(differences, '; ')}.\n"
        "A run overwrites the tables that it makes there. "
        "To keep a variant apart, give it its own output_dir."
    )


def _differences(old: dict[str, Any], new: dict[str, Any], keys: Iterable[str]) -> Iterator[str]:
    for key in keys:
        before, after = old, new
        try:
            for part in key.split("."):
                before, after = before[part], after[part]
        except (KeyError, TypeError):  # the key is newer than the results
            continue
        if before != after:
            yield f"{key} is {_shown(after)}, and was {_shown(before)}"


def _provenance(results: Path) -> dict[str, Any]:
    try:
        return dict(read_json(results / PROVENANCE))
    except (OSError, ValueError, TypeError):  # missing, or damaged as by a merge
        return {}


def _changed(results: Path, checksums: dict[str, str]) -> list[str]:
    return [
        name
        for name, checksum in checksums.items()
        if not (results / name).is_file() or sha256(results / name) != checksum
    ]


def _is_committed(folder: Path) -> bool:
    try:
        return bool(subprocess.run(["git", "ls-files"], cwd=folder, capture_output=True).stdout)
    except OSError:  # no git, or no such folder
        return False


def _shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 150 else f"{text[:150]} ..."


def _first(items: list[str], between: str = ", ") -> str:
    more = f"{between}and {len(items) - SHOWN} more" if len(items) > SHOWN else ""
    return between.join(items[:SHOWN]) + more
