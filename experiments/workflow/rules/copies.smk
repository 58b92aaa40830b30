# The copies from the store to results/ and figures/.

OWN = [file for file in TARGETS.sources if file.is_relative_to(RUN.plan.output)]
BY_NAME = {RUN.copies.name(file): file for file in TARGETS.sources}


def one_of(files):
    """A pattern for these files alone, so that a user's rule can write beside them."""
    return "|".join(re.escape(RUN.copies.name(file)) for file in files) or "(?!)"


def file_name(wildcards):
    return Path(source(wildcards)).name


def source(wildcards):
    return TARGETS.sources[BY_NAME[wildcards.file]]


def source_and_start(wildcards):
    """The start of this run is a newer input just when the file lacks the store's bytes."""
    is_due = workflow.is_main_process and RUN.copies.is_due(BY_NAME[wildcards.file])
    return {
        "result": from_the_store(STORE / result_of(source(wildcards))),
        "start": RUN.copies.now if is_due else ancient(RUN.copies.now),
    }


def reported(wildcards):
    return TARGETS.reported[BY_NAME[wildcards.file]]


rule copy:
    input:
        unpack(source_and_start),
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
        name=file_name,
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
        name=file_name,
        source=source,
        caption=lambda wildcards: reported(wildcards).plain_caption,


use rule copy as copy_published with:
    output:
        "{file}",
    wildcard_constraints:
        file=one_of(file for file in TARGETS.sources if file not in OWN),
