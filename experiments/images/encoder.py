"""What every network that turns images into features has in common."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Encoder:
    name: str  # for the captions
    # From tensors of shape (3, height, width), with values from 0 to 1, to (images, features).
    # It shrinks each image before it takes the next, so a batch is never held at full size.
    encode: Callable[[Iterable[Any]], Any]
