"""From a CSV or TSV file, gzipped or not, to UTF-8 text."""

import gzip
from pathlib import Path

from mtssl.reader.options import MAX_TABLE_BYTES, Options, check_shape, check_size, decoding


def read_utf8(path: Path, options: Options) -> bytes:
    raw, n_rows = bytearray(), -1
    with decoding(), gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
        while block := file.read(2**20):  # a pipe or a gzipped file has no size to ask for
            raw += block
            n_rows += block.count(b"\n") or block.count(b"\r")
            check_shape(n_rows)
            check_size(len(raw), MAX_TABLE_BYTES)
    encoding, key = options.encoding or "UTF-8", options.spelled("encoding")
    try:
        text = raw.decode(encoding).lstrip("\ufeff").rstrip("\x1a")  # marks of the start and end
    except LookupError:
        raise ValueError(f"{key}: {encoding!r} is not an encoding") from None
    except UnicodeDecodeError as error:
        text = raw[: error.start].decode(encoding, "replace") + "\0"
    del raw  # a large file is then in memory twice, not three times
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"line {line} is not {encoding} text: name the file's encoding with {key}, such as "
            "cp1252 or utf-16. Other formats must end in .gz, .xlsx, .parquet, .npz or .mat"
        )
    return text.encode()
