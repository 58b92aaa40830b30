"""All that the rules refer to, as one object: a Snakefile that includes ours shares their names."""

import atexit
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient
from snakemake.logging import logger

from experiments import InputError
from experiments.declare.experiment import Row
from experiments.workflow import layers, notices
from experiments.workflow.run import Run, prepare_environment
from experiments.workflow.targets import Reported

ROOT = Path(__file__).parents[2]  # holds config/, wherever the run takes place
ENVIRONMENT = ROOT / "environment.yml"


class Wiring:
    def __init__(self, workflow: Any, config: Row) -> None:
        """Read the config, and plan every job that it could ask for."""
        self._workflow = workflow
        self.is_included = Path(workflow.main_snakefile).resolve() != (ROOT / "Snakefile").resolve()
        files = workflow.overwrite_configfiles
        outer = [file for file in workflow.configfiles if file not in files]
        self._given = layers.Given(outer, files, workflow.config_settings.config)
        try:
            self._run = self._started(config)
        except (InputError, OSError) as error:
            raise WorkflowError(str(error)) from None
        config.update(self._run.plan.config)

        self.targets, self.copies, self.store = self._run.targets, self._run.copies, self._run.store
        self.output, self.logs = self._run.plan.output, self._run.plan.data / "logs"
        self.job = self.store / "{step}/{name,[^/]+}/{key,[0-9a-f]+}"
        self.job_logs = self.logs / "{step}/{name}/{key}"
        # Each rule names it only as a record of what it needs, so a copy without it runs too.
        self.environment = ENVIRONMENT if ENVIRONMENT.exists() else None
        self._by_name = {self.copies.name(file): file for file in self.targets.sources}

    def _started(self, config: Row) -> Run:
        if self._workflow.deployment_settings.deployment_method:  # recipes hold our own versions
            raise InputError(
                "Jobs run in the environment of Snakemake itself, so leave out --sdm and "
                "--use-conda. If a profile of yours sets one, take it out there, or add --profile "
                f"none. For conda: conda env create -f {ENVIRONMENT}, then conda activate mtssl."
            )
        if is_main := self._workflow.is_main_process:  # Snakemake writes the others' command lines
            layers.refuse_repeated_flags(sys.argv[1:])
        run = Run(self._given.over(ROOT / "config/config.yaml", config))
        prepare_environment(ROOT)
        if is_main:
            if not self._workflow.output_settings.dryrun:
                run.begin()
                atexit.register(run.end)  # Snakemake calls no handler if nothing is to be done
            run.prepare()
        return run

    def report_briefly(self) -> None:
        """Show the progress of the trials, in place of each job."""
        workflow, settings = self._workflow, self._workflow.output_settings
        jobs = workflow.dag.needrun_jobs()
        self._run.tell_jobs([str(job.output[0]) for job in jobs if job.name == "simulate"])
        if not (settings.printshellcmds or settings.verbose):
            folder = Path(__file__).with_name("rules")
            ours = {rule.name for rule in workflow.rules if Path(rule.snakefile).parent == folder}
            logger.addFilter(notices.WithoutRoutine({"all", *ours}))

    # Jobs

    def inputs_of(self, folder: str) -> Row:
        # Only now is the rest of a Snakefile that includes ours known.
        if late := self._given.late_file(self._workflow.configfiles, self._run.plan.config):
            sys.exit(f"Put `configfile: {late}` before the include of mtssl's Snakefile.")
        recipe, results = self._run.inputs(folder)
        return {"recipe": ancient(str(recipe)), "results": results}

    def recipe_and_inputs(self, wildcards: Any) -> Row:
        return self.inputs_of(f"{wildcards.step}/{wildcards.name}/{wildcards.key}")

    def benchmark_threads(self, wildcards: Any) -> int:
        """All of this machine's, so that nothing runs beside it; but one of a cluster's."""
        workflow = self._workflow
        has_nodes = 0 < (workflow.resource_settings.nodes or 0) < sys.maxsize  # in a dry run too
        return 1 if has_nodes or workflow.non_local_exec or workflow.remote_exec else 64

    # Copies

    def copied(self, kind: str) -> str:
        """A pattern for these files alone, so that a user's rule can write beside them."""

        def kind_of(file: Path) -> str:
            if not file.is_relative_to(self.output):
                return "published"
            return "reported" if file in self.targets.reported else "plain"

        return _one_of(name for name, file in self._by_name.items() if kind_of(file) == kind)

    def result_and_start(self, wildcards: Any) -> Row:
        """The start of this run is a newer input just when the copy is due."""
        file, start = self._by_name[wildcards.file], str(self.copies.now)
        is_due = self._workflow.is_main_process and self.copies.is_due(file)
        return {"result": self.copies.result(file), "start": start if is_due else ancient(start)}

    def source(self, wildcards: Any) -> Path:
        """The file's path in the store."""
        return Path(self.targets.sources[self._by_name[wildcards.file]])

    def reported(self, wildcards: Any) -> Reported:
        return self.targets.reported[self._by_name[wildcards.file]]

    # Targets

    def files(self, target: str) -> list[Path] | Callable[[Any], None]:
        """Its inputs; or, if the config cannot serve it, a function that says why."""
        return self.targets.files.get(target) or (lambda _: sys.exit(self.targets.refusal(target)))


def _one_of(names: Iterable[str]) -> str:
    return "|".join(map(re.escape, names)) or "(?!)"
