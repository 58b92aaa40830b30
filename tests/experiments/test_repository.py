"""Photographs from a git repository: a local one, laid out as the dogs' is."""

import hashlib
import json
import subprocess
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pytest
from helpers import config_with, photograph_repository, run_step

from experiments.images import config as image_config
from experiments.steps import fetch_photographs
from experiments.workflow.plan import Plan


@pytest.fixture
def repository(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return photograph_repository(tmp_path, ["cat", "dog", "owl"], n_images=4)


def commit_all():
    git = ["git", "-C", "inputs/repository", "-c", "user.name=a", "-c", "user.email=a@a"]
    subprocess.run([*git, "commit", "-qam", "Later"], check=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()


def fetch(repository, folder):
    repository = repository | {"folders": {n: repository["folders"][n] for n in ("cat", "dog")}}
    result = run_step(fetch_photographs.main, folder, ["photographs"], repository=repository)
    return result / "photographs"


def test_each_class_is_gathered_from_its_folders_and_checked(repository, tmp_path):
    files = sorted(tmp_path.glob("inputs/repository/data/*/n1-dog/*"), key=lambda f: f.name)
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files]
    expected = hashlib.sha256("".join(lines).encode()).hexdigest()
    # A later commit must not change what is fetched.
    files[0].write_bytes(b"changed")
    commit_all()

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
        ({"commit": "1" * 64}, "cannot fetch commit"),
        ({"checksums": {"dog": "0" * 64}}, "checksums.dog: the 4 images have the checksum"),
        ({"folders": {"cat": "data/*/n0-*", "dog": "none"}}, "no images in none"),
    ],
)
def test_a_failed_fetch_leaves_nothing_and_gives_a_way_out(repository, tmp_path, change, message):
    with pytest.raises(SystemExit, match=f"{message}.*set real_data.features to a folder"):
        fetch(repository | change, tmp_path)
    assert [file.name for file in tmp_path.glob("store/*/*/*/*")] == ["recipe.json"]


def test_a_warning_neither_hides_the_cause_nor_stops_a_fetch(repository, tmp_path):
    """A server that cannot filter makes git warn before anything else."""
    config = ["git", "-C", "inputs/repository", "config", "uploadpack.allowFilter", "false"]
    subprocess.run(config, check=True)
    with pytest.raises(SystemExit, match="not our ref") as failure:
        fetch(repository | {"commit": "1" * 40}, tmp_path)
    assert "warning" not in str(failure.value).replace(str(tmp_path), "")
    assert len(list(fetch(repository, tmp_path).glob("*/*.png"))) == 8


@pytest.mark.parametrize(("theirs", "default"), [("sha256", "sha1"), ("sha1", "sha256")])
def test_commits_of_either_length_are_fetched(theirs, default, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GIT_DEFAULT_HASH", theirs)
    repository = photograph_repository(tmp_path, ["cat", "dog"], n_images=2)
    assert len(repository["commit"]) == {"sha1": 40, "sha256": 64}[theirs]
    monkeypatch.setenv("GIT_DEFAULT_HASH", default)
    assert len(list(fetch(repository, tmp_path).glob("*/*.png"))) == 4


def test_lfs_pointers_are_named_before_the_checksum_and_not_kept(repository, tmp_path):
    pointer = f"version https://git-lfs.github.com/spec/v1\noid sha256:{'0' * 64}\nsize 9\n"
    (tmp_path / "inputs/repository/data/test/n1-dog/n1_3.png").write_text(pointer)
    change = {"commit": commit_all(), "checksums": {"dog": "0" * 64}}
    with pytest.raises(SystemExit, match=r"n1_3.png .* Git LFS pointer.*git lfs install"):
        fetch(repository | change, tmp_path)
    assert [file.name for file in tmp_path.glob("store/*/*/*/*")] == ["recipe.json"]


class WantsPassword(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.credentials.append(self.headers["Authorization"])
        self.send_response(401)
        self.send_header("WWW-Authenticate", 'Basic realm="photographs"')
        self.end_headers()


@pytest.fixture
def server(tmp_path, monkeypatch):
    """One that refuses everyone, for a git that has no config but the file `gitconfig`."""
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", str(tmp_path / "gitconfig"))
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), WantsPassword) as server:
        server.address, server.credentials = f"http://127.0.0.1:{server.server_port}/a", []
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("setting", ["GIT_ASKPASS", "SSH_ASKPASS", "core.askPass"])
def test_no_program_asks_for_a_password(setting, repository, server, tmp_path, monkeypatch):
    program = tmp_path / "ask"
    program.write_text(f"#!/bin/sh\ntouch '{tmp_path}/asked'\necho word\n")
    program.chmod(0o755)
    monkeypatch.delenv("GIT_ASKPASS", raising=False)
    if setting == "core.askPass":
        (tmp_path / "gitconfig").write_text(f"[core]\naskPass = {program}\n")
    else:
        monkeypatch.setenv(setting, str(program))
    with pytest.raises(SystemExit, match="could not read Username"):
        fetch(repository | {"address": server.address}, tmp_path)
    assert not (tmp_path / "asked").exists()


def test_stored_credentials_are_still_sent(repository, server, tmp_path):
    (tmp_path / "stored").write_text(server.address.replace("//", "//a:b@").removesuffix("a"))
    (tmp_path / "gitconfig").write_text(f"[credential]\nhelper = store --file {tmp_path}/stored\n")
    with pytest.raises(SystemExit, match="Authentication failed"):
        fetch(repository | {"address": server.address}, tmp_path)
    assert "Basic YTpi" in server.credentials  # a:b


def test_only_the_classes_in_use_are_fetched(repository, monkeypatch):
    monkeypatch.setattr(image_config, "find_spec", lambda name: True)
    names = dict.fromkeys(["target", "source", "semi_supervised"], ("dog", "cat"))
    data = {f"{role}_classes": list(pair) for role, pair in names.items()}
    data |= {"features": "git_repository", "repository": repository}
    plan = Plan(config_with({"real_data": data}))
    (job,) = (job for job in plan.recipes.jobs.values() if job.step == "fetch_photographs")
    assert list(job.recipe["repository"]["folders"]) == ["cat", "dog"]
