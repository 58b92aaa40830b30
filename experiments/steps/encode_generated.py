"""Generate one ImageNet class's images with BigGAN, and take their features."""

from collections.abc import Iterator
from typing import Any

import torch
from pytorch_pretrained_biggan import BigGAN, BigGANConfig, model
from scipy.stats import truncnorm

from experiments.declare.experiment import generator
from experiments.images.config import BigGan
from experiments.images.extract import extract
from experiments.images.weights import damaged, device, download, filled, read_weights
from experiments.jobs.job import Job
from experiments.output.progress import with_progress


@torch.inference_mode()
def main(job: Job) -> None:
    settings, number = BigGan(classes={}, **job.recipe["networks"]), job.recipe["imagenet_class"]
    config, file = settings.generator_files or [
        download(addresses[settings.generator])
        for addresses in (model.PRETRAINED_CONFIG_ARCHIVE_MAP, model.PRETRAINED_MODEL_ARCHIVE_MAP)
    ]
    is_downloaded = not settings.generator_files
    try:
        architecture = BigGANConfig.from_json_file(config)
    except ValueError as error:
        raise damaged(config, f"is not valid JSON ({error})", is_downloaded) from None
    # BigGAN's own loader tolerates extra keys, so the published files may have some.
    biggan = filled(BigGAN(architecture), read_weights(file, is_downloaded), file, allow_extra=True)
    # All noise is drawn first, so that the images do not depend on the batch size.
    rng = generator(job.recipe["seed"], "biggan", number)
    noise = truncnorm.rvs(-2, 2, size=(settings.n_images, biggan.config.z_dim), random_state=rng)
    latents = torch.tensor(settings.truncation * noise, dtype=torch.float32)

    def batches() -> Iterator[list[Any]]:
        name = f"ImageNet class {number}"
        print(f"{name}: {settings.n_images} images")
        for latent in with_progress(latents.split(settings.batch_size), name, "batches"):
            one_hot = torch.zeros(len(latent), biggan.config.num_classes, device=device())
            one_hot[:, number] = 1
            yield list((biggan(latent.to(device()), one_hot, settings.truncation) + 1) / 2)

    is_local = settings.generator_files or (job.recipe["encoder"] is None and settings.vgg_files)
    extract(job, batches(), f"BigGAN images ({'local' if is_local else 'published'} weights)")
