"""The code that a job runs: the files that it imports, found without running them."""

import ast
from collections.abc import Iterable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import mtssl
from experiments import InputError
from experiments.output.records import sha256

PACKAGES = {"experiments": Path(__file__).parents[1], "mtssl": Path(mtssl.__file__).parent}


@cache
def imports(file: Path) -> list[str]:
    """The names that could be modules. A relative one starts with its dots."""
    modules = []
    for node in ast.walk(ast.parse(file.read_bytes(), file)):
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


def check(ours: dict[str, str], users: dict[str, str]) -> None:
    """Refuse to go on with other code than a recipe's."""
    files = {PACKAGES[name.split("/")[0]].parent / name: own for name, own in ours.items()}
    for file, checksum in (files | {Path(name): own for name, own in users.items()}).items():
        if not file.is_file() or sha256(file) != checksum:
            raise InputError(
                f"{file} has changed since this job was planned, so the job writes nothing. "
                "Run Snakemake again."
            )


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
