"""The files and the packages that a user's code runs, so that a change in them reruns it."""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.machinery import all_suffixes
from pathlib import Path

from experiments import InputError
from experiments.jobs import bytecode, code
from experiments.output.records import digest, sha256

_distributions = cache(metadata.packages_distributions)
_FIRST_PATH = list(sys.path)  # all that comes later is the baselines'


@cache
def on_path(name: str, place: str) -> Path | None:
    """Let a file or a module import the files beside it. Return the file, if `place` is one."""
    sys.path.append(str(Path(place).resolve().parent))
    made_of(place, name)  # refuses a module that would be taken for another, before it can fail
    return Path(place).resolve() if place.endswith(".py") else None


def made_of(place: str, name: str = "") -> tuple[dict[str, str], set[str]]:
    """The checksums of its files by their paths, and the released packages that these import.

    `place` is a file or a module of the user's, and `name` that of its baseline, if it is one.
    """
    files, packages, waiting = set(), set(), []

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
        if (file := waiting.pop()) in files:
            continue
        files.add(file)
        modules = _imported(file)
        if file.suffix == ".py":
            bytecode.check_by_content([file])
        if name and not _is_ours(file):
            for module in modules:
                _check_unique(name, module, file, Path(place).resolve().parent)
        for module in {module.partition(".")[0] for module in modules}:
            follow(module)
    return {_shown(file): sha256(file) for file in sorted(files)}, packages


def untracked(checksums: dict[str, str]) -> list[Path]:
    """The user's files that this process has run, though no import statement showed them."""
    found = set()
    for name, module in list(sys.modules.items()):
        file = Path(getattr(module, "__dict__", {}).get("__file__") or sys.prefix)
        is_installed = any(map(file.is_relative_to, (sys.prefix, sys.base_prefix)))
        if file.is_file() and not (is_installed or _is_ours(file) or _released(name.split(".")[0])):
            found.add(file.resolve())
    return sorted(found - {Path(name).resolve() for name in checksums})


def fingerprint(checksums: dict[str, str]) -> str:
    """Of a baseline's files. For one file, it is how its SHA-256 starts."""
    sums = sorted(checksums.values())
    return sums[0][:12] if len(sums) == 1 else digest(sums)


def _check_unique(name: str, module: str, importer: Path, folder: Path) -> None:
    """A process has one module of each name. A file means the one that is nearest to it."""

    def held_by(roots: list[str]) -> list[Path]:
        paths = [Path(root, *module.split(".")).resolve() for root in roots]
        files = [file for at in paths for file in (at / "__init__.py", at.with_suffix(".py"))]
        return list(filter(Path.is_file, files))

    own = held_by([str(folder), *(root for root in sys.path if root not in _FIRST_PATH)])
    if not own or module.partition(".")[0] in code.PACKAGES:
        return
    meant = max(own, key=lambda file: len(os.path.commonpath([file, importer])))
    loaded = getattr(sys.modules.get(module), "__file__", None)
    found = Path(loaded).resolve() if loaded else held_by(sys.path)[0]
    if found != meant:
        raise InputError(
            f"baselines.{name}: `import {module}` would load {found}, in place of {meant}. "
            "Give that module another name"
        )


def _is_ours(file: Path) -> bool:
    return any(file.is_relative_to(root.resolve()) for root in code.PACKAGES.values())


def _imported(file: Path) -> list[str]:
    """A relative import stays in its package, whose files all count."""
    with suppress(SyntaxError, ValueError):  # Python itself says so, if it ever runs the file
        names = code.imports(file) if file.suffix == ".py" else []
        return [name for name in names if not name.startswith(".")]
    return []


def _files(module: str) -> list[Path]:
    found = [
        file for at in code.origins(module) for file in (at.rglob("*") if at.is_dir() else [at])
    ]
    suffixes = tuple(suffix for suffix in all_suffixes() if suffix != ".pyc")
    return [file for file in found if file.name.endswith(suffixes) and file.is_file()]


def _released(module: str) -> list[str]:
    """The packages that hold the module, if a version is enough to identify their code."""
    names, places = _distributions().get(module, []), code.origins(module)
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
