"""Write the command's table, and harm nothing that was there."""

import os
import re
import stat
import sys
from contextlib import suppress
from pathlib import Path

from mtssl.reader.cells import NUMBER

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
OTHER_FORMATS = re.compile(
    r"\.(xl[st][xmb]?|ods|numbers|docx?|pdf"  # documents
    r"|parquet|pq|feather|arrow|np[yz]|mat|h5|hdf5|pkl|pickle|rds|rdata|sav|dta|sqlite"  # data
    r"|gz|bz2|xz|zst|zip|7z|tar)",  # archives
    re.IGNORECASE,
)


def check_output(output: Path, file: Path) -> None:
    if output.exists() and output.samefile(file):
        raise ValueError(f"the output {output} is the input file: choose another name")
    if output.is_dir() or not output.parent.is_dir():
        raise ValueError(f"the output {output} must be a file in an existing folder")
    if _descriptor(output) is not None:
        return
    target = Path(os.path.realpath(output))
    if OTHER_FORMATS.fullmatch(output.suffix) or OTHER_FORMATS.fullmatch(target.suffix):
        raise ValueError(f"the output {output} would be plain text: end its name in .csv or .tsv")
    if target.is_file() and target.suffix.lower() not in TEXT_SUFFIXES:
        with target.open("rb") as existing:
            if b"\0" in existing.read(4096):
                raise ValueError(f"the output {output} exists and is not text: choose another name")


def write_table(columns: list[list[str]], output: Path | None) -> bool:
    """Returns whether the table went to standard output."""
    delimiter = "\t" if output and output.suffix.lower() == ".tsv" else ","
    rows = zip(*columns, strict=True)
    text = "".join(delimiter.join(_cell(cell, delimiter) for cell in row) + "\n" for row in rows)
    if output is None or _descriptor(output) == 1:
        sys.stdout.write(text)
        return True
    if (descriptor := _descriptor(output)) is not None:
        # Opening it again by name would erase a file that the shell is appending to.
        with os.fdopen(descriptor, "wb", closefd=False) as stream:
            stream.write(text.encode())
    elif output.exists() and not output.is_file():  # a pipe or a device
        output.write_bytes(text.encode())
    else:
        _replace(Path(os.path.realpath(output)), text.encode())
    return False


def _cell(text: str, delimiter: str) -> str:
    """Not by Python's csv module, which before 3.13 leaves a carriage return unquoted."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    if is_formula and not NUMBER.fullmatch(text.strip()):
        text = f"'{text}"  # keeps a spreadsheet from running it
    if delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def _descriptor(path: Path) -> int | None:
    """The number of the open stream that a name such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(40):  # links can form a loop
        if path.name.isdecimal() and path.parent.resolve() == Path("/dev/fd").resolve():
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def _replace(target: Path, content: bytes) -> None:
    """All at once, and keeping the old file's owner and permissions."""
    old = target.stat() if target.exists() else None
    draft = target.with_name(f".{target.name[:50]}.{os.getpid()}")
    draft.touch(0o600 if old else 0o666, exist_ok=False)
    try:
        draft.write_bytes(content)
        if old:
            if hasattr(os, "chown"):
                with suppress(OSError):  # a user can keep the group, and only root the owner
                    os.chown(draft, -1, old.st_gid)
                    os.chown(draft, old.st_uid, -1)
            draft.chmod(stat.S_IMODE(old.st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
