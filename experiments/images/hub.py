"""A Hugging Face image model as an encoder: its own preprocessing, and its pooled output."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import huggingface_hub
import torch
import transformers
from PIL import Image

from experiments import InputError
from experiments.images.encoder import Encoder
from experiments.images.weights import device

# Or transformers would ask the hub to convert a pickle, and load another revision than ours.
os.environ["DISABLE_SAFETENSORS_CONVERSION"] = "1"
huggingface_hub.logging.set_verbosity_error()
transformers.logging.set_verbosity_error()
transformers.logging.disable_progress_bar()


@contextmanager
def _one_line(name: str, problem: str) -> Iterator[None]:
    """What the libraries raise depends on the model, and runs over many lines."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split()) or type(error).__name__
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


def load_from_hub(name: str, commit: str | None) -> Encoder:
    where = name if commit else str(Path(name).expanduser())
    options: dict[str, Any] = {"revision": commit or "main", "trust_remote_code": False}
    with _one_line(name, "has no config that transformers can read without remote code"):
        config = transformers.AutoConfig.from_pretrained(where, **options)
    with _one_line(name, f"is not an image model: it has the type {config.model_type}"):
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
    network = getattr(model, "vision_model", model).eval().to(device())  # CLIP has a text half too

    def outputs(image: Image.Image) -> Any:
        return network(**processor(images=image, return_tensors="pt").to(device()))

    with _one_line(name, "gives no pooled output for an image"):
        trial = outputs(Image.new("RGB", (224, 224), "grey"))
        is_pooled = bool(trial.pooler_output.isfinite().all())
    # A ViT that was trained to classify has no pooling layer: its head reads the class token.
    has_token = config.model_type in ("vit", "deit") and trial.last_hidden_state.isfinite().all()
    if not is_pooled and not has_token:
        raise InputError(
            f"real_data.encoder: '{name}' lacks weights that its features need, "
            f"or has broken ones (missing: {', '.join(missing[:3]) or 'none'})"
        )

    def encode(images: list[Any]) -> Any:
        rows = []
        for image in images:  # one at a time, since a model may keep each image's own shape
            pixels = (255 * image).round().clamp(0, 255).byte().permute(1, 2, 0).cpu().numpy()
            found = outputs(Image.fromarray(pixels))
            pooled = found.pooler_output if is_pooled else found.last_hidden_state[:, 0]
            rows.append(pooled.flatten())
        return torch.stack(rows)

    shown = name if commit else Path(where).resolve().name
    return Encoder(shown if is_pooled else f"{shown} class token", encode)
