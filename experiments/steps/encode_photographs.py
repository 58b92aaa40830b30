"""The features of one class's photographs."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import torch

from experiments.images.extract import extract
from experiments.images.photographs import class_folder, read_image
from experiments.jobs.job import Job
from experiments.output.progress import with_progress


def _tensor(file: Path) -> Any:
    return torch.from_numpy(np.array(read_image(file))).permute(2, 0, 1).float().div_(255)


def main(job: Job) -> None:
    name, size = job.recipe["class_name"], job.recipe["networks"]["batch_size"]
    folder = class_folder(Path(job.recipe["folder"] or job.inputs[0]))
    images = folder.images
    if job.recipe["folder"]:  # without those that were added since the job was planned
        images = [file for file in images if str(file) in job.recipe["users_files"]]
    print(f"{name}: {len(images)} images")
    if others := folder.others:
        print(f"{name}: {len(others)} files of other kinds are left out, such as {others[0]}")

    def batches() -> Iterator[Iterator[Any]]:
        for first in with_progress(range(0, len(images), size), name, "batches"):
            yield map(_tensor, images[first : first + size])  # each is read in its turn

    extract(job, batches(), "photographs")
