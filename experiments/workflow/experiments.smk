# For each script that the catalogue finds: trials and theory, then tables, then a figure and verdicts.
# `python -m experiments NAME` runs experiments/steps/NAME.py.


rule simulate:
    input:
        script_inputs("simulate"),
    output:
        DATA / "{experiment}" / "trials_{first}_{stop}.json",
    log:
        LOGS / "{experiment}_trials_{first}_{stop}.log",
    priority: 1  # the short jobs then fill the end of the run
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=lambda wildcards: 10 + (int(wildcards.stop) - int(wildcards.first)) // 4,
    params:
        script=script_name,
    shell:
        "python -m experiments simulate {params.script} --trials {wildcards.first} {wildcards.stop}"
        " --recipe {input.recipe:q} --features {input.features:q} --out {output:q} --log {log:q}"


rule theory:
    input:
        script_inputs("theory"),
    output:
        DATA / "{experiment}" / "theory.json",
    log:
        LOGS / "{experiment}_theory.log",
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        script=script_name,
    shell:
        "python -m experiments theory {params.script} --recipe {input.recipe:q}"
        " --features {input.features:q} --out {output:q} --log {log:q}"


for name, (own, entry) in EXPERIMENTS.items():
    if entry.experiment.tables:

        rule:
            name:
                f"table_{entry.word}" if own is plan else f"variant_{own.name}.{entry.word}"
            input:
                **own.script_inputs(entry, "tabulate"),
                theory=own.theory(entry),
                trials=own.trials(entry),
            output:
                own.tables(entry),
            log:
                LOGS / f"{name}_tables.log",
            localrule: True
            conda:
                ENVIRONMENT
            params:
                script=entry.script.__name__,
            shell:
                "python -m experiments tabulate {params.script} --recipe {input.recipe:q}"
                " --features {input.features:q} --inputs {input.theory:q} {input.trials:q}"
                " --out {output:q} --log {log:q}"


for name, entry in plan.entries.items():
    if entry.figures:

        rule:
            name:
                f"figure_{entry.word}"
            input:
                **plan.script_inputs(entry, "figure", "matplotlib"),
                tables=plan.tables(entry) + plan.reads(entry),
            output:
                captioned(entry),
            log:
                LOGS / f"{name}_figure.log",
            localrule: True
            conda:
                ENVIRONMENT
            params:
                script=entry.script.__name__,
                caption=lambda wildcards, text=entry.caption: text,  # it may hold braces
            shell:
                "python -m experiments figure {params.script} --recipe {input.recipe:q}"
                " --features {input.features:q} --tables {input.tables:q}"
                " --out {output:q} --log {log:q}"

    if entry in DEFAULT:

        rule:
            name:
                f"numbers_{entry.word}"
            input:
                **plan.page_inputs(f"{name}/own", [entry], RESULTS / name),
            output:
                RESULTS / name / "numbers.tex",
            log:
                LOGS / f"{name}_numbers.log",
            localrule: True
            conda:
                ENVIRONMENT
            shell:
                "python -m experiments verdicts --recipe {input.recipe:q} --tables {input.tables:q}"
                " --out {output:q} --log {log:q}"

        # The experiment's own target, such as `snakemake correlation`. It always prints.
        rule:
            name:
                entry.word
            input:
                **plan.judge_inputs(
                    f"{name}/judge", "judge", [entry], baselines=list(entry.baselines)
                ),
                files=[
                    *(RESULTS / table for table in entry.experiment.also_makes),
                    *plan.pictures(entry),
                    RESULTS / name / "numbers.tex",
                ],
            log:
                LOGS / f"{name}_verdicts.log",
            localrule: True
            conda:
                ENVIRONMENT
            shell:
                "python -m experiments judge --recipe {input.recipe:q} --tables {input.tables:q}"
                " --inputs {input.files:q} --log {log:q}"


rule verdicts:
    input:
        **plan.page_inputs("all", DEFAULT, RESULTS),
    output:
        report(str(RESULTS / "README.md"), category="Verdicts", labels={"file": "verdicts"}),
        RESULTS / "numbers.tex",
        RESULTS / "verdicts.dat",
    log:
        LOGS / "verdicts.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments verdicts --recipe {input.recipe:q} --tables {input.tables:q}"
        " --out {output:q} --log {log:q}"


rule provenance:
    input:
        **plan.provenance_inputs(
            "all",
            DEFAULT,
            [key for key in config if key not in ("studies", "variants")],
            RESULTS / "verdicts.dat",
        ),
    output:
        RESULTS / "provenance.json",
    log:
        LOGS / "provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments provenance --recipe {input.recipe:q} --tables {input.tables:q}"
        " --inputs {input.records:q} --out {output:q} --log {log:q}"
