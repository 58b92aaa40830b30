"""The features and small copies of one class's images."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from experiments import InputError
from experiments.images.config import Vgg
from experiments.images.encoder import Encoder
from experiments.jobs.job import Job
from experiments.output.records import read_json

THUMBNAIL = 128  # pixels


def _encoder(job: Job) -> Encoder:
    """Each kind needs its own optional extra, so only the one in use is imported."""
    if job.recipe["encoder"] is None:
        from experiments.images.vgg import from_hub, load_vgg

        settings = Vgg(**job.recipe["networks"])
        (file,) = settings.vgg_files or [from_hub(*_fetched(job))]
        return load_vgg(settings, file)
    from experiments.images.hub import load_fetched

    return load_fetched(*_fetched(job))


def _fetched(job: Job) -> tuple[str, str | None]:
    """The model's name and commit: all classes get the same one, even if the hub moves."""
    record = read_json(job.inputs[-1])
    return record["name"], record["revision"]


def _thumbnail(image: Any) -> Any:
    """Of the middle square, as (height, width, 3) bytes."""
    _, height, width = image.shape
    side = min(height, width)
    top, left = round((height - side) / 2), round((width - side) / 2)
    square = image[:, top : top + side, left : left + side].cpu()
    small = functional.adaptive_avg_pool2d(square, THUMBNAIL)
    return (255 * small).round().byte().permute(1, 2, 0)


@torch.inference_mode()
def extract(job: Job, batches: Iterable[Iterable[Any]], kind: str) -> None:
    """Each image is a tensor of shape (3, height, width), with values from 0 to 1."""
    torch.set_num_threads(job.threads)
    encoder, features, thumbnails = _encoder(job), [], []

    def keeping_thumbnails(batch: Iterable[Any]) -> Iterator[Any]:
        for image in batch:
            thumbnails.append(_thumbnail(image))
            yield image

    for batch in batches:
        found = encoder.encode(keeping_thumbnails(batch)).cpu()
        if job.recipe["networks"]["normalisation"] == "l2":
            found = functional.normalize(found)
        features.append(found)

    X = torch.cat(features).numpy()
    if not np.isfinite(X).all() or (len(X) > 1 and not np.ptp(X, axis=0).any()):
        raise InputError(f"the features of these {kind} are all equal, or not finite")
    source = f"{encoder.name} features of {kind}"
    np.savez(job.outputs[0], features=X, images=torch.stack(thumbnails).numpy(), source=source)
