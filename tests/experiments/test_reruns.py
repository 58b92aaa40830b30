"""A job's outputs count only if this recipe made them, and they are as it wrote them."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import QUICK, ROOT, snakemake

from experiments.output.dat import read_table

pytestmark = pytest.mark.slow
NAME = "results/class_imbalances.dat"


def run(config, *flags, folder="a", extra=(), **options):
    """Under A, Algorithm 1 errs about 0.2; under B, about 0.005. Each has two batches."""
    norm = {"A": 1, "B": 3}[config]
    keys = [f"output_dir={folder}", "trials_per_job=2", f"imbalance={{mean_norm: {norm}}}", *extra]
    return snakemake(".", f"{folder}/{NAME}", *flags, *QUICK, "--config", *keys, **options)


def table_of(folder):
    return Path(folder, "a", NAME).read_bytes()


def is_made_by_b():
    table = read_table(Path("a", NAME))
    return table[["m_opt_emp_avg", "m_opt_th_avg"]].max(axis=None) < 0.02


def rules(output):
    return sorted(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE))


@pytest.fixture(scope="module")
def after_a(tmp_path_factory):
    folder = tmp_path_factory.mktemp("after A")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert rules(run("A")) == ["simulate", "simulate", "table_imbalance", "theory"]
    return folder


@pytest.fixture(autouse=True)
def _in_a_copy(after_a, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(after_a, tmp_path / "copy"))


def test_a_folder_spelt_another_way_is_the_same_folder(after_a):
    Path("link").symlink_to("a")
    assert not rules(run("A", folder=Path("a").resolve()))
    run("B", folder="link")
    assert is_made_by_b()
    run("A")
    assert table_of(".") == table_of(after_a)


def test_a_saved_folder_that_is_put_back_is_not_taken_for_the_last_run():
    shutil.copytree("a", "saved")
    run("B")
    shutil.copytree("saved", "a", dirs_exist_ok=True)
    run("B")
    assert is_made_by_b()


def test_a_batch_that_was_made_by_hand_counts_only_for_its_own_recipe(after_a):
    command = re.search(r"python (-m experiments simulate .*)", run("B", "-np"))[1]
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, *shlex.split(command)], env=env, check=True)
    assert rules(run("B", "-n")).count("simulate") == 1
    assert rules(run("A")) == ["simulate", "table_imbalance"]
    assert table_of(".") == table_of(after_a)


@pytest.mark.parametrize("order", [1, -1])
def test_dates_neither_rerun_a_job_nor_spare_one(order):
    run("B", "-n")
    files = sorted(file for file in Path("a").rglob("*") if file.is_file())
    for age, file in enumerate(files[::order]):
        os.utime(file, (time.time() - 10 * age,) * 2)
    assert not rules(run("A", "-n"))
    assert rules(run("B", "-n")) == ["simulate", "simulate", "table_imbalance", "theory"]


def test_touch_in_a_profile_vouches_for_nothing():
    Path("mine").mkdir()
    Path("mine/config.yaml").write_text("touch: true\n")
    assert "nothing was made" in run("B", "--profile", "mine")
    assert "table_imbalance" in rules(run("B", "-n"))


def test_emptied_files_are_made_again(after_a):
    for file in Path("a/data").rglob("*"):
        if file.is_file():
            file.write_text("")
    run("A")
    Path("a/data/imbalance/trials_0_2.json").write_text("")
    output = run("A")
    assert "Not as written, and so made again: a/data/imbalance/trials_0_2.json\n" in output
    assert rules(output) == ["simulate", "table_imbalance"]
    assert table_of(".") == table_of(after_a)


def test_trials_and_baselines_rerun_no_theory_and_old_batches_go():
    ridge = "baselines={ridge: {estimator: sklearn.linear_model.RidgeClassifier%s}}"
    assert "theory" not in rules(run("A", extra=["trials_per_job=3", ridge % ""]))
    left = {file.name for file in Path("a/data").rglob("trials_*")}
    assert left == {f"trials_{k}.json{end}" for k in ("0_3", "3_4") for end in ("", ".record")}
    assert rules(run("A", "-n", extra=["trials_per_job=3", ridge % ", title: R"])) == [
        "table_imbalance"
    ]


def test_no_trials_give_the_theory_alone_at_any_size():
    sizes = "trials: 0, p: 200000"
    keys = [
        f"correlation={{{sizes}, n_labeled: [100000, 1000000], n_unlabeled: [250000, 250000]}}",
        "imbalance={trials: 0}",
        "baselines={ridge: {estimator: sklearn.linear_model.RidgeClassifier}}",
    ]
    output = snakemake(".", "correlation", "imbalance", "overview", "--config", *keys)
    assert "simulate" not in rules(output)
    assert "correlation.trials is 0, so it leaves out the baselines: ridge." in output
    assert " ".join(output.split()).count("Verdict: not tested") == 9
    table, usual = (read_table(at / "results/correlation_perf_2.dat") for at in (Path(), ROOT))
    assert list(table.m_opt_th) == pytest.approx(list(usual.m_opt_th))  # only ratios matter
    macros = Path("results/correlation/numbers.tex").read_text("utf-8")
    assert ["TargetAloneError" in macros, "by simulation" in macros] == [True, False]
    for name in ("correlation", "imbalance", "overview"):
        plot = Path(f"figures/{name}.tex").read_text("utf-8")
        assert not re.search("only marks|Marks|ridge", plot)
        assert "addlegendentry{Algorithm 1" in plot
