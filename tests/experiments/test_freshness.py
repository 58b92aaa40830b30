"""The cited results never contradict their tables, or the config, unnoticed."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from experiments.workflow.freshness import made_from, other_config, out_of_date
from helpers import ROOT, config_with, snakemake

from experiments import InputError, docs
from experiments.workflow import command_line
from experiments.workflow.plan import Plan

TABLE = "results/ratio_diff.dat"  # theory alone, and so made in a moment
CHANGE = ["--config", "uncertain_labels={ratio: {difficulties: [0.5]}}"]


@pytest.fixture
def results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(ROOT / "results", Path("results"))


def spoil(file):
    """And keep its date."""
    stat = file.stat()
    file.write_text(file.read_text("utf-8") + "\n", "utf-8")
    os.utime(file, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def test_content_counts_and_dates_do_not(results):
    (results / "errata.dat").touch()
    (results / "mine.dat").write_text("not one of the workflow's")
    assert not out_of_date(results)
    spoil(results / "errata.dat")
    (results / "estimator.dat").unlink()
    said = out_of_date(results)
    assert "out of date" in said
    assert "errata.dat, estimator.dat." in said
    assert "numbers.tex, verdicts.dat, README.md, provenance.json" in said


def test_pages_and_provenance_each_answer_for_themselves(results):
    table = results / "errata.dat"
    original = table.read_bytes()
    spoil(table)
    (results / "numbers.tex").write_text("\n".join(made_from({table.name: table})))
    assert "from provenance.json," in out_of_date(results)
    table.write_bytes(original)
    assert "from numbers.tex, verdicts.dat, README.md, as" in out_of_date(results)
    (results / "provenance.json").unlink()
    assert "out of date" in out_of_date(results)


def test_results_of_an_earlier_release_are_judged_by_their_provenance(results):
    (results / "numbers.tex").write_text(r"\newcommand{\mtsslA}{1}")
    assert not out_of_date(results)
    spoil(results / "errata.dat")
    assert "numbers.tex" in out_of_date(results)


def test_no_results_are_no_fault_but_a_damaged_record_is(tmp_path):
    assert not out_of_date(tmp_path / "nowhere")
    (tmp_path / "provenance.json").write_text("<<<<<<< HEAD")
    assert "is damaged" in out_of_date(tmp_path)
    assert not other_config(tmp_path, {"seed": 1}, ["seed"])


@pytest.mark.parametrize("name", ["errata.dat", "dogs/real_naive.dat", "compare/summary.dat"])
def test_the_docs_refuse_results_that_are_out_of_date(name, results, monkeypatch):
    page = Path("page.md")
    page.write_text("9<!--SourceHarm-->")
    monkeypatch.setattr(docs, "RESULTS", results)
    monkeypatch.setattr(docs, "PAGES", [page])
    original = (results / name).read_bytes()
    spoil(results / name)
    with pytest.raises(SystemExit, match=r"(?s)out of date.*git restore"):
        docs.main()
    assert page.read_text().startswith("9<")
    (results / name).write_bytes(original)
    docs.main()
    assert page.read_text().startswith("0.0")


def notice(overlay):
    plan = Plan(config_with(overlay))
    return other_config(Path("results"), plan.config, plan.keys_of_tables())


@pytest.mark.parametrize(
    ("overlay", "said"),
    [
        ("correlation: {p: 40}", "correlation.p is 40, and was 200."),
        ("errata: {trials: 4}", "errata.trials is 4, and was 200."),
        ("verdicts: {close: 0.02}", "verdicts.close is 0.02, and was 0.01."),
        ("real_data: {target_classes: [1, 2]}", 'classes is ["1", "2"], and was ["8", "9"].'),
        ("real_data: {features: results/errata.dat}", 'and was "mnist".'),
        ("{seed: 1, scores: {p: 9, bins: 9, beta: 0, alpha: 3, trials: 9}}", "; and 2 more."),
    ],
)
def test_a_key_that_changes_a_table_is_named_with_both_values(overlay, said, results):
    assert said in notice(overlay)
    assert "own output_dir" in notice(overlay)


@pytest.mark.parametrize(
    "overlay",
    [
        "{}",
        "{output_dir: ./, publish_as: a, trials_per_job: 7, variants: {a: {seed: 1}}}",
        "studies: {a: {p: 50, target: {n_unlabeled: 50}, sweep: {target.n_labeled: [10]}}}",
        "{compare: {trials: 2}, calibration: {p: 9}}",
        "{benchmark: {scale: 2}, verify: {tolerance: 0}}",
        "real_data: {n_examples: 2, biggan: {layer: fc6}}",
        "{correlation: {trials: '200', mean_norm: 1.0}, real_data: {target_classes: ['8', 9]}}",
    ],
)
def test_other_keys_and_other_spellings_draw_no_notice(overlay, results):
    assert not notice(overlay)


def test_a_key_that_is_newer_than_the_results_draws_no_notice(results):
    record = json.loads((results / "provenance.json").read_text("utf-8"))
    del record["config"]["method"]["naive_coupling"], record["config"]["ingredients"]
    (results / "provenance.json").write_text(json.dumps(record))
    assert not notice("{}")


@pytest.mark.parametrize(
    ("words", "form"),
    [
        ("--configfile a.yaml --configfile b.yaml", "--configfile a.yaml b.yaml"),
        ("--configfile=a.yaml -n --configfiles b.yaml c.yaml", "--configfile a.yaml b.yaml c.yaml"),
        ("--config seed=1 --cores 2 -C 'scores={p: 9}'", "--config seed=1 'scores={p: 9}'"),
        ("-pC output_dir=runs/a -nC seed=1", "--config output_dir=runs/a seed=1"),
    ],
)
def test_a_repeated_flag_is_refused_with_the_form_that_works(words, form):
    with pytest.raises(InputError) as refusal:
        command_line.flags(command_line.parse(shlex.split(words)))
    assert str(refusal.value).endswith(form)


@pytest.mark.parametrize(
    ("words", "kept"),
    [
        (
            "correlation -c2 -s a/Snakefile --configfile a.yaml b.yaml -C 'x={p: 1}' -- paper",
            "--snakefile a/Snakefile --configfile a.yaml b.yaml --config 'x={p: 1}'",
        ),
        ("paper -pC output_dir=runs/a", "--config output_dir=runs/a"),
        ("--profile a -kd b --profile c", "--directory b --profile a --profile c"),
    ],
)
def test_the_renewal_has_the_config_of_the_run_but_not_its_targets(words, kept):
    flags = command_line.flags(command_line.parse(shlex.split(words)))
    assert command_line.renewal(flags, 2, Path("a")) == f"snakemake --cores 2 {kept}"


def test_studies_and_variants_draw_a_notice_before_they_replace_answers(results, tmp_path):
    def notices(*words):
        output = snakemake(tmp_path, TABLE, "--dry-run", "--quiet", "rules", *words)
        return re.findall(r"differs from the one that made (\S+): (\S+)", output)

    ours = [ROOT / f"config/{name}.yaml" for name in ("studies", "variants")]
    assert not notices("--configfile", *ours)
    study = "studies={a: {p: 50, target: {n_unlabeled: 50}, sweep: {target.n_labeled: [10]}}}"
    assert notices("--config", study, "variants={b: {seed: 1}}") == [
        ("results/studies/", "studies.a"),
        ("results/variants/", "variants.b"),
    ]


@pytest.mark.slow
def test_a_profile_and_a_flag_are_no_repeat_but_two_flags_are(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/config.yaml").write_text("config: [seed=1]\n")
    snakemake(tmp_path, TABLE, "--dry-run", "--profile", "mine", *CHANGE)
    output = snakemake(tmp_path, TABLE, "--config", "output_dir=apart", *CHANGE, check=False)
    assert "Give the flag once" in output
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_a_partial_run_says_so_until_it_is_mended(results, tmp_path):
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@a"]
    for command in ["init -q", "add results", "commit -qm Results"]:
        subprocess.run([*git, *command.split()], check=True)
    planned = snakemake(tmp_path, TABLE, "--dry-run", "--quiet", "rules", *CHANGE)
    assert planned.count("uncertain_labels.ratio.difficulties is [0.5], and was [0.25, ") == 1

    output = snakemake(tmp_path, TABLE, *CHANGE)
    assert output.count("out of date") == 1
    assert f"snakemake --cores 2 --snakefile {ROOT}" in output
    changed = Path(TABLE).read_bytes()

    # A later run that fails, in another experiment.
    absent = ["--config", "real_data={target_classes: [8, 77]}"]
    assert "out of date" in snakemake(tmp_path, "results/real_naive.dat", *absent, check=False)

    (restore,) = [line for line in output.splitlines() if line.startswith("    git ")]
    subprocess.run(restore.split(), check=True)
    assert not out_of_date(results)

    # The restored table is newer than the variant's recipe, but must not pass for the variant's.
    assert "out of date" in snakemake(tmp_path, TABLE, *CHANGE)
    assert Path(TABLE).read_bytes() == changed
    assert "Nothing to be done" in snakemake(tmp_path, TABLE, "--dry-run", *CHANGE)

    # Closed forms, rounded to 8 digits, come out the same on any processor.
    output = snakemake(tmp_path, TABLE)
    assert "out of date" not in output
    assert "Notice" not in output


@pytest.mark.slow
def test_the_advice_to_restore_leaves_no_summary_behind_and_spares_other_files(results, tmp_path):
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@a"]
    shutil.copy(ROOT / ".gitignore", tmp_path)
    for command in ["init -q", "add results .gitignore", "commit -qm Results"]:
        subprocess.run([*git, *command.split()], check=True)
    output = snakemake(tmp_path, "method_alpha", "--config", "method_pictures={p: 20}")
    summary, mine = results / "method_alpha/numbers.tex", results / "method_alpha/notes.txt"
    assert subprocess.run(["git", "check-ignore", "-q", summary]).returncode == 0
    mine.write_text("mine")

    subprocess.run(["git", "restore", "results"], check=True)
    assert "Cite nothing from method_alpha/numbers.tex," in out_of_date(results, [summary])
    advice = re.findall(r"^    (.*)", output.split("To restore the committed ones:")[1], re.M)
    for line in advice:
        subprocess.run(shlex.split(line), check=True)
    assert list(summary.parent.iterdir()) == [mine]
