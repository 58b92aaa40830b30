"""Photographs from a git repository: a local one, laid out as the dogs' is."""

import hashlib
import json
import subprocess

import pytest
from helpers import config_with, photograph_repository

from experiments.images import config as image_config
from experiments.steps import fetch_photographs
from experiments.workflow.jobs import Job, run
from experiments.workflow.plan import Plan


@pytest.fixture
def repository(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return photograph_repository(tmp_path, ["cat", "dog", "owl"], n_images=4)


def fetch(repository, folder):
    repository = repository | {"folders": {n: repository["folders"][n] for n in ("cat", "dog")}}
    job = Job({"repository": repository}, [folder / "data/fetched"])
    run(fetch_photographs.main, job, folder / "recipes/a.json", folder / "log")
    return folder / "data/fetched"


def test_each_class_is_gathered_from_its_folders_and_checked(repository, tmp_path):
    files = sorted(tmp_path.glob("inputs/repository/data/*/n1-dog/*"), key=lambda f: f.name)
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    expected = hashlib.sha256("".join(lines).encode()).hexdigest()
    # A later commit must not change what is fetched.
    git = ["git", "-C", "inputs/repository", "-c", "user.name=a", "-c", "user.email=a@a"]
    files[0].write_bytes(b"changed")
    subprocess.run([*git, "commit", "-qam", "Later"], check=True)

    fetched = fetch(repository | {"checksums": {"dog": expected}}, tmp_path)
    assert sorted(path.name for path in fetched.iterdir()) == ["0", "1", "checksums.json"]
    assert sorted(path.name for path in (fetched / "1").iterdir()) == [f.name for f in files]
    recorded = json.loads((fetched / "checksums.json").read_text())
    assert recorded[f"inputs/repository@{repository['commit']}:data/*/n1-*"] == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"address": "inputs/nowhere"}, "cannot fetch commit"),
        ({"commit": "1" * 40}, "cannot fetch commit"),
        ({"checksums": {"dog": "0" * 64}}, "checksums.dog: the 4 images have the checksum"),
        ({"folders": {"cat": "data/*/n0-*", "dog": "none"}}, "no images in none"),
    ],
)
def test_a_failed_fetch_leaves_nothing_and_gives_a_way_out(repository, tmp_path, change, message):
    with pytest.raises(SystemExit, match=f"{message}.*set real_data.features to a folder"):
        fetch(repository | change, tmp_path)
    assert not list((tmp_path / "data").iterdir())


def test_only_the_classes_in_use_are_fetched(repository, monkeypatch):
    monkeypatch.setattr(image_config, "find_spec", lambda name: True)
    names = dict.fromkeys(["target", "source", "semi_supervised"], ("dog", "cat"))
    data = {f"{role}_classes": list(pair) for role, pair in names.items()}
    data |= {"features": "git_repository", "repository": repository}
    plan = Plan(config_with({"real_data": data}))
    (recipe,) = plan.data.glob("recipes/fetched/*/*.json")
    assert list(json.loads(recipe.read_text())["repository"]["folders"]) == ["cat", "dog"]
