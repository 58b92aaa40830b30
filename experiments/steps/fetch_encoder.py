"""Download the encoder once, and record its revision for the jobs that use it."""

import torch

from experiments.jobs.job import Job
from experiments.output.records import write_json


@torch.inference_mode()
def main(job: Job) -> None:
    name, revision = job.recipe["model"], job.recipe["revision"]
    if job.recipe["is_vgg"]:
        from experiments.images.vgg import from_hub

        commit: str | None = from_hub(name, revision).parent.name
    else:
        from experiments.images.hub import load_from_hub, resolve  # needs another extra

        commit = resolve(name, revision)
        load_from_hub(name, commit)  # so that an unfit model is refused once, and before any image
    write_json(job.outputs[0], {"name": name, "revision": commit})
