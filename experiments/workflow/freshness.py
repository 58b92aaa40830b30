"""Whether a folder of results agrees with itself, and with the config that is about to run.

Only content counts, never a date.
"""

import json
import re
import shlex
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from experiments.output.records import read_json, sha256

NUMBERS, PROVENANCE = "numbers.tex", "provenance.json"
PAGES = (NUMBERS, "verdicts.dat", "README.md")  # one job writes them all
MADE_FROM = re.compile(r"^% ([0-9a-f]{64})  (.+)$", re.MULTILINE)
SHOWN = 4  # names in a message


def made_from(tables: dict[str, Path]) -> list[str]:
    """The last lines of numbers.tex. Provenance is another job's, so it cannot vouch for it."""
    return [
        "% It was made from these tables, by their SHA-256:",
        *(f"% {sha256(file)}  {name}" for name, file in tables.items()),
    ]


def out_of_date(results: Path, summaries: Iterable[Path] = ()) -> str:
    """Which summaries describe other tables than the folder holds; nothing if none does.

    `summaries` are the files that partial targets write in its subfolders.
    """
    if not (provenance := _provenance(results)) and (results / PROVENANCE).exists():
        return f"{results / PROVENANCE} is damaged, so the results beside it may be out of date."
    by_provenance = _changed(results, provenance.get("sha256", {}))
    listed = _listed(results)
    by_pages = _changed(results, listed)
    if (results / NUMBERS).exists() and not listed:  # as before release 1.2
        by_pages = by_provenance
    changed = dict.fromkeys(PAGES, by_pages) | {PROVENANCE: by_provenance}
    for file in summaries:
        changed[str(file.relative_to(results))] = _changed(file.parent, _listed(file.parent))
    tables = {name.removeprefix("../") for names in changed.values() for name in names}
    if not tables:
        return ""
    stale = ", ".join(name for name in changed if changed[name] and (results / name).exists())
    return (
        f"The results in {results}/ are out of date. These tables have changed or are missing: "
        f"{_first(sorted(tables))}.\n"
        f"Cite nothing from {stale}, as they describe other tables."
    )


def remedies(output: Path, renew: str, summaries: list[Path]) -> str:
    """`renew` is the command of a default run with the same config. Git ignores `summaries`."""
    advice = f"To renew them with this run's config:\n    {renew}\n"
    committed = [str(output / name) for name in ("results", "figures") if _is_in_git(output / name)]
    if not committed:
        return f"{advice}They are not committed, so `git restore` has nothing to bring back."
    commands = [["rm", "-f", *map(str, summaries)]] if summaries else []
    lines = map(shlex.join, [*commands, ["git", "restore", *committed]])
    return "\n    ".join([f"{advice}To restore the committed ones:", *lines])


def other_config(results: Path, config: dict[str, Any], keys: Iterable[str]) -> str:
    """A notice if the results were made with other values of these dotted keys; else nothing."""
    configs = _provenance(results).get("config", {}), json.loads(json.dumps(config))
    differences: list[str] = []
    for key in keys:
        with suppress(KeyError, TypeError):  # the key is newer than the results
            differences += _differences(key, *(reduce(getitem, key.split("."), c) for c in configs))
    if not differences:
        return ""
    return (
        f"Notice: the config differs from the one that made {results}/: "
        f"{_first(differences, '; ')}.\n"
        "A run overwrites the tables that it makes there. "
        "To keep a variant apart, give it its own output_dir."
    )


def _differences(key: str, before: Any, after: Any) -> Iterator[str]:
    if isinstance(before, dict) and isinstance(after, dict):
        for name in after | before:
            yield from _differences(f"{key}.{name}", before.get(name), after.get(name))
    elif before != after:
        yield f"{key} is {_shown(after)}, and was {_shown(before)}"


def _listed(folder: Path) -> dict[str, str]:
    """The checksums at the end of its numbers.tex."""
    text = (folder / NUMBERS).read_text("utf-8", "replace") if (folder / NUMBERS).exists() else ""
    return {name: checksum for checksum, name in MADE_FROM.findall(text)}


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


def _is_in_git(folder: Path) -> bool:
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
