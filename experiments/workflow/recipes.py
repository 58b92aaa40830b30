"""Plan jobs. A job's recipe holds all that its result depends on, and its digest is its key.

That is its config, the checksums of its code and of the user's files, the versions of its
packages, and the keys of its inputs. Planning writes nothing but a memory of checksums.
"""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from experiments.baselines.files import made_of
from experiments.declare.experiment import Row
from experiments.jobs import code
from experiments.jobs.store import OUT
from experiments.output.records import digest, read_json_or_nothing, sha256, write_json

NUMERICAL = ("mlxtend", "numpy", "pandas", "scikit-learn", "scipy")


@dataclass(frozen=True)
class Planned:
    """A job. Its paths start from the store."""

    step: str
    name: str  # tells it from the step's other jobs, and stays when its recipe changes
    key: str
    recipe: Row = field(compare=False, repr=False)

    @property
    def folder(self) -> str:
        return f"{self.step}/{self.name}/{self.key}"

    @property
    def outputs(self) -> list[str]:
        return [f"{self.folder}/{OUT}/{name}" for name in self.recipe["outputs"]]


class Recipes:
    """The jobs of one config."""

    def __init__(self, data: Path) -> None:
        self.jobs: dict[str, Planned] = {}  # by their folders
        self._memory = data / "checksums.json"

    def add(
        self,
        step: str,
        name: str,
        outputs: Iterable[str | Path],
        *,
        modules: Sequence[str] = (),
        packages: Iterable[str] = (),
        users_files: dict[str, str] | None = None,
        features: Sequence[str] = (),
        tables: Sequence[str] = (),
        inputs: Sequence[str] = (),
        batches: str | None = None,
        **values: Any,
    ) -> Planned:
        """`step` is the module of steps/ that the job runs; that loads `modules` by name."""
        files, packages = dict(users_files or {}), {*NUMERICAL, *packages}
        for helper in code.outside_helpers(modules):
            its_files, its_packages = made_of(helper)
            files |= its_files
            packages |= its_packages
        recipe = values | {
            "reads": {"features": features, "tables": tables, "inputs": inputs, "batches": batches},
            "outputs": [Path(output).name for output in outputs],
            "users_files": files,
            "versions": code.versions(packages),
            "code": code.checksums([f"experiments.steps.{step}", *modules]),
        }
        job = Planned(step, name.replace("/", "."), digest(recipe), recipe)
        self.jobs[job.folder] = job
        return job

    def checksums(self, files: list[Path]) -> dict[str, str]:
        """Of users' files. One is read again only if it was written, replaced or moved since.

        Programs such as mv and unzip keep a file's modification time, but not its change time.
        """
        found, settled = {}, {}
        known = read_json_or_nothing(self._memory) if files else {}
        for file in files:
            stat, key = file.stat(), str(file.resolve())
            state = [stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
            *before, checksum = known.get(key, [None])
            if before != state:
                is_settled = time.time() - stat.st_ctime > 2  # or it could change within one tick
                checksum = sha256(file)
                if is_settled:
                    settled[key] = [*state, checksum]
            found[str(file)] = checksum
        if settled:
            write_json(self._memory, known | settled)
        return found
