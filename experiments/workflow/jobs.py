"""What surrounds every job: its log, and outputs that appear whole or not at all."""

import shutil
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TextIO, cast

from experiments import InputError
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


def run(step: Callable[[Job], None], job: Job, recipe: Path, log: Path) -> None:
    runs.end_with_snakemake()
    runs.stop_if_superseded()
    with _logged(log, job.recipe), _drafts(job.outputs) as drafts:
        step(replace(job, outputs=drafts))
        runs.stop_if_superseded()
        # A return to an earlier recipe must find it new, and so rerun the job.
        for other in set(recipe.parent.glob("[!.]*.json")) - {recipe}:
            other.unlink(missing_ok=True)
        if edition := job.recipe.get("edition"):
            written.record(recipe, edition, dict(zip(job.outputs, drafts, strict=True)))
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
    """Copy what is printed to the log. Only bad input ends without a traceback on the terminal."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w", encoding="utf-8", buffering=1) as file:
        both = cast(TextIO, _Tee(sys.stderr, file))
        try:
            with redirect_stdout(both), redirect_stderr(both):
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


class _Tee:
    """A terminal that also writes to a file."""

    def __init__(self, terminal: TextIO, file: TextIO) -> None:
        self._terminal, self._file = terminal, file

    def write(self, text: str) -> int:
        if not self._file.closed:  # a library may keep this stream after its job has ended
            self._file.write(text)
        return self._terminal.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._terminal, name)
