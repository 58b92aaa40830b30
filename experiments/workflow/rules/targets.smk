# The targets beside the default run.


rule paper:
    """Make Figures 1 to 9 alone."""
    input:
        FILES["paper"],


rule studies:
    """Run the config's studies alone."""
    input:
        files_or_refusal("studies", "The config has no studies: try config/studies.yaml"),


rule variants:
    """Judge every claim again under each of the config's variants."""
    input:
        files_or_refusal("variants", "The config has no variants: try config/variants.yaml"),


rule real_data:
    """Run the experiments on real data alone."""
    input:
        FILES["real_data"],


rule publish:
    """Copy the results on real data to results/<publish_as>/ and figures/<publish_as>/."""
    input:
        files_or_refusal(
            "publish",
            (
                "publish_as: these macros would have the prefix of another folder in results/, "
                "since a prefix has no digits. Set macro_prefix to a word of its own."
                if RUN.plan.settings.publish_as
                else "The config has no publish_as: try --configfile config/dogs.yaml"
            ),
        ),


rule compare:
    """Set the classifier beside its peers."""
    input:
        FILES["compare"],


rule benchmark:
    """Time the classifier, the theory and the reader. It always runs."""
    input:
        FILES["benchmark"],


rule latex:
    """Compile every pgfplots file in two columns. It always runs."""
    input:
        FILES["latex"],


rule verify:
    """Rerun everything in a scratch folder, and compare with the tables in results/."""
    input:
        STORE / TARGETS.verify.folder / "recipe.json",
    log:
        LOGS / TARGETS.verify.folder / "out.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 64  # as many as this machine has
    shell:
        "python -P -m experiments verify --recipe {input:q} --threads {threads} --log {log:q}"


# Each experiment's own target, such as `snakemake correlation`, which prints its verdicts.
for experiment, judge in TARGETS.judges.items():

    rule:
        name:
            experiment
        input:
            unpack(lambda wildcards, folder=judge.folder: inputs_of(folder)),
            files=FILES[experiment],
        log:
            LOGS / judge.folder / "out.log",
        localrule: True
        conda:
            ENVIRONMENT
        shell:
            "python -P -m experiments judge --recipe {input.recipe:q} --log {log:q}"


if "images" not in FILES:

    rule images:
        input:
            files_or_refusal("images", "real_data.features is a file, which holds no images."),
