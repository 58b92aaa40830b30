"""BigGAN and VGG with random weights, and VGG16 with the hub's where its cache has them.

BigGAN's tests need the extra `biggan`, and the others the extra `vgg`.
"""

import io
import json
import re
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from helpers import QUICK, ROOT, config_with, snakemake
from PIL import Image

from experiments import InputError
from experiments.images.config import VGG_REVISIONS, Vgg
from experiments.jobs.job import Job
from experiments.output.dat import read_table
from experiments.workflow.plan import Plan

pytestmark = pytest.mark.slow
torch = pytest.importorskip("torch")
files = pytest.importorskip("experiments.images.weights")
vgg = pytest.importorskip("experiments.images.vgg")
DATA = ROOT.parent / "shared/data"
DEFAULTS = Vgg(**config_with("{}")["real_data"]["biggan"])


def test_vgg16_from_the_hub_gives_the_features_of_a_separate_extraction():
    name, revision = "timm/vgg16.tv_in1k", VGG_REVISIONS["vgg16"]
    cached = vgg.huggingface_hub.try_to_load_from_cache(
        name, "model.safetensors", revision=revision
    )
    if not (isinstance(cached, str) and (DATA / "dogs_vgg16_fc7.npz").exists()):
        pytest.skip("needs VGG16 in the hub's cache, and the reference features")
    with zipfile.ZipFile(DATA / "dogs.zip") as archive:
        names = [name for name in archive.namelist() if name.endswith(".jpg")][::100]
        pixels = [np.array(Image.open(io.BytesIO(archive.read(name)))) for name in names]
    with torch.inference_mode():
        encoder = vgg.load_vgg(DEFAULTS, vgg.from_hub(name, revision))
        found = encoder.encode(torch.from_numpy(own).permute(2, 0, 1) / 255 for own in pixels)
    expected = torch.from_numpy(np.load(DATA / "dogs_vgg16_fc7.npz")["X"][::100]).float()
    assert torch.cosine_similarity(found, expected).mean() >= 0.99


@pytest.mark.parametrize(
    ("depth", "count"),
    [("vgg11", 132863336), ("vgg13", 133047848), ("vgg16", 138357544), ("vgg19", 143667240)],
)
def test_each_depth_has_its_published_size_and_its_own_weights(depth, count, tmp_path):
    with torch.device("meta"):
        assert sum(weight.numel() for weight in vgg.network_of(depth).parameters()) == count
    config = config_with((ROOT / "config/dogs.yaml").read_text("utf-8"))
    config["real_data"]["biggan"]["vgg"] = depth
    (job,) = (job for job in Plan(config).recipes.jobs.values() if job.step == "fetch_encoder")
    assert job.recipe["model"] == f"timm/{depth}.tv_in1k"


def test_a_refusal_of_the_hub_gives_the_way_out(monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    with pytest.raises(InputError, match=r"give a local file as real_data\.biggan\.vgg_weights"):
        vgg.from_hub("no/such-model", None)


def random_weights(network):
    with torch.random.fork_rng():
        torch.manual_seed(0)
        state = network.state_dict()
        return {key: torch.randn(own.shape) / own[0].numel() ** 0.5 for key, own in state.items()}


def test_a_local_file_of_convolutions_serves_for_the_last_pooling_layer(tmp_path):
    with torch.device("meta"):
        network = vgg.network_of("vgg11")
    del network["classifier"]
    torch.save(state := random_weights(network), file := tmp_path / "w.pth")
    changes = {"vgg": "vgg11", "vgg_weights": str(file), "image_size": 32}
    with pytest.raises(InputError, match=r"w\.pth has no dense layers"):
        vgg.load_vgg(DEFAULTS.model_copy(update=changes), file)
    encoder = vgg.load_vgg(DEFAULTS.model_copy(update=changes | {"layer": "pool5"}), file)

    # Only the middle square counts, and the mean colour is 0 to the network.
    image = vgg.MEAN * torch.ones(3, 40, 200)
    image[..., :70] = 1
    network.load_state_dict(state, assign=True)
    with torch.inference_mode():
        expected = network.features(torch.zeros(1, 3, 32, 32)).flatten(1)
        assert encoder.encode([image]).numpy() == pytest.approx(expected.numpy(), abs=1e-4)


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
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
        torch.save(random_weights(vgg.network_of("vgg11")), folder / "vgg.pth")
    (folder / "config.json").write_text(config.to_json_string())
    return folder


def generate(weights, output, seed=1, **changes):
    networks = {"generator": str(weights), "vgg": "vgg11", "vgg_weights": str(weights / "vgg.pth")}
    networks |= {"layer": "fc7", "normalisation": "l2", "image_size": 224}
    networks |= {"n_images": 3, "batch_size": 2, "truncation": 0.4}
    recipe = {"networks": networks | changes, "seed": seed, "imagenet_class": 234, "encoder": None}
    pytest.importorskip("experiments.steps.encode_generated").main(Job(recipe, [output]))
    return np.load(output)["features"]


def test_workflow_end_to_end(weights, tmp_path):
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
    snakemake(tmp_path, "real_data", *configs)

    out = tmp_path / "runs/biggan"
    features = np.load(next(out.rglob("features.npz")))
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


def test_each_class_of_photographs_follows_its_own_files_and_the_weights(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("w.pth", "a/cat/0.png", "a/dog/0.png", "b/cat/0.png", "b/dog/0.png"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(name)

    def classes():
        plan = Plan(config_with("real_data: {features: [a, b], biggan: {vgg_weights: w.pth}}"))
        return {job for job in plan.recipes.jobs.values() if job.step == "encode_photographs"}

    before = classes()
    Path("a/cat/0.png").replace("a/cat/1.png")
    assert [job.recipe["folder"] for job in classes() - before] == ["a/cat"]
    Path("w.pth").write_text("others")
    assert len(classes() - before) == 4


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TORCH_HOME", str(tmp_path / "torch"))
    (folder := tmp_path / "torch/hub/checkpoints").mkdir(parents=True)
    return folder


def advice_to_delete(file):
    return re.escape(str(file)) + ".*delete this file"


def test_only_a_download_is_named_for_deletion(cache, tmp_path):
    torch.save({"weight": torch.arange(1000)}, published := tmp_path / "pytorch_model.bin")
    published.write_bytes(published.read_bytes()[:-100])
    file = files.download(published.as_uri())
    assert file == cache / published.name
    with pytest.raises(InputError, match=advice_to_delete(file)):
        files.read_weights(file, is_downloaded=True)
    with pytest.raises(InputError, match="is damaged") as refusal:
        files.read_weights(published, is_downloaded=False)
    assert "delete this file" not in str(refusal.value)


def test_a_cut_config_of_biggan_is_named_for_deletion(cache, tmp_path):
    pytest.importorskip("pytorch_pretrained_biggan")
    (config := cache / "biggan-deep-128-config.json").write_text('{"z_dim": ')
    (cache / "biggan-deep-128-pytorch_model.bin").touch()
    with pytest.raises(InputError, match=advice_to_delete(config)):
        generate(tmp_path, tmp_path / "a.npz", generator="biggan-deep-128")
