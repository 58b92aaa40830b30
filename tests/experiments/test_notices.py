"""The cited results never contradict their tables, or the config, unnoticed."""

import shlex
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, config_with, snakemake

from experiments import InputError, docs
from experiments.workflow import notices
from experiments.workflow.layers import refuse_repeated_flags
from experiments.workflow.run import Run

TABLE = "results/ratio_diff.dat"  # theory alone, and so made in a moment
CHANGE = ["--config", "uncertain_labels={ratio: {difficulties: [0.5]}}"]


@pytest.fixture(autouse=True)
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(ROOT / "results", Path("results"))


@pytest.mark.parametrize("name", ["errata.dat", "dogs/real_naive.dat", "compare/summary.dat"])
def test_the_docs_refuse_results_that_are_out_of_date(name, results, monkeypatch):
    page = Path("page.md")
    page.write_text("9<!--SourceHarm-->")
    monkeypatch.setattr(docs, "RESULTS", results)
    monkeypatch.setattr(docs, "PAGES", [page])
    original = (results / name).read_bytes()
    (results / name).write_bytes(original + b"\n")
    with pytest.raises(SystemExit, match=r"(?s)out of date.*git restore"):
        docs.main()
    assert page.read_text().startswith("9<")
    (results / name).write_bytes(original)
    docs.main()
    assert page.read_text().startswith("0.0")


def notice(overlay):
    return "\n".join(notices.before_the_run(Run(config_with(overlay)).targets))


@pytest.mark.parametrize(
    ("overlay", "said"),
    [
        ("correlation: {p: 40}", "correlation.p is 40, and was 200."),
        ("verdicts: {close: 0.02}", "verdicts.close is 0.02, and was 0.01."),
        ("real_data: {target_classes: [1, 2]}", 'classes is ["1", "2"], and was ["8", "9"].'),
        ("{seed: 1, scores: {p: 9, bins: 9, beta: 0, alpha: 3, trials: 9}}", "; and 2 more."),
        ("variants: {b: {seed: 1}}", "results/variants/: variants.b is"),
        (
            "studies: {a: {p: 50, target: {n_unlabeled: 50}, sweep: {target.n_labeled: [10]}}}",
            "results/studies/: studies.a is",
        ),
    ],
)
def test_a_key_that_changes_a_table_is_named_with_both_values(overlay, said):
    assert said in (text := notice(overlay))
    assert "own output_dir" in text


@pytest.mark.parametrize(
    "overlay",
    [
        "{output_dir: ./, publish_as: a, trials_per_job: 7}",
        "{compare: {trials: 2}, calibration: {p: 9}, benchmark: {scale: 2}}",
        "{correlation: {trials: '200', mean_norm: 1.0}, real_data: {target_classes: ['8', 9]}}",
        (ROOT / "config/studies.yaml").read_text("utf-8"),
    ],
    ids=["the run", "other targets", "other spellings", "our studies"],
)
def test_other_keys_draw_no_notice(overlay):
    assert not notice(overlay)


def test_a_damaged_provenance_stops_no_run(results):
    (results / "provenance.json").write_text("<<<<<<< HEAD")
    assert not notice("seed: 1")


@pytest.mark.parametrize(
    "words",
    [
        "--configfile=a.yaml -n --configfiles b.yaml c.yaml",
        "--config seed=1 --cores 2 -C 'scores={p: 9}'",
        "-pC output_dir=runs/a -nC seed=1",
    ],
)
def test_a_repeated_flag_is_refused(words):
    with pytest.raises(InputError, match="Give the flag once"):
        refuse_repeated_flags(shlex.split(words))
    refuse_repeated_flags(shlex.split("-c2 --configfile a.yaml b.yaml --config a=1 b=--config"))


@pytest.mark.slow
def test_a_partial_run_says_so_until_it_is_mended(tmp_path):
    output = snakemake(tmp_path, TABLE, *CHANGE)
    assert output.count("uncertain_labels.ratio.difficulties is [0.5], and was [0.25, ") == 1
    assert "results/numbers.tex" in output.split("out of date")[1]
    again = snakemake(tmp_path, TABLE, *CHANGE)
    assert ["Nothing to be done" in again, "out of date" in again] == [True, True]

    # Closed forms, rounded to 8 digits, come out the same on any processor.
    output = snakemake(tmp_path, TABLE)
    assert ["out of date" in output, "Notice" in output] == [False, False]
