# The copies from the store to results/ and figures/.


rule copy:
    input:
        unpack(result_and_start),
    output:
        RUN.plan.output / "{file}",
    log:
        RUN.copies.logs / "{file}.log",
    wildcard_constraints:
        file=one_of(file for file in OWN if file not in TARGETS.reported),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        name=source_name,
        source=source,
    shell:
        "cp -- {input.result:q}/{params.name:q} {output:q}.part"
        " && echo {params.source:q} >{log:q} && mv -- {output:q}.part {output:q}"


use rule copy as copy_for_report with:
    output:
        report(
            str(RUN.plan.output / "{file}"),
            caption="figure.rst",
            category=lambda wildcards: reported(wildcards).category,
            labels=lambda wildcards: {"title": reported(wildcards).title},
        ),
    wildcard_constraints:
        file=one_of(TARGETS.reported),
    params:
        name=source_name,
        source=source,
        caption=lambda wildcards: reported(wildcards).plain_caption,


use rule copy as copy_published with:
    output:
        "{file}",
    wildcard_constraints:
        file=one_of(file for file in TARGETS.sources if file not in OWN),
