"""Record the config, each table's checksum, and the packages and files that made it."""

from experiments.output.records import read_json, sha256, write_json
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    versions = dict(job.recipe["versions"])
    made_with, inputs, encoder = {}, {}, {}
    for record in map(read_json, job.inputs):
        packages = record["versions"] | record.get("extractor", {})
        versions |= packages
        made_with |= dict.fromkeys(record["tables"], packages)
        inputs |= record.get("inputs", {})
        encoder |= record.get("encoder", {})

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
