"""Check the config before any job starts. The Snakefile imports this: no NumPy."""

import difflib
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

Config = dict[str, Any]
BUILT_IN_FEATURES = ("mnist", "biggan_vgg")


def resolve(config: Config, schema_file: Path) -> Config:
    """Return the config with its numbers read, or raise an error that names each bad key."""
    schema = yaml.safe_load(schema_file.read_text(encoding="utf-8"))
    config = _read_numbers(config, schema)
    errors = Draft202012Validator(schema).iter_errors(config)
    problems = sorted(line for error in errors for line in _describe(error))
    if problems := problems or list(_conflicts(config)):
        raise ValueError("\n  ".join(["The config is not valid:", *problems]))
    return config


def _read_numbers(value: Any, schema: Config) -> Any:
    """YAML reads 1e-3 as text, and --config does so with every nested number."""
    if isinstance(value, dict):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {str(key): _read_numbers(item, known.get(key, other)) for key, item in value.items()}
    if isinstance(value, list):
        return [_read_numbers(item, schema.get("items", {})) for item in value]
    if schema.get("type") in ("integer", "number") and type(value) in (str, float):
        with suppress(ValueError):
            return int(str(value))
        with suppress(ValueError):
            number = float(value)
            if not math.isfinite(number):
                return str(value)  # which the schema refuses, whereas NaN passes every bound
            return int(number) if number.is_integer() else number
    return value


def _describe(error: ValidationError) -> Iterator[str]:
    path = [str(part) for part in error.absolute_path]
    if error.validator != "additionalProperties":
        yield f"{'.'.join(path)}: {error.message}"
        return
    known = list(error.schema["properties"])
    for key in set(error.instance) - set(known):
        options = difflib.get_close_matches(key, known, n=1) or known
        yield f"{'.'.join([*path, key])}: unknown key; did you mean {' or '.join(options)}?"


def _conflicts(config: Config) -> Iterator[str]:
    """Values that are impossible only together, or on this disk."""
    for key in ("method.alpha_range", "uncertain_labels.count.n_reliable_range"):
        low, high = lookup(config, key)
        if low >= high:
            yield f"{key}: {low} must be less than {high}"
    imbalance, correlation, real = config["imbalance"], config["correlation"], config["real_data"]
    if max(imbalance["n_labeled_class_1"]) >= imbalance["n_labeled"]:
        yield "imbalance.n_labeled_class_1: must stay below imbalance.n_labeled"
    if not correlation["n_unlabeled"][correlation["target"] - 1]:
        yield "correlation.n_unlabeled: the target needs unlabeled rows to classify"
    for file in feature_files(config):
        if not Path(file).is_file():
            yield f"real_data.features: '{file}' is not mnist, biggan_vgg or an existing file"
    if real["features"] == "biggan_vgg":
        biggan = real["biggan"]
        if not all(map(find_spec, ["torch", "torchvision", "pytorch_pretrained_biggan", "tqdm"])):
            yield (
                'real_data.features: biggan_vgg needs an optional extra: pip install ".[biggan]" '
                "in the checkout, or pip install torch torchvision pytorch-pretrained-biggan"
            )
        for key in ("target_classes", "source_classes", "semi_supervised_classes"):
            for name in set(real[key]) - set(biggan["classes"]):
                yield f"real_data.{key}: {name!r} is not in real_data.biggan.classes"
        for key, files in weight_files(config).items():
            for file in files:
                if not Path(file).is_file():
                    yield f"real_data.biggan.{key}: the file '{file}' does not exist"


def feature_files(config: Config) -> list[str]:
    features = config["real_data"]["features"]
    if features in BUILT_IN_FEATURES:
        return []
    files = [features] if isinstance(features, str) else features
    return [str(Path(file).expanduser()) for file in files]


def weight_files(config: Config) -> dict[str, list[str]]:
    """The local files of BigGAN and VGG; none for weights that are to be downloaded."""
    generator, vgg = (config["real_data"]["biggan"][key] for key in ("generator", "vgg_weights"))
    folder = Path(generator).expanduser()
    named = generator in ("biggan-deep-128", "biggan-deep-256", "biggan-deep-512")
    local = [str(folder / "config.json"), str(folder / "pytorch_model.bin")]
    return {
        "generator": [] if named else local,
        "vgg_weights": [] if vgg == "download" else [str(Path(vgg).expanduser())],
    }


def lookup(config: Config, key: str) -> Any:
    for part in key.split("."):
        config = config[part]
    return config


def pick(config: Config, keys: Iterable[str]) -> Config:
    """The part of the config under the dotted `keys`, without its counts of trials."""
    picked: Config = {}
    for key in keys:
        *sections, last = key.split(".")
        place, value = picked, lookup(config, key)
        for section in sections:
            place = place.setdefault(section, {})
        if isinstance(value, dict):
            value = {name: item for name, item in value.items() if name != "trials"}
        place[last] = value
    return picked
