"""A job's key follows all that makes its result, and nothing else."""

import os
import py_compile
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, config_with

from experiments.jobs import bytecode, code
from experiments.workflow import recipes
from experiments.workflow.run import Run

pytestmark = pytest.mark.usefixtures("users_folder")
RIDGE = "baselines: {ridge: {estimator: sklearn.linear_model.RidgeClassifier%s}}"
STUDY = "studies: {a: {p: 50, target: {n_unlabeled: 50}, sweep: {target.n_labeled: [10]}, %s}}"


def jobs(overlay="{}"):
    return set(Run(config_with(overlay)).plan.recipes.jobs.values())


def names(found, step):
    return {job.name for job in found if job.step == step}


@pytest.mark.parametrize(
    ("overlay", "trials", "tables"),
    [
        ("{output_dir: elsewhere, trials_per_job: 7, macro_prefix: A}", set(), set()),
        ("{correlation: {p: '200', mean_norm: 1.0}, verdicts: {slope: 0.5}}", set(), set()),
        ("imbalance: {trials: 5}", set(), {"imbalance"}),
        ("imbalance: {p: 50}", {"imbalance"}, {"imbalance", "ingredients"}),
        (
            "real_data: {semi_supervised_classes: [1, 2]}",
            {"real_semi_sup", "real_theory", "real_tuning"},
            {"real_semi_sup", "real_theory", "real_tuning"},
        ),
        ("uncertain_labels: {count: {points: 5}}", set(), {"uncertain_count"}),
    ],
)
def test_a_config_value_changes_only_the_keys_of_its_dependents(overlay, trials, tables):
    new = jobs(overlay) - jobs()
    assert [names(new, "simulate"), names(new, "tabulate")] == [trials, tables]


def test_a_baseline_reruns_no_theory_and_its_title_no_trial():
    plain, titled = jobs(RIDGE % ""), jobs(RIDGE % ", title: R")
    assert "imbalance" in names(plain - jobs(), "simulate") & names(titled - plain, "tabulate")
    assert not names(plain - jobs(), "theory") | names(titled - plain, "simulate")


@pytest.mark.parametrize("keys", ["trials: 9", "trials: 4, goal: 0.2", "trials: 4, question: Why"])
def test_a_studys_answer_changes_without_its_trials(keys):
    new = jobs(STUDY % keys) - jobs(STUDY % "trials: 4")
    assert names(new, "tabulate") == {"studies.a"}
    assert not names(new, "simulate") | names(new, "theory")


def test_an_edit_of_the_core_changes_only_the_keys_of_its_dependents(monkeypatch):
    before, named = jobs(), code._named_checksum

    def edited(file):
        name, checksum = named(file)
        return name, "0" if name == "mtssl/classifier/estimator.py" else checksum

    monkeypatch.setattr(code, "_named_checksum", edited)
    assert names(jobs() - before, "simulate") == {"extension", "compare", "calibration"}


def test_an_upgrade_changes_every_key(monkeypatch):
    before, version = jobs(), code._version
    monkeypatch.setattr(code, "_version", lambda name: "99" if name == "scipy" else version(name))
    assert not jobs() & before


def test_a_file_replaced_by_an_older_one_changes_keys_and_a_touched_one_does_not():
    for name, scale in [("older.npz", 1), ("f.npz", 2)]:
        np.savez(name, X=scale * np.eye(4), y=[0, 1, 0, 1])
    before = jobs(overlay := "real_data: {features: f.npz}")
    Path("f.npz").touch()
    assert jobs(overlay) == before
    Path("older.npz").replace("f.npz")
    assert "real_naive" in names(new := jobs(overlay) - before, "simulate")
    assert "correlation" not in names(new, "simulate")


def test_a_file_is_read_again_only_if_it_may_have_changed(monkeypatch):
    file, reads, read, now = Path("f"), [], recipes.sha256, time.time
    monkeypatch.setattr(recipes, "sha256", lambda path: reads.append(path) or read(path))
    file.write_text("one")
    stat, checksums = file.stat(), recipes.Recipes(Path()).checksums
    assert (checksums([file]), len(reads)) == (checksums([file]), 1)  # too new to be trusted
    time.sleep(0.05)
    monkeypatch.setattr(time, "time", lambda: now() + 3)
    first = checksums([file])
    assert (checksums([file]), len(reads)) == (first, 3)
    file.write_text("two")
    os.utime(file, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    assert checksums([file]) != first


def test_bytecode_of_a_file_with_the_same_size_and_date_is_not_run():
    def says_after(text):
        file.write_text(text)
        os.utime(file, (1e9, 1e9))
        return subprocess.check_output([sys.executable, "-c", "import helper"], text=True)

    file = Path("helper.py")
    says_after("print(0)")
    py_compile.compile(file)
    assert says_after("print(1)") == "0\n"
    bytecode.check_by_content([file])
    assert [says_after(f"print({k})") for k in (2, 3)] == ["2\n", "3\n"]


def test_our_scripts_have_no_helper_outside_the_project():
    assert not [file for job in jobs() for file in job.recipe["users_files"]]
    assert ROOT / "mtssl/methods/solver.py" in code.sources("experiments.paper.fig2_correlation")


def test_remembered_imports_follow_the_content_of_their_file(tmp_path):
    imports, file = code.imports.__wrapped__, tmp_path / "own.py"  # as in a new process each time
    for name in ("one", "one", "two"):
        file.write_text(f"import {name}")
        os.utime(file, (0, 0))
        assert imports(file) == [name]
    (memory,) = tmp_path.glob("__pycache__/*")
    memory.write_text("{damaged")
    assert imports(file) == ["two"]
