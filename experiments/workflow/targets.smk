# Targets beside the default run.


rule paper:
    """Make Figures 1 to 9 alone."""
    input:
        RESULTS / "paper/README.md",
        plan.pictures(*PAPER),


use rule verdicts as paper_verdicts with:
    input:
        **plan.page_inputs("paper", PAPER, RESULTS / "paper"),
    output:
        RESULTS / "paper/README.md",
        RESULTS / "paper/numbers.tex",
        RESULTS / "paper/verdicts.dat",
    log:
        LOGS / "paper_verdicts.log",


rule studies:
    """Run the config's studies alone."""
    input:
        [] if STUDIES else refused("The config has no studies: try config/studies.yaml"),
        RESULTS / "studies/README.md",
        RESULTS / "studies/numbers.tex",
        RESULTS / "studies/provenance.json",
        plan.pictures(*STUDIES),


use rule verdicts as studies_numbers with:
    input:
        **plan.page_inputs("studies", STUDIES, RESULTS / "studies"),
    output:
        RESULTS / "studies/numbers.tex",
    log:
        LOGS / "studies_numbers.log",


rule answers:
    input:
        recipe=plan.recipe("answers", "answers", of=list(config["studies"])),
        tables=plan.tables(*STUDIES),
    output:
        RESULTS / "studies/README.md",
    log:
        LOGS / "answers.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments answers --recipe {input.recipe:q} --tables {input.tables:q}"
        " --out {output:q} --log {log:q}"


use rule provenance as studies_provenance with:
    input:
        **plan.provenance_inputs("studies", STUDIES, STUDY_KEYS),
    output:
        RESULTS / "studies/provenance.json",
    log:
        LOGS / "studies_provenance.log",


rule variants:
    """Judge every claim again under each of the config's variants."""
    input:
        [] if VARIANTS else refused("The config has no variants: try config/variants.yaml"),
        RESULTS / "variants/README.md",
        RESULTS / "variants/provenance.json",


rule variants_verdicts:
    input:
        **comparison_inputs(plan, VARIANTS),
    output:
        RESULTS / "variants/README.md",
        RESULTS / "variants/verdicts.dat",
        RESULTS / "variants/numbers.dat",
    log:
        LOGS / "variants_verdicts.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments variants --recipe {input.recipe:q} --tables {input.tables:q}"
        " --out {output:q} --log {log:q}"


use rule provenance as variants_provenance with:
    input:
        recipe=plan.recipe("variants.provenance", "provenance", config=config),
        tables=rules.variants_verdicts.output[1:],
        records=[
            *plan.records(*DEFAULT),
            *(file for own in VARIANTS for file in own.records(*own.rerun)),
            plan.record("variants.verdicts", [RESULTS / "variants/README.md"]),
        ],
    output:
        RESULTS / "variants/provenance.json",
    log:
        LOGS / "variants_provenance.log",


rule real_data:
    """Run the experiments on real data alone."""
    input:
        RESULTS / "real_data/README.md",
        RESULTS / "real_data/provenance.json",
        plan.pictures(*REAL),


use rule verdicts as real_data_verdicts with:
    input:
        **plan.page_inputs("real_data", REAL, RESULTS / "real_data"),
    output:
        RESULTS / "real_data/README.md",
        RESULTS / "real_data/numbers.tex",
        RESULTS / "real_data/verdicts.dat",
    log:
        LOGS / "real_data_verdicts.log",


use rule provenance as real_data_provenance with:
    input:
        **plan.provenance_inputs(
            "real_data",
            REAL,
            ["seed", "method", "real_data", "baselines", "verdicts"],
            RESULTS / "real_data/verdicts.dat",
        ),
    output:
        RESULTS / "real_data/provenance.json",
    log:
        LOGS / "real_data_provenance.log",


SAME_PREFIX = (
    f"publish_as: the macros of {PUBLISH_AS} would have the prefix of another folder in results/, "
    "since a prefix has no digits. Set macro_prefix to a word of its own."
)

if PUBLISH_AS:
    PUBLISHED, PREFIX = published_copies(), plan.published_prefix(PUBLISH_AS)

    use rule verdicts as published_verdicts with:
        input:
            [] if PREFIX else refused(SAME_PREFIX),
            **plan.published_page_inputs(PUBLISH_AS, REAL_TABLES, PREFIX),
        output:
            Path("results", PUBLISH_AS, "README.md"),
            Path("results", PUBLISH_AS, "numbers.tex"),
            Path("results", PUBLISH_AS, "verdicts.dat"),
        log:
            LOGS / "published_verdicts.log",

    rule published_copies:
        input:
            recipe=plan.recipe(f"published.{PUBLISH_AS}", "publish", publish_as=PUBLISH_AS),
            files=list(PUBLISHED),
        output:
            list(PUBLISHED.values()),
        log:
            LOGS / "publish.log",
        localrule: True
        conda:
            ENVIRONMENT
        shell:
            "python -m experiments publish --recipe {input.recipe:q} --inputs {input.files:q}"
            " --out {output:q} --log {log:q}"

    rule publish:
        """Copy the results on real data to results/<publish_as>/ and figures/<publish_as>/."""
        input:
            rules.published_copies.output,
            rules.published_verdicts.output,
            rules.real_data.input,

else:

    rule publish:
        input:
            refused("The config has no publish_as: try --configfile config/dogs_dinov2.yaml"),


rule compare:
    """Set the classifier beside its peers."""
    input:
        RESULTS / "compare/provenance.json",
        plan.pictures(*COMPARE),


use rule provenance as compare_provenance with:
    input:
        **plan.provenance_inputs("compare", COMPARE, ["seed", "compare", "calibration"]),
    output:
        RESULTS / "compare/provenance.json",
    log:
        LOGS / "compare.log",


rule benchmark:
    """Time the classifier, the theory and the reader. It always runs."""
    input:
        recipe=plan.recipe(
            "benchmark", "benchmark", always=True, seed=config["seed"], **config["benchmark"]
        ),
    output:
        RESULTS / "benchmark/targets.dat",
        RESULTS / "benchmark/peers.dat",
    log:
        LOGS / "benchmark.log",
    conda:
        ENVIRONMENT
    threads: benchmark_threads
    resources:
        mem_mb=8000,
        runtime=30,
    shell:
        "python -m experiments benchmark --recipe {input.recipe:q} --out {output:q} --log {log:q}"


rule latex:
    """Compile every pgfplots file in two columns. It always runs."""
    input:
        recipe=plan.recipe("latex", "latex", always=True, root=str(plan.output), captions=CAPTIONS),
        plots=[file for file in plan.pictures(*DEFAULT, *STUDIES) if file.suffix == ".tex"],
        numbers=RESULTS / "numbers.tex",
        provenance=RESULTS / "provenance.json",
    output:
        FIGURES / "all_plots.pdf",
    log:
        LOGS / "latex.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments latex --recipe {input.recipe:q} --out {output:q} --log {log:q}"


rule verify:
    """Rerun everything in a scratch folder, and compare with the tables in results/. It always runs."""
    input:
        # Not the tables, or Snakemake would first remake what is to be checked.
        recipe=plan.recipe(
            "verify",
            "verify",
            config=config,
            snakefile=str(ROOT / "Snakefile"),
            tables=[table for entry in DEFAULT + STUDIES for table in entry.experiment.tables],
        ),
    log:
        LOGS / "verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 64  # as many as this machine has
    shell:
        "python -m experiments verify --recipe {input.recipe:q} --threads {threads} --log {log:q}"
