# The functions that the rules call.

import re

JOB = "{step}/{name}/{key}"  # a job's folder in the store
BY_NAME = {RUN.copies.name(file): file for file in TARGETS.sources}  # the files that are copied out
OWN = [file for file in TARGETS.sources if file.is_relative_to(RUN.plan.output)]


def inputs_of(folder):
    recipe, results = RUN.inputs(folder)
    return {"recipe": ancient(recipe), "results": results}


def recipe_and_inputs(wildcards):
    return inputs_of(JOB.format(**wildcards))


def result_and_start(wildcards):
    """Of a copy. The start of this run is a newer input just when the copy is due."""
    file, start = BY_NAME[wildcards.file], RUN.copies.now
    is_due = workflow.is_main_process and RUN.copies.is_due(file)
    return {"result": RUN.copies.result(file), "start": start if is_due else ancient(start)}


def source(wildcards):
    return TARGETS.sources[BY_NAME[wildcards.file]]


def source_name(wildcards):
    return Path(source(wildcards)).name


def reported(wildcards):
    return TARGETS.reported[BY_NAME[wildcards.file]]


def one_of(files):
    """A pattern for these files alone, so that a user's rule can write beside them."""
    return "|".join(re.escape(RUN.copies.name(file)) for file in files) or "(?!)"


def files_or_refusal(target, why):
    """The inputs of a target that the config may not serve."""
    return FILES.get(target) or (lambda wildcards: sys.exit(why))


def benchmark_threads(wildcards):
    """All of this machine's, so that nothing runs beside it; but one of a cluster's."""
    has_nodes = 0 < (workflow.resource_settings.nodes or 0) < sys.maxsize  # as a dry run sees it
    return 1 if has_nodes or workflow.non_local_exec or workflow.remote_exec else 64
