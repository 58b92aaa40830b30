# Check the config, plan the run, and set up the shell in which the jobs run.

import sys

from snakemake.exceptions import WorkflowError

from experiments import InputError
from experiments.output.verdicts import TALLY
from experiments.workflow import command_line, freshness, reruns, runs
from experiments.workflow.layers import read_config
from experiments.workflow.plan import Plan
from experiments.workflow.variants import comparison_inputs, plan_variants
from experiments.workflow.written import record_file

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

# Snakemake writes the command line of any other process.
GIVEN = command_line.parse(sys.argv[1:]) if workflow.is_main_process else {}
if workflow.is_main_process:
    reruns.follow_records(workflow)

if workflow.remote_exec:  # a job that waited in a cluster's queue may belong to an earlier run
    runs.stop_if_superseded()
try:
    FLAGS = command_line.flags(GIVEN)
    files = [ROOT / "config/config.yaml", *workflow.overwrite_configfiles]
    config.update(read_config(files, workflow.config_settings.config))
    plan = Plan(config)
    VARIANTS = plan_variants(plan)
except (InputError, OSError) as error:
    raise WorkflowError(str(error)) from None

DATA, RESULTS, FIGURES, LOGS = plan.data, plan.results, plan.figures, plan.logs
DEFAULT, COMPARE, STUDIES = map(plan.target, ["all", "compare", "studies"])
PUBLISH_AS = plan.settings.publish_as
STUDY_KEYS = ["seed", "method", "studies", "baselines"]
PAPER = plan.with_what_they_read([entry for entry in DEFAULT if entry.folder == "paper"])
REAL = [entry for entry in DEFAULT if entry.experiment.features]
REAL_TABLES = [entry for entry in REAL if entry.experiment.tables]  # all but Figure 6

if workflow.is_main_process:
    for folder, keys, is_made in [
        (RESULTS, plan.keys_of_tables(), True),
        (RESULTS / "studies", STUDY_KEYS, STUDIES),
        (RESULTS / "variants", ["variants", *plan.keys_of_tables()], VARIANTS),
    ]:
        if is_made and (notice := freshness.other_config(folder, config, keys)):
            print(f"\n{notice}\n", file=sys.stderr)
    for entry in DEFAULT:
        if plan.settings.baselines and hasattr(entry.config, "baselines") and not entry.trials:
            left_out = ", ".join(plan.settings.baselines)
            notice = f"{entry.experiment.trials} is 0, so it leaves out the baselines: {left_out}."
            print(f"Notice: {notice}", file=sys.stderr)

# Every experiment that can be run, with its plan, by the folder in data/ that has its trials.
EXPERIMENTS = {name: (plan, entry) for name, entry in plan.entries.items()} | {
    f"variants/{variant.name}/{entry.experiment.name}": (variant, entry)
    for variant in VARIANTS
    for entry in variant.rerun
}
FEATURE_INPUTS = {
    output: inputs for own in [plan, *VARIANTS] for output, inputs in own.feature_inputs.items()
}
CAPTIONS = {e.experiment.name: e.caption for e in DEFAULT + STUDIES if hasattr(e.script, "plot")}

# In a rule, `python` is the one that runs Snakemake. It takes the shell's place, so that the job
# is Snakemake's own child and can tell when that is gone.
shell.prefix('set -euo pipefail; python() {{ exec "$MTSSL_PYTHON" "$@"; }};')
runs.prepare_environment(ROOT)


def stop_polling():
    """Under a limit on how fast jobs start, Snakemake polls once more a second for each job that
    has ended. That soon takes a fifth of a core, and one machine never reaches the default limit.
    """
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if limit and limit.max_jobs >= 100 * limit.timespan and workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


def begin_run():
    jobs = list(workflow.dag.needrun_jobs())
    if altered := [file for job in jobs for file in reruns.not_as_written(job)]:
        print(f"Not as written, and so made again: {', '.join(sorted(altered))}", file=sys.stderr)
    batches = [str(job.output[0]) for job in jobs if job.rule.name == "simulate"]
    # Any job on real data first checks that Figures 7 to 9 have enough rows. Their configs are
    # in no recipe but their own, or an edit of one figure would rerun them all.
    figures = [entry.experiment.name for entry in REAL_TABLES if entry.folder == "paper"]
    sweeps = {
        own.name: {e.script.__name__: e.settings for e in map(own.entries.get, figures)}
        for own in [plan, *VARIANTS]
    }
    try:
        runs.begin(DATA, [RESULTS, FIGURES], {"batches": batches, "real_sweeps": sweeps})
    except InputError as error:
        raise WorkflowError(str(error)) from None
    remove_old_batches({Path(file) for job in jobs for file in job.output})


def remove_old_batches(outputs):
    """Those of another number or split of trials, where this run makes the tables anew."""
    for own, entry in EXPERIMENTS.values():
        if outputs.intersection(own.tables(entry)):
            name = entry.experiment.name
            for batch in set(own.data.glob(f"{name}/trials_*.json")) - set(own.trials(entry)):
                batch.unlink()
                record_file(own.data / "recipes" / name / "simulate", [batch]).unlink(True)


def print_verdicts():
    """Name each page of verdicts that this run was asked for, with its count of verdicts."""
    for job in workflow.dag.jobs:
        if job.rule.name.endswith("verdicts"):
            page = Path(job.output[0])
            lines = [x for x in page.read_text("utf-8").splitlines() if x.startswith(TALLY)]
            print("", *lines, f"Read them in {page}\n", sep="\n", file=sys.stderr)


def summaries():
    """What partial targets have left in subfolders. Git ignores it, and a default run renews it."""
    files = [RESULTS / entry.experiment.name / "numbers.tex" for entry in DEFAULT]
    files += [RESULTS / name / page for name in ("paper", "real_data") for page in freshness.PAGES]
    return [file for file in [*files, RESULTS / "real_data/provenance.json"] if file.exists()]


def report_out_of_date():
    if fault := freshness.out_of_date(RESULTS, summaries()):
        renew = command_line.renewal(FLAGS, workflow.resource_settings.cores or "all", ROOT)
        # After --directory, a relative path would not lead there from the user's shell.
        here = Path.cwd() if workflow.overwrite_workdir else Path()
        advice = freshness.remedies(here / plan.output, renew, [here / f for f in summaries()])
        print(f"\n{fault}\n{advice}\n", file=sys.stderr)
    if STUDIES and (fault := freshness.out_of_date(RESULTS / "studies")):
        print(f"\n{fault}\nThe target `studies` renews them.\n", file=sys.stderr)


def script_inputs(step):
    def inputs(wildcards):
        own, entry = EXPERIMENTS[wildcards.experiment]
        return own.script_inputs(entry, step)

    return unpack(inputs)


def script_name(wildcards):
    return EXPERIMENTS[wildcards.experiment][1].script.__name__


def captioned(entry):
    """An experiment's figures; the PNG goes into Snakemake's report."""
    png, *others = map(str, plan.pictures(entry))
    labels = {"figure": entry.experiment.title}
    return [report(png, caption="figure.rst", category="Figures", labels=labels), *others]


def made_by(pattern):
    """The inputs of the job whose output is `pattern`."""
    return unpack(lambda wildcards: FEATURE_INPUTS[DATA / pattern.format(**wildcards)])


def benchmark_threads(wildcards):
    """All of this machine's, so that nothing runs beside it; but one of a cluster's."""
    has_nodes = 0 < (workflow.resource_settings.nodes or 0) < sys.maxsize  # as a dry run sees it
    return 1 if has_nodes or workflow.non_local_exec or workflow.remote_exec else 64


def published_copies():
    """For `publish`: the tables and plots of the real data, with the path that each is copied to."""
    copies = {}
    for file in [*plan.tables(*REAL_TABLES), RESULTS / "real_data/provenance.json"]:
        copies[file] = Path("results", PUBLISH_AS, file.name)
    for file in plan.pictures(*REAL_TABLES):
        copies[file] = Path("figures", PUBLISH_AS, file.name)
    return copies


def refused(message):
    """An input function for a target that the config cannot serve."""
    return lambda wildcards: sys.exit(message)
