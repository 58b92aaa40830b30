"""What a user can tell the reader, and the reader's limits."""

from collections.abc import Sequence
from dataclasses import dataclass

MAX_ARRAY_BYTES = 2**30  # of a .npz or .mat file, once decompressed
MAX_TABLE_BYTES = 2**28  # of a CSV or TSV file, whose cells take far more room in memory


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


def check_size(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(f"it holds {size / 2**20:,.0f} MiB, past the limit of {limit >> 20:,} MiB")


def listed(names: Sequence[object], most: int = 12) -> str:
    shown = ", ".join(str(name) for name in names[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")
