"""The methods of other packages. Each takes X, y (−1 if unlabeled) and the tasks.

Each imports its own package, so that a start of Snakemake need not wait for them.
"""

from collections.abc import Callable

import numpy as np

from mtssl.theory.setting import Array

Peer = Callable[[Array, Array, Array], Array]  # returns the classes of the target's rows
NEIGHBOURS = 10


def scaled(X: Array, task: Array) -> Array:
    """Centre each task, and bring it to the size at which the default penalty C = 1 is light."""
    X = X.astype(float)
    for t in np.unique(task):
        centred = X[task == t] - X[task == t].mean(axis=0)
        X[task == t] = centred * np.sqrt(min(X.shape[1], 100) / centred.var(axis=0).sum())
    return X


def logistic(X: Array, y: Array, task: Array) -> Array:
    return pooled(X[task == 0], y[task == 0], task[task == 0])


def pooled(X: Array, y: Array, task: Array) -> Array:
    from sklearn.linear_model import LogisticRegression

    return LogisticRegression(max_iter=1000).fit(X[y >= 0], y[y >= 0]).predict(X[task == 0])


def self_training(X: Array, y: Array, task: Array) -> Array:
    from sklearn.linear_model import LogisticRegression
    from sklearn.semi_supervised import SelfTrainingClassifier

    model = SelfTrainingClassifier(LogisticRegression(max_iter=1000))
    return model.fit(X[task == 0], y[task == 0]).predict(X[task == 0])


def label_spreading(X: Array, y: Array, task: Array) -> Array:
    from sklearn.semi_supervised import LabelSpreading

    model = LabelSpreading("knn", n_neighbors=NEIGHBOURS, alpha=0.9, max_iter=1000)
    return model.fit(X[task == 0], y[task == 0]).transduction_


def forest(X: Array, y: Array, task: Array) -> Array:
    from sklearn.ensemble import RandomForestClassifier

    own = (task == 0) & (y >= 0)
    return RandomForestClassifier(random_state=0).fit(X[own], y[own]).predict(X[task == 0])


def _on_graph(name: str, X: Array, y: Array, **options: str) -> Array:
    import graphlearning
    from sklearn.neighbors import NearestNeighbors

    distances, neighbours = NearestNeighbors(n_neighbors=NEIGHBOURS + 1).fit(X).kneighbors(X)
    graph = graphlearning.weightmatrix.knn(None, NEIGHBOURS, knn_data=(neighbours, distances))
    labeled = np.flatnonzero(y >= 0)
    shares = np.bincount(y[labeled]) / len(labeled)
    model = getattr(graphlearning.ssl, name)(graph, class_priors=shares, **options)
    # The centered kernel starts from NumPy's global generator, which nothing else here uses.
    np.random.seed(0)  # noqa: NPY002
    return model.fit_predict(labeled, y[labeled])


def poisson(X: Array, y: Array, task: Array) -> Array:
    # The default solver fails on a graph that is not connected.
    return _on_graph("poisson", X[task == 0], y[task == 0], solver="gradient_descent")


def centered_kernel(X: Array, y: Array, task: Array) -> Array:
    return _on_graph("centered_kernel", X[task == 0], y[task == 0])


SCIKIT_LEARN: list[Peer] = [logistic, pooled, self_training, label_spreading, forest]
GRAPHLEARNING: list[Peer] = [poisson, centered_kernel]
NAMES = {
    "logistic": "Logistic regression",
    "pooled": "Logistic, tasks pooled",
    "self_training": "Self-training",
    "label_spreading": "Label spreading",
    "forest": "Random forest",
    "poisson": "Poisson learning",
    "centered_kernel": "Centered kernel",
}
