"""VGG as an encoder, with the weights that torchvision trained: from the hub, or from a file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import huggingface_hub
import torch
from torch import nn
from torch.nn import functional

from experiments import InputError
from experiments.images.config import Vgg
from experiments.images.encoder import Encoder
from experiments.images.weights import device, filled, read_weights

CHANNELS = (64, 128, 256, 512, 512)  # of the five blocks
CONVOLUTIONS = {  # in each block
    "vgg11": (1, 1, 2, 2, 2),
    "vgg13": (2, 2, 2, 2, 2),
    "vgg16": (2, 2, 3, 3, 3),
    "vgg19": (2, 2, 4, 4, 4),
}
DENSE_MODULES = {"fc6": 2, "fc7": 5}  # how many of them lead to each layer
MEAN, DEVIATION = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])[..., None, None]
# The hub's files have timm's names for the dense layers, and store two of them as convolutions.
DENSE_NAMES = {
    "pre_logits.fc1": "classifier.0",
    "pre_logits.fc2": "classifier.3",
    "head.fc": "classifier.6",
}


def from_hub(name: str, revision: str | None) -> Path:
    """The file of weights in the hub's cache, where its folder has the name of its commit."""
    try:
        return Path(huggingface_hub.hf_hub_download(name, "model.safetensors", revision=revision))
    except OSError as error:
        raise InputError(
            f"cannot download {name} from the Hugging Face hub ({error!s:.200}): "
            "give a local file as real_data.biggan.vgg_weights"
        ) from None


def network_of(depth: str) -> Any:
    """Its weights have torchvision's names."""
    features, before = nn.Sequential(), 3
    for channels, count in zip(CHANNELS, CONVOLUTIONS[depth], strict=True):
        for _ in range(count):
            features.extend([nn.Conv2d(before, channels, 3, padding=1), nn.ReLU(inplace=True)])
            before = channels
        features.append(nn.MaxPool2d(2))
    classifier = nn.Sequential(
        *(nn.Linear(512 * 7 * 7, 4096), nn.ReLU(), nn.Dropout()),
        *(nn.Linear(4096, 4096), nn.ReLU(), nn.Dropout()),
        nn.Linear(4096, 1000),
    )
    return nn.ModuleDict({"features": features, "classifier": classifier})


def load_vgg(settings: Vgg, file: Path) -> Encoder:
    with torch.device("meta"):  # no memory or time goes to random weights
        network = network_of(settings.vgg)
    weights = _as_in_torchvision(read_weights(file, is_downloaded=not settings.vgg_files))
    convolutions = {k: v for k, v in weights.items() if not k.startswith("classifier.")}
    if settings.layer == "pool5":
        del network["classifier"]
        weights = convolutions
    elif len(convolutions) == len(weights):
        raise InputError(f"{file} has no dense layers: set real_data.biggan.layer to pool5")
    network = filled(network, weights, file)

    def encode(images: Iterable[Any]) -> Any:
        batch = torch.stack([_prepared(image.cpu(), settings.image_size) for image in images])
        maps = network.features(batch.to(device(), memory_format=torch.channels_last))
        if settings.layer == "pool5":
            return maps.mean((2, 3))
        dense = network.classifier[: DENSE_MODULES[settings.layer]]
        return dense(functional.adaptive_avg_pool2d(maps, 7).flatten(1))

    return Encoder(f"{settings.vgg} {settings.layer}", encode)


def _as_in_torchvision(weights: dict[str, Any]) -> dict[str, Any]:
    renamed = {}
    for key, value in weights.items():
        layer, _, kind = key.rpartition(".")
        if layer in DENSE_NAMES:
            key = f"{DENSE_NAMES[layer]}.{kind}"
            value = value.flatten(1) if kind == "weight" else value
        renamed[key] = value
    return renamed


def _prepared(image: Any, size: int) -> Any:
    """As in training, where the middle 224 pixels of 256 are kept."""
    shorter = round(size * 256 / 224)
    shape = [shorter * side // min(image.shape[1:]) for side in image.shape[1:]]
    (scaled,) = functional.interpolate(image[None], shape, mode="bilinear", antialias=True)
    top, left = (round((side - size) / 2) for side in shape)
    return (scaled[:, top : top + size, left : left + size] - MEAN) / DEVIATION
