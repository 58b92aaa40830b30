"""Lines of progress. Jobs share the terminal, so none can redraw a bar in place."""

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

T = TypeVar("T")
FORM = "{desc}: {percentage:3.0f}% |{bar:24}| {n} of {total} {unit}, about {remaining} left"


def meter(done: int, total: int, start: float, name: str, unit: str) -> str:
    from tqdm import tqdm  # most jobs are too short to show progress, and so need not load it

    elapsed = time.time() - start
    return tqdm.format_meter(done, total, elapsed, prefix=name, unit=unit, bar_format=FORM)


def with_progress(items: Sequence[T], name: str, unit: str) -> Iterator[T]:
    """The items, with a line of progress every ten seconds."""
    start = shown = time.time()
    for done, item in enumerate(items, start=1):
        yield item
        if time.time() > shown + 10:
            print(meter(done, len(items), start, name, unit))
            shown = time.time()
