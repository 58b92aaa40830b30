"""Keep the store fit for Snakemake, whose one rule there is to make what is missing."""

import fcntl
import os
import shutil
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from experiments import InputError
from experiments.jobs import store
from experiments.output.records import digest, read_json_or_nothing, write_json
from experiments.workflow.plan import Plan
from experiments.workflow.recipes import Planned

KEY = "[0-9a-f]" * 12  # as a pattern of file names
KEPT_KEYS = 4  # of each job, the present one among them


def prepare(root: Path, jobs: Iterable[Planned]) -> None:
    """Write the recipes, and drop each result that is not as its job wrote it.

    The other results are dated no earlier than their inputs, so that no date reruns a job. Each of
    `jobs` comes after those that it reads. Marking inputs as `ancient` would not do: when a job
    before them reruns, as after a kill, Snakemake then skips the later ones, and reports success.
    """
    dates: dict[str | None, float] = {None: 0}
    for job in jobs:
        recipe = root / job.folder / store.RECIPE
        if digest(read_json_or_nothing(recipe)) != job.key:
            write_json(recipe, job.recipe)
        redate([recipe], earliest=0)
        before = [*store.jobs_read(job.recipe), job.recipe["reads"]["batches"]]
        earliest = dates[job.folder] = max(dates[folder] for folder in before)
        for result in store.results_in(recipe.parent):
            if store.is_as_written(result):
                date = redate([result, *result.iterdir()], earliest)
                dates[job.folder] = max(dates[job.folder], date)
            else:
                print(f"Not as written, and so dropped: {result}", file=sys.stderr)
                shutil.rmtree(result)


def redate(files: list[Path], earliest: float) -> float:
    """Touch those that are older than `earliest`, or in the future. Return the latest date."""
    for file in files:
        if not earliest <= file.stat().st_mtime <= time.time():
            os.utime(file)
    return max(file.stat().st_mtime for file in files)


def claim(data: Path) -> None:
    """Snakemake's own lock would outlive a killed run. This one ends with the process."""
    try:
        fcntl.flock(os.open(data / "lock", os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"Another run is writing to output_dir '{data.parent}'.") from None
    except OSError:
        pass  # some cluster file systems have no locks


def collect_garbage(plans: list[Plan]) -> None:
    """Keep the latest keys of each job, in each variant. Delete the rest, and unfinished files."""
    data, root = plans[0].data, plans[0].store  # which all of them share
    latest = read_json_or_nothing(data / "latest.json")
    for plan in plans:
        for job in plan.recipes.jobs.values():
            name = f"{plan.name}: {job.step} {job.name}"
            made = [folder for folder in latest.get(name, []) if store.results_in(root / folder)]
            latest[name] = list(dict.fromkeys([job.folder, *made]))[:KEPT_KEYS]
    write_json(data / "latest.json", latest)

    kept = {folder for folders in latest.values() for folder in folders}
    steps = {folder.split("/")[0] for folder in kept}  # the user's own files may lie beside them
    garbage = [*data.glob(f"{store.DRAFT}*"), *root.glob(f"*/*/*/{store.DRAFT}*")]
    for tree in (root, data / "logs"):
        folders = {at.relative_to(tree).as_posix() for at in tree.glob(f"*/*/{KEY}")}
        garbage += [tree / own for own in folders - kept if own.split("/")[0] in steps]
    for folder in garbage:
        shutil.rmtree(folder, ignore_errors=True)
