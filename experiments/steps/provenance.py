"""Record the config, each table's checksum, and the packages and files that made it."""

from experiments.jobs.job import Job
from experiments.output.records import read_json, sha256, write_json


def main(job: Job) -> None:
    versions = dict(job.recipe["versions"])
    made_with: dict[str, dict[str, str]] = {}  # the packages' versions, for each table
    inputs: dict[str, str] = {}
    encoder: dict[str, str] = {}
    for record in map(read_json, job.inputs):
        versions |= record["versions"]
        made_with |= dict.fromkeys(record["tables"], record["versions"])
        inputs |= record["inputs"]
        encoder |= record["encoder"]

    provenance = {
        "config": job.recipe["config"],
        "versions": versions,
        "sha256": {path.name: sha256(path) for path in job.tables},
        "inputs": inputs,
        "made_with": made_with,
    }
    if encoder:
        provenance["encoder"] = encoder
    write_json(job.outputs[0], provenance)
