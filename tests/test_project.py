"""The docs, the environments and the layers stay true."""

import json
import pkgutil
import re
import subprocess
import sys
import tomllib
from hashlib import sha256
from itertools import chain

import pytest
import yaml
from helpers import ROOT
from packaging.requirements import Requirement

import mtssl
from experiments import docs
from experiments.baselines.config import Baseline
from experiments.beyond._studies import config as study
from experiments.declare.config import File
from experiments.jobs.code import sources

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = [PROJECT["optional-dependencies"][name] for name in ("excel", "matlab", "test")]
NEEDED = [*PROJECT["dependencies"], *chain(*EXTRAS)]


def text(name):
    return (ROOT / name).read_text("utf-8")


def test_environment_yml_is_in_step_with_pyproject():
    listed = yaml.safe_load(text("environment.yml"))["dependencies"]
    assert sorted(listed) == sorted([f"python{PROJECT['requires-python']}", *NEEDED])


def test_pins_satisfy_pyproject():
    listed = text("requirements.txt") + text(".ci/requirements.txt")
    pins = dict(re.findall(r"^(.+)==(.+)$", listed.lower(), re.MULTILINE))
    extras = [
        PROJECT["optional-dependencies"][name]
        for name in ("lint", "encoders", "vgg", "tour", "browser")
    ]
    for requirement in map(Requirement, chain(NEEDED, *extras)):
        assert pins[requirement.name] in requirement.specifier


def test_citation_has_this_version_and_the_paper():
    citation = yaml.safe_load(text("CITATION.cff"))
    assert citation["version"] == mtssl.__version__
    assert citation["references"][0]["url"].endswith("2402.13646")


@pytest.mark.parametrize(
    "folder",
    ["results", *(f"results/{name}" for name in ("compare", "studies", "variants", *docs.DOGS))],
)
def test_tables_match_their_checksums(folder):
    found = {p.name: sha256(p.read_bytes()).hexdigest() for p in (ROOT / folder).glob("*.dat")}
    assert found == json.loads(text(f"{folder}/provenance.json"))["sha256"]


def test_results_meet_their_targets():
    numbers = docs.numbers()
    limits = {"CorrelationTheoryGap": 0.015, "ImbalanceTheoryGap": 0.02, "RefinedBoundGap": 0.005}
    limits |= {"PoolMeanGap": 0.01, "PoolWorstGap": 0.03}
    assert all(float(numbers[name]) <= limit for name, limit in limits.items())


@pytest.mark.parametrize("page", docs.PAGES, ids=lambda page: page.name)
def test_numbers_in_the_docs_are_those_of_the_tables(page):
    assert page.read_text("utf-8") == docs.refreshed(page), "run: python -m experiments.docs"


@pytest.mark.parametrize(
    "page", [*docs.PAGES, ROOT / "config/README.md", ROOT / "CHANGELOG.md"], ids=lambda p: p.name
)
def test_links_and_code_names_in_the_docs_exist(page):
    content = page.read_text("utf-8")
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"#]+)', content):
        assert (page.parent / link).exists(), link
    for name in re.findall(r"`((?:mtssl|experiments)(?:\.\w+)+)`", content):
        assert pkgutil.resolve_name(name) is not None


def example(page, number=0):
    namespace = {}
    exec(re.findall(r"```python\n(.*?)```", text(page), re.DOTALL)[number], namespace)
    return namespace


def test_examples_in_the_docs():
    assert example("docs/theory.md")["law"].means[1] == pytest.approx(0.19302126)
    found = example("docs/theory.md", 1)
    assert found["predicted"] == pytest.approx(found["simulated"], abs=0.015)
    found = example("docs/classifier.md")
    assert (found["model"].transduction_ != found["digit"])[found["y"] < 0].mean() < 0.1


def test_config_readme_lists_the_keys_that_have_no_default():
    mentioned = set(re.findall(r"[`.](\w+)`", text("config/README.md")))
    for model in (Baseline, File, study.Study, study.SourceTask, study.Steps, study.Worth):
        assert {field.alias or name for name, field in model.model_fields.items()} <= mentioned


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("theory", ""),
        ("methods", "theory"),
        ("classifier", "theory methods gap_codes.py"),
        ("reader", "theory methods gap_codes.py"),
    ],
)
def test_imports_point_towards_the_core(folder, allowed):
    for file in (ROOT / "mtssl" / folder).rglob("[!_]*.py"):
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        found = {source.relative_to(ROOT / "mtssl").parts[0] for source in sources(module)}
        assert found <= {folder, *allowed.split()}, module


def test_the_experiments_import_only_from_the_folders_that_their_page_lists_above():
    table = text("docs/architecture.md").split("| In `experiments/` |")[1].split("\n\n")[0]
    layers = re.findall(r"^\| `([\w.]+)/?`", table, re.MULTILINE)
    root = ROOT / "experiments"
    assert {path.parent.name for path in root.glob("*/__init__.py")} < set(layers)
    for number, layer in enumerate(layers):
        allowed = set(layers[: number + 1])
        if layer == "steps":
            allowed -= {"paper", "checks", "beyond"}
        for file in (root / layer).rglob("*.py"):
            module = ".".join(file.relative_to(ROOT).with_suffix("").parts)
            ours = [own.relative_to(root) for own in sources(module) if own.is_relative_to(root)]
            assert {own.parts[0] for own in ours} <= allowed, module


@pytest.mark.parametrize(
    "code",
    [
        "import mtssl.methods.rules, mtssl.theory.pools",
        "import experiments.workflow.wiring, experiments.workflow.catalogue as c; c.scripts()",
    ],
    ids=["the core", "a start of Snakemake"],
)
def test_slow_libraries_are_not_imported_by(code):
    slow = {"sklearn", "pandas", "matplotlib", "scipy.special", "scipy.linalg", "scipy.sparse"}
    code += f"; import sys; print(*{slow} & set(sys.modules))"
    assert not subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).strip()
