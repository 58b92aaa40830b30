"""What surrounds every job: its log, its record, and outputs that appear whole or not at all."""

import shutil
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from experiments import InputError
from experiments.output.log import logged
from experiments.output.records import write_json
from experiments.workflow import runs, written


@dataclass(frozen=True)
class Job:
    """The arguments of `python -m experiments`."""

    recipe: dict[str, Any]
    outputs: list[Path]
    script: str = ""
    trials: range = range(0)
    features: Path | None = None
    tables: list[Path] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)
    threads: int = 1

    @property
    def baseline_files(self) -> dict[str, str]:
        """The checksums of the code of all its baselines."""
        code = self.recipe.get("baseline_code", {})
        return {file: checksum for own in code.values() for file, checksum in own.items()}


Step = Callable[[Job], dict[str, Any] | None]  # what it returns goes into its record


def run(step: Step, job: Job, recipe: Path, log: Path) -> None:
    runs.end_with_snakemake()
    runs.stop_if_superseded()
    with _logged(log, job.recipe), _drafts(job.outputs) as drafts:
        read = written.of_inputs(filter(None, [recipe, job.features, *job.tables, *job.inputs]))
        notes = step(replace(job, outputs=drafts))
        runs.stop_if_superseded()
        for earlier in set(recipe.parent.glob("[!.]*.json")) - {recipe}:
            earlier.unlink(missing_ok=True)
        if drafts and not job.recipe.get("always"):  # without a record, it runs each time
            record = {"read": read, "wrote": written.of_outputs(drafts), **(notes or {})}
            write_json(written.record_file(recipe.parent, drafts), record)
    if job.trials:
        runs.report_progress()


@contextmanager
def _drafts(outputs: list[Path]) -> Iterator[list[Path]]:
    """Paths to write to, which become `outputs` if the block ends well.

    Each is in a hidden folder beside its output: a rename cannot cross file systems.
    """
    with ExitStack() as stack:
        folders = {}
        for parent in {path.parent for path in outputs}:
            parent.mkdir(parents=True, exist_ok=True)
            folder = TemporaryDirectory(prefix=runs.DRAFT, dir=parent, ignore_cleanup_errors=True)
            folders[parent] = stack.enter_context(folder)
        drafts = [Path(folders[path.parent], path.name) for path in outputs]
        yield drafts
        for draft, path in zip(drafts, outputs, strict=True):
            if path.is_dir():
                shutil.rmtree(path)
            draft.replace(path)


@contextmanager
def _logged(log: Path, recipe: dict[str, Any]) -> Iterator[None]:
    """Only bad input ends without a traceback on the terminal."""
    with logged(log) as file:
        try:
            yield
        except (InputError, MemoryError) as error:
            plan = recipe.get("plan", "default")
            where = "" if plan == "default" else f"variants.{plan}: "
            if isinstance(error, MemoryError) and "sections" in recipe:
                where += f"{recipe['sections']}: a sample of these sizes does not fit in memory. "
            message = f"ERROR: {where}{error}"
            print(message, file=file)
            sys.exit(f"\n{message}\n")
        except Exception:
            traceback.print_exc(file=file)
            raise
