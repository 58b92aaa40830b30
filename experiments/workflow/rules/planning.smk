# Read the config, and plan every job that it could ask for.

from experiments.jobs import bytecode

bytecode.check_project()

import atexit
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

import experiments
from experiments.workflow import layers, notices
from experiments.workflow.run import Run, prepare_environment

ROOT = Path(experiments.__file__).parents[1]  # holds config/, wherever the run takes place
RULES = ROOT / "experiments/workflow/rules"

# Recipes record the versions of Snakemake's own environment, so that is where the jobs must run.
ENVIRONMENT = ROOT / "environment.yml"
if workflow.deployment_settings.deployment_method:
    raise WorkflowError(
        "Jobs run in the environment of Snakemake itself, so leave out --sdm and --use-conda. "
        "If a profile of yours sets one, take it out there, or add --profile none. "
        f"For conda: conda env create -f {ENVIRONMENT}, then conda activate mtssl."
    )
# Each rule names the file only as a record of what it needs, so a copy without it runs too.
if not ENVIRONMENT.exists():
    ENVIRONMENT = None

# The command line's files win over those of a Snakefile that includes ours.
OUTER_FILES = [file for file in workflow.configfiles if file not in workflow.overwrite_configfiles]
try:
    if workflow.is_main_process:
        layers.refuse_repeated_flags(sys.argv[1:])
    given = layers.Given(
        OUTER_FILES, workflow.overwrite_configfiles, workflow.config_settings.config
    )
    RUN = Run(given.over(ROOT / "config/config.yaml", config))
except (experiments.InputError, OSError) as error:
    raise WorkflowError(str(error)) from None
config.update(RUN.plan.config)

STORE, LOGS, TARGETS, FILES = RUN.store, RUN.plan.data / "logs", RUN.targets, RUN.targets.files
prepare_environment(ROOT)
if workflow.is_main_process:
    RUN.prepare()
    if not (workflow.output_settings and workflow.output_settings.dryrun):
        atexit.register(RUN.end)  # Snakemake calls no handler if there is nothing to be done


def begin_run():
    try:
        given.refuse_late_files(workflow.configfiles, RUN.plan.config)
        jobs = workflow.dag.needrun_jobs()
        RUN.begin([str(job.output[0]) for job in jobs if job.name == "simulate"])
    except experiments.InputError as error:
        raise WorkflowError(str(error)) from None
    if not (workflow.output_settings.printshellcmds or workflow.output_settings.verbose):
        ours = {rule.name for rule in workflow.rules if Path(rule.snakefile).parent == RULES}
        logger.addFilter(notices.WithoutRoutine({"all", *ours}))
