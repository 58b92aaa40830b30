"""A job's recipe: a file of all that its result depends on, named by its own checksum.

It holds the job's config, and checksums of its code and of the user's files, and the versions
of its packages. A change in any gives a new, newer input, so Snakemake reruns the job; that
holds in a fresh clone too, where Snakemake has no record of earlier runs.
"""

import ast
import hashlib
import json
import platform
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import mtssl
from experiments.output.records import read_json, sha256, write_json
from experiments.workflow.written import last_record, not_as_written

PACKAGES = {"experiments": Path(__file__).parents[1], "mtssl": Path(mtssl.__file__).parent}
NUMERICAL = ("mlxtend", "numpy", "pandas", "scikit-learn", "scipy")


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Recipes:
    data: Path  # the run's folder of intermediate files
    is_dry: bool = False  # only name the recipes, to compare them with others
    is_watched: bool = False  # the jobs record what they write (written.py)

    def write(
        self,
        job: str,
        step: str,
        modules: Iterable[str] = (),
        packages: Iterable[str] = (),
        **values: Any,
    ) -> Path:
        """`step` is the module of steps/ that the job runs; that loads `modules` by name."""
        code = digest([_checksum(file) for file in sources(f"experiments.steps.{step}", *modules)])
        recipe = {"code": code, "versions": versions(packages), **values}
        folder = self.data / "recipes" / job
        last = last_record(folder) if self.is_watched else None
        if last:
            recipe["edition"] = last["edition"] + bool(not_as_written(folder))
        path = folder / f"{digest(recipe)}.json"
        # Until its job has run, a recipe must stay newer than any file that git puts in place.
        is_waiting = last and last["recipe"] != path.name
        if is_waiting or not (self.is_dry or path.exists()):
            write_json(path, recipe)
        return path

    def checksums(self, files: list[Path]) -> dict[str, str]:
        """Of users' files. One is read again only if it was written, replaced or moved since.

        Programs such as mv and unzip keep a file's modification time, but not its change time.
        """
        memory, found, settled = self.data / "checksums.json", {}, {}
        known = read_json(memory) if files and memory.exists() else {}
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


_checksum = cache(sha256)


def sources(*modules: str) -> list[Path]:
    """The files of `modules`, and of all that they import from this project."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        file = _file(waiting.pop())
        if file and file not in found:
            found.add(file)
            waiting += _imports(file)
    return sorted(found, key=lambda file: file.parts[::-1])


@cache
def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package == "mtssl" and len(parts) == 1 and parts[0] in mtssl.__all__:
        eager = vars(mtssl).get(parts[0])  # asking for the others would import scikit-learn
        return _file(eager.__module__ if eager else "mtssl.classifier.estimator")
    if package not in PACKAGES or not parts:
        return None
    file = PACKAGES[package].joinpath(*parts).with_suffix(".py")
    return file if file.is_file() else None


def _package(file: Path) -> str:
    """The dotted name of the folder, against which a relative import is read."""
    root = next(root for root in PACKAGES.values() if file.is_relative_to(root))
    return ".".join(file.parent.relative_to(root.parent).parts)


@cache
def _imports(file: Path) -> list[str]:
    modules = []
    for node in ast.walk(ast.parse(file.read_bytes(), file)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), _package(file))
            modules += [module, *(f"{module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "mtssl":
            modules.append(f"mtssl.{node.attr}")
    return modules
