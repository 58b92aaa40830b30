"""What a step of the workflow is given, and what an experiment's script is given."""

import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Row = dict[str, Any]  # a point of a sweep, or what was measured at it
Tables = dict[str, list[Row]]


@dataclass(frozen=True)
class Job:
    values: dict[str, Any]
    inputs: list[Path]
    outputs: list[Path]


@dataclass(frozen=True)
class Run:
    """An experiment's part of the config, and the data that it runs on."""

    experiment: str
    config: dict[str, Any]
    source: str  # where the data come from, in words
    features: Any = None  # a `Features`, in the steps that draw real rows


def generator(seed: int, *names: object) -> np.random.Generator:
    """A generator fixed by names, so that no draw depends on the order or split of jobs."""
    entropy = [seed, *(zlib.crc32(str(name).encode()) for name in names)]
    return np.random.Generator(np.random.SFC64(entropy))  # NumPy's fastest


def write_json(path: Path, value: object) -> None:
    text = json.dumps(value, indent=1, ensure_ascii=False, default=lambda array: array.tolist())
    path.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def read_settings(path: Path, features: Any = None) -> tuple[Run, list[Row]]:
    settings = read_json(path)
    points = settings.pop("points")
    return Run(**settings, features=features), points


def columns(rows: list[Row], *prefixes: str, keep: bool = True) -> list[Row]:
    """The columns that start with one of `prefixes`, or with `keep=False` the others."""
    return [{k: v for k, v in row.items() if k.startswith(prefixes) == keep} for row in rows]
