# Regenerate every table and figure: snakemake --cores N [--configfile config/quick.yaml]

from pathlib import Path

from snakemake.utils import min_version

min_version("9.10")

ROOT = Path(workflow.basedir)  # holds config/ and experiments/, wherever the run takes place


configfile: ROOT / "config/config.yaml"


report: "experiments/workflow/workflow.rst"


include: "experiments/workflow/common.smk"
include: "experiments/workflow/data.smk"
include: "experiments/workflow/experiments.smk"
include: "experiments/workflow/targets.smk"


rule all:
    default_target: True
    input:
        RESULTS / "README.md",
        RESULTS / "numbers.tex",
        RESULTS / "verdicts.dat",
        RESULTS / "provenance.json",
        plan.pictures(*DEFAULT),
        summaries(),
        rules.studies.input if STUDIES else [],
        rules.variants.input if VARIANTS else [],


onstart:
    begin_run()
    stop_polling()


onsuccess:
    print_verdicts()
    report_out_of_date()


onerror:
    report_out_of_date()
