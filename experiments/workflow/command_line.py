"""The words with which the user started Snakemake."""

import shlex
import sys
from argparse import ArgumentParser
from pathlib import Path

from experiments import InputError

# Snakemake's flags that change the config, with their other spellings.
CONFIG_FLAGS = {"--configfile": ["--configfiles"], "--config": ["-C"]}
# Without these, a command would find another workflow, folder or config.
PLACE_FLAGS = {
    "--snakefile": ["-s"],
    "--directory": ["-d"],
    "--profile": [],
    "--workflow-profile": [],
}


def _uses(arguments: list[str], flags: dict[str, list[str]], n_values: str | int) -> dict:
    """For each flag that is given, the values of each time."""
    parser = ArgumentParser(add_help=False)
    for flag, others in flags.items():
        parser.add_argument(flag, *others, dest=flag, action="append", nargs=n_values)
    found = vars(parser.parse_known_args(arguments)[0])
    return {flag: uses for flag, uses in found.items() if uses}


def refuse_repeated_flags(arguments: list[str]) -> None:
    """Snakemake keeps the last use of a flag alone, and so could lose an `output_dir`."""
    for flag, uses in _uses(arguments, CONFIG_FLAGS, "*").items():
        if len(uses) > 1:
            together = shlex.join([flag, *(value for use in uses for value in use)])
            raise InputError(
                f"{flag} is given {len(uses)} times, and Snakemake would keep only the last. "
                f"Give the flag once, with all its values:\n    {together}"
            )


def renewal(arguments: list[str], cores: int | str, root: Path) -> str:
    """The command that makes everything, with the config of `arguments` but not its targets."""
    run = "./run" if root == Path.cwd() else str(root / "run")
    words = [run] if Path(sys.prefix) == root / ".venv" else []
    # Forced, since restored pages can be newer than the tables that they contradict.
    words += ["snakemake", "--cores", str(cores), "--forcerun", "verdicts"]
    given = _uses(arguments, PLACE_FLAGS, 1) | _uses(arguments, CONFIG_FLAGS, "*")
    for flag, uses in given.items():
        words += [flag, *uses[-1]]
    return shlex.join(words)
