"""Hugging Face models as encoders. Needs the encoders extra, and the hub for one small model."""

import json
import os
import re
import socket
import weakref
from importlib.util import find_spec

import numpy as np
import pytest
from helpers import QUICK, photograph_repository, snakemake
from PIL import Image

from experiments import InputError
from experiments.jobs.job import Job
from experiments.output.dat import read_table

pytestmark = pytest.mark.slow
torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")
safetensors = pytest.importorskip("safetensors.torch")
hub = pytest.importorskip("experiments.images.hub")
step = pytest.importorskip("experiments.steps.encode_photographs")

MODEL = "facebook/dinov2-small"
TINY = {"hidden_size": 8, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 8}
IMAGE = torch.linspace(0, 1, 3 * 20 * 30).reshape(3, 20, 30)


def test_a_real_model_from_repository_to_table(tmp_path):
    try:
        commit = hub.resolve(MODEL, None)
    except InputError as error:
        if os.environ.get("CI"):  # there, the hub must be in reach
            raise
        pytest.skip(str(error))
    classes = ["dark", "light"]
    data = {
        "features": "git_repository",
        "repository": photograph_repository(tmp_path, classes, n_images=6),
        "encoder": MODEL,
        **{f"{role}_classes": classes for role in ("target", "source", "semi_supervised")},
        "naive": {"n_labeled": 4, "n_unlabeled": 4, "n_source": [4]},
        "multi_task": {"n_source": 4, "n_test": 4, "n_labeled": [4]},
        "semi_supervised": {"n_labeled": 4, "n_test": 4, "n_unlabeled": [0, 4]},
    }
    (tmp_path / "c.json").write_text(json.dumps({"real_data": data}))
    snakemake(tmp_path, "runs/quick/results/real_semi_sup.dat", *QUICK, "c.json")

    out = tmp_path / "runs/quick"
    table = read_table(out / "results/real_semi_sup.dat")
    assert table.attrs["data"] == f"{MODEL} features of photographs"
    assert table.m_opt_emp.max() < 0.25
    record = json.loads(next(out.glob("data/store/tabulate/*/*/out/origin.json")).read_text())
    assert record["encoder"] == {"name": MODEL, "revision": commit}
    assert re.fullmatch("[0-9a-f]{40}", commit)

    image = Image.open(next(tmp_path.glob("inputs/repository/data/*/n0-dark/n0_0.png")))
    processor = transformers.AutoImageProcessor.from_pretrained(MODEL, backend="pil")
    with torch.no_grad():
        model = transformers.AutoModel.from_pretrained(MODEL)
        expected = model(**processor(image, return_tensors="pt")).pooler_output[0]
    found = np.load(next(out.rglob("features.npz")))["X"][0]
    assert found == pytest.approx((expected / expected.norm()).numpy(), abs=1e-5)


def save_tiny(architecture, folder, processor="ViTImageProcessor", **settings):
    kind = getattr(transformers, architecture)
    with torch.random.fork_rng():
        torch.manual_seed(0)
        model = kind(kind.config_class(**TINY, image_size=16, patch_size=4, **settings))
    model.save_pretrained(folder)
    preprocessing = {"image_processor_type": processor, "size": {"height": 16, "width": 16}}
    (folder / "preprocessor_config.json").write_text(json.dumps(preprocessing))
    return model.eval()


@pytest.fixture
def folder(tmp_path):
    """A tiny ViT with a classifier's head, and so without the weights of a pooling layer."""
    save_tiny("ViTForImageClassification", tmp_path)
    return tmp_path


def encoded(folder):
    with torch.inference_mode():
        encoder = hub.load_from_hub(str(folder), hub.resolve(str(folder), None))
        return encoder.name, encoder.encode([IMAGE]).numpy()


def output_of(model, folder):
    processor = transformers.AutoImageProcessor.from_pretrained(folder, backend="pil")
    image = Image.fromarray((255 * IMAGE).round().byte().permute(1, 2, 0).numpy())
    with torch.no_grad():
        return model.base_model(**processor(image, return_tensors="pt"))


@pytest.mark.parametrize(
    "architecture",
    [
        "ViTForImageClassification",
        "DeiTForImageClassification",
        "ViTMSNModel",
        "BeitForMaskedImageModeling",
        "Data2VecVisionModel",
    ],
)
def test_without_a_trained_pooling_layer_the_class_token_is_used(architecture, tmp_path):
    model = save_tiny(architecture, tmp_path)
    name, found = encoded(tmp_path)
    assert name.endswith("class token")
    assert found == pytest.approx(output_of(model, tmp_path).last_hidden_state[:, 0].numpy())


@pytest.mark.parametrize("architecture", ["ViTModel", "BeitModel", "Dinov2Model"])
def test_a_pooled_output_comes_before_the_class_token(architecture, tmp_path):
    model = save_tiny(architecture, tmp_path)
    name, found = encoded(tmp_path)
    assert name == tmp_path.name
    assert found == pytest.approx(output_of(model, tmp_path).pooler_output.numpy())


def test_a_masked_autoencoder_sees_the_whole_image_and_draws_nothing(tmp_path):
    decoder = {f"decoder_{key}": value for key, value in TINY.items()}
    model = save_tiny("ViTMAEForPreTraining", tmp_path, mask_ratio=0.75, **decoder)
    with torch.inference_mode():
        encoder = hub.load_from_hub(str(tmp_path), None)
        state = torch.get_rng_state()
        first, second = encoder.encode([IMAGE, IMAGE]).numpy()
    assert torch.equal(state, torch.get_rng_state())
    assert (first == second).all()

    # With the same weights, a plain ViT is the same network without the masking.
    plain = save_tiny("ViTModel", tmp_path / "plain")
    plain.load_state_dict(plain.state_dict() | model.vit.state_dict())
    expected = output_of(plain, tmp_path).last_hidden_state[0, 0].numpy()
    assert first == pytest.approx(expected, abs=1e-5)


def test_a_patch_is_not_taken_for_a_class_token(tmp_path):
    save_tiny("IJepaModel", tmp_path)
    with pytest.raises(
        InputError, match="has no pooled output and no class token in its embeddings"
    ):
        encoded(tmp_path)


@pytest.mark.skipif(bool(find_spec("torchvision")), reason="torchvision is installed")
def test_a_preprocessing_that_needs_torchvision_says_so(tmp_path):
    save_tiny("DINOv3ViTModel", tmp_path, processor="DINOv3ViTImageProcessor")
    with pytest.raises(InputError, match="needs the package torchvision"):
        encoded(tmp_path)


@pytest.mark.skipif(bool(find_spec("timm")), reason="timm is installed")
def test_a_model_that_needs_timm_says_so(tmp_path):
    config = {"architecture": "resnet18", "num_classes": 2, "pretrained_cfg": {}}
    (tmp_path / "config.json").write_text(json.dumps(config))
    with pytest.raises(InputError, match="needs the package timm"):
        encoded(tmp_path)


def test_an_image_model_without_its_preprocessing_is_told_so(folder):
    (folder / "preprocessor_config.json").unlink()
    with pytest.raises(InputError, match=r"has no preprocessor_config\.json"):
        encoded(folder)


def encode_class(folder, name, commit, n_images):
    """Run one class's job, as after the rule that fetches the encoder."""
    (folder / "class").mkdir()
    for k in range(n_images):
        Image.new("RGB", (30, 20), (40 * k, 0, 0)).save(folder / f"class/{k}.png")
    (folder / "encoder.json").write_text(json.dumps({"name": name, "revision": commit}))
    recipe = {"class_name": "a", "folder": str(folder / "class"), "encoder": name}
    recipe["users_files"] = dict.fromkeys(map(str, folder.glob("class/*")))
    Image.new("RGB", (30, 20)).save(folder / "class/added after planning.png")
    recipe["networks"] = {"batch_size": 10, "normalisation": "l2"}
    step.main(Job(recipe, [folder / "a.npz"], inputs=[folder / "encoder.json"]))
    return np.load(folder / "a.npz")


def test_a_batch_is_never_held_at_full_size(folder, monkeypatch):
    read, images, held = step._tensor, [], []

    def watched(file):
        held.append(sum(image() is not None for image in images))
        image = read(file)
        images.append(weakref.ref(image))
        return image

    monkeypatch.setattr(step, "_tensor", watched)
    found = encode_class(folder, str(folder), None, n_images=6)
    assert max(held) <= 1
    assert found["images"][:, 0, 0, 0].tolist() == [0, 40, 80, 120, 160, 200]


def test_a_class_asks_the_hub_only_for_what_the_cache_has_lost(tmp_path, monkeypatch):
    commit, asked = "a" * 40, []
    snapshot = tmp_path / "cache/models--some--model/snapshots" / commit
    save_tiny("ViTModel", snapshot)
    monkeypatch.setattr(hub.huggingface_hub.constants, "HF_HUB_CACHE", str(tmp_path / "cache"))

    def no_network(*address, **options):
        asked.append(address)
        raise RuntimeError("no network in this test")

    monkeypatch.setattr(socket, "getaddrinfo", no_network)
    hub.huggingface_hub.close_session()  # or a connection of an earlier test could serve
    assert encode_class(tmp_path, "some/model", commit, n_images=2)["features"].shape == (2, 8)
    assert not asked

    (snapshot / "model.safetensors").unlink()
    with pytest.raises(InputError, match="some/model"):
        hub.load_fetched("some/model", commit)
    assert asked


def test_a_missing_weight_is_refused(folder):
    weights = safetensors.load_file(folder / "model.safetensors")
    weights = {key: value.clone() for key, value in weights.items() if "cls_token" not in key}
    safetensors.save_file(weights, folder / "model.safetensors")
    with pytest.raises(InputError, match=r"lacks weights that its features need.*cls_token"):
        encoded(folder)


def test_a_pickle_is_not_loaded(folder):
    torch.save(safetensors.load_file(folder / "model.safetensors"), folder / "pytorch_model.bin")
    (folder / "model.safetensors").unlink()
    with pytest.raises(InputError, match="safetensors format"):
        encoded(folder)


def test_the_models_own_code_is_not_run(folder):
    config = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config"}}
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "own.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    with pytest.raises(InputError, match="without remote code"):
        encoded(folder)
    assert not (folder / "ran").exists()


def test_a_text_model_and_a_wrong_name_get_one_line(tmp_path, monkeypatch):
    transformers.BertConfig(**TINY).save_pretrained(tmp_path)
    with pytest.raises(InputError, match=r"^[^\n]*is not an image model: it has the type bert.*$"):
        encoded(tmp_path)
    monkeypatch.setattr(hub.huggingface_hub.constants, "HF_HUB_OFFLINE", True)
    with pytest.raises(InputError, match=r"^[^\n]*check the name, revision and network.*$"):
        hub.resolve("no/such-model", None)
