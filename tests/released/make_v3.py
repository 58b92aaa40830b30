"""Write v3.pickle. Run it with the mtssl of commit d1a4a7b, which made the committed file."""

import pickle
from pathlib import Path

import numpy as np
from scipy import sparse

import mtssl

rng = np.random.default_rng(0)
classes, task = np.arange(180) % 2, np.repeat(["a", "b"], [150, 30])
y = np.where(np.arange(180) % 150 < 24, classes, -1)
white = rng.standard_normal((180, 32)) + 2 * np.eye(2, 32)[classes]
table = np.exp(2 * (rng.standard_normal((180, 4)) + 1.5 * classes[:, None]))
table[:, 3] = rng.standard_normal(180) + 3 * (task == "b")
table[30::20, 3] = -999

models = []
for method, X in [
    ("refined", table),
    ("refined", sparse.csr_array(table)),
    ("refined", white),
    ("paper", table),
]:
    model = mtssl.MTSSLClassifier(method).fit(X, y, task)
    new = {"X": X[::10] * np.where(np.arange(X.shape[1]) < 3, 1.1, 1), "task": task[::10]}
    new["X"] = new["X"].tocsr() if sparse.issparse(X) else new["X"]
    names = ("predict", "predict_proba", "decision_function")
    models.append((model, new, {name: getattr(model, name)(**new) for name in names}))

# The first holds a gap code, and for its small task a forest, normal scores and a pool's parts.
first = models[0][0]
small = first._tasks[1][1]
assert first._recoding.curves[3].codes == (-999,)
assert small.forest
assert small.recoding.curves
assert small.task_offset.any()
assert small.task_bias.any()
Path(__file__).with_name("v3.pickle").write_bytes(pickle.dumps({"models": models}))
