"""The config of `snakemake benchmark`. Its measurements are in _benchmark.py."""

from typing import Annotated, Any

from pydantic import Field

from experiments.declare.config import Count, Number, Section


class Benchmark(Section):
    repeats: Count
    scale: Annotated[Number, Field(ge=0.01)]


class Config(Section):
    benchmark: Benchmark


def experiments(config: Config) -> list[Any]:
    """None: times are not results that a rerun reproduces, so it has a rule of its own."""
    return []
