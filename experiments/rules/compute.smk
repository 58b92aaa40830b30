# Monte-Carlo runs and theory curves.


rule simulate:
    input:
        size_checks=lambda wildcards: size_checks(named(wildcards)),
        data=lambda wildcards: settings_of(named(wildcards)) + features_of(named(wildcards)),
        code=lambda wildcards: code("simulate", wildcards.experiment),
    output:
        DATA / "{experiment}" / "trials_{first}_{stop}.json",
    log:
        LOGS / "{experiment}_trials_{first}_{stop}.log",
    conda:
        ENVIRONMENT
    threads: 1  # and so one BLAS thread, which keeps tables the same for any --cores
    resources:
        mem_mb=2000,
        runtime=lambda wildcards: 10 + (int(wildcards.stop) - int(wildcards.first)) // 4,
    params:
        job=job("simulate", seed=CONFIG["seed"]),
    shell:
        # Lets glibc keep freed memory for the next trial, which saves a tenth of the time.
        "export MALLOC_TOP_PAD_=268435456; " + STEP


rule theory:
    input:
        data=DATA / "{experiment}" / "settings.json",
        code=lambda wildcards: code("theory", wildcards.experiment),
    output:
        DATA / "{experiment}" / "theory.json",
    log:
        LOGS / "{experiment}_theory.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        job=job("theory"),
    shell:
        STEP
