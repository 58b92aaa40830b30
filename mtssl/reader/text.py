"""From the bytes of a CSV or TSV file, gzipped or not, to UTF-8 text."""

import codecs
import gzip
import io
import re
import warnings
from pathlib import Path

from mtssl.reader.options import MAX_TABLE_BYTES, Options, Refusal, check_size, decoding

MARKS = {  # UTF-32 first: its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
GZIP = b"\x1f\x8b"
NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\xfd7zXZ", b"BZh9", b"PAR1\x15", GZIP)
NOT_TEXT_ARRAYS = (b"MATLAB ", b"\x93NUMPY", b"\x89HDF", b"\x80\x04\x95", b"\x80\x05\x95")


def read_utf8(path: Path, options: Options) -> bytes:
    check_size(path.stat().st_size, MAX_TABLE_BYTES)
    with path.open("rb") as file:
        raw = _read_to_limit(file)
    if raw.startswith(GZIP):
        with decoding():
            raw = _read_to_limit(gzip.GzipFile(fileobj=io.BytesIO(raw)))
    text = _decode(raw, options)
    del raw  # a large file is then in memory twice, not three times
    return text.lstrip("\ufeff").rstrip("\x1a").encode()  # the latter is DOS's end-of-file mark


def _read_to_limit(stream: io.BufferedIOBase) -> bytes:
    """A pipe or a gzipped file has no size to ask for."""
    content = io.BytesIO()
    while block := stream.read(2**20):
        content.write(block)
        if content.tell() > MAX_TABLE_BYTES:
            raise Refusal(f"its text goes past the limit of {MAX_TABLE_BYTES >> 20:,} MiB")
    return content.getvalue()


def _decode(raw: bytes, options: Options) -> str:
    if raw.startswith(NOT_TEXT + NOT_TEXT_ARRAYS):
        raise ValueError(
            "it is a workbook, an archive or an array file: save it as CSV, "
            "or as .xlsx, .parquet, .npz or .mat under a name that ends so"
        )
    marked = [name for marks, name in MARKS.items() if raw.startswith(marks)]
    encoding = marked[0] if marked else options.encoding
    if not encoding and raw[:200].count(0) > len(raw[:200]) / 8:
        encoding = "utf-16-le" if raw[1:200:2].count(0) > raw[:200:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"{options.prefix}encoding: {encoding!r} is not an encoding") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if encoding:
            raise ValueError(f"line {line} is not {encoding}: is the file cut short?") from None
        advice = f"name its code page with {options.prefix}encoding, such as cp1250 or cp1251"
        if re.search(rb"[\xc2-\xc5][\x80-\xbf]", raw):
            raise ValueError(
                f"line {line} breaks the UTF-8 of the rest: mend it, or {advice}"
            ) from None
        # Western text has few accents in a row; other scripts are made of such bytes.
        if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", raw):
            raise ValueError(f"line {line} is neither UTF-8 nor Western text: {advice}") from None
        warnings.warn(
            f"line {line} is not UTF-8, so the file is read as Windows-1252; "
            f"if names look wrong, {advice}",
            stacklevel=2,
        )
        text = raw.decode("cp1252")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(f"line {line} holds binary data (a NUL byte), not text")
    return text
