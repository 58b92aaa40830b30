"""The quick workflow, end to end, in a copy of the checkout."""

import hashlib
import html
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, ROOT, compile_plots, config_with, jobs_of, snakemake

from experiments import InputError
from experiments.jobs.job import Job
from experiments.output.dat import read_table
from experiments.steps import verify
from experiments.workflow.catalogue import catalogue

pytestmark = pytest.mark.slow
DEFAULT = [
    e.experiment for e in catalogue(config_with("{}"))[1].values() if e.experiment.target == "all"
]
SOME = [f"runs/quick/results/{name}.dat" for name in ("correlation_perf_2", "real_semi_sup")]


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a clone")
    for name in ("mtssl", "experiments", "config", "profiles", "results", "figures"):
        shutil.copytree(ROOT / name, folder / name)
    shutil.copy(ROOT / "Snakefile", folder)
    (folder / "printed.txt").write_text(snakemake(folder, *QUICK, root=folder), encoding="utf-8")
    return folder


def planned(clone, *arguments):
    """The experiments whose trials, and whose tables, a run would compute."""
    plan = snakemake(clone, "--dry-run", *arguments, root=clone)
    steps = ("simulate", "tabulate")
    return [set(re.findall(rf"output: .*data/store/{step}/(\w+)/", plan)) for step in steps]


def same_tables(folder, clone):
    return all((folder / name).read_bytes() == (clone / name).read_bytes() for name in SOME)


def test_every_table_figure_and_checksum_is_there(clone):
    results = clone / "runs/quick/results"
    checksums = json.loads((results / "provenance.json").read_text())["sha256"]
    names = [table for experiment in DEFAULT for table in experiment.tables]
    assert checksums == {
        name: hashlib.sha256((results / name).read_bytes()).hexdigest()
        for name in [*names, "verdicts.dat"]
    }
    for name in names:
        table = read_table(results / name)
        assert {"figure", "data", "seed", "trials"} <= set(table.attrs)
        assert ("MNIST" in table.attrs["data"]) == name.startswith("real_")
        assert len(table) > 0
        # The formulas with B as printed are simulated at the first point alone.
        assert not table.filter(regex="^(?!.*unsymmetric_emp)").isna().any(axis=None)
        assert list(table) == list(read_table(clone / "results" / name))
    made, committed = (
        {p.name for p in (d / "figures").glob("*.*")} for d in (results.parent, clone)
    )
    assert made == {name for name in committed if not name.startswith(("compare", "all_plots"))}


def test_a_fresh_clone_regenerates_what_is_committed(clone):
    assert planned(clone) == [
        {experiment.name for experiment in DEFAULT if experiment.trials},
        {experiment.name for experiment in DEFAULT if experiment.tables},
    ]


def test_a_second_run_does_nothing_and_the_first_is_brief(clone):
    assert "Nothing to be done" in snakemake(clone, *QUICK, root=clone)
    assert (clone / "printed.txt").read_text("utf-8").count("\n") < 200


def test_a_killed_run_resumes_and_tables_depend_on_neither_cores_nor_split(clone, tmp_path):
    words = [*SOME, "--cores", "1", *QUICK, "--config", "trials_per_job=2"]
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", *words]
    run = subprocess.Popen(command, cwd=tmp_path, start_new_session=True, stderr=subprocess.DEVNULL)
    while run.poll() is None and len(list(tmp_path.glob("runs/quick/data/store/*/*/*/tri*"))) < 2:
        time.sleep(0.05)
    os.killpg(run.pid, signal.SIGKILL)
    assert run.wait() == -signal.SIGKILL
    assert jobs_of(snakemake(tmp_path, *words))["simulate"] < 4
    assert same_tables(tmp_path, clone)


def test_verify_names_the_one_table_that_was_changed(clone, tmp_path, monkeypatch, capsys):
    assert jobs_of(snakemake(clone, "verify", "--dry-run", *QUICK, root=clone)) == {"verify": 1}
    monkeypatch.chdir(tmp_path)
    shutil.copytree(clone / "runs/quick/results", "runs/quick/results")
    (tmp_path / "runs/quick/data").mkdir()
    file = tmp_path / "runs/quick/results/ratio_conf.dat"
    file.write_text(spoilt := file.read_text().replace("\n0.5 0.9", "\n0.5 0.8"))
    config = config_with((ROOT / "config/quick.yaml").read_text("utf-8"))
    with pytest.raises(InputError, match=r"not reproduced within 0\.001: ratio_conf\.dat$"):
        verify.main(Job({"config": config, "names": ["errata.dat", file.name]}, []))
    assert "ok   errata.dat: identical" in capsys.readouterr().out
    assert file.read_text() == spoilt


def test_verify_allows_rounding(tmp_path):
    for name, value in [("old", 0.2), ("new", 0.20001)]:
        (tmp_path / name).write_text(f"# seed: 1\nx y\n1 {value}\n")
    assert verify.compare(tmp_path / "old", tmp_path / "new", 1e-3)[0]
    assert not verify.compare(tmp_path / "old", tmp_path / "new", 1e-6)[0]


def test_a_question_stays_text_in_the_report(tmp_path):
    question = "Is *a* or `b`_ |c| as in d_ :math:`e` <i>?"
    study = {"p": 50, "target": {"n_unlabeled": 50}, "sweep": {"target.n_labeled": [10]}}
    (tmp_path / "c.json").write_text(json.dumps({"studies": {"a": study | {"question": question}}}))
    words = ["figures/studies/a.png", "--configfile", "c.json"]
    snakemake(tmp_path, *words)
    assert not re.search("ERROR|WARNING", snakemake(tmp_path, "--report", "report.html", *words))
    shown = json.dumps(html.escape(question))[1:-1]
    assert shown in (tmp_path / "report.html").read_text()


def test_report_has_captions(clone):
    snakemake(clone, "--report", "report.html", *QUICK, root=clone)
    assert "Optimal labels and error as the correlation" in (clone / "report.html").read_text()


def test_wheel_reproduces_outside_the_checkout(clone, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["mtssl"]
    command = [sys.executable, "-m", "mtssl", "reproduce", "--cores", "2"]
    result = subprocess.run(
        [*command, "--configfile", "config/quick.yaml", "--", *SOME],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(site)},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr[-3000:]
    assert str(site / "mtssl/workflow/profiles/default") in result.stderr
    assert same_tables(tmp_path, clone)


NAMES = ["a_b", "50% $x$", r"c\d {", "#é & α 猫"]


@pytest.fixture
def own_features(tmp_path):
    """The example overlay, on a table with awkward class names."""
    rng, classes = np.random.default_rng(0), np.arange(200) % 4
    X = rng.standard_normal((200, 20)) + 2 * (classes[:, None] % 2) * np.eye(1, 20)
    pd.DataFrame(X).assign(Class=np.take(NAMES, classes)).to_csv(tmp_path / "my_features.csv")
    pairs = {"target_classes": NAMES[:2], "source_classes": NAMES[2:], "trials": 3}
    overlay = {"real_data": pairs | {"semi_supervised_classes": NAMES[1:3]}}
    (tmp_path / "names.json").write_text(json.dumps(overlay))
    return [*QUICK, ROOT / "config/own_features.yaml", "names.json"]


def test_own_features_run_without_figure_6(tmp_path, own_features):
    assert "holds no images" in snakemake(tmp_path, "images", *own_features, check=False)
    out = tmp_path / "runs/own_features"
    assert "missing from font" not in snakemake(tmp_path, "real_data", *own_features)
    page = (out / "results/real_data/README.md").read_text("utf-8")
    assert "Real data here: my_features.csv" in page
    assert "### Figure 7" in page
    assert not broken_links(out / "results/real_data/README.md")
    assert "too few for these verdicts" in page
    assert len(read_table(out / "results/real_theory_pairs.dat")) == 3
    table = read_table(out / "results/real_naive.dat")
    assert table.attrs["data"] == "my_features.csv"
    assert table.m_opt_emp.max() < 0.35
    assert len(read_table(out / "results/real_pairs_semi_sup.dat")) == 6
    assert r"a\_b against 50\% \$x\$, source c\textbackslash{}d \{" in (
        out / "figures/real_naive.tex"
    ).read_text("utf-8")

    if shutil.which("pdflatex"):
        compile_plots(out, "figures")


def test_a_small_class_stops_the_run_before_any_trial(tmp_path, own_features):
    change = ["--config", "real_data={multi_task: {n_test: 100}}"]
    output = snakemake(
        tmp_path, "runs/own_features/results/real_naive.dat", *own_features, *change, check=False
    )
    assert "has 50 rows, but real_data.multi_task needs 70" in output
    assert not list(tmp_path.glob("runs/own_features/data/store/*/*/*/trials*"))


def broken_links(page):
    links = re.findall(r"\]\((?!http|#)([^)]+)\)", page.read_text("utf-8"))
    assert any(link.endswith(".png") for link in links)
    return [link for link in links if not (page.parent / link).exists()]


def test_the_page_of_verdicts_shows_every_figure_and_table(clone):
    page = clone / "runs/quick/results/README.md"
    assert not broken_links(page)
    text = page.read_text("utf-8")
    assert all(f"({table})" in text for experiment in DEFAULT for table in experiment.tables)
    assert all(f"/{file.name})" in text for file in clone.glob("runs/quick/figures/*.png"))
    shown = re.findall(r"^\| (The paper's|Ours).*\| \*\*([a-z ]+)\*\*.* \|$", text, re.MULTILINE)
    table = read_table(page.with_name("verdicts.dat"))
    assert sorted((whose == "Ours", verdict) for whose, verdict in shown) == sorted(
        zip(table.whose == "ours", table.verdict.str.replace("_", " "), strict=True)
    )
    printed, counts = (clone / "printed.txt").read_text("utf-8"), table.whose.value_counts()
    assert f"Verdicts on {counts['paper']} claims of the paper" in printed
    assert f"Verdicts on {counts['ours']} questions of ours" in printed
    assert "Read them in runs/quick/results/README.md" in printed
    assert "out of date" not in printed


def test_edited_files_of_a_copied_run_are_named_and_then_copied_again(clone, tmp_path):
    copy = shutil.copytree(clone / "runs/quick", tmp_path / "copy")
    names = ["figures/errata.tex", "results/errata.dat", "results/numbers.tex"]
    original = {name: (copy / name).read_bytes() for name in [*names, "results/estimator.dat"]}
    for name in names:  # lose a row, and keep the date
        stat = (copy / name).stat()
        (copy / name).write_bytes(b"".join(original[name].splitlines(keepends=True)[:-1]))
        os.utime(copy / name, ns=(stat.st_atime_ns, stat.st_mtime_ns))
    (copy / "results/estimator.dat").unlink()

    arguments = [*QUICK, "--config", "output_dir=copy"]
    output = snakemake(tmp_path, "copy/results/provenance.json", *arguments, root=clone)
    assert jobs_of(output) == {"summarise": 1, "copy": 1}  # provenance names output_dir
    assert re.findall(r"copy/(\S+)", output.split("out of date")[1]) == names
    output = snakemake(tmp_path, *arguments, root=clone)
    assert jobs_of(output) == {"copy": 4, "all": 1}
    assert not re.search("out of date|Notice", output)
    assert {name: (copy / name).read_bytes() for name in original} == original


def test_variants_are_judged_on_their_own_tables_and_the_defaults(clone, tmp_path):
    overlays = {"a": {"imbalance": {"class_counts": "from_labels"}}}
    overlays["loose"] = {"verdicts": {"faded": 0}}
    (tmp_path / "v.json").write_text(json.dumps({"variants": overlays}))
    arguments, results = ["variants", *QUICK, tmp_path / "v.json"], clone / "runs/quick/results"
    output = snakemake(clone, *arguments, root=clone)
    assert jobs_of(output)["simulate"] == 1
    assert "runs/quick/results/variants/README.md" in output

    # The same overlay as a run of its own.
    table = "runs/quick/results/class_imbalances.dat"
    snakemake(tmp_path, table, *QUICK, "--config", "imbalance={class_counts: from_labels}")
    numbers = read_table(results / "variants/numbers.dat").pivot(index="name", columns="variant")
    first_class = numbers.value.loc["ImbalanceFirstClassError"]
    assert first_class.a == round(read_table(tmp_path / table).m_opt_emp_1[0], 3)
    assert first_class.loose == first_class.default != first_class.a
    verdicts = read_table(results / "variants/verdicts.dat").set_index(["variant", "claim"]).verdict
    changed = verdicts["loose"].compare(verdicts["default"])
    assert list(changed.index) == ["correlation.source_labels_fade"]
    section = (results / "variants/README.md").read_text("utf-8").split("## loose")[1]
    assert section.endswith("fade near β = 0. | holds | **does not hold** |\n")

    assert "Nothing to be done" in snakemake(clone, *arguments, "--dry-run", root=clone)


def test_the_target_paper_has_only_what_figures_1_to_9_need(clone):
    assert planned(clone, "paper")[0] == {
        *("scores", "correlation", "imbalance", "uncertain_check"),
        *("real_naive", "real_multi_task", "real_semi_sup"),
    }


def test_publish_copies_a_variant_that_cannot_pass_for_the_default(clone):
    assert "no publish_as" in snakemake(clone, "publish", *QUICK, root=clone, check=False)
    snakemake(clone, "publish", *QUICK, "--config", "publish_as=small", root=clone)
    copy, original = clone / "results/small", clone / "runs/quick/results"
    assert (copy / "real_naive.dat").read_bytes() == (original / "real_naive.dat").read_bytes()
    assert r"\mtsslSmallRealNaiveError" in (copy / "numbers.tex").read_text()
    assert (
        r"\mtsslresults/small/real_naive.dat"
        in (clone / "figures/small/real_naive.tex").read_text()
    )
    assert not list(clone.glob("figures/small/images*"))
    assert not broken_links(copy / "README.md")

    other = ["publish", *QUICK, "--config", "publish_as=small2"]
    assert "Set macro_prefix" in snakemake(clone, *other, root=clone, check=False)
    snakemake(clone, *other, "macro_prefix=Two", root=clone)
    assert r"\mtsslTwoRealNaiveError" in (clone / "results/small2/numbers.tex").read_text()


@pytest.mark.parametrize("cluster", [[], ["--jobs", "50"]])
def test_the_benchmark_takes_a_whole_machine_but_one_core_of_a_cluster(cluster, tmp_path):
    plan = snakemake(tmp_path, "benchmark", "--dry-run", "--cores", "2", *cluster)
    assert ("threads: 2" in plan) == (not cluster)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
def test_all_plots_compile(clone):
    snakemake(clone, "latex", *QUICK, root=clone)
    assert (clone / "runs/quick/figures/all_plots.pdf").read_bytes().startswith(b"%PDF")
    assert "compile_plots" in jobs_of(snakemake(clone, "latex", "--dry-run", *QUICK, root=clone))


def test_optional_targets_run_small(tmp_path):
    small = ["benchmark={scale: 0.01, repeats: 1}", "calibration={trials: 2}"]
    snakemake(tmp_path, "benchmark", "results/compare/calibration.dat", "--config", *small)
    assert (read_table(tmp_path / "results/benchmark/targets.dat").measured > 0).all()
    assert "rule measure_speed:" in snakemake(
        tmp_path, "benchmark", "--dry-run", "--config", *small
    )
    assert len(read_table(tmp_path / "results/compare/calibration.dat")) == 20
