"""Let the jobs' records decide what Snakemake runs, in place of dates and of its own memory.

Snakemake has no setting for that, so this module replaces two members of its classes. If a later
version lacks one, the workflow stops with an AttributeError, and does not go back to dates.
"""

import sys
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.dag import DAG
from snakemake.jobs import Job

from experiments.workflow import written

_update_needrun, _output_mintime = DAG.update_needrun, Job.output_mintime


def follow_records(workflow: Any) -> None:
    checksum = cache(written.checksum)  # many jobs read one file

    async def update_needrun(dag: DAG, *arguments: Any, **options: Any) -> None:
        """Force each job whose record does not match. Snakemake adds those downstream of it."""
        if workflow.touch:  # by a flag or by a profile
            print("Nothing to touch, and nothing was made: content decides.", file=sys.stderr)
            sys.exit(0)
        workflow.dag_settings.rerun_triggers = frozenset()  # these rest on its memory
        for job in dag.jobs:
            if _keeps_record(job) and not _is_as_recorded(job, checksum):
                dag.forcefiles.update(job.output)
        await _update_needrun(dag, *arguments, **options)

    async def output_mintime(job: Job) -> float | None:
        """Outputs without a date are older than no input."""
        return None if _keeps_record(job) else await _output_mintime.fget(job)

    DAG.update_needrun = update_needrun
    Job.output_mintime = property(output_mintime)


def _keeps_record(job: Any) -> bool:
    """The others are targets without files of their own, or rules that a user has added."""
    return bool(job.input.get("recipe") and job.output)


def _is_as_recorded(job: Any, checksum: written.Checksum) -> bool:
    inputs, outputs = list(map(Path, job.input)), list(map(Path, job.output))
    return written.last_record(Path(job.input.recipe), outputs) == {
        "read": written.of_inputs(inputs, checksum),
        "wrote": written.of_outputs(outputs, checksum),
    }


def not_as_written(job: Any) -> list[str]:
    """The outputs that something else has changed since the job last ran."""
    if not _keeps_record(job):
        return []
    outputs = list(map(Path, job.output))
    wrote = written.last_record(Path(job.input.recipe), outputs)["wrote"]
    return [
        str(file)
        for file in outputs
        if file.name in wrote and written.checksum(file) not in ("", wrote[file.name])
    ]
