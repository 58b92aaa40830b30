"""Make Python run a file as it is now. It trusts bytecode for any source of equal size and date."""

import py_compile
from collections.abc import Iterable
from contextlib import suppress
from importlib.util import cache_from_source, find_spec
from pathlib import Path

CHECKED_BY_HASH = b"\x03\0\0\0"  # the flags in the header of such bytecode (PEP 552)


def check_by_content(files: Iterable[Path]) -> None:
    """From now on, Python compares these files' bytecode with their content."""
    mode = py_compile.PycInvalidationMode.CHECKED_HASH
    for file in files:
        with suppress(OSError), Path(cache_from_source(str(file))).open("rb") as bytecode:
            if bytecode.read(8)[4:] == CHECKED_BY_HASH:
                continue
        with suppress(OSError):  # as in an installation that nobody can edit
            py_compile.compile(str(file), invalidation_mode=mode, quiet=2)


def check_project_bytecode() -> None:
    """Before any of it is imported."""
    for package in filter(None, map(find_spec, ("experiments", "mtssl"))):
        check_by_content(Path(str(package.origin)).parent.rglob("*.py"))
