"""What a user can tell the reader, the reader's limits, and the wording of its errors."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

# Both hold after decompression.
MAX_ARRAY_BYTES = 2**30
MAX_TABLE_BYTES = 2**28  # a table's cells take far more room in memory
MAX_ROWS, MAX_COLUMNS = 5_000_000, 100_000  # of a table
CONTROL = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Options:
    """Each settles one ambiguity. `prefix` is how the user spells it, for messages."""

    prefix: str = ""
    matrix: str | None = None
    labels: str | None = None
    samples: str | None = None  # "rows" or "columns"
    ignore: Sequence[str] = ()
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    keep: Sequence[str] = ()  # only the command has it
    header_rows: int | None = None  # from the row of names down

    def spelled(self, key: str, value: object = "") -> str:
        """As a flag of the command, or as a key of the config."""
        if self.prefix == "--":
            return f"--{key.replace('_', '-')} {value}".rstrip()
        return f"{self.prefix}{key}: {value}".removesuffix(": ")

    def refuse_header_rows(self) -> None:
        if self.header_rows is not None:
            raise ValueError(f"{self.spelled('header_rows')} is for text files and workbooks")


class Refusal(ValueError):
    """An error in our own words, which `decoding` lets through."""


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise Refusal(f"it goes past the limit of {limit >> 20:,} MiB")


def check_shape(n_rows: int = 0, n_columns: int = 0) -> None:
    for count, limit, unit in [(n_rows, MAX_ROWS, "rows"), (n_columns, MAX_COLUMNS, "columns")]:
        if count > limit:
            raise Refusal(f"it goes past the limit of {limit:,} {unit}")


def library(name: str, extra: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        raise Refusal(f"it needs the extra mtssl[{extra}]: run pip install {name}") from None


@contextmanager
def decoding() -> Iterator[None]:
    """Libraries report a damaged file with almost any kind of exception."""
    try:
        yield
    except (Refusal, FileNotFoundError, PermissionError, IsADirectoryError):
        raise
    except Exception as error:
        raise Refusal(f"it is truncated or damaged, or not what its name says ({error})") from None


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except ValueError as error:
        raise ValueError(printable(f"{path}: {error}")) from None


def printable(text: str) -> str:
    """With the characters that would control a terminal written out."""
    return CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def listed(names: Sequence[object], most: int = 12) -> str:
    shown = ", ".join(str(name) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
