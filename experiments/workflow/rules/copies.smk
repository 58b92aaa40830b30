# The copies from the store to results/ and figures/.
# Snakemake records no parameter whose function takes `input`. Recording one would load pandas.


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
        source=lambda wildcards, input: MTSSL.source(wildcards),
    shell:
        "cp -- {input.result:q}/{params.source.name:q} {output:q}.part"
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
        source=lambda wildcards, input: MTSSL.source(wildcards),
        caption=lambda wildcards, input: MTSSL.reported(wildcards).plain_caption,


use rule copy as copy_published with:
    output:
        "{file}",
    wildcard_constraints:
        file=MTSSL.copied("published"),
