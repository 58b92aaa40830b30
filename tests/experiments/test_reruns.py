"""Real runs, in which a table must be that of its own config. test_keys.py has most cases."""

import os
import random
import re
import shutil
import time
from pathlib import Path

import pytest
from helpers import QUICK, ROOT, by_hand, jobs_of, snakemake

from experiments.output.dat import read_table

pytestmark = pytest.mark.slow
NAME = "results/class_imbalances.dat"
EVERYTHING = {"simulate": 2, "theory": 1, "tabulate": 1, "copy": 1}


def run(config, *flags, folder="a", **options):
    """Under A, Algorithm 1 errs about 0.2; under B, about 0.005. Each has two batches."""
    norm = {"A": 1, "B": 3}[config]
    keys = [f"output_dir={folder}", "trials_per_job=2", f"imbalance={{mean_norm: {norm}}}"]
    return snakemake(".", f"{folder}/{NAME}", *flags, *QUICK, "--config", *keys, **options)


def table_of(folder):
    return Path(folder, "a", NAME).read_bytes()


def is_made_by_b():
    table = read_table(Path("a", NAME))
    return table[["m_opt_emp_avg", "m_opt_th_avg"]].max(axis=None) < 0.02


@pytest.fixture(scope="module")
def after_a(tmp_path_factory):
    folder = tmp_path_factory.mktemp("after A")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert jobs_of(run("A")) == EVERYTHING
    return folder


@pytest.fixture(autouse=True)
def _in_a_copy(after_a, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(after_a, tmp_path / "copy"))


def test_a_config_that_comes_back_is_only_copied_however_its_folder_is_reached(after_a):
    Path("link").symlink_to("a")
    shutil.copy(Path("a", NAME), "saved")
    run("B", folder="link")
    assert is_made_by_b()
    shutil.copy("saved", Path("a", NAME))  # as by `git restore`
    assert jobs_of(run("B", folder=Path("a").resolve())) == {"copy": 1}
    assert is_made_by_b()
    assert jobs_of(run("A")) == {"copy": 1}
    assert table_of(".") == table_of(after_a)


def test_a_partial_run_reads_no_trial_of_another_config(after_a):
    run("B", "--allowed-rules", "theory", "tabulate", "copy", check=False)
    run("B", "--batch", "tabulate=2/2", check=False)
    assert "out of date" in run("B", "--touch")
    assert table_of(".") == table_of(after_a)
    run("B")
    assert is_made_by_b()


def test_a_job_by_hand_counts_for_its_own_recipe_and_a_forced_one_is_passed_on():
    by_hand(run("B", "-np"), "simulate")
    assert jobs_of(run("B", "-n")) == EVERYTHING | {"simulate": 1}
    # As after a kill that leaves a finished job marked as incomplete.
    assert jobs_of(run("A", "-n", "--forcerun", "theory")) == {
        "theory": 1,
        "tabulate": 1,
        "copy": 1,
    }


def test_dates_neither_rerun_a_job_nor_stop_one(after_a):
    files = sorted(Path("a").rglob("*"))
    random.Random(0).shuffle(files)
    for hours, file in enumerate(files, start=-len(files) // 2):
        os.utime(file, (time.time() + 3600 * hours,) * 2)
    assert not jobs_of(run("A"))
    for name in ("simulate/imbalance/*/trials_0_2/*.json", "tabulate/imbalance/*/*/*.dat"):
        next(Path("a/data/store").glob(name)).write_text("")
    output = run("A")
    assert output.count("Not as written") == 2
    assert jobs_of(output) == {"simulate": 1, "tabulate": 1, "copy": 1}
    assert table_of(".") == table_of(after_a)


PAPER = """
configfile: "paper.yaml"
ROOT = TARGETS = "the paper's"

onstart:
    print("Starting", ROOT, TARGETS)

rule all:
    input: "a/results/mine.txt"

{load}

rule mine:
    input: "a/results/class_imbalances.dat"
    output: "a/results/mine.txt"
    params: word="{word}"
    shell: "python -c 'pass' && echo {{params.word}} >{{output}} && {end}"
"""


def test_a_papers_snakefile_includes_ours_and_its_own_rule_is_plain_snakemake():
    def paper(word, end="true", load=f'include: "{ROOT}/Snakefile"', **options):
        Path("Snakefile").write_text(PAPER.format(load=load, word=word, end=end))
        profile = ["--workflow-profile", ROOT / "profiles/default"]
        return snakemake(".", "a/results/mine.txt", *profile, root=Path(), **options)

    keys = (ROOT / "config/quick.yaml").read_text("utf-8").replace("runs/quick", "a")
    Path("paper.yaml").write_text(f"{keys}journal: one that is no key of ours\n")
    assert jobs_of(output := paper("one")) == {"mine": 1}
    assert "Starting the paper's the paper's" in output
    module = (
        f'module m:\n  snakefile: "{ROOT}/Snakefile"\n  config: config\nuse rule * from m as m_*'
    )
    assert jobs_of(paper("two", load=module)) == {"mine": 1}
    assert Path("a/results/mine.txt").read_text() == "two\n"
    late = f'include: "{ROOT}/Snakefile"\nconfigfile: "{ROOT}/config/quick.yaml"'
    assert "before the include" in paper("two", load=late, check=False)
    paper("three", end="false", check=False)
    assert not Path("a/results/mine.txt").exists()


def test_no_trials_give_the_theory_alone_at_any_size():
    sizes = "trials: 0, p: 200000"
    keys = [
        f"correlation={{{sizes}, n_labeled: [100000, 1000000], n_unlabeled: [250000, 250000]}}",
        "imbalance={trials: 0}",
        "baselines={ridge: {estimator: sklearn.linear_model.RidgeClassifier}}",
    ]
    output = snakemake(".", "correlation", "imbalance", "overview", "--config", *keys)
    assert "simulate" not in jobs_of(output)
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
