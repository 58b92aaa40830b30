"""What a released commit pickled loads, and gives the answers that it gave then.

The versions are the commits 3ae504a, cc1cfa1, d1a4a7b, 57135c3, 93c977b, d7a4dee and c79cfb0.
"""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import mtssl

V1, V2, V3, V4, V5, V6, V7 = (Path(__file__).with_name(f"v{n}.pickle") for n in range(1, 8))
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@pytest.mark.parametrize("file", [V1, V2, V3], ids=["v1", "v2", "v3"])
def test_classifiers(file):
    for stored, new, answers in pickle.loads(file.read_bytes())["models"]:
        for model in (stored, pickle.loads(pickle.dumps(stored))):
            for name, expected in answers.items():
                assert getattr(model, name)(**new) == pytest.approx(expected, abs=1e-12)
        assert hasattr(stored, "designs_") == (file == V3 and stored.method == "paper")
        assert stored.get_params()["min_alpha"] == 1.1
        assert stored.get_params()["keep"] is None
        assert repr(clone(stored)) == repr(stored)
        X, y = np.random.default_rng(0).standard_normal((12, 3)), np.arange(12) % 2
        assert (stored.fit(X, y).predict(X) == clone(stored).fit(X, y).predict(X)).all()


@pytest.mark.parametrize(
    ("file", "kept"),
    [
        (V4, [None] * 3),
        (V5, [["kept"], [1], "all"]),
        (V6, [None, None, "all"]),
        (V7, [None, None, "all"]),
    ],
    ids=["v4", "v5", "v6", "v7"],
)
def test_a_stored_model_repairs_the_columns_that_it_did_then(file, kept):
    models = pickle.loads(file.read_bytes())["models"]
    for (stored, new, answers), keep in zip(models, kept, strict=True):
        X = pd.DataFrame(new["X"]) if isinstance(new["X"], dict) else new["X"]
        for model in (stored, pickle.loads(pickle.dumps(stored))):
            for name, expected in answers.items():
                assert getattr(model, name)(X) == pytest.approx(expected, abs=1e-12)
        assert stored.get_params()["keep"] == keep
        assert clone(stored).get_params() == stored.get_params()
        assert "task_column=" in repr(stored)


def test_a_stored_splitter_deals_the_folds_that_it_did_then():
    folds, data, expected = pickle.loads(V7.read_bytes())["folds"]
    assert vars(folds) == vars(mtssl.LabeledFolds(3, unlabeled=-1, shuffle=True, random_state=7))
    assert [test.tolist() for _, test in folds.split(**data)] == [own.tolist() for own in expected]


def test_setting_and_law():
    stored = pickle.loads(V1.read_bytes())
    law = mtssl.score_law(stored["setting"], [[1, 0.5], [0.5, 1]], 10, [-1, 1, -0.3, 0.3])
    assert isinstance(stored["law"], mtssl.ScoreLaw)
    assert stored["law"].errors(0.1) == pytest.approx(stored["errors"])
    assert law.errors(0.1) == pytest.approx(stored["errors"])
    assert mtssl.bayes_error(stored["setting"]) == pytest.approx(stored["bound"])


def test_nothing_needs_importing_first():
    code = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)['models']))"
    found = subprocess.check_output([sys.executable, "-c", code], input=V1.read_bytes())
    assert found.strip() == b"12"
