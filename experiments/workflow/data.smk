# The real data: the features of each class of images, then one file of all features.


rule fetch_photographs:
    input:
        made_by("fetched/{name}"),
    output:
        directory(DATA / "fetched/{name}"),
    log:
        LOGS / "fetch_{name}.log",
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
        made_by("encoder.json"),
    output:
        DATA / "encoder.json",
    log:
        LOGS / "encoder.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments fetch_encoder --recipe {input.recipe:q}"
        " --out {output:q} --log {log:q}"


rule biggan_class:
    input:
        made_by("biggan/class_{number}.npz"),
    output:
        DATA / "biggan/class_{number}.npz",
    log:
        LOGS / "biggan_{number}.log",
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
        made_by("photos/{folder}.npz"),
    output:
        DATA / "photos/{folder}.npz",
    log:
        LOGS / "photos_{folder}.log",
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
        made_by("{study}features.npz"),
    output:
        DATA / "{study}features.npz",
    log:
        LOGS / "{study}features.log",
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


rule check_sizes:
    input:
        **plan.size_check_inputs([entry for entry in REAL_TABLES if entry.folder == "paper"]),
    output:
        DATA / "sizes_checked",
    log:
        LOGS / "check_sizes.log",
    priority: 2
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "python -m experiments check_sizes --recipe {input.recipe:q} --inputs {input.features:q}"
        " --out {output:q} --log {log:q}"
