import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageOps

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


@pytest.mark.parametrize("orientation", range(10))  # 0 and 9 mean nothing
@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.webp", "a.tif"])
def test_every_orientation_is_undone_once(name, orientation, tmp_path):
    exif = Image.Exif()
    exif[0x0112] = orientation
    pixels = np.random.default_rng(0).integers(0, 255, (4, 6, 3), np.uint8)
    Image.fromarray(pixels).save(tmp_path / name, exif=exif)
    with Image.open(tmp_path / name) as stored:
        expected = ImageOps.exif_transpose(stored)
    assert np.array_equal(read_image(tmp_path / name), expected)


@pytest.mark.parametrize("name", ["a.jpg", "a.png", "a.webp"])
@pytest.mark.parametrize(
    "mistyped",
    [
        struct.pack("<HHI4s", 282, 2, 3, b"72"),  # the resolution as text
        struct.pack("<HHI4s", 296, 2, 4, b"dpi"),  # its unit as text
        struct.pack("<HHIf", 305, 11, 1, 1.5),  # the software as a float
    ],
    ids=["resolution", "unit", "software"],
)
def test_a_mistyped_tag_beside_the_orientation_does_no_harm(name, mistyped, tmp_path):
    tags = struct.pack("<H", 2) + struct.pack("<HHII", 274, 3, 1, 6) + mistyped + bytes(4)
    exif = b"Exif\0\0II*\0" + struct.pack("<I", 8) + tags
    UPRIGHT.rotate(90, expand=True).save(tmp_path / name, exif=exif, lossless=True)
    assert np.array(read_image(tmp_path / name), int)[..., 0] == pytest.approx(GREYS, abs=3)


def test_an_lfs_pointer_is_told_from_an_image_that_quotes_one(tmp_path):
    pointer = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 9\n"
    (tmp_path / "a.jpg").write_text(pointer)
    with pytest.raises(ValueError, match=r"a.jpg is a Git LFS pointer.*git lfs pull"):
        read_image(tmp_path / "a.jpg")
    UPRIGHT.save(tmp_path / "a.jpg", comment=pointer)
    assert read_image(tmp_path / "a.jpg").size == UPRIGHT.size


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


def two_greys(folder, samples, bits, zero, deflate=False):
    """Read a TIFF of one row of two pixels, written byte by byte, since Pillow cannot."""
    strip = zlib.compress(samples) if deflate else samples
    tags = {256: 2, 257: 1, 258: bits, 259: 8 if deflate else 1, 262: int(zero == "black")}
    tags |= {273: 8, 277: 1, 278: 1, 279: len(strip)}
    entries = b"".join(struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items())
    content = b"II*\0" + struct.pack("<I32sH", 40, strip, len(tags)) + entries + bytes(4)
    (folder / "a.tif").write_bytes(content)
    return np.array(read_image(folder / "a.tif"))[0, :, 0].tolist()


def test_a_tiff_that_declares_12_bits_is_scaled_by_them(tmp_path):
    assert two_greys(tmp_path, b"\x00\x0f\xff", 12, "black") == [0, 255]


@pytest.mark.parametrize("deflate", [False, True])
@pytest.mark.parametrize(("zero", "expected"), [("black", [0, 200]), ("white", [255, 55])])
@pytest.mark.parametrize(("bits", "samples"), [(8, [0, 200]), (16, [0, 0, 200, 200])])
def test_a_tiff_says_whether_zero_is_white(bits, samples, zero, expected, deflate, tmp_path):
    assert two_greys(tmp_path, bytes(samples), bits, zero, deflate) == expected


def test_unused_bits_are_judged_before_white_and_black_are_swapped(tmp_path):
    with pytest.raises(ValueError, match="at most 12 of the bits"):
        two_greys(tmp_path, struct.pack("<HH", 0, 4095), 16, "white")
    assert two_greys(tmp_path, struct.pack("<HH", 65535, 250 * 257), 16, "white") == [0, 5]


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
