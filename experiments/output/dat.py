"""The .dat format: comment lines, a header, and columns separated by spaces."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.declare.experiment import Row

# TeX reads comment lines too, and stumbles on a brace without its partner: they hold wide forms.
NARROW, WIDE = "{}\\", "\uff5b\uff5d\uff3c"


def _cell(value: object) -> str:
    if isinstance(value, str):
        return re.sub(r"[^\w.+:/-]", "_", value)  # one word, with nothing that TeX interprets
    # Rounding hides the last bits, which differ between BLAS builds; adding 0 turns −0 into 0.
    return f"{round(float(value), 9) + 0.0:.8g}"  # type: ignore[arg-type]


def write_table(path: Path, rows: list[Row], header: Mapping[str, object]) -> None:
    harmless = str.maketrans(NARROW + "\r\n", WIDE + "  ")
    lines = [f"# {key}: {value}".translate(harmless) for key, value in header.items()]
    names = list(dict.fromkeys(name for row in rows for name in row))
    lines.append(" ".join(names) or "empty")
    lines += [" ".join(_cell(row.get(name, "nan")) for name in names) for row in rows]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def read_table(path: Path) -> Any:
    """A DataFrame, with the comment lines in its `attrs`."""
    import pandas as pd  # not at the top, where every start of Snakemake would wait for it

    table = pd.read_csv(path, sep=r"\s+", comment="#")
    text = path.read_text("utf-8").translate(str.maketrans(WIDE, NARROW))
    table.attrs = dict(re.findall(r"^# (.+?): (.*)$", text, re.MULTILINE))
    return table
