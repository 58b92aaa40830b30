"""The files and the packages that a baseline runs, so that a change in them reruns it."""

import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder, all_suffixes
from importlib.util import find_spec
from pathlib import Path

from experiments import InputError
from experiments.output.records import digest, sha256
from experiments.workflow import code

_distributions = cache(metadata.packages_distributions)


@cache
def on_path(name: str, place: str) -> Path | None:
    """Let a file or a module import the files beside it. Return the file, if `place` is one."""
    sys.path.append(str(Path(place).resolve().parent))
    made_of(name, place)  # refuses a module that would be taken for another, before it can fail
    return Path(place).resolve() if place.endswith(".py") else None


def made_of(name: str, place: str) -> tuple[dict[str, str], set[str]]:
    """The checksums of its files by their paths, and the released packages that these import."""
    folder, files, packages = Path(place).resolve().parent, set(), set()
    waiting = []

    def follow(module: str) -> None:
        if released := _released(module):
            packages.update(released)
        elif module not in sys.stdlib_module_names:
            waiting.extend(_files(module))

    if place.endswith(".py"):
        waiting.append(Path(place).resolve())
    else:
        follow(place.partition(".")[0])
    while waiting:
        if (file := waiting.pop()) not in files:
            files.add(file)
            for module in _imported(file):
                if file.is_relative_to(folder):
                    _check_unique(name, module, folder)
                follow(module)
    return {_shown(file): sha256(file) for file in sorted(files)}, packages


def fingerprint(checksums: dict[str, str]) -> str:
    """Of a baseline's files. For one file, it is how its SHA-256 starts."""
    sums = sorted(checksums.values())
    return sums[0][:12] if len(sums) == 1 else digest(sums)


def origins(module: str) -> list[Path]:
    """The file or the folders that `import module` would load."""
    if module == "__main__" or "." in module:
        return []
    with suppress(ValueError):  # a module that was made in memory
        return _places(find_spec(module))
    return []


def _places(spec: ModuleSpec | None) -> list[Path]:
    if spec and spec.submodule_search_locations:
        return [Path(folder).resolve() for folder in spec.submodule_search_locations]
    return [Path(str(spec.origin)).resolve()] if spec and spec.has_location else []


def _check_unique(name: str, module: str, folder: Path) -> None:
    """A process has one module of each name, and the first that is found wins."""
    beside = PathFinder.find_spec(module, [str(folder)])
    if module in code.PACKAGES or not (beside and beside.has_location):
        return
    if (found := origins(module)) != _places(beside):
        raise InputError(
            f"baselines.{name}: `import {module}` would load {found[0] if found else 'Python'}, "
            f"in place of {_places(beside)[0]}. Give that module another name"
        )


def _imported(file: Path) -> set[str]:
    """Top-level names. A relative import stays in its package, whose files all count."""
    with suppress(SyntaxError, ValueError):  # Python itself says so, if it ever runs the file
        names = code.imports(file) if file.suffix == ".py" else []
        return {name.partition(".")[0] for name in names} - {""}
    return set()


def _files(module: str) -> list[Path]:
    found = [file for at in origins(module) for file in (at.rglob("*") if at.is_dir() else [at])]
    suffixes = tuple(suffix for suffix in all_suffixes() if suffix != ".pyc")
    return [file for file in found if file.name.endswith(suffixes) and file.is_file()]


def _released(module: str) -> list[str]:
    """The packages that hold the module, if a version is enough to identify their code."""
    names, places = _distributions().get(module, []), origins(module) if module else []
    homes = [_home(name) for name in names]
    is_theirs = all(place.parent in homes for place in places)
    return names if places and is_theirs and None not in homes else []


@cache
def _home(name: str) -> Path | None:
    """Where a package from an index is installed. None for one from a folder, a file or git."""
    package = metadata.distribution(name)
    is_conda = (package.read_text("INSTALLER") or "").strip() == "conda"  # keeps its build's folder
    is_direct = package.read_text("direct_url.json") is not None and not is_conda
    is_egg = package.read_text("METADATA") is None  # as `setup.py develop` leaves it
    return None if is_direct or is_egg else Path(str(package.locate_file(""))).resolve()


def _shown(file: Path) -> str:
    return str(file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file)
