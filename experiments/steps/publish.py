"""Copy a run's tables and plots to a subfolder of results/ and figures/."""

from experiments.jobs.job import Job


def main(job: Job) -> None:
    # A document that defines \mtsslresults reads the tables, which move one folder down.
    old, new = r"\mtsslresults/", rf"\mtsslresults/{job.recipe['publish_as']}/"
    *copies, gitignore = job.outputs
    gitignore.write_text("!numbers.tex\n")  # git ignores those of other subfolders
    for original, copy in zip(job.inputs, copies, strict=True):
        content = original.read_bytes()
        if original.suffix == ".tex":
            content = content.replace(old.encode(), new.encode())
        copy.write_bytes(content)
