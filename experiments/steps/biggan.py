"""Generate one class with BigGAN, and keep its VGG features and small copies of its images."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
import torchvision
from pytorch_pretrained_biggan import BigGAN, BigGANConfig, model
from scipy.stats import truncnorm
from torch.nn import functional
from tqdm import tqdm

from experiments.shared.run import Job, Row, generator

THUMBNAIL = 128  # pixels


def _download(url: str, key: str) -> str:
    """The file in PyTorch's cache, fetched if it is not there."""
    file = Path(torch.hub.get_dir(), "checkpoints", url.rsplit("/", 1)[1])
    if not file.is_file():
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            torch.hub.download_url_to_file(url, str(file))
        except OSError as error:
            raise ValueError(
                f"cannot download {url} ({error}): give a local path as real_data.biggan.{key}"
            ) from None
    return str(file)


def _load(network: Any, file: str) -> Any:
    """Fill every weight from the file, or fail: none may stay random."""
    try:
        weights = torch.load(file, map_location="cpu", weights_only=True)
    except Exception as error:  # what the unpickler raises depends on the damage
        raise ValueError(
            f"{file} is damaged, or holds pickled code beside tensors ({type(error).__name__})"
        ) from None
    try:
        network.load_state_dict(weights, strict=True, assign=True)
    except (RuntimeError, TypeError) as error:
        raise ValueError(f"the weights in {file} do not fit the network: {error!s:.600}") from None
    return network.float().eval()


def load_generator(values: Row) -> Any:
    name = values["generator"]
    config, weights = values["files"]["generator"] or [
        _download(addresses[name], "generator")
        for addresses in (model.PRETRAINED_CONFIG_ARCHIVE_MAP, model.PRETRAINED_MODEL_ARCHIVE_MAP)
    ]
    return _load(BigGAN(BigGANConfig.from_json_file(config)), weights)


def load_vgg(values: Row) -> tuple[Any, Callable[[Any], Any]]:
    """The network up to the chosen layer, and the transform that its inputs need."""
    published = torchvision.models.get_model_weights(values["vgg"])["IMAGENET1K_V1"]
    (file,) = values["files"]["vgg_weights"] or [_download(published.url, "vgg_weights")]
    with torch.device("meta"):  # no memory or time goes to random weights
        network = torchvision.models.get_model(values["vgg"], init_weights=False)
    network = _load(network, file)
    network.classifier = network.classifier[: {"fc6": 2, "fc7": 5}[values["layer"]]]
    return network, published.transforms()


@torch.inference_mode()
def main(job: Job) -> None:
    values, imagenet_class = job.values, int(job.values["imagenet_class"])
    device = "cuda" if torch.cuda.is_available() else "mps" if torch.mps.is_available() else "cpu"
    biggan, (vgg, transform) = load_generator(values).to(device), load_vgg(values)
    vgg, truncation = vgg.to(device), values["truncation"]

    # All noise is drawn first, so that the images do not depend on the batch size.
    rng = generator(values["seed"], "biggan", imagenet_class)
    noise = truncnorm.rvs(-2, 2, size=(values["n_images"], biggan.config.z_dim), random_state=rng)
    features, images = [], []
    batches = torch.tensor(truncation * noise, dtype=torch.float32).split(values["batch_size"])
    for batch in tqdm(batches, desc=f"ImageNet class {imagenet_class}", unit="batch"):
        one_hot = torch.zeros(len(batch), biggan.config.num_classes, device=device)
        one_hot[:, imagenet_class] = 1
        pictures = (biggan(batch.to(device), one_hot, truncation) + 1) / 2
        found = vgg(transform(pictures))
        features.append(
            (functional.normalize(found) if values["normalisation"] == "l2" else found).cpu()
        )
        small = functional.adaptive_avg_pool2d(pictures.cpu(), min(THUMBNAIL, pictures.shape[-1]))
        images.append((255 * small).round().byte().permute(0, 2, 3, 1))

    X = torch.cat(features).numpy()
    if not np.isfinite(X).all() or not np.ptp(X, axis=0).any():
        raise ValueError("the weights give features that are constant or not finite")
    origin = "local weights" if any(values["files"].values()) else "published weights"
    source = f"{values['vgg']} {values['layer']} features of BigGAN images ({origin})"
    np.savez(job.outputs[0], features=X, images=torch.cat(images).numpy(), source=source)
