"""Adding a figure, as docs/architecture.md tells it, and the mistakes that are made in that."""

import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, snakemake

from experiments.output.dat import read_table

pytestmark = pytest.mark.slow
PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
SCRIPT, CASE = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
SECTION = re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.fixture
def clone(tmp_path):
    for name in ("mtssl", "experiments", "config", "profiles"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    config = tmp_path / "config/config.yaml"
    if "more_labels:" not in config.read_text("utf-8"):  # the reader may have followed the page
        config.write_text(config.read_text("utf-8") + SECTION, encoding="utf-8")
    return tmp_path


def run(clone, script, *arguments, **options):
    (clone / "experiments/checks/more_labels.py").write_text(script, encoding="utf-8")
    return snakemake(clone, "more_labels", *arguments, root=clone, **options)


def test_the_example_runs_as_printed_beside_a_helper(clone):
    (clone / "experiments/checks/helper.py").write_text("HALF = 0.5\n")
    (clone / "outside.py").write_text("HALF = 0.5\n")
    output = run(clone, f"{SCRIPT}import outside\n")
    assert "as labels are added. Verdict: holds." in output
    assert list(read_table(clone / "results/more_labels.dat").nl) == [50, 100, 200]
    assert {file.suffix for file in clone.glob("figures/*")} == {".png", ".pdf", ".tex"}
    assert {file.name for file in clone.glob("results/*")} == {"more_labels", "more_labels.dat"}

    (clone / "outside.py").write_text("HALF = 0.4\n")
    plan = snakemake(clone, "--dry-run", root=clone)
    assert re.search(r"rule all:\n.*results/more_labels.dat", plan)
    assert re.search(r"output: data/store/simulate/more_labels/", plan)

    # With its case, it passes the tests of claims.
    shutil.copytree(ROOT / "results", clone / "results", dirs_exist_ok=True)
    tests = (ROOT / "tests/experiments/test_claims.py").read_text("utf-8")
    with_case = tests.replace("CASES = {\n", f"CASES = {{\n{CASE}")
    (clone / "tests/test_claims.py").parent.mkdir()
    (clone / "tests/test_claims.py").write_text(with_case, encoding="utf-8")
    shutil.copy(ROOT / "tests/helpers.py", clone / "tests")
    command = [sys.executable, "-m", "pytest", "-v", "tests", "-k", "more_labels or has_a_case"]
    report = subprocess.run(command, cwd=clone, capture_output=True, text=True)
    assert report.returncode == 0, report.stdout
    assert "can_fail_and_can_hold[theory_fits_more_labels] PASSED" in report.stdout


def test_a_misnamed_column_is_named_before_the_trials_are_done(clone):
    output = run(clone, SCRIPT.replace('{"m_opt_th"', '{"opt_th"'), check=False)
    assert "the plot reads the column m_opt_th, but more_labels.dat has only nl, opt_th," in output
    assert not list(clone.glob("data/store/simulate/more_labels/*/trials*"))


def test_a_bug_shows_its_place(clone):
    script = SCRIPT.replace("sample.errors(rule).mean()", "sample.errors(rule) + sample.classes")
    run(clone, script, check=False)
    log = next(clone.glob("data/logs/simulate/more_labels/*/*.log")).read_text()
    assert re.search(r'more_labels.py", line \d+, in trial', log)


def test_a_missing_part_is_named(clone):
    script = SCRIPT.replace("def trial(", "def trail(")
    assert "more_labels needs `trial`" in run(clone, script, "--dry-run", check=False)
