"""Regress the labels on several kernels, and weigh each by its evidence."""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, get_lapack_funcs
from scipy.special import softmax
from sklearn.metrics import euclidean_distances

from mtssl.classifier.refined.evidence import INTERCEPT, NOISES, Goal, inverse
from mtssl.classifier.refined.geometry import Geometry, centred
from mtssl.classifier.refined.nearest import nearest
from mtssl.classifier.refined.part import FOLDS, Part, stacked
from mtssl.theory.setting import Array, divide

SINGLE = 1000  # rows from which a graph is inverted in single precision, at twice the speed
# Each candidate is the mean of the kernels that it names, and has a log-prior.
CANDIDATES = {
    ("whitened",): 0,
    ("paper",): 1,
    ("gaussian",): 0,
    ("own graph",): 3,
    ("graph", "paper"): 1,
}


class Kernel(NamedTuple):
    values: Array  # between all rows and the labeled ones
    linear: Array | float = 0  # coordinates @ linear is their linear part


def graph(points: Array) -> sparse.csr_array:
    """Join each row to its nearest, the more strongly the nearer."""
    if len(points) == 1:
        return sparse.csr_array(np.ones((1, 1)))
    lengths, found = nearest(points)
    closeness = np.exp(-4 * (lengths / (lengths[:, -1:] + 1e-6)) ** 2)
    starts = np.arange(len(points) + 1) * found.shape[1]
    edges = sparse.csr_array((closeness.ravel(), found.ravel(), starts), shape=(len(points),) * 2)
    return edges + edges.T


def kernels(
    geometry: Geometry, points: Array, own: list[sparse.csr_array], labeled: Array
) -> dict[str, Kernel]:
    """Graphs join the nearest of `points`, and `own` has each task's graph."""
    e, found = geometry.values, {}
    for name, gains in [
        ("whitened", 1 / (e + 0.01 * geometry.typical)),
        ("paper", 1 / (1 - e / (1.05 * e[0]))),  # what equation (7) does to the spectrum
    ]:
        features = centred(geometry.filtered(gains), geometry.group)
        size = np.sqrt(np.sum(features**2) / len(features)) + 1e-300
        known = features[labeled].T / size
        linear = np.sqrt(gains / np.mean(geometry.coordinates**2 @ gains))[:, None] * known
        found[name] = Kernel(features @ known / size, linear)
    # Unlike `points`, these keep their lengths: a class may lie around another.
    whole = geometry.coordinates / np.sqrt(e + geometry.typical)
    found["gaussian"] = Kernel(gaussian(whole, whole[labeled]))
    joint = graph(points) if len(own) > 1 else own[0]
    found["graph"] = Kernel(_diffusion(joint, 0.98, geometry.group, labeled))
    blocks, start = [], 0
    for edges in own:
        size = edges.shape[0]
        inside = labeled[(start <= labeled) & (labeled < start + size)] - start
        blocks.append(_diffusion(edges, 0.998, np.zeros(size, dtype=int), inside))
        start += size
    return found | {"own graph": Kernel(block_diag(*blocks))}


def gaussian(points: Array, others: Array) -> Array:
    distances = euclidean_distances(points, others, squared=True)
    return np.exp(-1.5 * divide(distances, distances.mean()))


def _diffusion(edges: sparse.csr_array, reach: float, group: Array, columns: Array) -> Array:
    """Some columns of (D − reach W)⁻¹, once it is centred by group and has a unit diagonal."""
    system = sparse.diags_array(edges.sum(axis=1)) - reach * edges
    system = system.astype(np.float32 if len(group) > SINGLE else float).toarray(order="F")
    factorise, invert = get_lapack_funcs(("potrf", "potri"), [system])
    lower = invert(
        factorise(system, lower=True, overwrite_a=True)[0], lower=True, overwrite_c=True
    )[0]
    diagonal = lower.diagonal().astype(float)

    # The inverse is L + Lᵀ − diag L. Forming and centring all of it would take as long again.
    members = group[:, None] == np.arange(group.max() + 1)
    averages = (members / members.sum(axis=0)).astype(lower.dtype)
    means = lower @ averages + lower.T @ averages - diagonal[:, None] * averages  # (rows, groups)
    half_centred = means - (averages.T @ means)[group] / 2
    kernel = np.add(lower[:, columns], lower[columns].T, dtype=float)
    kernel[columns, np.arange(len(columns))] = diagonal[columns]
    kernel -= half_centred[:, group[columns]]
    kernel -= half_centred[columns][:, group].T
    variances = diagonal - 2 * half_centred[np.arange(len(group)), group]
    scales = divide(np.ones(1), np.sqrt(variances * (variances > 1e-5 * diagonal)))
    kernel *= scales[:, None]
    kernel *= scales[columns]
    return kernel


def regress(
    found: dict[str, Kernel],
    goal: Goal,
    coupling: Array,
    parts: list[Part],
    labeled: Array,
    tick: Callable[[], object],
) -> tuple[Array, Array]:
    """The scores of all rows, and for each task the linear part of their last copy.

    `labeled` are the positions of the goal's labels among the rows of all parts.
    """
    task, lacking, evidence = stacked(parts)[1], [part.lacking for part in parts], []
    for names, prior in CANDIDATES.items():
        kernel = np.mean([found[name].values[labeled] for name in names], axis=0)
        covariance = goal.covariance(kernel, coupling)
        # Tasks vote on each other's kernel as far as they are related.
        for noise in NOISES:
            evidence.append(prior + coupling**2 @ goal.conditional_evidence(covariance, noise))
        tick()
    # A task's own graph cannot bring it a class that its labels lack.
    tried = list(product(CANDIDATES, NOISES))
    barred = np.outer([names == ("own graph",) for names, _ in tried], lacking)
    weights = softmax(np.where(barred, -np.inf, evidence), axis=0)
    weights *= weights > 0.03 * weights.max(axis=0)  # the others are not worth solving
    weights /= weights.sum(axis=0)

    scores = np.zeros((goal.values.shape[1], FOLDS + 1, len(task)))
    no_linear = np.zeros_like(found["paper"].linear)
    loadings = np.zeros((len(coupling), len(no_linear), len(scores)))
    for (names, noise), weight in zip(tried, weights, strict=True):
        if weight.any():
            kernel = np.mean([found[name].values for name in names], axis=0)
            linear = sum((found[name].linear for name in names), no_linear) / len(names)
            covariance = goal.covariance(kernel[labeled], coupling)
            duals = _duals(inverse(covariance, goal.noise(noise)), goal)
            kernel *= coupling[np.ix_(task, goal.task)]
            kernel += INTERCEPT * (task[:, None] == goal.task)
            scores += weight[task] * np.tensordot(duals, kernel, (2, 1))
            for t in np.flatnonzero(weight):
                loadings[t] += weight[t] * linear @ (coupling[t, goal.task] * duals[:, -1]).T
            tick()
    return scores + goal.base[task].T[:, None], loadings


def _duals(precision: Array, goal: Goal) -> Array:
    """K⁻¹Y for each copy. Hiding a fold is a small correction to the full solution."""
    full = precision @ goal.values
    duals = np.repeat(full.T[:, None], FOLDS + 1, axis=1)
    for fold in range(FOLDS):
        hidden = goal.folds == fold
        correction = np.linalg.solve(precision[np.ix_(hidden, hidden)], full[hidden])
        duals[:, fold] -= correction.T @ precision[hidden]
    return duals * goal.trust
