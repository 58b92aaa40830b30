"""The `mtssl` command."""

import argparse
import io
import os
import sys
import warnings
from pathlib import Path

from mtssl import __version__


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="mtssl")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser(
        "reproduce",
        help="regenerate the paper's tables and figures in the current folder",
        usage="mtssl reproduce --cores N [--configfile FILE] [Snakemake's options and targets]",
        epilog="A path such as config/quick.yaml that is not in the folder means the packaged one.",
    )
    classify = commands.add_parser(
        "classify",
        help="classify the rows of a table or a matrix",
        description="FILE is a table (.csv, .tsv, .csv.gz, .xlsx, .parquet), whose columns without "
        "a role are the features; or arrays (.npz, .mat), where a COLUMN is a vector's name.",
        epilog="At most 100 tasks, 200 classes (30 for the other methods than refined; any number "
        "if each task has two), 2,000 categories in a column, and 5 million rows; a table of "
        "100,000 columns and 256 MiB, or 1 GiB of arrays.",
    )
    classify.add_argument("file", type=Path, metavar="FILE")
    for name, text in [
        ("label", "the classes; an empty cell is an unlabeled row"),
        ("task", "each row's task, for groups whose rules may differ, such as sites"),
        ("reliability", "the probability that each label is right; empty means 1"),
        ("group", "what repeated rows belong to, such as a patient who was measured often"),
        ("id", "copied to the output"),
    ]:
        classify.add_argument(f"--{name}", metavar="COLUMN", required=name == "label", help=text)
    add = classify.add_argument
    add("--ignore", metavar="COLUMN", action="append", default=[], help="left out; can be repeated")
    kept = "used as it is, though it looks like an index, a leak or a fault; can be repeated"
    add("--keep", metavar="COLUMN", action="append", default=[], help=kept)
    unrepaired = "repair no column; ids, row numbers, dates and free text are still left out"
    add("--keep-all", action="store_true", help=unrepaired)
    add("-o", "--output", type=Path, metavar="OUT", help="by default, standard output")
    add("--method", choices=["refined", "matched", "paper", "naive"], default="refined")
    add("--standardise", "--standardize", action="store_true", help="for columns of mixed units")
    add("--unlabeled", metavar="TEXT", help="a label that also means unlabeled, such as NA")
    share = "a class's share of the unlabeled rows, such as ill=0.1; for all classes but one"
    add("--class-share", metavar="NAME=SHARE", action="append", default=[], help=share)
    add("--encoding", help="the file's encoding if it is not UTF-8, such as cp1252 or utf-16")
    add("--decimal", choices=[".", ","], metavar="MARK", help="if the numbers leave it in doubt")
    rows = "how many rows the header has, from the columns' names down; by default, a guess"
    add("--header-rows", type=int, metavar="N", help=rows)
    add("--sheet", metavar="NAME", help="if several sheets of a workbook could be meant")
    add("--matrix", metavar="NAME", help="if several arrays could be the features")
    add("--samples", choices=["rows", "columns"], help="if that matrix is square")
    return parser


def reproduce(arguments: list[str]) -> None:
    """Hand over to Snakemake, with the workflow of the wheel or of the checkout."""
    package = Path(__file__).parents[1]
    root = package / "workflow" if (package / "workflow/Snakefile").is_file() else package.parent

    def located(word: str) -> str:
        flag, equals, name = word.rpartition("=") if word.startswith("--") else ("", "", word)
        packaged = Path(name).parts[:1] == ("config",) and (root / name).exists()
        if name and not Path(name).exists():
            if packaged:
                return f"{flag}{equals}{root / name}"
            if name.endswith((".yaml", ".yml")) and "=" not in name:
                sys.exit(f"mtssl: there is no file {name}")
        return word

    # Joined by "=" and first: after a "--", Snakemake would take it for a target.
    command = [sys.executable, "-m", "snakemake", f"--snakefile={root / 'Snakefile'}"]
    os.execv(sys.executable, [*command, *map(located, arguments)])


def main() -> None:
    parser = _parser()
    if parser.parse_known_args()[0].command == "reproduce":
        reproduce(sys.argv[2:])
    arguments = parser.parse_args()

    from mtssl.cli.classify import classify  # imports scikit-learn, which --help need not wait for
    from mtssl.reader.options import printable

    if isinstance(sys.stdout, io.TextIOWrapper):  # the table is the same bytes on any system
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    warnings.formatwarning = lambda message, *_, **__: printable(f"mtssl: warning: {message}\n")
    try:
        classify(arguments)
    except (ValueError, OSError, MemoryError) as error:
        sys.exit(printable(f"mtssl: {error}"))
