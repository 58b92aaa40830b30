"""The code that a job runs: the files that it imports, found without running them."""

import ast
import hashlib
import platform
import site
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import cache_from_source, find_spec, resolve_name
from pathlib import Path
from typing import Any

import mtssl
from experiments import InputError
from experiments.output.records import read_json_or_nothing, sha256, write_json

PACKAGES = {"experiments": Path(__file__).parents[1], "mtssl": Path(mtssl.__file__).parent}


@cache
def imports(file: Path) -> list[str]:
    """The names that could be modules. A relative one starts with its dots.

    They are kept beside the file's bytecode, since parsing would take half of each planning.
    """
    memory = Path(cache_from_source(str(file))).with_suffix(".imports")
    source, known = file.read_bytes(), read_json_or_nothing(memory)
    key = hashlib.sha256(source + Path(__file__).read_bytes()).hexdigest()
    if key not in known:
        known = {key: _named_modules(ast.parse(source, file))}
        with suppress(OSError):  # as in an installation that nobody can edit
            write_json(memory, known)
    return known[key]


def _named_modules(tree: ast.Module) -> list[str]:
    modules = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = "." * node.level + (node.module or "")
            inside = f"{module}." if node.module else module
            modules += [module, *(inside + alias.name for alias in node.names)]
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "mtssl":
            modules.append(f"mtssl.{node.attr}")
    return modules


def sources(*modules: str) -> list[Path]:
    """The files of `modules`, and of all that they import from this project."""
    found: set[Path] = set()
    waiting = list(filter(None, map(_file, modules)))
    while waiting:
        file = waiting.pop()
        if file not in found:
            found.add(file)
            waiting += _imported_files(file)
    return list(found)


def checksums(modules: Iterable[str]) -> dict[str, str]:
    """Of their `sources`, by names that are the same wherever the project is installed."""
    return dict(sorted(map(_named_checksum, sources(*modules))))


def outside_helpers(modules: Iterable[str]) -> list[str]:
    """The user's own modules that these import: neither ours, nor Python's, nor installed."""
    names = {name for file in sources(*modules) for name in _imported_packages(file)}
    return sorted(filter(_is_users, names))


def origins(module: str) -> list[Path]:
    """The file or the folders that `import module` would load."""
    if module == "__main__" or "." in module:
        return []
    try:
        spec = find_spec(module)
    except ValueError:  # a module that was made in memory
        return []
    if spec and spec.submodule_search_locations:
        return [Path(folder).resolve() for folder in spec.submodule_search_locations]
    return [Path(str(spec.origin)).resolve()] if spec and spec.has_location else []


def versions(packages: Iterable[str]) -> dict[str, str]:
    """Ours, Python's, and those of the packages that are installed."""
    found = {"mtssl": mtssl.__version__, "python": platform.python_version()}
    installed = {name: _version(name) for name in sorted(set(packages) - set(found))}
    return found | {name: version for name, version in installed.items() if version}


def change(recipe: dict[str, Any]) -> str:
    """A file or a package that is no longer as the recipe has it; empty if there is none."""
    ours = {PACKAGES[name.split("/")[0]].parent / name: x for name, x in recipe["code"].items()}
    users = {Path(name): checksum for name, checksum in recipe["users_files"].items()}
    for file, checksum in (ours | users).items():
        if not file.is_file() or sha256(file) != checksum:
            return str(file)
    found = versions(recipe["versions"])
    return next((name for name, own in recipe["versions"].items() if found.get(name) != own), "")


def check(recipe: dict[str, Any]) -> None:
    if changed := change(recipe):
        raise InputError(
            f"{changed} has changed since this job was planned, so the job writes nothing. "
            "Run Snakemake again."
        )


@cache
def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


@cache
def _imported_packages(file: Path) -> set[str]:
    return {name.partition(".")[0] for name in imports(file)} - {"", *PACKAGES}


@cache
def _is_users(module: str) -> bool:
    if module in sys.stdlib_module_names:
        return False
    installed = [Path(at).resolve() for at in (*site.getsitepackages(), site.getusersitepackages())]
    return any(place.parent not in installed for place in origins(module))


@cache
def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    if package == "mtssl" and len(parts) == 1 and parts[0] in mtssl.__all__:
        eager = vars(mtssl).get(parts[0])  # asking for the others would import scikit-learn
        return _file(eager.__module__ if eager else "mtssl.classifier.estimator")
    if package not in PACKAGES or not parts:
        return None
    path = PACKAGES[package].joinpath(*parts)
    return next(filter(Path.is_file, [path / "__init__.py", path.with_suffix(".py")]), None)


@cache
def _imported_files(file: Path) -> list[Path]:
    package = ".".join(_in_project(file).parent.parts)
    return list(filter(None, (_file(resolve_name(name, package)) for name in imports(file))))


@cache
def _named_checksum(file: Path) -> tuple[str, str]:
    return _in_project(file).as_posix(), sha256(file)


def _in_project(file: Path) -> Path:
    root = next(root for root in PACKAGES.values() if file.is_relative_to(root))
    return file.relative_to(root.parent)
