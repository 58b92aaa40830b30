"""Record what made the tables: the config, the packages, and a checksum of each table."""

import hashlib
import platform
from importlib.metadata import version

import mtssl
from experiments.shared.run import Job, write_json

PACKAGES = ["matplotlib", "mlxtend", "numpy", "pandas", "scikit-learn", "scipy", "snakemake"]


def main(job: Job) -> None:
    versions = {name: version(name) for name in PACKAGES + job.values["extras"]}
    record = {
        "config": job.values["config"],
        "versions": {"mtssl": mtssl.__version__, "python": platform.python_version(), **versions},
        "sha256": {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in job.inputs},
    }
    write_json(job.outputs[0], record)
