# The copies from the store to results/ and figures/.


rule copy:
    input:
        unpack(MTSSL.result_and_start),
    output:
        MTSSL.output / "{file}",
    log:
        MTSSL.copies.logs / "{file}.log",
    wildcard_constraints:
        file=MTSSL.copied("plain"),
    localrule: True
    conda:
        MTSSL.environment
    params:
        name=MTSSL.source_name,
        source=MTSSL.source,
    shell:
        "cp -- {input.result:q}/{params.name:q} {output:q}.part"
        " && echo {params.source:q} >{log:q} && mv -- {output:q}.part {output:q}"


use rule copy as copy_for_report with:
    output:
        report(
            str(MTSSL.output / "{file}"),
            caption="figure.rst",
            category=lambda wildcards: MTSSL.reported(wildcards).category,
            labels=lambda wildcards: {"title": MTSSL.reported(wildcards).title},
        ),
    wildcard_constraints:
        file=MTSSL.copied("reported"),
    params:
        name=MTSSL.source_name,
        source=MTSSL.source,
        caption=lambda wildcards: MTSSL.reported(wildcards).plain_caption,


use rule copy as copy_published with:
    output:
        "{file}",
    wildcard_constraints:
        file=MTSSL.copied("published"),
