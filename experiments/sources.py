"""Find the files that a module depends on, so that editing one reruns just its dependents."""

import ast
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]  # the checkout, or in a wheel the folder mtssl/workflow
PACKAGES = {
    "experiments": ROOT / "experiments",
    "mtssl": ROOT / "mtssl" if (ROOT / "mtssl").is_dir() else ROOT.parent,
}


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
    if package not in PACKAGES or not parts:
        return None
    file = PACKAGES[package].joinpath(*parts).with_suffix(".py")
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
