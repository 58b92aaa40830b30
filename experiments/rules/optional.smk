# Targets outside the default run.


rule compare:
    """Measure the classifier beside its peers."""
    input:
        data=tables_of(*OPTIONAL),
        products=[products(experiment) for experiment in OPTIONAL],
        code=code("provenance"),
    output:
        RESULTS / "compare" / "provenance.json",
    log:
        LOGS / "compare.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "provenance",
            config={key: CONFIG[key] for key in ("seed", "compare", "calibration")},
            extras=GRAPH_PEERS,
        ),
    shell:
        STEP


rule benchmark:
    """Time the classifier against one Gram product. It always runs, and runs alone."""
    input:
        data=[],
        code=code("benchmark"),
    output:
        RESULTS / "benchmark" / "targets.dat",
        RESULTS / "benchmark" / "peers.dat",
        temp(DATA / "benchmarked"),
    log:
        LOGS / "benchmark.log",
    conda:
        ENVIRONMENT
    threads: 64
    resources:
        mem_mb=8000,
        runtime=30,
    params:
        job=job("benchmark", seed=CONFIG["seed"], **CONFIG["benchmark"]),
    shell:
        STEP


rule latex:
    """Compile every pgfplots file into one PDF."""
    input:
        data=[figures_of(experiment, ["tex"]) for experiment in DEFAULT],
        numbers=RESULTS / "numbers.tex",
        tables=tables_of(*DEFAULT),
        code=code("latex"),
    output:
        FIGURES / "all_plots.pdf",
    log:
        LOGS / "latex.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        job=job(
            "latex",
            root=str(OUTPUT),
            captions={e.name: f"{e.title}. {e.caption}" for e in DEFAULT},
        ),
    shell:
        STEP


rule verify:
    """Rerun everything in a scratch folder, and compare with the tables in results/."""
    input:
        data=[],  # not the tables, or Snakemake would first remake what is to be checked
        code=code("verify"),
    output:
        temp(DATA / "verified"),
    log:
        LOGS / "verify.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 64
    params:
        job=lambda wildcards, threads: job(
            "verify",
            config=CONFIG,
            snakefile=str(ROOT / "Snakefile"),
            tables=[table for experiment in DEFAULT for table in experiment.tables],
            cores=threads,
        )(wildcards),
    shell:
        STEP
