"""Find a folder's images, and read each as people have it."""

import hashlib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image, ImageOps

from experiments import InputError

IMAGES = (".jpg", ".jpeg", ".jfif", ".png", ".webp", ".bmp", ".gif", ".tif", ".tiff")
HIDDEN = (".", "__MACOSX", "@eaDir", "Thumbs.db", "desktop.ini")  # how such names start
BITS_PER_SAMPLE, PHOTOMETRIC = 258, 262  # TIFF tags
WHITE_IS_ZERO = 0  # a value of the latter
CONVERT = "Convert all images to 8 bits, on one scale"
TURNS = {  # what makes an image upright, for each EXIF orientation
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


@dataclass(frozen=True)
class ClassFolder:
    path: Path
    images: list[Path]
    others: list[str]  # the names of files of other kinds

    def checksum(self, checksums: Mapping[str, str]) -> str:
        """Of what `sha256sum` lists for its images, given each image's own by its path."""
        lines = [f"{checksums[str(file)]}  {file.relative_to(self.path)}\n" for file in self.images]
        return hashlib.sha256("".join(lines).encode()).hexdigest()


def class_folder(path: Path) -> ClassFolder:
    files = [
        file
        for file in sorted(path.rglob("*"), key=str)
        if not file.is_dir()
        and not any(part.startswith(HIDDEN) for part in file.relative_to(path).parts)
    ]
    images = [file for file in files if file.suffix.lower() in IMAGES]
    return ClassFolder(path, images, [f.name for f in files if f.suffix.lower() not in IMAGES])


def photographs(folder: Path) -> dict[str, ClassFolder]:
    """Each subfolder that has images is a class."""
    classes = {}
    for inner in sorted(path for path in folder.iterdir() if not path.name.startswith(HIDDEN)):
        found = class_folder(inner)
        if found.images:
            classes[unicodedata.normalize("NFC", inner.name).strip()] = found
    if len(classes) < 2:
        raise InputError(
            f"'{folder}' needs a subfolder of images for each class, but has {len(classes)}; "
            f"the names of images end in {', '.join(IMAGES)}"
        )
    return classes


def is_lfs_pointer(path: Path) -> bool:
    """Whether this is the note that Git LFS keeps in a repository in place of a file."""
    with path.open("rb") as file:
        return file.read(100).startswith(b"version https://git-lfs")


def read_image(path: Path) -> Image.Image:
    """Upright, in 8-bit RGB, and on white where it is transparent."""
    try:
        if is_lfs_pointer(path):
            raise InputError(
                f"{path} is a Git LFS pointer in place of the image: install Git LFS, then run "
                "`git lfs install` and `git lfs pull` in its repository"
            )
        with Image.open(path) as stored:
            image = _upright(_in_8_bits(stored, path), stored)
            white = Image.new("RGBA", image.size, "white")
            return Image.alpha_composite(white, image.convert("RGBA")).convert("RGB")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # what Pillow raises depends on the damage
        raise InputError(
            f"{path} is a broken image, or of a kind that cannot be read ({error}): "
            "mend or remove it"
        ) from None


def _upright(image: Image.Image, stored: Image.Image) -> Image.Image:
    """Pillow's `exif_transpose` also writes all other tags anew, and fails on a mistyped one."""
    stored.load()  # which turns a TIFF, and drops its orientation
    turn = TURNS.get(stored.getexif().get(ExifTags.Base.Orientation, 1))
    return image if turn is None else image.transpose(turn)


def _depth(stored: Any) -> int:
    """The bits of a sample in the file. Pillow's mode does not tell them for colour."""
    if stored.format == "TIFF":
        return int(np.max(stored.tag_v2.get(BITS_PER_SAMPLE, 1)))
    return 16 if any(";16B" in str(tile[3]) for tile in stored.tile) else 8


def _in_8_bits(stored: Any, path: Path) -> Image.Image:
    """Scale by the depth that the file declares, and refuse a file where that would be a guess.

    Stretching each image to its own range would change how images compare with each other.
    """
    if stored.mode in ("F", "I"):
        kind = "floating-point" if stored.mode == "F" else "32-bit or signed"
        raise InputError(f"{path} has {kind} pixels, which have no fixed white. {CONVERT}")
    image, bits = stored, _depth(stored)
    is_deep_grey = stored.mode.startswith("I;16")
    if is_deep_grey:  # Pillow would clip it to white
        image = Image.fromarray((np.asarray(stored) / (2**bits - 1) * 255).round().astype("u1"))
    if bits == 16 and np.max(np.asarray(image.convert("RGB"))) <= 255 / 15:
        raise InputError(
            f"{path} has 16-bit pixels but uses at most 12 of the bits, so it would be read as "
            f"blank. {CONVERT}"
        )
    # Pillow heeds this tag only up to 8 bits.
    if is_deep_grey and stored.format == "TIFF" and stored.tag_v2.get(PHOTOMETRIC) == WHITE_IS_ZERO:
        return ImageOps.invert(image)
    return image
