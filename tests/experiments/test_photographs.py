import struct

import numpy as np
import pytest
from PIL import Image

from experiments.images.photographs import photographs, read_image

GREYS = np.kron([[40, 120, 200]], np.ones((16, 16))).astype(np.uint8)  # wider than high
UPRIGHT = Image.fromarray(GREYS)
TURNED = Image.Exif()
TURNED[0x0112] = 6


@pytest.mark.parametrize(
    ("name", "image", "options"),
    [
        ("grey.JPG", UPRIGHT, {}),
        ("cmyk.jpeg", UPRIGHT.convert("CMYK"), {}),
        ("turned.jpg", UPRIGHT.rotate(90, expand=True), {"exif": TURNED}),
        ("palette.png", UPRIGHT.convert("P"), {}),
        ("16 bits.png", Image.fromarray(GREYS.astype(np.uint16) * 257), {}),
        ("clear.png", Image.fromarray(np.dstack([0 * GREYS] * 3 + [255 - GREYS])), {}),
        ("lossless.WEBP", UPRIGHT.convert("RGB"), {"lossless": True}),
    ],
)
def test_images_as_people_have_them(name, image, options, tmp_path):
    image.save(tmp_path / name, **options)
    assert np.array(read_image(tmp_path / name), int) == pytest.approx(
        np.dstack([GREYS] * 3), abs=3
    )


@pytest.mark.parametrize("kept", [0, 0.3, 0.9])
@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.webp"])
def test_a_broken_image_is_named(name, kept, tmp_path):
    file = tmp_path / name
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (64, 64, 3), np.uint8)).save(file)
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    with pytest.raises(ValueError, match=f"{name} is a broken image"):
        read_image(file)


@pytest.mark.parametrize(
    ("pixels", "message"),
    [
        (GREYS.astype(np.float32) / 255, "floating-point"),
        (GREYS.astype(np.float32) * 100, "floating-point"),
        (GREYS.astype(np.int32) * 2**20, "32-bit"),
        (GREYS.astype(np.uint16) * 16, "at most 12 of the bits"),
    ],
)
def test_a_tiff_without_a_known_white_is_refused_by_name(pixels, message, tmp_path):
    Image.fromarray(pixels).save(tmp_path / "a.tif")
    with pytest.raises(ValueError, match=f"a.tif has .*{message}"):
        read_image(tmp_path / "a.tif")


def test_a_tiff_that_declares_12_bits_is_scaled_by_them(tmp_path):
    """One row of the values 0 and 4095, written by hand, since Pillow cannot."""
    tags = {256: 2, 257: 1, 258: 12, 259: 1, 262: 1, 273: 8, 277: 1, 278: 1, 279: 3}
    entries = b"".join(struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items())
    content = b"II*\0" + struct.pack("<I", 12) + b"\x00\x0f\xff\0" + struct.pack("<H", len(tags))
    (tmp_path / "a.tif").write_bytes(content + entries + bytes(4))
    assert np.array(read_image(tmp_path / "a.tif"))[0, :, 0].tolist() == [0, 255]


def test_hidden_and_stray_files_are_no_images_and_no_classes(tmp_path):
    names = "cat/1.JPG cat/more/2.png cat/._1.JPG cat/.DS_Store cat/notes.txt dog/1.webp"
    for (
        name
    ) in f"{names} dog/.cache/1.png __MACOSX/cat/1.jpg .git/1.png readme.png empty/a".split():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = {
        name: ([f.name for f in own.images], own.others)
        for name, own in photographs(tmp_path).items()
    }
    assert found == {"cat": (["1.JPG", "2.png"], ["notes.txt"]), "dog": (["1.webp"], [])}
    with pytest.raises(ValueError, match="needs a subfolder of images for each class"):
        photographs(tmp_path / "cat")
