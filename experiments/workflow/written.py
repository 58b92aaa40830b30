"""A job's record: the checksums of what it read, its recipe included, and of what it wrote.

Files go by their bare names, so a run can be moved, copied, or reached through a link.
"""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from experiments.output.records import digest, read_json, sha256

Checksum = Callable[[Path], str]


def checksum(path: Path) -> str:
    """Of a file or a folder; empty if there is none."""
    if path.is_dir():  # Snakemake leaves a hidden file of its own there
        files = sorted(file for file in path.rglob("[!.]*") if file.is_file())
        return digest({file.relative_to(path).as_posix(): sha256(file) for file in files})
    return sha256(path) if path.exists() else ""


def of_inputs(files: Iterable[Path], checksum: Checksum = checksum) -> list[str]:
    """A list, since the tables of variants share their names."""
    return sorted({f"{checksum(file)}  {file.name}" for file in files})


def of_outputs(files: Iterable[Path], checksum: Checksum = checksum) -> dict[str, str]:
    return {file.name: checksum(file) for file in files}


def record_file(recipes: Path, outputs: list[Path]) -> Path:
    """In the folder of the job's recipe, which the batches of one experiment share."""
    return recipes / f"{outputs[0].name}.record"


def last_record(recipe: Path, outputs: list[Path]) -> dict[str, Any]:
    """A record that is missing or damaged vouches for nothing."""
    try:
        record = read_json(record_file(recipe.parent, outputs))
        return {"read": record["read"], "wrote": record["wrote"]}
    except (OSError, ValueError, KeyError, TypeError):
        return {"read": [], "wrote": {}}
