# The real data: the features of each class of images, then one file of all features.


wildcard_constraints:
    variant="(variants/[^/]+/)?",  # the folder of a variant that has features of its own


rule fetch_photographs:
    input:
        made_by("{variant}fetched/{name}"),
    output:
        directory(DATA / "{variant}fetched/{name}"),
    log:
        LOGS / "{variant}fetch_{name}.log",
    wildcard_constraints:
        name="[0-9a-f]+",
    localrule: True  # a cluster's nodes may have no network
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments fetch_photographs --recipe {input.recipe:q}"
        " --out {output:q} --log {log:q}"


rule fetch_encoder:
    input:
        made_by("{variant}encoder.json"),
    output:
        DATA / "{variant}encoder.json",
    log:
        LOGS / "{variant}encoder.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments fetch_encoder --recipe {input.recipe:q}"
        " --out {output:q} --log {log:q}"


rule biggan_class:
    input:
        made_by("{variant}biggan/class_{number}.npz"),
    output:
        DATA / "{variant}biggan/class_{number}.npz",
    log:
        LOGS / "{variant}biggan_{number}.log",
    conda:
        ENVIRONMENT
    threads: 8
    resources:
        mem_mb=8000,
        runtime=240,
    shell:
        "python -m experiments encode_generated --recipe {input.recipe:q}"
        " --inputs {input.fetched:q} --threads {threads} --out {output:q} --log {log:q}"


rule photo_class:
    input:
        made_by("{variant}photos/{folder}.npz"),
    output:
        DATA / "{variant}photos/{folder}.npz",
    log:
        LOGS / "{variant}photos_{folder}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=240,
    shell:
        "python -m experiments encode_photographs --recipe {input.recipe:q}"
        " --inputs {input.fetched:q} --threads {threads} --out {output:q} --log {log:q}"


rule features:
    input:
        made_by("{variant}{study}features.npz"),
    output:
        DATA / "{variant}{study}features.npz",
    log:
        LOGS / "{variant}{study}features.log",
    wildcard_constraints:
        study="(studies/[^/]+/)?",
    priority: 2
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=20,
    shell:
        "python -m experiments features --recipe {input.recipe:q} --inputs {input.parts:q}"
        " --out {output:q} --log {log:q}"
