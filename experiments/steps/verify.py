"""Rerun the workflow in a scratch folder, and say whether it reproduces the tables."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from experiments import InputError
from experiments.jobs.job import Job
from experiments.jobs.store import DRAFT
from experiments.output.dat import read_table
from experiments.output.records import write_json

SNAKEFILE = Path(__file__).parents[2] / "Snakefile"


def compare(old_file: Path, new_file: Path, tolerance: float) -> tuple[bool, str]:
    """Whether a table is reproduced, and how closely."""
    if not old_file.is_file():
        return False, "is missing"
    if old_file.read_bytes() == new_file.read_bytes():
        return True, "identical"
    old, new = read_table(old_file), read_table(new_file)
    numbers = list(new.select_dtypes("number"))
    if old.attrs != new.attrs:
        return False, "was made with another seed, data source, setting or number of trials"
    if (len(old), list(old), list(old.select_dtypes("number"))) != (len(new), list(new), numbers):
        return False, "has other rows or columns"
    if not old.drop(columns=numbers).equals(new.drop(columns=numbers)):
        return False, "has other names in its rows"
    before, after = old[numbers].to_numpy(float), new[numbers].to_numpy(float)
    if (np.isnan(before) != np.isnan(after)).any():
        return False, "has other empty cells"
    gap = np.nanmax(np.abs(after - before) / (1 + np.abs(before)), initial=0)
    return bool(gap <= tolerance), f"differs by up to {gap:.2g}"


def main(job: Job) -> None:
    output = Path(job.recipe["config"]["output_dir"]).expanduser()
    with TemporaryDirectory(prefix=DRAFT, dir=output / "data") as scratch:
        _verify(job, output / "results", Path(scratch))


def _verify(job: Job, results: Path, scratch: Path) -> None:
    config, tables = job.recipe["config"], job.recipe["names"]
    write_json(scratch / "config.json", config | {"output_dir": str(scratch)})
    print(f"Rerunning {len(tables)} tables in {scratch}", flush=True)
    command = [sys.executable, "-m", "snakemake", *(scratch / "results" / name for name in tables)]
    command += ["--snakefile", SNAKEFILE, "--cores", str(job.threads)]
    command += ["--configfile", scratch / "config.json", "--drop-metadata"]
    if subprocess.run(command).returncode:
        raise InputError("the rerun failed")

    tolerance, failed = config["verify"]["tolerance"], []
    for name in tables:
        reproduced, how = compare(results / name, scratch / "results" / name, tolerance)
        print(f"{'ok  ' if reproduced else 'FAIL'} {name}: {how}", flush=True)
        if not reproduced:
            failed.append(name)
    if failed:
        raise InputError(f"not reproduced within {tolerance:g}: {', '.join(failed)}")
    print(f"All {len(tables)} tables are reproduced within {tolerance:g}.")
