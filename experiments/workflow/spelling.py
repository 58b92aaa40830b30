"""Read names as their YAML file spells them: YAML itself reads no as false, and 010 as 8."""

from collections.abc import Iterable
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml
from snakemake.utils import update_config

from experiments import InputError
from experiments.declare.experiment import Row

NAMED = ("variants", "studies")  # the sections whose keys are the user's own names
TEXT, MERGE = "tag:yaml.org,2002:str", "tag:yaml.org,2002:merge"


def spell_names(config: Row, files: Iterable[str | Path]) -> None:
    """Those of variants, studies and classes, in the `config` that was merged from `files`."""
    texts = {
        file: Path(file).read_text("utf-8-sig") for file in files if Path(file).suffix != ".json"
    }
    read = {file: _read(text, file) for file, text in texts.items()}
    for section in NAMED:
        _spell_section(config, section, read.values())
    for file, text in texts.items():
        _spell_classes(config, read[file], yaml.load(text, yaml.BaseLoader))


def _read(text: str, file: str | Path) -> Row:
    """As YAML reads it, but for the names in NAMED, which stay text."""
    root = yaml.compose(text)
    if not isinstance(root, yaml.MappingNode):
        return {}
    _refuse_repeats(root, file)
    for key, section in root.value:
        if key.value in NAMED and isinstance(section, yaml.MappingNode):
            for name, _ in section.value:
                if name.tag != MERGE:
                    name.tag = TEXT
    return yaml.SafeLoader("").construct_document(root)


def _refuse_repeats(node: Any, file: str | Path) -> None:
    """YAML would keep the last of two equal keys, and so answer another question."""
    if not isinstance(node, yaml.MappingNode):
        return
    seen = set()
    for key, value in node.value:
        if key.value in seen:
            raise InputError(f"{file}, line {key.start_mark.line + 1}: {key.value} is given twice")
        seen.add(key.value)
        _refuse_repeats(value, file)


def _spell_section(config: Row, section: str, overlays: Iterable[Row]) -> None:
    """Merge it anew, since YAML takes no and 0, or 1.1 and 1.10, for one name."""
    merged = config.get(section)
    if not isinstance(merged, dict) or all(isinstance(name, str) for name in merged):
        return
    config[section] = {}
    for overlay in overlays:
        update_config(config[section], deepcopy(overlay.get(section) or {}))
    # These hold the last word, which may be that of --config.
    update_config(config[section], {k: v for k, v in merged.items() if isinstance(k, str)})


def _spell_classes(merged: Any, read: Any, spelt: Any) -> None:
    if not all(isinstance(part, dict) for part in (merged, read, spelt)):
        return
    for key in merged.keys() & read.keys() & spelt.keys():
        is_overridden = repr(merged[key]) != repr(read[key])
        if key.endswith("classes") and isinstance(read[key], list) and not is_overridden:
            merged[key] = spelt[key]
        _spell_classes(merged[key], read[key], spelt[key])
