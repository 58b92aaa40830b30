"""Copy a variant's tables and plots. Its LaTeX must read its own tables, not the default run's."""

from experiments.output.pgfplots import OWN_RESULTS
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    name = job.recipe["publish_as"]
    # The plots and their tables both move one folder down.
    moves = {OWN_RESULTS: f"{OWN_RESULTS}/..", r"\mtsslresults/": rf"\mtsslresults/{name}/"}
    for original, copy in zip(job.inputs, job.outputs, strict=True):
        content = original.read_bytes()
        if original.suffix == ".tex":
            for old, new in moves.items():
                content = content.replace(old.encode(), new.encode())
        copy.write_bytes(content)
