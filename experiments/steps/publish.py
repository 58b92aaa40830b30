"""Copy a variant's tables and plots. Its LaTeX must read its own tables, not the default run's."""

from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    own_tables = rf"\mtsslresults/{job.recipe['publish_as']}/".encode()
    for original, copy in zip(job.inputs, job.outputs, strict=True):
        content = original.read_bytes()
        if original.suffix == ".tex":
            content = content.replace(rb"\mtsslresults/", own_tables)
        copy.write_bytes(content)
