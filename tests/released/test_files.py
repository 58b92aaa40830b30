"""A config and a file of features from release 1.4.0 mean what they did then."""

import sys
from pathlib import Path

import numpy as np

from experiments.workflow.layers import read_config
from experiments.workflow.plan import Plan
from experiments.workflow.variants import plan_variants
from mtssl.reader.features import read_features
from mtssl.reader.options import Options

HERE = Path(__file__).parent


def test_config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    plan = Plan(read_config([HERE / "v7_config.yaml"], {}))
    assert plan.entries["imbalance"].config.imbalance.class_counts == "from_rows"
    assert plan.entries["studies/mine"].baselines["ridge"].params == {"alpha": 100}
    assert len(plan_variants(plan)) == 1


def test_features_that_a_run_wrote():
    found = read_features(HERE / "v7_features.npz", Options("", labels="labels"))
    np.testing.assert_array_equal(found.X, np.arange(60).reshape(20, 3) % 7 / 4)
    assert found.labels.tolist() == np.repeat(["cat", "dog", "wolf", "lynx"], 5).tolist()
