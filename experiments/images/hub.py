"""A Hugging Face image model as an encoder: its preprocessing, and one vector for each image."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import huggingface_hub
import torch
import transformers
from PIL import Image
from transformers.models.auto.image_processing_auto import IMAGE_PROCESSOR_MAPPING_NAMES

from experiments import InputError
from experiments.images.encoder import Encoder
from experiments.images.weights import device

# Or transformers would ask the hub to convert a pickle, and load another revision than ours.
os.environ["DISABLE_SAFETENSORS_CONVERSION"] = "1"
huggingface_hub.logging.set_verbosity_error()
transformers.logging.set_verbosity_error()
transformers.logging.disable_progress_bar()

# The ways in which transformers and Python name a package that is not installed.
LACKS_PACKAGE = re.compile(
    r"requires the ([\w-]+) library|Missing optional dependencies: (\w+)|No module named '(\w+)'"
)


@contextmanager
def _one_line(name: str, problem: str) -> Iterator[None]:
    """What the libraries raise depends on the model, and runs over many lines."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
        if lacking := LACKS_PACKAGE.search(cause):
            package = next(filter(None, lacking.groups())).lower()
            raise InputError(
                f"real_data.encoder: '{name}' needs the package {package}, which is not installed"
            ) from None
        if len(cause) > 200:
            cause = f"{cause[:200]} ..."
        raise InputError(f"real_data.encoder: '{name}' {problem} ({cause})") from None


def resolve(name: str, revision: str | None) -> str | None:
    """The commit that a name on the hub stands for now; None for a local folder."""
    if Path(name).expanduser().is_dir():
        if revision:
            raise InputError(f"real_data.encoder: the folder '{name}' has no encoder_revision")
        return None
    problem = "is no folder, and was not found on the hub: check the name, revision and network"
    with _one_line(name, problem):
        config = huggingface_hub.hf_hub_download(name, "config.json", revision=revision)
    return Path(config).parent.name  # the cache keeps a commit's files in a folder of its name


def load_fetched(name: str, commit: str | None) -> Encoder:
    """A model that was loaded before, without a word to the hub while the cache still has it."""
    config = commit and huggingface_hub.try_to_load_from_cache(name, "config.json", revision=commit)
    if isinstance(config, str):
        with suppress(InputError):  # the cache may have lost the other files
            return _encoder(name, shown=name, where=Path(config).parent)
    return load_from_hub(name, commit)


def load_from_hub(name: str, commit: str | None) -> Encoder:
    if commit:
        return _encoder(name, shown=name, where=name, revision=commit)
    folder = Path(name).expanduser()
    return _encoder(name, shown=folder.resolve().name, where=folder)


def _encoder(name: str, shown: str, where: str | Path, revision: str = "main") -> Encoder:
    """`name` is for error messages, and `shown` for captions."""
    processor, network, missing = _parts(name, str(where), revision)
    unmasked = _without_masking(network)

    def outputs(image: Image.Image) -> Any:
        return network(**processor(images=image, return_tensors="pt").to(device()), **unmasked)

    with _one_line(name, "cannot encode an image"):
        trial = _summaries(network, outputs(Image.new("RGB", (224, 224), "grey")))
    if not trial:
        raise InputError(
            f"real_data.encoder: '{name}' has no pooled output and no class token in its embeddings"
        )
    kind = next((kind for kind in trial if trial[kind].isfinite().all()), None)
    if kind is None:
        raise InputError(
            f"real_data.encoder: '{name}' lacks weights that its features need, "
            f"or has broken ones (missing: {', '.join(missing[:3]) or 'none'})"
        )

    def encode(images: Iterable[Any]) -> Any:
        rows = []
        for image in images:  # one at a time, since a model may keep each image's own shape
            pixels = (255 * image).round_().clamp_(0, 255).byte().permute(1, 2, 0).cpu().numpy()
            rows.append(_summaries(network, outputs(Image.fromarray(pixels)))[kind])
        return torch.stack(rows)

    return Encoder(shown if kind == "pooled" else f"{shown} {kind}", encode)


def _parts(name: str, where: str, revision: str) -> tuple[Any, Any, list[str]]:
    """The preprocessing, the network, and the names of the weights that its files lack."""
    options: dict[str, Any] = {"revision": revision, "trust_remote_code": False}
    with _one_line(name, "has no config that transformers can read without remote code"):
        config = transformers.AutoConfig.from_pretrained(where, **options)
    if config.model_type in IMAGE_PROCESSOR_MAPPING_NAMES:
        problem = "has no preprocessor_config.json that transformers can use"
    else:
        problem = f"is not an image model: it has the type {config.model_type}"
    with _one_line(name, problem):
        # Pillow's route, so that the features are the same with and without torchvision.
        processor = transformers.AutoImageProcessor.from_pretrained(where, backend="pil", **options)
    with _one_line(name, "cannot be loaded from weights in the safetensors format"):
        model, report = transformers.AutoModel.from_pretrained(
            where, use_safetensors=True, dtype=torch.float32, output_loading_info=True, **options
        )

    # A weight that the files lack becomes NaN, which shows in every output that depends on it.
    missing, weights = sorted(report["missing_keys"]), model.state_dict()
    for key in missing:
        if weights[key].is_floating_point():
            weights[key].fill_(torch.nan)
    network = getattr(model, "vision_model", model)  # CLIP has a text half too
    return processor, network.eval().to(device()), missing


def _without_masking(network: Any) -> dict[str, Any]:
    """Make ViT-MAE see all patches, and return the arguments that keep them in their order.

    Even outside training, it shuffles the patches at random and drops most of them.
    """
    if network.config.model_type != "vit_mae":
        return {}
    network.config.mask_ratio = 0.0
    n_patches = network.embeddings.patch_embeddings.num_patches
    return {"noise": torch.arange(n_patches, device=device())[None]}


def _summaries(network: Any, output: Any) -> dict[str, Any]:
    """The vectors that stand for the whole of one image, the preferred one first.

    Many vision transformers have no pooling layer, or were saved without its weights.
    """
    found = {}
    if getattr(output, "pooler_output", None) is not None:
        found["pooled"] = output.pooler_output.flatten()
    has_token = hasattr(getattr(network, "embeddings", None), "cls_token")
    if has_token and hasattr(output, "last_hidden_state"):
        found["class token"] = output.last_hidden_state[0, 0].clone()  # a view would keep all
    return found
