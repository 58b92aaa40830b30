"""A file that differs from what its job wrote is made again.

A job records what it wrote, beside its recipes. If a file differs later, the recipe gets the next
edition. It is then a new input, and so Snakemake reruns the job.
"""

import os
import time
from pathlib import Path
from typing import Any

from experiments.output.records import read_json, sha256, write_json

WRITTEN = ".written.json"


def record(recipe: Path, edition: int, drafts: dict[Path, Path]) -> None:
    """Each output is named from the recipe's folder, so a run can be copied."""
    files = {os.path.relpath(path, recipe.parent): sha256(drafts[path]) for path in drafts}
    write_json(
        recipe.with_name(WRITTEN), {"recipe": recipe.name, "edition": edition, "sha256": files}
    )


def last_record(folder: Path) -> dict[str, Any]:
    if not (folder / WRITTEN).exists():  # start at an edition that Snakemake cannot remember
        write_json(folder / WRITTEN, {"recipe": "", "edition": time.time_ns(), "sha256": {}})
    return read_json(folder / WRITTEN)


def not_as_written(folder: Path) -> list[Path]:
    """Of the job whose recipes are in `folder`."""
    written = read_json(folder / WRITTEN)["sha256"] if (folder / WRITTEN).exists() else {}
    # ".." is read by name, since data/ may be a link.
    files = {Path(os.path.relpath(folder / name)): own for name, own in written.items()}
    return [file for file, own in files.items() if not file.is_file() or sha256(file) != own]
