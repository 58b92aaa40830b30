"""The true BigGAN and VGG paths, with random weights saved to disk.

The tests of downloads need only torch. The others need the biggan extra.
"""

import json
import re
from fractions import Fraction
from hashlib import sha256

import numpy as np
import pytest
from helpers import QUICK, ROOT, snakemake
from PIL import Image

from experiments import InputError
from experiments.jobs.job import Job
from experiments.output.dat import read_table

pytestmark = pytest.mark.slow
torch = pytest.importorskip("torch")
files = pytest.importorskip("experiments.images.weights")


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
    torchvision = pytest.importorskip("torchvision")
    biggan = pytest.importorskip("pytorch_pretrained_biggan")
    folder = tmp_path_factory.mktemp("weights")
    layers = [(True, 16, 8), (True, 8, 4), (True, 4, 2), (False, 2, 1)]
    config = biggan.BigGANConfig(32, 8, 8, 4, layers=layers, attention_layer_position=1)
    with torch.random.fork_rng(), torch.no_grad():
        torch.manual_seed(0)
        network = biggan.BigGAN(config)
        network.generator.bn.weight.fill_(1)
        network.generator.bn.bias.zero_()
        for _ in range(10):  # lets the spectral norms settle
            network(torch.randn(2, 8), torch.eye(2, 1000), 0.4)
        torch.save(network.state_dict(), folder / "pytorch_model.bin")
        torch.save(torchvision.models.vgg11().state_dict(), folder / "vgg.pth")
    (folder / "config.json").write_text(config.to_json_string())
    return folder


def generate(weights, output, seed=1, **changes):
    networks = {"generator": str(weights), "vgg": "vgg11", "vgg_weights": str(weights / "vgg.pth")}
    networks |= {"layer": "fc7", "normalisation": "l2", "image_size": 224}
    networks |= {"n_images": 3, "batch_size": 2, "truncation": 0.4}
    recipe = {"networks": networks | changes, "seed": seed, "imagenet_class": 234, "encoder": None}
    pytest.importorskip("experiments.steps.encode_generated").main(Job(recipe, [output]))
    return np.load(output)["features"]


def test_workflow_end_to_end_and_resumed(weights, tmp_path):
    local = {"generator": str(weights), "vgg": "vgg11", "vgg_weights": str(weights / "vgg.pth")}
    small = {
        "biggan": local | {"n_images": 8, "batch_size": 3},
        "naive": {"n_labeled": 4, "n_unlabeled": 8, "n_source": [4, 8]},
        "multi_task": {"n_source": 8, "n_test": 8, "n_labeled": [4]},
        "semi_supervised": {"n_labeled": 4, "n_test": 4, "n_unlabeled": [0, 8]},
        "pairs": {"n_labeled": 4, "n_source": 8, "n_unlabeled": 4, "n_test": 4},
    }
    (tmp_path / "small.json").write_text(json.dumps({"real_data": small}))
    configs = [*QUICK, ROOT / "config/biggan.yaml", "small.json"]
    snakemake(tmp_path, "runs/biggan/data/biggan/class_234.npz", *configs)
    output = snakemake(tmp_path, "real_data", *configs)
    assert "ImageNet class 236" in output
    assert "ImageNet class 234" not in output

    out = tmp_path / "runs/biggan"
    features = np.load(out / "data/features.npz")
    assert features["X"].shape == (48, 4096)
    assert np.linalg.norm(features["X"], axis=1) == pytest.approx(1, abs=1e-5)
    assert features["images"].shape == (48, 128, 128, 3)
    assert (
        "BigGAN images (local weights)" in read_table(out / "results/real_naive.dat").attrs["data"]
    )
    assert (out / "figures/images.png").is_file()


def test_features_follow_the_seed_and_not_the_batch_size(weights, tmp_path):
    first = generate(weights, tmp_path / "a.npz")
    assert generate(weights, tmp_path / "b.npz", batch_size=3) == pytest.approx(first, abs=1e-5)
    assert np.abs(generate(weights, tmp_path / "c.npz", seed=2) - first).max() > 1e-4


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda state: dict(list(state.items())[1:]), "do not fit the network"),
        (lambda state: state | {"embeddings.weight": torch.ones(2, 2)}, "do not fit the network"),
        (lambda state: state | {"object": Fraction(1, 2)}, "pickled code"),
    ],
)
def test_bad_weights_are_an_error(weights, tmp_path, spoil, message):
    torch.save(spoil(torch.load(weights / "pytorch_model.bin")), tmp_path / "pytorch_model.bin")
    (tmp_path / "config.json").symlink_to(weights / "config.json")
    with pytest.raises(ValueError, match=message):
        generate(weights, tmp_path / "a.npz", generator=str(tmp_path))


def test_extra_keys_among_biggans_weights_are_allowed(weights, tmp_path):
    state = torch.load(weights / "pytorch_model.bin") | {"unused.weight": torch.ones(2)}
    torch.save(state, tmp_path / "pytorch_model.bin")
    (tmp_path / "config.json").symlink_to(weights / "config.json")
    found = generate(weights, tmp_path / "a.npz", generator=str(tmp_path))
    assert (found == generate(weights, tmp_path / "b.npz")).all()


def test_photographs_resume_by_class_and_follow_their_files(weights, tmp_path):
    torchvision = pytest.importorskip("torchvision")
    rng, state = np.random.default_rng(0), torch.load(weights / "vgg.pth")
    convolutions = {key: value for key, value in state.items() if key.startswith("features")}
    torch.save(convolutions, tmp_path / "w.pth")
    for name in ("a/cat", "a/dog", "b/cat", "b/dog"):
        (tmp_path / name).mkdir(parents=True)
        for k in range(3):
            pixels = rng.integers(0, 255, (30 + 40 * k, 50, 3), np.uint8)
            Image.fromarray(pixels).save(tmp_path / name / f"{k}.png")
    networks = {"vgg": "vgg11", "vgg_weights": "w.pth", "layer": "pool5", "image_size": 32}
    data = {
        "features": ["a", "b"],
        "target_classes": ["cat", "dog"],
        "source_classes": ["dog", "cat"],
    }
    (tmp_path / "c.json").write_text(json.dumps({"real_data": data | {"biggan": networks}}))

    def classes_run(*more, **options):
        output = snakemake(
            tmp_path, "figures/images.png", "--configfile", "c.json", *more, **options
        )
        return output.count("rule photo_class:"), output

    assert classes_run()[0] == 4
    features = np.load(tmp_path / "data/features.npz")
    assert (features["X"].shape, list(features["domain"])) == ((12, 512), [0] * 6 + [1] * 6)
    network = torchvision.models.vgg11()
    network.load_state_dict(state)
    transform = torchvision.models.VGG11_Weights.DEFAULT.transforms(crop_size=32, resize_size=37)
    image = torchvision.io.decode_image(str(tmp_path / "a/cat/0.png")) / 255
    expected = network.features(transform(image)).detach().mean((1, 2))
    assert features["X"][0] == pytest.approx((expected / expected.norm()).numpy(), abs=1e-5)

    (tmp_path / "a/cat/0.png").replace(tmp_path / "a/cat/1.png")
    assert classes_run("--dry-run")[0] == 1
    torch.save({key: 2 * value for key, value in convolutions.items()}, tmp_path / "w.pth")
    assert classes_run("--dry-run")[0] == 4
    dense = ["--config", "real_data={biggan: {layer: fc7}}"]
    assert "w.pth has no dense layers" in classes_run(*dense, check=False)[1]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TORCH_HOME", str(tmp_path / "torch"))
    (folder := tmp_path / "torch/hub/checkpoints").mkdir(parents=True)
    return folder


@pytest.fixture
def published(tmp_path):
    """Weights under a name like torchvision's, which holds the start of their hash."""
    torch.save({"weight": torch.arange(1000)}, file := tmp_path / "vgg.pth")
    return file.rename(tmp_path / f"vgg11-{sha256(file.read_bytes()).hexdigest()[:8]}.pth")


def cut(file):
    file.write_bytes(file.read_bytes()[:-100])


def advice_to_delete(file):
    return re.escape(str(file)) + ".*delete this file"


def test_a_cut_download_is_refused_and_not_kept(cache, published):
    cut(published)
    with pytest.raises(InputError, match="is cut or damaged"):
        files.download(published.as_uri(), "vgg_weights")
    assert not list(cache.iterdir())


def test_a_cached_download_serves_until_it_is_damaged(cache, published):
    file = files.download(published.as_uri(), "vgg_weights")
    assert file.read_bytes() == published.read_bytes()
    published.unlink()
    assert files.download(published.as_uri(), "vgg_weights") == file == cache / published.name
    cut(file)
    with pytest.raises(InputError, match=advice_to_delete(file)):
        files.download(published.as_uri(), "vgg_weights")


def test_only_a_download_is_named_for_deletion(cache, published):
    unhashed = published.rename(published.with_name("biggan-deep-128-pytorch_model.bin"))
    cut(unhashed)
    file = files.download(unhashed.as_uri(), "generator")
    with pytest.raises(InputError, match=advice_to_delete(file)):
        files.read_weights(file, is_downloaded=True)
    with pytest.raises(InputError, match="is damaged") as refusal:
        files.read_weights(unhashed, is_downloaded=False)
    assert "delete this file" not in str(refusal.value)


def test_a_cut_config_of_biggan_is_named_for_deletion(cache, tmp_path):
    pytest.importorskip("pytorch_pretrained_biggan")
    (config := cache / "biggan-deep-128-config.json").write_text('{"z_dim": ')
    (cache / "biggan-deep-128-pytorch_model.bin").touch()
    with pytest.raises(InputError, match=advice_to_delete(config)):
        generate(tmp_path, tmp_path / "a.npz", generator="biggan-deep-128")
