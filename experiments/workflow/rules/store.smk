# The jobs, which write to the store (experiments/jobs/store.py).
# `python -m experiments STEP` runs experiments/steps/STEP.py.


rule simulate:
    input:
        unpack(MTSSL.recipe_and_inputs),
    output:
        directory(MTSSL.job / "trials_{first}_{stop}"),
    log:
        MTSSL.job_logs / "trials_{first}_{stop}.log",
    wildcard_constraints:
        step="simulate",
    priority: 1  # the short jobs then fill the end of the run
    conda:
        MTSSL.environment
    resources:
        mem_mb=2000,
        runtime=lambda wildcards: 10 + (int(wildcards.stop) - int(wildcards.first)) // 4,
    shell:
        "python -P -m experiments simulate --recipe {input.recipe:q}"
        " --trials {wildcards.first} {wildcards.stop} --log {log:q}"


rule theory:
    input:
        unpack(MTSSL.recipe_and_inputs),
    output:
        directory(MTSSL.job / "out"),
    log:
        MTSSL.job_logs / "out.log",
    wildcard_constraints:
        step="theory",
    conda:
        MTSSL.environment
    threads: 1
    resources:
        mem_mb=2000,
        runtime=30,
    shell:
        "python -P -m experiments {wildcards.step} --recipe {input.recipe:q}"
        " --threads {threads} --log {log:q}"


# Every other step has that command too.


use rule theory as tabulate with:
    wildcard_constraints:
        step="tabulate",
    localrule: True


use rule theory as figure with:
    wildcard_constraints:
        step="figure",
    localrule: True


use rule theory as summarise with:
    wildcard_constraints:
        step="verdicts|variants|answers|provenance|publish",
    localrule: True


use rule theory as fetch with:
    wildcard_constraints:
        step="fetch_photographs|fetch_encoder",
    localrule: True  # a cluster's nodes may have no network


use rule theory as biggan_class with:
    wildcard_constraints:
        step="encode_generated",
    threads: 8
    resources:
        mem_mb=8000,
        runtime=240,


use rule theory as photo_class with:
    wildcard_constraints:
        step="encode_photographs",
    resources:
        mem_mb=4000,
        runtime=240,


use rule theory as features with:
    wildcard_constraints:
        step="features",
    priority: 2
    resources:
        mem_mb=4000,
        runtime=20,


use rule theory as compile_plots with:
    input:
        unpack(MTSSL.recipe_and_inputs),
        MTSSL.targets.plots,
        MTSSL.targets.results / "numbers.tex",
    wildcard_constraints:
        step="latex",
    localrule: True


use rule theory as measure_speed with:
    wildcard_constraints:
        step="benchmark",
    threads: MTSSL.benchmark_threads
    resources:
        mem_mb=8000,
        runtime=30,
