"""A job's log: a copy of what it prints."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, TextIO, cast

_open_logs: list[TextIO] = []


@contextmanager
def logged(log: Path) -> Iterator[TextIO]:
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w", encoding="utf-8", buffering=1) as file:
        both = cast(TextIO, _Tee(sys.stderr, file))
        _open_logs.append(file)
        try:
            with redirect_stdout(both), redirect_stderr(both):
                yield file
        finally:
            _open_logs.pop()


@contextmanager
def meanwhile(line: str) -> Iterator[None]:
    """The line stays in the log if the process dies in the block, or prints something there."""
    if not _open_logs:
        yield
        return
    file = _open_logs[-1]
    start = file.tell()
    print(line, file=file)
    end = file.tell()
    yield
    if file.tell() == end:
        file.seek(start)
        file.truncate()


class _Tee:
    """A terminal that also writes to a file."""

    def __init__(self, terminal: TextIO, file: TextIO) -> None:
        self._terminal, self._file = terminal, file

    def write(self, text: str) -> int:
        if not self._file.closed:  # a library may keep this stream after its job has ended
            self._file.write(text)
        return self._terminal.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._terminal, name)
