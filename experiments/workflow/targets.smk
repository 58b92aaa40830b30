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
        RESULTS / "studies/provenance.json",
        plan.pictures(*STUDIES),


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
        made_with=[
            *plan.made_with(*DEFAULT),
            *(file for own in VARIANTS for file in own.made_with(*own.rerun)),
            plan.written("variants.verdicts"),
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


if PUBLISH_AS:

    use rule verdicts as published_verdicts with:
        input:
            **plan.published_page_inputs(PUBLISH_AS, REAL_TABLES),
        output:
            Path("results", PUBLISH_AS, "README.md"),
            Path("results", PUBLISH_AS, "numbers.tex"),
            Path("results", PUBLISH_AS, "verdicts.dat"),
        log:
            LOGS / "published_verdicts.log",

    rule publish:
        """Copy the results on real data to results/<publish_as>/ and figures/<publish_as>/."""
        input:
            recipe=plan.recipe(f"published.{PUBLISH_AS}", "publish", publish_as=PUBLISH_AS),
            files=list(published_copies()),
            page=rules.published_verdicts.output,
            everything=rules.real_data.input,
        output:
            list(published_copies().values()),
        log:
            LOGS / "publish.log",
        localrule: True
        conda:
            ENVIRONMENT
        shell:
            "python -m experiments publish --recipe {input.recipe:q} --inputs {input.files:q}"
            " --out {output:q} --log {log:q}"

else:

    rule publish:
        input:
            refused("The config has no publish_as: try --configfile config/dogs_dinov2.yaml"),


use rule provenance as compare with:
    input:
        **plan.provenance_inputs("compare", COMPARE, ["seed", "compare", "calibration"]),
        figures=plan.pictures(*COMPARE),
    output:
        RESULTS / "compare/provenance.json",
    log:
        LOGS / "compare.log",


rule benchmark:
    """Time the classifier, the theory and the reader. It always runs."""
    input:
        recipe=plan.unwatched_recipe(
            "benchmark", "benchmark", seed=config["seed"], **config["benchmark"]
        ),
    output:
        RESULTS / "benchmark/targets.dat",
        RESULTS / "benchmark/peers.dat",
        temp(DATA / "benchmarked"),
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
        recipe=plan.unwatched_recipe("latex", "latex", root=str(plan.output), captions=CAPTIONS),
        plots=[file for file in plan.pictures(*DEFAULT, *STUDIES) if file.suffix == ".tex"],
        numbers=RESULTS / "numbers.tex",
        provenance=RESULTS / "provenance.json",
    output:
        FIGURES / "all_plots.pdf",
        temp(DATA / "compiled"),
    log:
        LOGS / "latex.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments latex --recipe {input.recipe:q} --out {output:q} --log {log:q}"


rule verify:
    """Rerun everything in a scratch folder, and compare with the tables in results/."""
    input:
        # Not the tables, or Snakemake would first remake what is to be checked.
        recipe=plan.unwatched_recipe(
            "verify",
            "verify",
            config=config,
            snakefile=str(ROOT / "Snakefile"),
            tables=[table for entry in DEFAULT + STUDIES for table in entry.experiment.tables],
        ),
    output:
        temp(DATA / "verified"),
    log:
        LOGS / "verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 64  # as many as this machine has
    shell:
        "python -m experiments verify --recipe {input.recipe:q} --threads {threads}"
        " --out {output:q} --log {log:q}"
