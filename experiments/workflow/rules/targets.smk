# The targets beside the default run.


rule paper:
    """Make Figures 1 to 9 alone."""
    input:
        MTSSL.files("paper"),


rule studies:
    """Run the config's studies alone."""
    input:
        MTSSL.files("studies"),


rule variants:
    """Judge every claim again under each of the config's variants."""
    input:
        MTSSL.files("variants"),


rule real_data:
    """Run the experiments on real data alone."""
    input:
        MTSSL.files("real_data"),


rule publish:
    """Copy the results on real data to results/<publish_as>/ and figures/<publish_as>/."""
    input:
        MTSSL.files("publish"),


rule compare:
    """Set the classifier beside its peers."""
    input:
        MTSSL.files("compare"),


rule benchmark:
    """Time the classifier, the theory and the reader. It always runs."""
    input:
        MTSSL.files("benchmark"),


rule latex:
    """Compile every pgfplots file in two columns. It always runs."""
    input:
        MTSSL.files("latex"),


rule verify:
    """Rerun everything in a scratch folder, and compare with the tables in results/."""
    input:
        MTSSL.store / MTSSL.targets.verify.folder / "recipe.json",
    log:
        MTSSL.logs / MTSSL.targets.verify.folder / "out.log",
    localrule: True
    conda:
        MTSSL.environment
    threads: 64  # as many as this machine has
    shell:
        "python -P -m experiments verify --recipe {input:q} --threads {threads} --log {log:q}"


# Each experiment's own target, such as `snakemake correlation`, which prints its verdicts.
for MTSSL_NAME, MTSSL_JUDGE in MTSSL.targets.judges.items():

    rule:
        name:
            MTSSL_NAME
        input:
            unpack(lambda wildcards, folder=MTSSL_JUDGE.folder: MTSSL.inputs_of(folder)),
            files=MTSSL.files(MTSSL_NAME),
        log:
            MTSSL.logs / MTSSL_JUDGE.folder / "out.log",
        localrule: True
        conda:
            MTSSL.environment
        shell:
            "python -P -m experiments judge --recipe {input.recipe:q} --log {log:q}"


if "images" not in MTSSL.targets.files:

    rule images:
        input:
            MTSSL.files("images"),
