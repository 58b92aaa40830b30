# Regenerate every table and figure: snakemake --cores N [--configfile config/quick.yaml]

from pathlib import Path

from snakemake.utils import min_version

min_version("9.10")

ROOT = Path(workflow.basedir)  # holds config/ and experiments/, wherever the run takes place


configfile: ROOT / "config/config.yaml"


report: "experiments/rules/workflow.rst"


include: "experiments/rules/common.smk"
include: "experiments/rules/data.smk"
include: "experiments/rules/compute.smk"
include: "experiments/rules/publish.smk"
include: "experiments/rules/optional.smk"


rule all:
    default_target: True
    input:
        RESULTS / "README.md",
        RESULTS / "numbers.tex",
        RESULTS / "provenance.json",
        IMAGES,
        [products(experiment) for experiment in DEFAULT],


onstart:
    hold_output_dir()
