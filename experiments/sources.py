"""Find the files that a module depends on, so that editing one reruns just its dependents."""

import ast
from functools import cache
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("experiments", "mtssl")


def sources(*modules: str) -> list[str]:
    """The files of `modules`, and of all that they import from this project."""
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        file = _file(waiting.pop())
        if file and file not in found:
            found.add(file)
            waiting += _imports(file)
    return sorted(map(str, found))


@cache
def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    spec = find_spec(package) if package in PACKAGES and parts else None  # imports nothing
    if spec is None or spec.origin is None:
        return None
    file = Path(spec.origin).parent.joinpath(*parts).with_suffix(".py")
    return file if file.is_file() else None


@cache
def _imports(file: Path) -> list[str]:
    modules = []
    for node in ast.walk(ast.parse(file.read_bytes(), file)):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return modules
