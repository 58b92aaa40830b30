"""The copies in results/ and figures/: when one is due, and where each came from."""

import os
import time
from pathlib import Path

from experiments.workflow.targets import Targets
from experiments.workflow.upkeep import redate

HEAD_START = 2  # seconds by which `now` lies back, so that no new copy seems older than it


class Copies:
    def __init__(self, targets: Targets) -> None:
        data = targets.plan.data
        self._sources, self._output = targets.sources, targets.plan.output
        self._store = targets.plan.store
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
        if are_equal(file, self._store / self._sources[file]):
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


def are_equal(copy: Path, source: Path) -> bool:
    return source.exists() and copy.read_bytes() == source.read_bytes()
