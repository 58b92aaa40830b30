import sys

import pytest

from experiments.baselines import files, loading


@pytest.fixture
def users_folder(tmp_path, monkeypatch):
    """Work in an empty folder, and forget the baselines' code as a new process would."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(files, "_FIRST_PATH", sys.path.copy())
    monkeypatch.setattr(loading, "_working_folders", {})
    for cached in (files.on_path, files._distributions, files._home):
        cached.cache_clear()
    yield
    for name, module in list(sys.modules.items()):
        if str(tmp_path) in str(vars(module).get("__spec__")):
            del sys.modules[name]
