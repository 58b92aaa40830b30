"""Download the encoder once, try it, and record its revision for the jobs that use it."""

import torch

from experiments.images.hub import load_from_hub, resolve
from experiments.output.records import write_json
from experiments.workflow.jobs import Job


@torch.inference_mode()
def main(job: Job) -> None:
    name = job.recipe["name"]
    commit = resolve(name, job.recipe["revision"])
    load_from_hub(name, commit)
    write_json(job.outputs[0], {"name": name, "revision": commit})
