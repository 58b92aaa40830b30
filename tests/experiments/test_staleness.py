"""Results follow what made them."""

import json
import os
import shutil
import time

import numpy as np
import pandas as pd
import pytest
import scipy
from helpers import QUICK, ROOT, snakemake

from experiments.output.dat import read_table
from experiments.workflow import recipes

pytestmark = pytest.mark.slow
TABLE = "runs/quick/results/real_semi_sup.dat"


def test_a_file_replaced_by_an_older_one_reruns_and_a_touched_one_does_not(tmp_path):
    rng, classes = np.random.default_rng(0), np.tile([3, 6, 7, 8, 9], 160)
    for name, signal in [("older.csv", 0), ("f.csv", 6)]:
        X = rng.standard_normal((800, 10)) + signal * np.eye(10)[classes]
        pd.DataFrame(X).add_prefix("x").assign(label=classes).to_csv(tmp_path / name, index=False)
    arguments = [TABLE, *QUICK, "--config", "real_data={features: f.csv}"]
    snakemake(tmp_path, *arguments)
    assert read_table(tmp_path / TABLE).m_opt_emp.max() < 0.05
    (tmp_path / "f.csv").touch()
    assert "Nothing to be done" in snakemake(tmp_path, *arguments)
    (tmp_path / "older.csv").replace(tmp_path / "f.csv")
    snakemake(tmp_path, *arguments)
    assert read_table(tmp_path / TABLE).m_opt_emp.min() > 0.35


def test_a_file_is_read_again_only_if_it_may_have_changed(tmp_path, monkeypatch):
    file, reads, read = tmp_path / "f", [], recipes.sha256
    monkeypatch.setattr(recipes, "sha256", lambda path: reads.append(path) or read(path))
    file.write_text("one")
    stat, checksums = file.stat(), recipes.Recipes(tmp_path).checksums
    time.sleep(2.1)  # a file that has just been written is never trusted
    first = checksums([file])
    assert (checksums([file]), len(reads)) == (first, 1)
    file.write_text("two")
    os.utime(file, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert checksums([file]) != first


def test_provenance_names_the_versions_that_made_each_table(tmp_path):
    study = "studies={a: {p: 50, target: {n_unlabeled: 50}, sweep: {target.n_labeled: [10]}}}"
    arguments = ["results/studies/provenance.json", "--config", study]
    snakemake(tmp_path, *arguments)
    record = json.loads((tmp_path / arguments[0]).read_text())
    assert record["made_with"]["a.dat"]["scipy"] == scipy.__version__

    (upgrade := tmp_path / "site/scipy-99.dist-info").mkdir(parents=True)
    (upgrade / "METADATA").write_text("Metadata-Version: 2.1\nName: scipy\nVersion: 99\n")
    output = snakemake(tmp_path, *arguments, env={"PYTHONPATH": str(upgrade.parent)})
    assert "rule table_studies_a:" in output
    record = json.loads((tmp_path / arguments[0]).read_text())
    assert record["made_with"]["a.dat"]["scipy"] == record["versions"]["scipy"] == "99"


def test_a_table_follows_the_config_without_snakemakes_records(tmp_path):
    """As in a fresh clone, or when two folders share an output_dir."""
    (tmp_path / "results").mkdir()
    table = shutil.copy(ROOT / "results/ratio_diff.dat", tmp_path / "results")
    for difficulty in (0.5, 1, 0.5):
        change = f"uncertain_labels={{ratio: {{difficulties: [{difficulty}]}}}}"
        snakemake(tmp_path, "results/ratio_diff.dat", "--config", change)
        assert list(read_table(tmp_path / table)["diff"]) == [difficulty]
        shutil.rmtree(tmp_path / ".snakemake")
