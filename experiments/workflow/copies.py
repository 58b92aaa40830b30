"""The copies in results/ and figures/: when one is due, and which are out of date."""

import os
import time
from functools import cache
from pathlib import Path

from experiments.jobs import code, store
from experiments.output.records import read_json_or_nothing, sha256
from experiments.workflow.targets import PROVENANCE, Targets
from experiments.workflow.upkeep import redate

HEAD_START = 2  # seconds by which `now` lies back, so that no new copy seems older than it


class Copies:
    def __init__(self, targets: Targets) -> None:
        data = targets.plan.data
        self._sources, self._output = targets.sources, targets.plan.output
        self._jobs, self._store = targets.plan.recipes.jobs, data / "store"
        self.now = data / "now"  # the input by which Snakemake is told to copy a file
        self.logs = data / "copied"  # each copy leaves a log there, which names its source

    def mark_start(self) -> None:
        """`now` is new in content too, since Snakemake remembers its inputs' checksums."""
        self.now.write_text(f"{time.time_ns()}\n")
        os.utime(self.now, (time.time() - HEAD_START,) * 2)

    def result(self, file: Path) -> Path:
        """The folder in the store that it is copied from."""
        return (self._store / self._sources[file]).parent

    def is_due(self, file: Path) -> bool:
        """Whether it lacks the store's bytes. Its date is made to tell Snakemake the same."""
        if not file.exists():
            return True
        if _are_equal(file, self._store / self._sources[file]):
            result = self.result(file)
            redate([file], max(own.stat().st_mtime for own in [result, *result.iterdir()]))
            return False
        if file.stat().st_mtime >= (start := self.now.stat().st_mtime):
            os.utime(file, (start - HEAD_START,) * 2)
        return True

    def name(self, file: Path) -> str:
        """Its path from output_dir; or from here, if it is published outside of that."""
        return str(file.relative_to(self._output) if file.is_relative_to(self._output) else file)

    def made(self, since: float = 0) -> dict[Path, str]:
        """Each copy that was made, with its source."""
        planned, found = {self.name(file): file for file in self._sources}, {}
        for log in self.logs.rglob("*.log"):
            name, source = log.relative_to(self.logs).with_suffix(""), log.read_text("utf-8")
            if source.strip() and log.stat().st_mtime >= since:
                found[planned.get(str(name), self._output / name)] = source.strip()
        return found

    def out_of_date(self) -> list[Path]:
        """The files that another config, other code or other features made."""
        copied, folders = self.made(), {file.parent for file in self._sources}
        changed = {self._sources.get(table) for at in folders for table in changed_tables(at)}

        def is_stale(file: Path) -> bool:
            wanted, source = self._sources.get(file), copied.get(file)
            if wanted and (self._store / wanted).exists():
                return not _are_equal(file, self._store / wanted)
            if source and (self._store / source).exists():
                source = source if _are_equal(file, self._store / source) else None
            if source is None:  # as git has it, and so as the provenance beside it says
                job = self._jobs.get(store.job_of(wanted)) if wanted else None
                return bool(job and changed.intersection(job.recipe["reads"]["tables"]))
            if file.parent in folders:
                return source != wanted
            # It belongs to a target that this config says nothing of, such as the studies.
            return _has_other_code(self._store, store.job_of(source))

        return sorted(filter(is_stale, filter(Path.exists, {*self._sources, *copied})))


def changed_tables(folder: Path) -> list[Path]:
    """Those that no longer have the checksum that the folder's provenance gives."""
    checksums = read_json_or_nothing(folder / PROVENANCE).get("sha256", {})
    files = {folder / name: checksum for name, checksum in checksums.items()}
    return [file for file in files if file.exists() and sha256(file) != files[file]]


def _are_equal(copy: Path, source: Path) -> bool:
    return source.exists() and copy.read_bytes() == source.read_bytes()


@cache
def _has_other_code(root: Path, folder: str) -> bool:
    """Whether a file or a package of this job, or of one before it, has changed since."""
    if not (recipe := read_json_or_nothing(root / folder / store.RECIPE)):
        return False
    before = store.jobs_read(recipe)
    return bool(code.change(recipe)) or any(_has_other_code(root, own) for own in before)
