import numpy as np
import pytest
from experiments.workflow.inputs import photographs
from experiments.workflow.photographs import read_image
from PIL import Image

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


def test_hidden_and_stray_files_are_no_images_and_no_classes(tmp_path):
    names = "cat/1.JPG cat/more/2.png cat/._1.JPG cat/.DS_Store cat/notes.txt dog/1.webp"
    for (
        name
    ) in f"{names} dog/.cache/1.png __MACOSX/cat/1.jpg .git/1.png readme.png empty/a".split():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    found = {
        name: ([f.name for f in own[1]], own[2]) for name, own in photographs(tmp_path).items()
    }
    assert found == {"cat": (["1.JPG", "2.png"], ["notes.txt"]), "dog": (["1.webp"], [])}
    with pytest.raises(ValueError, match="needs a subfolder of images for each class"):
        photographs(tmp_path / "cat")
