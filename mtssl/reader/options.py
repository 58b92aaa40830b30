"""What a user can tell the reader, the reader's limits, and the wording of its errors."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType

# Both hold after decompression.
MAX_ARRAY_BYTES = 2**30
MAX_TABLE_BYTES = 2**28  # a table's cells take far more room in memory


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
        raise Refusal(f"it holds {size / 2**20:,.0f} MiB, past the limit of {limit >> 20:,} MiB")


def library(name: str, extra: str) -> ModuleType:
    try:
        return import_module(name)
    except ImportError:
        package = name.split(".")[0]
        raise Refusal(
            f"this format needs the extra mtssl[{extra}]: run pip install {package}"
        ) from None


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
        raise ValueError(f"{path}: {error}") from None


def listed(names: Sequence[object], most: int = 12) -> str:
    shown = ", ".join(str(name) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
