"""Write the command's table, and harm nothing that was there."""

import csv
import os
import re
import shutil
import sys
from pathlib import Path

from mtssl.reader.cells import NUMBER
from mtssl.reader.options import printable

RESULTS = ["predicted", "probability"]  # the last columns, after the id and the task
STANDARD_OUTPUT = (None, Path("/dev/stdout"))
SIGNS = re.compile(r"[-+/ ]+")  # such as the grades -, +/- and ++, which compute nothing
OTHER_FORMATS = re.compile(
    r"\.(xl[st][xmb]?|ods|numbers|docx?|pdf"  # documents
    r"|parquet|pq|feather|arrow|np[yz]|mat|h5|hdf5|pkl|pickle|rds|rdata|sav|dta|sqlite"  # data
    r"|gz|bz2|xz|zst|zip|7z|tar)",  # archives
    re.IGNORECASE,
)


def check_output(output: Path, file: Path) -> None:
    if output in STANDARD_OUTPUT:
        return
    if output.exists() and output.samefile(file):
        raise ValueError(f"the output {output} is the input file: choose another name")
    if output.is_dir() or not output.parent.is_dir():
        raise ValueError(f"the output {output} must be a file in an existing folder")
    if OTHER_FORMATS.fullmatch(output.suffix):
        raise ValueError(f"the output {output} would be plain text: end its name in .csv or .tsv")
    if output.is_file() and output.stat().st_size and not _is_earlier_result(output):
        raise ValueError(
            f"the output {output} exists and is no earlier result: remove it or choose another name"
        )


def _is_earlier_result(output: Path) -> bool:
    with output.open(encoding="utf-8", errors="replace") as file:
        header = next(csv.reader([file.readline(10_000)], delimiter=_delimiter(output)))
    return header[-2:] == RESULTS and len(header) <= 4


def write_table(columns: list[list[str]], output: Path | None) -> bool:
    """Returns whether the table went to standard output."""
    delimiter = _delimiter(output)
    rows = zip(*(_cells(column, delimiter) for column in columns), strict=True)
    text = "\n".join(map(delimiter.join, rows)) + "\n"
    if output is None or output in STANDARD_OUTPUT:
        sys.stdout.write(printable(text))
        return True
    if output.exists() and not output.is_file():  # a pipe or a device
        output.write_bytes(text.encode())
    else:
        _replace(output.resolve(), text.encode())
    return False


def _delimiter(output: Path | None) -> str:
    return "\t" if output and output.suffix.lower() == ".tsv" else ","


def _cells(column: list[str], delimiter: str) -> list[str]:
    written = {text: _cell(text, delimiter) for text in set(column)}
    return [written[text] for text in column]


def _cell(text: str, delimiter: str) -> str:
    """Not by Python's csv module, which before 3.13 leaves a carriage return unquoted."""
    is_formula = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    if is_formula and not (NUMBER.fullmatch(text.strip()) or SIGNS.fullmatch(text)):
        text = f"'{text}"  # keeps a spreadsheet from running it
    if delimiter in text or '"' in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def _replace(target: Path, content: bytes) -> None:
    """All at once, and keeping the old file's permissions."""
    draft = target.with_name(f".{target.name[:50]}.{os.getpid()}")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(content)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
