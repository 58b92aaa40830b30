"""Record the config, each table's checksum, and the packages and files that made it."""

from experiments.output.records import read_json, write_json
from experiments.workflow.jobs import Job


def main(job: Job) -> None:
    versions = dict(job.recipe["versions"])
    made_with: dict[str, dict[str, str]] = {}  # the packages' versions, for each table
    inputs: dict[str, str] = {}
    encoder: dict[str, str] = {}
    written: dict[str, str] = {}  # as each job wrote it: the file may have been edited since
    for record in map(read_json, job.inputs):
        written |= record["wrote"]
        if "versions" in record:  # a job of tables, not of verdicts
            versions |= record["versions"]
            made_with |= dict.fromkeys(record["wrote"], record["versions"])
            inputs |= record["inputs"]
            encoder |= record["encoder"]

    provenance = {
        "config": job.recipe["config"],
        "versions": versions,
        "sha256": {path.name: written[path.name] for path in job.tables},
        "inputs": inputs,
        "made_with": made_with,
    }
    if encoder:
        provenance["encoder"] = encoder
    write_json(job.outputs[0], provenance)
