# Check the config, plan the run, and set up the shell in which the jobs run.

import os
import sys

from snakemake.exceptions import WorkflowError

from experiments import InputError
from experiments.output.verdicts import TALLY
from experiments.workflow import runs
from experiments.workflow.catalogue import spell_classes
from experiments.workflow.plan import Plan

# Each rule names this as the environment that it needs. Recipes record the versions of
# Snakemake's own environment, so that is where the jobs must run.
ENVIRONMENT = ROOT / "environment.yml"
if workflow.deployment_settings.deployment_method:
    raise WorkflowError(
        "Jobs run in the environment of Snakemake itself, so leave out --sdm and --use-conda. "
        f"For conda: conda env create -f {ENVIRONMENT}, then conda activate mtssl."
    )
try:
    spell_classes(config, workflow.configfiles)
    plan = Plan(config)
except (InputError, OSError) as error:
    raise WorkflowError(str(error)) from None

DATA, RESULTS, FIGURES, LOGS = plan.data, plan.results, plan.figures, plan.data / "logs"
DEFAULT, COMPARE, STUDIES = map(plan.target, ["all", "compare", "studies"])
PAPER = plan.with_what_they_read([entry for entry in DEFAULT if entry.folder == "paper"])
REAL = [entry for entry in DEFAULT if entry.experiment.features]
REAL_TABLES = [entry for entry in REAL if entry.experiment.tables]  # all but Figure 6
CAPTIONS = {e.experiment.name: e.caption for e in DEFAULT + STUDIES if hasattr(e.script, "plot")}

# In a rule, `python` is the one that runs Snakemake. It takes the shell's place, so that the job
# is Snakemake's own child and can tell when that is gone.
os.environ["MTSSL_PYTHON"] = sys.executable
os.environ[runs.PARENT] = str(os.getpid())
shell.prefix('set -euo pipefail; python() {{ exec "$MTSSL_PYTHON" "$@"; }};')
# The run's folder may have no `experiments`, or one of the user's own.
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
os.environ["PYTHONSAFEPATH"] = "1"
# Lets glibc keep freed memory for the next trial, which saves a tenth of the time.
os.environ.setdefault("MALLOC_TOP_PAD_", str(2**28))


def begin_run():
    jobs = workflow.dag.needrun_jobs()
    batches = [str(job.output[0]) for job in jobs if job.rule.name == "simulate"]
    try:
        runs.begin(DATA, [RESULTS, FIGURES], batches)
    except InputError as error:
        raise WorkflowError(str(error)) from None


def print_verdicts():
    """Name each page of verdicts that this run was asked for, with its count of verdicts."""
    for job in workflow.dag.jobs:
        if job.rule.name.endswith("verdicts"):
            page = Path(job.output[0])
            for line in page.read_text("utf-8").splitlines():
                if line.startswith(TALLY):
                    print(f"\n{line}\nRead them in {page}\n", file=sys.stderr)


def simulation(wildcards):
    entry = plan.entries[wildcards.experiment]
    inputs = plan.script_inputs(entry, "simulate")
    if entry in REAL:
        # Ancient, or an edit of one figure's sizes would rerun all the others.
        inputs["sizes_checked"] = ancient(DATA / "sizes_checked")
    return inputs


def captioned(entry):
    """An experiment's figures; the PNG goes into Snakemake's report."""
    png, *others = map(str, plan.pictures(entry))
    labels = {"figure": entry.experiment.title}
    return [report(png, caption="figure.rst", category="Figures", labels=labels), *others]


def made_by(pattern):
    """The inputs of the job whose output is `pattern`."""
    return unpack(lambda wildcards: plan.feature_inputs[DATA / pattern.format(**wildcards)])


def benchmark_threads(wildcards):
    """All of this machine's, so that nothing runs beside it; but one of a cluster's."""
    has_nodes = 0 < (workflow.resource_settings.nodes or 0) < sys.maxsize
    return 1 if has_nodes or workflow.remote_exec else 64


def published_copies():
    """For `publish`: the tables and plots of the real data, with the path that each is copied to."""
    copies = {}
    for file in [*plan.tables(*REAL_TABLES), RESULTS / "real_data/provenance.json"]:
        copies[file] = Path("results", plan.settings.publish_as, file.name)
    for file in plan.pictures(*REAL_TABLES):
        copies[file] = Path("figures", plan.settings.publish_as, file.name)
    return copies


def refused(message):
    """An input function for a target that the config cannot serve."""
    return lambda wildcards: sys.exit(message)
