"""Run one step. Its outputs appear whole or not at all."""

import argparse
import json
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.shared.run import Job

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("staging", type=Path, help="a folder on the outputs' file system")
parser.add_argument("values", type=json.loads)
parser.add_argument("--input", nargs="*", type=Path)
parser.add_argument("--output", nargs="+", type=Path)
arguments = parser.parse_args()

arguments.staging.mkdir(parents=True, exist_ok=True)
with TemporaryDirectory(dir=arguments.staging) as folder:
    drafts = [Path(folder, path.name) for path in arguments.output]
    step = import_module(f"experiments.steps.{arguments.values.pop('step')}")
    try:
        step.main(Job(arguments.values, arguments.input, drafts))
    except (ValueError, MemoryError) as error:  # bad input: the message names the cause
        sys.exit(f"\nERROR: {error}\n")
    for draft, path in zip(drafts, arguments.output, strict=True):
        draft.replace(path)
