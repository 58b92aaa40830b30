"""Write v5.pickle. Run it with the mtssl of commit 93c977b, which made the committed file."""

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
    1000 * rng.standard_normal(180),  # in a unit that makes `refined` standardise
    task,
]
X[40::20, 0], X[45::20, 1] = -999, -999
names = ["coded", "kept", "plain", "income", "site"]

models = []
for model, store, repaired in [
    (
        mtssl.MTSSLClassifier(task_column="site", keep=["kept"]),
        lambda rows: pd.DataFrame(rows, columns=names),
        [0],
    ),
    (mtssl.MTSSLClassifier("matched", task_column=-1, keep=[1]), sparse.csr_array, [0]),
    (mtssl.MTSSLClassifier("naive", task_column=-1, keep="all"), np.array, []),
]:
    model.fit(store(X), y)
    assert sorted(model._recoding.curves) == repaired
    new = store(X[::5])
    methods = ("predict", "predict_proba", "decision_function")
    answers = {name: getattr(model, name)(new) for name in methods}
    # A DataFrame is stored as its columns, since its own pickle depends on pandas' version.
    models.append((model, {"X": new.to_dict("list") if hasattr(new, "iloc") else new}, answers))
assert models[0][0]._tasks[0][1].is_standardised

Path(__file__).with_name("v5.pickle").write_bytes(pickle.dumps({"models": models}))
