"""A job's recipe: a file of all that its result depends on, named by its own checksum.

It holds the job's config, checksums of its code and of the user's files, and the versions of its
packages.
"""

import platform
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import mtssl
from experiments.output.records import digest, read_json, sha256, write_json
from experiments.workflow import code

NUMERICAL = ("mlxtend", "numpy", "pandas", "scikit-learn", "scipy")


@dataclass(frozen=True)
class Recipes:
    data: Path  # the run's folder of intermediate files
    is_dry: bool = False  # only name the recipes, to compare them with others

    def write(
        self,
        job: str,
        step: str,
        modules: Iterable[str] = (),
        packages: Iterable[str] = (),
        **values: Any,
    ) -> Path:
        """`step` is the module of steps/ that the job runs; that loads `modules` by name."""
        files = code.checksums([f"experiments.steps.{step}", *modules])
        recipe = {**values, "versions": versions(packages), "code": files}
        path = self.data / "recipes" / job / f"{digest(recipe)}.json"
        if not self.is_dry and digest(_content(path)) != path.stem:
            write_json(path, recipe)
        return path

    def checksums(self, files: list[Path]) -> dict[str, str]:
        """Of users' files. One is read again only if it was written, replaced or moved since.

        Programs such as mv and unzip keep a file's modification time, but not its change time.
        """
        memory, found, settled = self.data / "checksums.json", {}, {}
        known = _content(memory) if files else {}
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
            write_json(memory, known | settled)
        return found


def _content(path: Path) -> dict[str, Any]:
    """Nothing if the file is missing or damaged: planning then writes it anew."""
    try:
        return dict(read_json(path))
    except (OSError, ValueError, TypeError):
        return {}


def versions(extra: Iterable[str] = ()) -> dict[str, str]:
    found = {name: _version(name) for name in sorted({*NUMERICAL, *extra})}
    own = {"mtssl": mtssl.__version__, "python": platform.python_version()}
    return own | {name: version for name, version in found.items() if version}


@cache
def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
