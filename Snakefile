# Regenerate every table and figure: snakemake --cores N [--configfile config/quick.yaml]
# The defaults are in config/config.yaml, and docs/architecture.md explains the rules.

from snakemake.utils import min_version

min_version("9.10")


report: "experiments/workflow/rules/workflow.rst"


include: "experiments/workflow/rules/planning.smk"
include: "experiments/workflow/rules/common.smk"
include: "experiments/workflow/rules/store.smk"
include: "experiments/workflow/rules/copies.smk"
include: "experiments/workflow/rules/targets.smk"


rule all:
    default_target: True
    input:
        FILES["all"],


onstart:
    begin_run()
