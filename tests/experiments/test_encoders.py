"""Hugging Face models as encoders. Needs the encoders extra, and the hub for one small model."""

import json
import os
import re

import numpy as np
import pytest
from helpers import QUICK, photograph_repository, snakemake
from PIL import Image

from experiments import InputError
from experiments.output.dat import read_table

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")
safetensors = pytest.importorskip("safetensors.torch")
hub = pytest.importorskip("experiments.images.hub")

MODEL = "facebook/dinov2-small"
TINY = {"hidden_size": 8, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 8}
IMAGE = torch.linspace(0, 1, 3 * 20 * 30).reshape(3, 20, 30)


@pytest.mark.slow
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
    snakemake(tmp_path, "table_real_semi_sup", *QUICK, "c.json")

    out = tmp_path / "runs/quick"
    table = read_table(out / "results/real_semi_sup.dat")
    assert table.attrs["data"] == f"{MODEL} features of photographs"
    assert table.m_opt_emp.max() < 0.25
    record = json.loads((out / "data/real_semi_sup/made_with.json").read_text())
    assert record["encoder"] == {"name": MODEL, "revision": commit}
    assert re.fullmatch("[0-9a-f]{40}", commit)

    image = Image.open(next(tmp_path.glob("inputs/repository/data/*/n0-dark/n0_0.png")))
    processor = transformers.AutoImageProcessor.from_pretrained(MODEL, backend="pil")
    with torch.no_grad():
        model = transformers.AutoModel.from_pretrained(MODEL)
        expected = model(**processor(image, return_tensors="pt")).pooler_output[0]
    found = np.load(out / "data/features.npz")["X"][0]
    assert found == pytest.approx((expected / expected.norm()).numpy(), abs=1e-5)


@pytest.fixture
def folder(tmp_path):
    """A tiny ViT with a classifier's head, and so without the weights of a pooling layer."""
    with torch.random.fork_rng():
        torch.manual_seed(0)
        config = transformers.ViTConfig(**TINY, image_size=16, patch_size=8)
        transformers.ViTForImageClassification(config).save_pretrained(tmp_path)
    processor = {"image_processor_type": "ViTImageProcessor", "size": {"height": 16, "width": 16}}
    (tmp_path / "preprocessor_config.json").write_text(json.dumps(processor))
    return tmp_path


def encoded(folder):
    with torch.inference_mode():
        encoder = hub.load_from_hub(str(folder), hub.resolve(str(folder), None))
        return encoder.name, encoder.encode([IMAGE]).numpy()


def test_a_pooling_layer_without_weights_is_not_used(folder):
    (name, first), (_, second) = encoded(folder), encoded(folder)
    assert name.endswith("class token")
    assert np.isfinite(first).all()
    assert (first == second).all()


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
