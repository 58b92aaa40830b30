"""Plan the jobs that make the features of the real data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from experiments import InputError
from experiments.declare.config import Source
from experiments.declare.experiment import Row
from experiments.images.config import RealData, Vgg
from experiments.output.records import digest
from experiments.workflow.recipes import Planned, Recipes

READERS = ("h5py", "openpyxl", "pyarrow")
Encoded = dict[tuple[str, int], Planned]  # the job of each class of images, by its name and domain


@dataclass
class FeaturePlan:
    recipes: Recipes
    settings: RealData  # its networks and its repository serve the studies too
    seed: int

    def add(self, section: str, keys: Row) -> Planned:
        """Plan the features of one section of the config, whose content is `keys`."""
        source, used = Source.model_validate(keys), dict(_classes(keys, section))

        def gather(**values: Any) -> Planned:
            values |= {"source": source.model_dump(exclude_unset=True), "section": section}
            return self.recipes.add("features", section, ["features.npz"], **values)

        fetched: list[str] = []
        if source.features == "biggan_vgg":
            classes, checksums = self._generated(used)
        elif source.features == "git_repository":
            fetched = self._fetch(used).outputs
            classes, checksums = self._from_repository(sorted(used), *fetched), {}
        elif source.paths and source.has_images:
            classes, checksums = self._in_folders(source.paths)
        else:
            files = self.recipes.checksums(source.paths)
            packages = READERS if files else ()
            return gather(packages=packages, users_files=files, checksums=files, classes=[])
        return gather(
            packages=self._packages,
            inputs=[*(job.outputs[0] for job in classes.values()), *fetched, *self._encoder],
            checksums=self._weights | checksums,
            classes=[{"name": name, "domain": domain} for name, domain in classes],
        )

    def _generated(self, used: dict[str, str]) -> tuple[Encoded, dict[str, str]]:
        networks = self.settings.biggan
        unknown = _unknown(used, networks.classes, "real_data.biggan.classes")
        _refuse(self.settings.problems(generate=True) + unknown)
        generator, classes = self.recipes.checksums(networks.generator_files), {}
        # Snakemake merges mappings, so `classes` keeps the default breeds beside a user's own.
        for name, number in networks.classes.items():
            if name in used:
                classes[name, 0] = self._encode(
                    "encode_generated",
                    f"class_{number}",
                    files=generator,
                    networks=networks.model_dump(exclude={"classes"}),
                    seed=self.seed,
                    imagenet_class=number,
                )
        return classes, generator

    def _fetch(self, used: dict[str, str]) -> Planned:
        repository, names = self.settings.repository, sorted(used)
        unknown = _unknown(used, repository.folders, "real_data.repository.folders")
        _refuse(self.settings.problems(generate=False) + unknown)
        wanted = repository.model_dump() | {"folders": {n: repository.folders[n] for n in names}}
        return self.recipes.add(
            "fetch_photographs", digest(names), ["photographs"], repository=wanted
        )

    def _from_repository(self, names: list[str], fetched: str) -> Encoded:
        return {
            (name, 0): self._photographs(name, None, {}, f"{fetched}/{number}")
            for number, name in enumerate(names)
        }

    def _in_folders(self, folders: list[Path]) -> tuple[Encoded, dict[str, str]]:
        from experiments.images.photographs import photographs  # Pillow, which only images need

        _refuse(self.settings.problems(generate=False))
        classes, checksums = {}, {}
        for domain, folder in enumerate(folders):
            for name, found in photographs(folder).items():
                images = self.recipes.checksums(found.images)
                checksums[str(found.path)] = found.checksum(images)
                classes[name, domain] = self._photographs(name, str(found.path), images)
        return classes, checksums

    def _photographs(
        self, name: str, folder: str | None, images: dict[str, str], *fetched: str
    ) -> Planned:
        """They are the `images` in a user's `folder`, or else in a `fetched` one."""
        return self._encode(
            "encode_photographs",
            digest(folder or name),
            *fetched,
            files=images,
            networks=self.settings.biggan.model_dump(include=set(Vgg.model_fields)),
            class_name=name,
            folder=folder,
        )

    def _encode(
        self, step: str, name: str, *inputs: str, files: dict[str, str], **values: Any
    ) -> Planned:
        """The encoder's record is the last input, where `extract` reads it."""
        return self.recipes.add(
            step,
            name,
            ["class.npz"],
            packages=self._packages,
            users_files=self._weights | files,
            inputs=[*inputs, *self._encoder],
            encoder=self.settings.encoder,
            **values,
        )

    @cached_property
    def _encoder(self) -> list[str]:
        """The file that names its revision, unless it is a file of VGG's weights."""
        if not (model := self.settings.model_to_fetch):
            return []
        return self.recipes.add(
            "fetch_encoder",
            "encoder",
            ["encoder.json"],
            packages=self._packages,
            users_files=self._weights,
            model=model[0],
            revision=model[1],
            is_vgg=not self.settings.encoder,
        ).outputs

    @property
    def _packages(self) -> tuple[str, ...]:
        return ("pillow", "torch", "transformers") if self.settings.encoder else ("pillow", "torch")

    @cached_property
    def _weights(self) -> dict[str, str]:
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
