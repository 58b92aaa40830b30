"""The config of the real data: where images come from, and which network turns them to features."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from experiments.declare.config import (
    Classes,
    Count,
    Name,
    Positive,
    Section,
    Several,
    Source,
    Text,
    Whole,
)

GENERATORS = ("biggan-deep-128", "biggan-deep-256", "biggan-deep-512")
VGG_REVISIONS = {"vgg16": "b8d8aa2dd860af9233c8c67385a8097fd6c35d3f"}  # those that we have tried


class Vgg(Section):
    """The extractor, for photographs and for BigGAN's images, unless there is an `encoder`."""

    vgg: Literal["vgg11", "vgg13", "vgg16", "vgg19"]
    vgg_weights: Text
    layer: Literal["pool5", "fc6", "fc7"]
    image_size: Annotated[Whole, Field(ge=32, le=1024)]
    normalisation: Literal["l2", "none"]
    batch_size: Count

    @property
    def vgg_files(self) -> list[Path]:
        return [] if self.vgg_weights == "download" else [Path(self.vgg_weights).expanduser()]


class BigGan(Vgg):
    classes: dict[Name, Annotated[Whole, Field(ge=0, le=999)]]
    n_images: Several
    truncation: Annotated[Positive, Field(le=1)]
    generator: Text

    @property
    def generator_files(self) -> list[Path]:
        if self.generator in GENERATORS:
            return []
        folder = Path(self.generator).expanduser()
        return [folder / "config.json", folder / "pytorch_model.bin"]


class Repository(Section):
    """Photographs in a git repository."""

    address: Text
    commit: Annotated[str, Field(pattern="^([0-9a-f]{40}|[0-9a-f]{64})$")]
    folders: dict[Name, Text]  # for each class, a pattern of the folders that hold its images
    checksums: dict[Name, Annotated[str, Field(pattern="^[0-9a-f]{64}$")] | None] | None


class RealData(Source):
    target_classes: Classes
    source_classes: Classes
    semi_supervised_classes: Classes
    encoder: Text | None
    encoder_revision: Name | None
    repository: Repository
    biggan: BigGan

    @property
    def encoder_files(self) -> list[Path]:
        """Those of an encoder in a local folder; none for one on the hub."""
        if self.encoder is None:
            return []
        folder = Path(self.encoder).expanduser()
        return sorted([*folder.glob("*.json"), *folder.glob("*.safetensors")])

    @property
    def model_to_fetch(self) -> tuple[str, str | None] | None:
        """The name and revision of the network that makes the features, unless it is VGG's file."""
        if self.encoder:
            return self.encoder, self.encoder_revision
        vgg = self.biggan.vgg
        return None if self.biggan.vgg_files else (f"timm/{vgg}.tv_in1k", VGG_REVISIONS.get(vgg))

    def problems(self, generate: bool) -> list[str]:
        """What keeps the networks from running on this machine."""
        files = {}
        if self.encoder:
            extra, needed = "encoders", ["torch", "transformers"]
        else:
            extra, needed = "vgg", ["torch", "huggingface_hub", "safetensors"]
            files["vgg_weights"] = self.biggan.vgg_files
        if generate:
            extra = "encoders,biggan" if self.encoder else "biggan"
            needed.append("pytorch_pretrained_biggan")
            files["generator"] = self.biggan.generator_files

        found = [
            f"real_data.biggan.{key}: the file '{file}' does not exist"
            for key in files
            for file in files[key]
            if not file.is_file()
        ]
        if self.encoder_revision and not self.encoder:
            found.append("real_data.encoder_revision has no meaning without real_data.encoder")
        if not all(map(find_spec, needed)):
            found.append(
                f'these features need an optional extra: pip install -e ".[{extra}]" '
                f"in the checkout, or pip install {' '.join(needed)}"
            )
        return found
