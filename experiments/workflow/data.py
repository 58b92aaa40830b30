"""Plan the jobs that make the features of the real data."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from experiments import InputError
from experiments.declare.config import Source
from experiments.declare.experiment import Row
from experiments.images.config import RealData, Vgg
from experiments.output.records import digest
from experiments.workflow.recipes import Recipes

READERS = ("h5py", "openpyxl", "pyarrow")


@dataclass
class Parts:
    """What the job that gathers one section's features reads."""

    classes: list[Row] = field(default_factory=list)  # each one's name, domain and file
    checksums: dict[str, str] = field(default_factory=dict)  # of the user's files
    fetched: Path | None = None  # the folder of photographs from a repository


@dataclass
class FeaturePlan:
    recipes: Recipes
    settings: RealData  # its networks and its repository serve the studies too
    seed: int
    inputs: dict[Path, Row] = field(default_factory=dict)  # of each job, by its output

    def add(self, section: str, keys: Row, output: Path) -> None:
        """Plan the features of one section of the config, whose content is `keys`."""
        source, used = Source.model_validate(keys), dict(_classes(keys, section))
        folders = [path for path in source.paths if path.is_dir()]
        if source.features == "biggan_vgg":
            parts = self._generated(used)
        elif source.features == "git_repository":
            parts = self._fetched(used)
        elif folders:
            parts = self._in_folders(folders)
        else:
            parts = Parts(checksums=self.recipes.checksums(source.paths))

        packages = READERS if source.paths else ()
        recipe = self.recipes.write(
            f"{section}.features",
            "features",
            packages=self._packages if parts.classes else packages,
            source=source.model_dump(exclude_unset=True),
            section=section,
            checksums=parts.checksums,
            classes=parts.classes,
            fetched=parts.fetched and str(parts.fetched),
            encoder=str(self._encoder_file)
            if parts.classes and self.settings.model_to_fetch
            else None,
        )
        files = [Path(own["file"]) for own in parts.classes]
        if parts.classes:  # provenance is read from what was fetched
            files += self._downloads(parts)
        self.inputs[output] = {"recipe": recipe, "parts": files}

    def _generated(self, used: dict[str, str]) -> Parts:
        networks = self.settings.biggan
        unknown = _unknown(used, networks.classes, "real_data.biggan.classes")
        _refuse(self.settings.problems(generate=True) + unknown)
        weights = self._encoder_weights | self.recipes.checksums(networks.generator_files)
        parts = Parts(checksums=weights)
        # Snakemake merges mappings, so `classes` keeps the default breeds beside a user's own.
        for name, number in networks.classes.items():
            if name in used:
                values = {
                    "networks": networks.model_dump(exclude={"classes"}),
                    "weights": weights,
                    "seed": self.seed,
                    "imagenet_class": number,
                }
                self._add_class(parts, name, 0, f"biggan/class_{number}", "generated", values)
        return parts

    def _fetched(self, used: dict[str, str]) -> Parts:
        repository = self.settings.repository
        unknown = _unknown(used, repository.folders, "real_data.repository.folders")
        _refuse(self.settings.problems(generate=False) + unknown)
        names = sorted(used)
        wanted = repository.model_dump() | {"folders": {n: repository.folders[n] for n in names}}
        job = f"fetched/{digest(names)}"
        fetched = self.recipes.data / job
        self.inputs[fetched] = {
            "recipe": self.recipes.write(job, "fetch_photographs", repository=wanted)
        }
        parts = Parts(checksums=dict(self._encoder_weights), fetched=fetched)
        for number, name in enumerate(names):
            self._add_photographs(parts, name, 0, fetched / str(number), repository.commit)
        return parts

    def _in_folders(self, folders: list[Path]) -> Parts:
        from experiments.images.photographs import photographs  # Pillow, which only images need

        _refuse(self.settings.problems(generate=False))
        parts = Parts(checksums=dict(self._encoder_weights))
        for domain, folder in enumerate(folders):
            for name, found in photographs(folder).items():
                checksum = found.checksum(self.recipes.checksums(found.images))
                parts.checksums[str(found.path)] = checksum
                self._add_photographs(parts, name, domain, found.path, checksum)
        return parts

    def _add_photographs(
        self, parts: Parts, name: str, domain: int, folder: Path, content: str
    ) -> None:
        """`content` changes whenever the folder's images do."""
        values = {
            "networks": self.settings.biggan.model_dump(include=set(Vgg.model_fields)),
            "weights": self._encoder_weights,
            "name": name,
            "folder": str(folder),
            "content": content,
        }
        self._add_class(parts, name, domain, f"photos/{digest(str(folder))}", "photographs", values)

    def _add_class(
        self, parts: Parts, name: str, domain: int, job: str, kind: str, values: Row
    ) -> None:
        encoder = self.settings.encoder
        recipe = self.recipes.write(
            job, f"encode_{kind}", packages=self._packages, encoder=encoder, **values
        )
        output = self.recipes.data / f"{job}.npz"
        self.inputs[output] = {"recipe": recipe, "fetched": self._downloads(parts)}
        parts.classes.append({"name": name, "domain": domain, "file": str(output)})

    def _downloads(self, parts: Parts) -> list[Path]:
        """What must be fetched first. The encoder's record comes last, where `extract` reads it."""
        files = [parts.fetched] if parts.fetched else []
        if model := self.settings.model_to_fetch:
            recipe = self.recipes.write(
                "encoder",
                "fetch_encoder",
                packages=self._packages,
                name=model[0],
                revision=model[1],
                is_vgg=not self.settings.encoder,
                weights=self._encoder_weights,
            )
            self.inputs[self._encoder_file] = {"recipe": recipe}
            files.append(self._encoder_file)
        return files

    @property
    def _encoder_file(self) -> Path:
        return self.recipes.data / "encoder.json"

    @property
    def _packages(self) -> tuple[str, ...]:
        return ("pillow", "torch", "transformers") if self.settings.encoder else ("pillow", "torch")

    @cached_property
    def _encoder_weights(self) -> dict[str, str]:
        """The checksums of the encoder's files, if those are the user's own."""
        if self.settings.encoder:
            return self.recipes.checksums(self.settings.encoder_files)
        return self.recipes.checksums(self.settings.biggan.vgg_files)


def _unknown(used: dict[str, str], known: dict[str, Any], key: str) -> list[str]:
    return [f"{used[name]}: {name!r} is not in {key}" for name in used if name not in known]


def _refuse(problems: list[str]) -> None:
    if problems:
        raise InputError("\n  ".join(["The config is not valid:", *sorted(problems)]))


def _classes(section: Row, path: str) -> Iterator[tuple[str, str]]:
    """Each class that a section of the config names, with its key."""
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _classes(value, f"{path}.{key}")
        elif str(key).endswith("classes") and isinstance(value, list):
            yield from ((name, f"{path}.{key}") for name in value)
