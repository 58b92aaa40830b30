"""Files of PyTorch weights: download them, and load them without running pickled code."""

from pathlib import Path
from typing import Any

import torch

from experiments import InputError
from experiments.output.records import sha256


def device() -> str:
    if torch.cuda.is_available():
        return "cuda"
    return "mps" if torch.mps.is_available() else "cpu"


def damaged(file: Path, fault: str, is_downloaded: bool) -> InputError:
    """Only a download can be had again, so nobody is told to delete a file of their own."""
    remedy = ": delete this file, and the next run downloads it again" if is_downloaded else ""
    return InputError(f"{file} {fault}{remedy}")


def download(url: str, key: str) -> Path:
    """The file in PyTorch's cache, fetched if it is not there.

    A name such as vgg11-8a719046.pth holds the start of the file's SHA-256, which is checked.
    """
    file = Path(torch.hub.get_dir(), "checkpoints", url.rsplit("/", 1)[1])
    named = torch.hub.HASH_REGEX.search(file.name)
    hash_prefix = named[1] if named else None
    if file.is_file():
        if hash_prefix and not sha256(file).startswith(hash_prefix):
            raise damaged(file, "does not have the hash in its name", is_downloaded=True)
    else:
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            torch.hub.download_url_to_file(url, str(file), hash_prefix)
        except RuntimeError as error:  # the wrong hash; PyTorch keeps nothing of such a file
            raise InputError(
                f"the download of {url} is cut or damaged ({error}): run again, "
                f"or give a local path as real_data.biggan.{key}"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot download {url} ({error}): give a local path as real_data.biggan.{key}"
            ) from None
    return file


def read_weights(file: Path, is_downloaded: bool) -> dict[str, Any]:
    try:
        return dict(torch.load(file, map_location="cpu", weights_only=True))
    except Exception as error:  # what the unpickler raises depends on the damage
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
