"""Write v6.pickle. Run it with the mtssl of commit d7a4dee, which made the committed file."""

import pickle
from pathlib import Path

import numpy as np

import mtssl

# The labels are mostly of class 0 and the rows are not, so a later release would fit otherwise.
rng = np.random.default_rng(0)
classes = np.r_[[0] * 50, [1] * 10, [2] * 10, np.arange(150) % 3]
y = np.where(np.arange(220) < 70, classes, -1)
X = np.c_[rng.standard_normal((220, 4)) + 2 * np.eye(4)[classes], np.arange(220) % 2]

models = []
for model in [
    mtssl.MTSSLClassifier(task_column=-1),
    mtssl.MTSSLClassifier(task_column=-1, class_shares={0: 0.3, 1: 0.3, 2: 0.4}),
    mtssl.MTSSLClassifier("paper", task_column=-1, keep="all"),
]:
    model.fit(X, y)
    methods = ("predict", "predict_proba", "decision_function")
    models.append((model, {"X": X[::7]}, {name: getattr(model, name)(X[::7]) for name in methods}))

Path(__file__).with_name("v6.pickle").write_bytes(pickle.dumps({"models": models}))
