"""Files of PyTorch weights: download them, and load them without running pickled code."""

from pathlib import Path
from typing import Any

import safetensors.torch
import torch

from experiments import InputError


def device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.mps.is_available() else "cpu"


def damaged(file: Path, fault: str, is_downloaded: bool) -> InputError:
    """Only a download can be had again, so nobody is told to delete a file of their own."""
    remedy = ": delete this file, and the next run downloads it again" if is_downloaded else ""
    return InputError(f"{file} {fault}{remedy}")


def download(url: str) -> Path:
    """One of BigGAN's files in PyTorch's cache, fetched if it is not there."""
    file = Path(torch.hub.get_dir(), "checkpoints", url.rsplit("/", 1)[1])
    if not file.is_file():
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            torch.hub.download_url_to_file(url, str(file))
        except OSError as error:
            raise InputError(
                f"cannot download {url} ({error}): give a local path as real_data.biggan.generator"
            ) from None
    return file


def read_weights(file: Path, is_downloaded: bool) -> dict[str, Any]:
    try:
        if file.suffix == ".safetensors":
            return safetensors.torch.load_file(file)
        return dict(torch.load(file, map_location="cpu", weights_only=True))
    except Exception as error:  # what the reader raises depends on the damage
        fault = f"is damaged, or holds pickled code beside tensors ({type(error).__name__})"
        raise damaged(file, fault, is_downloaded) from None


def filled(network: Any, weights: dict[str, Any], file: Path, allow_extra: bool = False) -> Any:
    """Fill every weight from the file, or fail: none may stay random."""
    if allow_extra:
        needed = network.state_dict().keys()
        weights = {key: value for key, value in weights.items() if key in needed}
    try:
        network.load_state_dict(weights, strict=True, assign=True)
    except (RuntimeError, TypeError) as error:
        raise InputError(f"the weights in {file} do not fit the network: {error!s:.600}") from None
    return network.float().eval().to(device())
