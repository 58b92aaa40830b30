"""The store holds whole results only, and says which copies of them are out of date."""

import os
import shutil
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from helpers import ROOT, config_with
from hypothesis import given
from hypothesis import strategies as st

from experiments import InputError
from experiments.jobs import code, store
from experiments.output.records import write_json
from experiments.workflow import upkeep
from experiments.workflow.run import Run

pytestmark = pytest.mark.usefixtures("users_folder")
RIDGE = "baselines: {ridge: {estimator: sklearn.linear_model.RidgeClassifier}}"
STUDY = "studies: {%s: {p: 50, target: {n_unlabeled: 50}, sweep: {target.n_labeled: [10]}}}"


def simulate(folder, count, size):
    """Stand in for the jobs, where a trial's measurement is its number. Return the new trials."""
    new = []
    folder.mkdir(parents=True, exist_ok=True)
    for batch in store.batches(folder, count, size):
        if not batch.exists():
            trials = list(range(*map(int, batch.name.split("_")[1:])))
            assert len(trials) <= size
            with store.drafted(batch, [store.TRIALS]) as (file,):
                write_json(file, trials)
            new += trials
    return new


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(1, 12)), min_size=1, max_size=4))
def test_no_trial_is_simulated_twice_under_any_counts_and_splits(runs):
    with TemporaryDirectory() as name:
        folder, done = Path(name), []
        for count, size in runs:
            planned = store.batches(folder, count, size)
            done += simulate(folder, count, size)
            assert store.batches(folder, count, size) == planned
            assert store.read_trials(folder, count) == list(range(count))
    assert done == list(range(max(count for count, _ in runs)))


def test_a_lost_batch_is_never_passed_over():
    simulate(folder := Path("a"), 6, 2)
    shutil.rmtree("a/trials_2_4")
    with pytest.raises(InputError, match="trials_2_4 has not been simulated"):
        store.read_trials(folder, 6)
    assert simulate(folder, 6, 5) == [2, 3]


def started(overlay="{}"):
    run = Run(config_with(overlay))
    run.prepare()
    upkeep.collect_garbage(run.plans)
    return run


def trials_of(plan):
    (job,) = (
        j for j in plan.recipes.jobs.values() if (j.step, j.name) == ("simulate", "imbalance")
    )
    return plan.data / "store" / job.folder


@pytest.mark.parametrize("name", [store.TRIALS, store.SEAL])
@pytest.mark.parametrize("spoil", [Path.unlink, lambda file: file.write_text("")])
def test_a_result_that_is_not_as_written_is_dropped(name, spoil):
    simulate(folder := trials_of(started().plan), 4, 2)
    spoil(folder / "trials_0_2" / name)
    (folder / "trials_2_4/.DS_Store").touch()
    started()
    assert store.results_in(folder) == [folder / "trials_2_4"]


def test_the_store_keeps_the_latest_keys_of_each_job_in_each_variant():
    variant = trials_of(started("variants: {a: {imbalance: {p: 9}}}").variants[0])
    simulate(variant, 2, 2)
    folders = []
    for p in range(10, 16):
        folders.append(trials_of(started(f"imbalance: {{p: {p}}}").plan))
        simulate(folders[-1], 2, 2)
    (draft := folders[-1] / f"{store.DRAFT}killed").mkdir()
    users = [Path("data", name) for name in ("logs/train/a/123456789012", "store/simulate/a/b")]
    for folder in users:
        folder.mkdir(parents=True)
    started("imbalance: {p: 15, trials: 0}")
    assert all(map(Path.exists, users))
    assert [folder.exists() for folder in folders] == [False] * 2 + [True] * upkeep.KEPT_KEYS
    assert [variant.exists(), draft.exists()] == [True, False]


def test_keys_that_were_only_planned_push_out_no_result():
    simulate(folder := trials_of(started().plan), 2, 2)
    for seed in range(upkeep.KEPT_KEYS + 1):
        started({"seed": seed})
    assert store.results_in(folder)


def make(run, target):
    """Stand in for Snakemake, where a file's content is its source's path."""
    for file in run.targets.files[target]:
        source = run.targets.sources[file]
        for path in (run.store / source, file, run.copies.logs / f"{run.copies.name(file)}.log"):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(source)


def stale(overlay="{}"):
    return set(map(str, Run(config_with(overlay)).out_of_date()))


def test_a_partial_run_names_the_tables_plots_and_macros_that_it_left_behind():
    make(started(), "all")
    assert not stale()
    overlay = RIDGE
    make(run := Run(config_with(overlay)), "correlation")
    left = stale(overlay)
    assert {"results/real_naive.dat", "figures/imbalance.tex", "results/numbers.tex"} < left
    assert not left & {"results/errata.dat", *map(str, run.targets.files["correlation"])}
    assert stale() == set(map(str, run.targets.files["correlation"]))
    make(run, "all")
    assert not stale(overlay)


def test_a_fresh_clone_is_up_to_date_until_a_table_changes():
    for name in ("results", "figures"):
        shutil.copytree(ROOT / name, name)
    assert not stale()
    make(Run(config_with(overlay := "correlation: {p: 40}")), "correlation")
    assert {"results/numbers.tex", "results/provenance.json", "figures/overview.tex"} < stale(
        overlay
    )
    assert "figures/imbalance.tex" not in stale(overlay)
    for name in ("results", "figures"):  # as `git restore` does
        shutil.copytree(ROOT / name, name, dirs_exist_ok=True)
    assert stale() == {"results/correlation/numbers.tex"}  # which git ignores


@pytest.mark.parametrize(
    ("overlay", "named", "spared"),
    [
        ("seed: 4", "results/errata.dat", "results/dogs/real_naive.dat"),
        ("imbalance: {trials: 9}", "figures/imbalance.tex", "figures/correlation.tex"),
        (
            "real_data: {features: results/errata.dat}",
            "results/real_naive.dat",
            "results/errata.dat",
        ),
        (RIDGE, "results/class_imbalances.dat", "results/errata.dat"),
    ],
)
def test_files_that_no_run_here_copied_are_judged_by_their_provenance(overlay, named, spared):
    for name in ("results", "figures"):
        shutil.copytree(ROOT / name, name)
    assert {named, spared} & stale(overlay) == {named}
    Path("results/provenance.json").unlink()
    assert "results/errata.dat" in stale()


def test_a_study_is_named_if_it_was_dropped_or_its_code_has_changed(monkeypatch):
    make(started(STUDY % "a"), "studies")
    assert "figures/studies/a.tex" in stale(STUDY % "b")
    assert not stale()  # this config says nothing of studies
    assert "figures/studies/a.tex" in stale("seed: 4")
    monkeypatch.setattr(code, "sha256", lambda file: "0")
    assert "figures/studies/a.tex" in stale()


@pytest.mark.parametrize("age", [-1e6, 0, 1e6])
def test_a_copy_is_due_by_its_bytes_and_whatever_its_date(age):
    make(run := started(), "errata")
    for file, text in [(Path("results/errata.dat"), ""), (Path("figures/errata.tex"), "edited")]:
        file.write_text(text or file.read_text())
        os.utime(file, (time.time() - age,) * 2)
        assert run.copies.is_due(file) == bool(text)
        assert file.stat().st_mtime <= (run.copies.now.stat().st_mtime if text else time.time())
