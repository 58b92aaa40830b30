"""Gather the real data into one file: MNIST, features of images, or a user's files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy

from experiments import InputError
from experiments.declare.config import Source
from experiments.declare.experiment import Row
from experiments.jobs.job import Job
from experiments.output.records import read_json
from experiments.sampling.features import Features, mnist


def extracted(classes: list[Row], encoded: list[Path], folders: list[Path]) -> Features:
    """Join the features of each class of images."""
    parts = [dict(np.load(file)) for file in encoded]
    X, images = (np.concatenate([part[key] for part in parts]) for key in ("features", "images"))
    counts = [len(part["features"]) for part in parts]
    labels = np.repeat([own["name"] for own in classes], counts)
    domain = np.repeat([own["domain"] for own in classes], counts)
    source = str(parts[0]["source"])
    if folders:
        source += f" ({' and '.join(path.resolve().name + '/' for path in folders)})"
    return Features(X, labels, domain, source, images)


def own(source: Source, section: str) -> Features:
    """One file for both tasks, or the target's and then the source's."""
    from mtssl.reader.features import read_together  # pandas, which only files need
    from mtssl.reader.options import Options

    options = [
        Options(f"{section}.{key}.", **dict(getattr(source, key)))
        for key in ("file", "source_file")
    ]
    try:
        parts = read_together(source.paths, options[: len(source.paths)])
    except (ValueError, OSError) as error:  # the reader's messages name the file and the cause
        raise InputError(str(error)) from None
    if any(scipy.sparse.issparse(part.X) for part in parts):
        X = scipy.sparse.vstack([scipy.sparse.csr_array(part.X) for part in parts], format="csr")
    else:
        X = np.vstack([part.X for part in parts])
    labels = np.concatenate([part.labels for part in parts])
    domain = np.repeat(range(len(parts)), [len(part.labels) for part in parts])
    return Features(X, labels, domain, " and ".join(path.name for path in source.paths))


def main(job: Job) -> None:
    recipe, source = job.recipe, Source.model_validate(job.recipe["source"])
    if classes := recipe["classes"]:
        features = extracted(classes, job.inputs[: len(classes)], source.paths)
    elif source.paths:
        features = own(source, recipe["section"])
    else:
        features = mnist()

    origin = {"inputs": recipe["checksums"], "extractor": recipe["versions"]}
    for fetched in job.inputs[len(classes) :]:
        if fetched.is_dir():
            origin["inputs"] |= read_json(fetched / "checksums.json")
        else:
            origin["encoder"] = read_json(fetched)
    replace(features, origin=origin).save(job.outputs[0])
