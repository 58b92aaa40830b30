"""The words with which the user started Snakemake, as its own parser reads them."""

import argparse
import shlex
import sys
from pathlib import Path
from typing import Any

from snakemake.cli import get_argument_parser

from experiments import InputError

CONFIG_FLAGS = ("configfile", "config")
PLACE_FLAGS = ("snakefile", "directory", "profile", "workflow_profile")


def parse(arguments: list[str]) -> dict[str, Any]:
    """With the values of each use of a config flag, of which Snakemake keeps only the last."""
    parser = get_argument_parser()
    for action in parser._actions:
        if action.dest in CONFIG_FLAGS:
            action.__class__ = argparse._AppendAction
    return vars(parser.parse_known_args(arguments)[0])


def flags(given: dict[str, Any]) -> list[str]:
    """Those without which a command would find another workflow, folder or config."""
    words = []
    for name in filter(given.get, PLACE_FLAGS):
        for value in given[name] if isinstance(given[name], list) else [given[name]]:
            words += [f"--{name.replace('_', '-')}", str(value)]
    for name in filter(given.get, CONFIG_FLAGS):
        together = [f"--{name}", *(str(value) for use in given[name] for value in use)]
        if len(given[name]) > 1:
            raise InputError(
                f"--{name} is given {len(given[name])} times, and Snakemake would keep only the "
                f"last. Give the flag once, with all its values:\n    {shlex.join(together)}"
            )
        words += together
    return words


def renewal(flags: list[str], cores: int | str, root: Path) -> str:
    """The command that makes everything, with these `flags`."""
    run = "./run" if root == Path.cwd() else str(root / "run")
    words = [run] if Path(sys.prefix) == root / ".venv" else []
    return shlex.join([*words, "snakemake", "--cores", str(cores), *flags])
