"""What surrounds every job: its log, the check of its recipe, and its place in the store."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from experiments import InputError
from experiments.jobs import code, runs, store
from experiments.output.log import logged
from experiments.output.records import digest, read_json


@dataclass(frozen=True)
class Job:
    """What a step is given: its recipe, and the paths that this names."""

    recipe: dict[str, Any]
    outputs: list[Path]
    script: str = ""
    features: Path | None = None
    tables: list[Path] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)
    batches: Path | None = None  # the folder of the trials that it reads
    trials: range = range(0)  # those that it runs
    threads: int = 1
    plan: str = "default"  # or the variant for which it runs


def run(
    step: Callable[[Job], None], file: Path, log: Path, trials: range = range(0), threads: int = 1
) -> None:
    """Run the recipe in `file`, and leave the result beside it."""
    runs.end_with_snakemake()
    recipe, folder, root = read_json(file), file.parent, file.absolute().parents[3]
    if digest(recipe) != folder.name:
        sys.exit(f"{file} has been edited: `snakemake -n` writes it anew")
    reads, plan = recipe["reads"], runs.facts().get("variants", {}).get(folder.name, "default")
    result = store.batch_folder(folder, trials) if trials else folder / store.OUT
    with _logged(log, recipe, plan), store.drafted(result, recipe["outputs"]) as outputs:
        job = Job(
            recipe,
            outputs,
            script=recipe.get("script", ""),
            features=root / reads["features"][0] if reads["features"] else None,
            tables=[root / name for name in reads["tables"]],
            inputs=[root / name for name in reads["inputs"]],
            batches=root / reads["batches"] if reads["batches"] else None,
            trials=trials,
            threads=threads,
            plan=plan,
        )
        code.check(recipe)
        step(job)
        code.check(recipe)  # a file may have been saved before the step got to it
    if trials:
        runs.report_progress()


@contextmanager
def _logged(log: Path, recipe: dict[str, Any], plan: str) -> Iterator[None]:
    """Only bad input ends without a traceback on the terminal."""
    with logged(log) as file:
        try:
            yield
        except (InputError, MemoryError) as error:
            where = "" if plan == "default" else f"variants.{plan}: "
            if isinstance(error, MemoryError) and "sections" in recipe:
                where += f"{recipe['sections']}: a sample of these sizes does not fit in memory. "
            message = f"ERROR: {where}{error}"
            print(message, file=file)
            sys.exit(f"\n{message}\n")
        except Exception:
            traceback.print_exc(file=file)
            raise
