# What is committed: tables, figures, verdicts and provenance.

for experiment in EXPERIMENTS.values():

    rule:
        name:
            f"table_{experiment.name}"
        input:
            data=settings_of(experiment) + theory_of(experiment) + trials_of(experiment),
            code=code("tables", experiment.name),
        output:
            tables_of(experiment),
        log:
            LOGS / f"{experiment.name}_tables.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            job=job(
                "tables",
                title=f"{experiment.title}: {experiment.caption}",
                seed=CONFIG["seed"],
                trials=n_trials(experiment),
            ),
        shell:
            STEP

    if experiment.figure:

        rule:
            name:
                f"figure_{experiment.name}"
            input:
                data=settings_of(experiment)
                + tables_of(experiment)
                + [RESULTS / table for table in experiment.reads],
                code=code("figure", experiment.name),
            output:
                captioned(FIGURES / f"{experiment.name}.png", experiment.title),
                figures_of(experiment, ("pdf", "tex")),
            log:
                LOGS / f"{experiment.name}_figure.log",
            localrule: True
            conda:
                ENVIRONMENT
            params:
                job=job("figure", results=str(RESULTS)),
                caption=f"{experiment.title}. {experiment.caption}",
            shell:
                STEP


rule figure_images:
    input:
        data=FEATURES,
        code=code("images"),
    output:
        captioned(FIGURES / "images.png", "Figure 6"),
        FIGURES / "images.pdf",
    log:
        LOGS / "images.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "images",
            classes=REAL["target_classes"] + REAL["source_classes"],
            n_examples=REAL["n_examples"],
        ),
        caption=f"Figure 6. {IMAGES_CAPTION}",
    shell:
        STEP


rule verdicts:
    input:
        data=tables_of(*DEFAULT),
        code=code("verdicts"),
    output:
        report(str(RESULTS / "README.md"), category="Verdicts", labels={"file": "verdicts"}),
        RESULTS / "numbers.tex",
    log:
        LOGS / "verdicts.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("verdicts", limits=CONFIG["verdicts"]),
    shell:
        STEP


rule provenance:
    input:
        data=tables_of(*DEFAULT),
        code=code("provenance"),
    output:
        RESULTS / "provenance.json",
    log:
        LOGS / "provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job("provenance", config=CONFIG, extras=["torch", "torchvision"] if BREEDS else []),
    shell:
        STEP
