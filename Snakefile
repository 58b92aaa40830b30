# Regenerate every table and figure: snakemake --cores N [--configfile config/quick.yaml]
# The defaults are in config/config.yaml, and docs/architecture.md explains the rules.

from snakemake.utils import min_version

min_version("9.10")

from experiments.jobs.bytecode import check_project_bytecode

check_project_bytecode()  # before the rest is imported

from experiments.workflow.wiring import Wiring

MTSSL = Wiring(workflow, config)


include: "experiments/workflow/rules/store.smk"
include: "experiments/workflow/rules/copies.smk"
include: "experiments/workflow/rules/targets.smk"


rule:
    name:
        "mtssl" if MTSSL.is_included else "all"
    default_target: True
    input:
        MTSSL.files("all"),


if not MTSSL.is_included:

    report: "experiments/workflow/rules/workflow.rst"

    onstart:
        MTSSL.report_briefly()
