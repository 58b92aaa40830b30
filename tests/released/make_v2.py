"""Write v2.pickle. Run it with the mtssl of commit cc1cfa1, which made the committed file."""

import pickle
from pathlib import Path

import numpy as np

import mtssl

rng = np.random.default_rng(0)
classes, task = np.arange(48) % 3, np.repeat(["a", "b"], 24)
narrow = rng.standard_normal((48, 4)) + 2 * np.eye(3, 4)[classes]
white = rng.standard_normal((48, 32)) + 2 * np.eye(3, 32)[classes]
correlated = white * np.geomspace(1, 0.01, 32)

models = []
for method, X, n_classes, threshold in [
    ("refined", narrow, 2, "false_negative"),
    ("refined", narrow * [1, 1, 1, 1000], 3, None),
    ("refined", white, 2, None),
    ("refined", correlated, 3, None),
    ("matched", narrow, 2, None),
    ("paper", narrow, 3, None),
    ("naive", narrow, 2, "min_error"),
]:
    y = np.where(np.arange(48) % 24 < 12, classes % n_classes, -1)
    model = mtssl.MTSSLClassifier(method, threshold=threshold).fit(X, y, task)
    new = {"X": X[::8] + 0.3, "task": task[::8]}
    names = ("predict", "predict_proba", "decision_function")
    models.append((model, new, {name: getattr(model, name)(**new) for name in names}))
Path(__file__).with_name("v2.pickle").write_bytes(pickle.dumps({"models": models}))
