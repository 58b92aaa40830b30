"""Write v4.pickle. Run it with the mtssl of commit 57135c3, which made the committed file."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import mtssl

rng = np.random.default_rng(0)
classes, task = np.arange(180) % 2, np.repeat([0, 1], [120, 60])
y = np.where(np.arange(180) % 120 < 30, classes, -1)
X = np.c_[
    rng.standard_normal((180, 3)) + 1.5 * classes[:, None],
    rng.integers(95, 100, 180),  # that release read the top of this scale as gap codes
    np.where(y >= 0, 1 + classes, 0),
    task,
]
X[40::20, 0], X[100, 1] = -999, 1e6
names = ["coded", "wild", "plain", "oxygen", "leak", "site"]

models = []
for model, store in [
    (mtssl.MTSSLClassifier(task_column="site"), lambda rows: pd.DataFrame(rows, columns=names)),
    (mtssl.MTSSLClassifier(task_column=-1), sparse.csr_array),
    (mtssl.MTSSLClassifier("paper", task_column=-1, min_alpha=3), np.array),
]:
    model.fit(store(X), y)
    assert sorted(model._recoding.curves) == [0, 1, 3, 4]
    new = store(X[::5])
    methods = ("predict", "predict_proba", "decision_function")
    answers = {name: getattr(model, name)(new) for name in methods}
    # A DataFrame is stored as its columns, since its own pickle depends on pandas' version.
    models.append((model, {"X": new.to_dict("list") if hasattr(new, "iloc") else new}, answers))

Path(__file__).with_name("v4.pickle").write_bytes(pickle.dumps({"models": models}))
