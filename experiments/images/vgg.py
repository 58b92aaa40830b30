"""VGG as an encoder, with torchvision's weights or a file of the user's."""

from collections.abc import Iterable
from typing import Any

import torch
import torchvision
from torch import nn

from experiments import InputError
from experiments.images.config import Vgg
from experiments.images.encoder import Encoder
from experiments.images.weights import device, download, filled, read_weights

DENSE_MODULES = {"pool5": 0, "fc6": 2, "fc7": 5}  # how many of them lead to each layer


def load_vgg(settings: Vgg) -> Encoder:
    published = torchvision.models.get_model_weights(settings.vgg)["IMAGENET1K_V1"]
    (file,) = settings.vgg_files or [download(published.url, "vgg_weights")]
    with torch.device("meta"):  # no memory or time goes to random weights
        network = torchvision.models.get_model(settings.vgg, init_weights=False)
    weights = read_weights(file, is_downloaded=not settings.vgg_files)
    convolutions = {k: v for k, v in weights.items() if not k.startswith("classifier.")}
    if settings.layer == "pool5":  # averaged over positions
        network.avgpool, network.classifier = nn.AdaptiveAvgPool2d(1), nn.Sequential()
        weights = convolutions
    elif len(convolutions) == len(weights):
        raise InputError(f"{file} has no dense layers: set real_data.biggan.layer to pool5")
    network = filled(network, weights, file)
    network.classifier = network.classifier[: DENSE_MODULES[settings.layer]]
    # As in training, where the middle 224 pixels of 256 are kept.
    size = settings.image_size
    transform = published.transforms(crop_size=size, resize_size=round(size * 256 / 224))

    def encode(images: Iterable[Any]) -> Any:
        return network(torch.stack([transform(image) for image in images]).to(device()))

    return Encoder(f"{settings.vgg} {settings.layer}", encode)
