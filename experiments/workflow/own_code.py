"""The user's files and the packages that a baseline runs, so that a change in them reruns it."""

import ast
import sys
from functools import cache
from importlib.metadata import packages_distributions
from importlib.util import find_spec
from pathlib import Path

from experiments.baselines import Baselines
from experiments.output.records import sha256
from experiments.workflow.recipes import digest

_distributions = cache(packages_distributions)


def made_of(baselines: Baselines) -> tuple[dict[str, str], set[str]]:
    """The checksums of code that no installed package holds, and the packages that it imports."""
    checksums, packages = {}, set()
    waiting = [own.place for own in baselines.values()]
    while waiting:
        name = waiting.pop()
        name = name if name.endswith(".py") else name.partition(".")[0]
        if name in _distributions():
            packages.update(_distributions()[name])
        elif name not in checksums and (files := _files(name)):
            sums = list(map(sha256, files))
            checksums[name] = sums[0] if len(sums) == 1 else digest(sums)
            waiting += [module for file in files for module in _imports(file)]
    return checksums, packages


@cache
def _files(name: str) -> list[Path]:
    if name.endswith(".py"):
        return [Path(name)]
    spec = None if name in {*sys.stdlib_module_names, "__main__"} else find_spec(name)
    if spec and spec.submodule_search_locations:
        return sorted(f for at in spec.submodule_search_locations for f in Path(at).rglob("*.py"))
    return [Path(spec.origin)] if spec and spec.origin and spec.origin.endswith(".py") else []


@cache
def _imports(file: Path) -> list[str]:
    nodes = list(ast.walk(ast.parse(file.read_bytes(), file)))
    plain = [alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names]
    return plain + [str(n.module) for n in nodes if isinstance(n, ast.ImportFrom) and not n.level]
