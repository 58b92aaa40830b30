"""What a script declares, and what its functions are given (docs/architecture.md)."""

import zlib
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from experiments.declare.config import Section

Row = dict[str, Any]  # a point of a sweep, or what was measured at it
C = TypeVar("C", bound=Section, covariant=True)


@dataclass(frozen=True)
class Experiment:
    name: str  # of figures/<name>.*
    title: str
    caption: str
    tables: tuple[str, ...] = ()  # in results/
    trials: str | None = None  # the config key that counts its trials, if it simulates
    needs_trials: bool = True  # or else `trials: 0` gives its theory alone
    data: str = "Gaussian mixtures"  # in words, unless it has `features`
    features: str | None = None  # the config section that names its real data
    reads: tuple[str, ...] = ()  # tables of other experiments that its figure or its claims use
    also_makes: tuple[str, ...] = ()  # others' tables that its target makes, but nothing reads
    batch: int | None = None  # fewer trials than `trials_per_job`, if each is slow
    target: str = "all"  # or a Snakemake target outside the default run
    cited: bool = False  # numbers.tex has every cell of its tables, by their first column
    counts: tuple[str, ...] = ()  # the columns of those tables that hold whole numbers
    packages: tuple[str, ...] = ()  # optional ones, which change its results if installed


@dataclass(frozen=True)
class Run(Generic[C]):
    config: C
    seed: int
    data: str  # where they come from, in words
    features: Any = None  # a `Features`, if the experiment has real data
    is_simulated: bool = True  # false with `trials: 0`; `theory` is told so always


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[Row]
    notes: Row = field(default_factory=dict)  # more lines for its header


def generator(seed: int, *names: object) -> np.random.Generator:
    """A generator fixed by names, so that no draw depends on the order or split of jobs."""
    entropy = [seed, *(zlib.crc32(str(name).encode()) for name in names)]
    return np.random.Generator(np.random.SFC64(entropy))  # NumPy's fastest


def columns(rows: list[Row], *prefixes: str, keep: bool = True) -> list[Row]:
    """The columns that start with one of `prefixes`, or with `keep=False` the others."""
    return [{k: v for k, v in row.items() if k.startswith(prefixes) == keep} for row in rows]
