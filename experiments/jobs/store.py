"""The store of all that jobs make, addressed by content.

    STEP/NAME/KEY/recipe.json      all that the job's result depends on; KEY is its digest
    STEP/NAME/KEY/out/             the result: the job's files, and their checksums
    simulate/NAME/KEY/trials_0_100/    in place of that, a result for each batch of trials

A recipe names its inputs by their paths in the store, which hold their own keys. So a result that
is found under a key was made from that recipe, and no date is ever needed to tell.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from experiments import InputError
from experiments.output.records import read_json, sha256, write_json

RECIPE, OUT, SEAL = "recipe.json", "out", ".sha256.json"
DRAFT = ".draft-"  # starts the name of a folder of unfinished files
TRIALS = "trials.json"  # the one file of a batch


def job_of(file: str) -> str:
    """The folder of the job that makes this file of the store."""
    return "/".join(file.split("/")[:3])


def results_in(folder: Path) -> list[Path]:
    return [*folder.glob(OUT), *folder.glob("trials_*_*")]


def jobs_read(recipe: dict[str, Any]) -> list[str]:
    """The folders of the jobs whose results it reads, other than batches."""
    reads = recipe["reads"]
    return list(
        dict.fromkeys(map(job_of, [*reads["features"], *reads["tables"], *reads["inputs"]]))
    )


@contextmanager
def drafted(result: Path, names: list[str]) -> Iterator[list[Path]]:
    """Paths to write to. If the block ends well they become `result`, by one rename."""
    with TemporaryDirectory(prefix=DRAFT, dir=result.parent, ignore_cleanup_errors=True) as draft:
        yield [Path(draft, name) for name in names]
        whole = Path(draft, f"{DRAFT}whole")  # without the job's scratch files
        whole.mkdir()
        for name in names:
            Path(draft, name).rename(whole / name)
        write_json(whole / SEAL, _checksums(whole))
        shutil.rmtree(result, ignore_errors=True)
        whole.rename(result)


def is_as_written(result: Path) -> bool:
    try:
        return bool(read_json(result / SEAL) == _checksums(result))
    except (OSError, ValueError):
        return False


def _checksums(result: Path) -> dict[str, str]:
    files = sorted(file for file in result.rglob("[!.]*") if file.is_file())
    return {file.relative_to(result).as_posix(): sha256(file) for file in files}


def batches(folder: Path, count: int, size: int) -> list[Path]:
    """The batches of the first `count` trials: those that are there, and new ones for the rest.

    A trial's random numbers depend on its number alone, so any split gives the same table.
    """
    kept, found, done = list(map(_trials_of, results_in(folder))), [], 0
    while done < count:
        if holding := [batch for batch in kept if done in batch]:
            batch = max(holding, key=lambda own: (own.stop, own.start))
        else:
            later = [batch.start for batch in kept if batch.start > done]
            batch = range(done, min(count, done + size, *later))
        found.append(batch_folder(folder, batch))
        done = batch.stop
    return found


def batch_folder(folder: Path, trials: range) -> Path:
    return folder / f"trials_{trials.start}_{trials.stop}"


def read_trials(folder: Path, count: int) -> list[Any]:
    trials: dict[int, Any] = {}
    for batch in batches(folder, count, size=count):
        if not batch.is_dir():
            raise InputError(f"{batch} has not been simulated")
        trials.update(zip(_trials_of(batch), read_json(batch / TRIALS), strict=True))
    return [trials[number] for number in range(count)]


def _trials_of(batch: Path) -> range:
    return range(*map(int, batch.name.split("_")[1:]))
