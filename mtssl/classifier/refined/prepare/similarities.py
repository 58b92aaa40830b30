"""Five measures of likeness between the sampled rows, of which kernels are made.

Some data hide their classes under a few large axes, as faces do under the lighting: "whitened"
damps those. In others, such as text, the large axes are the classes: "amplified" stresses them, as
equation (7) of Léger & Couillet does (docs/theory.md).
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, get_lapack_funcs
from sklearn.metrics import euclidean_distances

from mtssl.classifier.refined.common.coordinates import centred
from mtssl.classifier.refined.prepare.geometry import Geometry
from mtssl.classifier.refined.prepare.neighbours import graph_of
from mtssl.theory.setting import Array, divide

WHITENING_FLOOR = 0.01  # of the typical variance: smaller axes are not blown up to the others' size
AMPLIFYING_ALPHA = 1.05  # that equation's α, in top eigenvalues: the top axis gains a factor of 21
GAUSSIAN_FALL_OFF = 1.5  # two rows at the mean squared distance have the likeness e^−1.5
# The chance that a walk goes on at each step: on the graph of all tasks, and on a task's own.
JOINT_REACH, OWN_REACH = 0.98, 0.998
SINGLE_PRECISION_ROWS = 1000  # a larger graph is inverted so, at twice the speed
ROUNDING = 1e-5  # of a row's variance before centring: with less after it, the row has none


class Similarity(NamedTuple):
    values: Array  # between all rows and the labeled ones, (rows, labels)
    linear: Array  # geometry.coordinates @ linear is their linear part, (axes, labels)


def similarities_of(
    geometry: Geometry, task_graphs: list[sparse.csr_array], labeled: Array
) -> dict[str, Similarity]:
    """`labeled` are positions among the geometry's rows."""
    e, typical = geometry.variances, geometry.typical_variance
    whitening = 1 / (e + WHITENING_FLOOR * typical)
    amplifying = 1 / (1 - e / (AMPLIFYING_ALPHA * e[0]))
    # Unlike `geometry.neighbour_points`, these keep their lengths: a class may lie around another.
    damped = geometry.coordinates / np.sqrt(e + typical)
    joint_graph = graph_of(geometry.neighbour_points) if len(task_graphs) > 1 else task_graphs[0]
    nothing = np.zeros((len(e), len(labeled)))
    return {
        "whitened": _linear(geometry, whitening, labeled),
        "amplified": _linear(geometry, amplifying, labeled),
        "gaussian": Similarity(gaussian(damped, damped[labeled]), nothing),
        "graph": Similarity(
            _diffusion(joint_graph, JOINT_REACH, geometry.centring, labeled), nothing
        ),
        "own graph": Similarity(_diffusion_within_tasks(task_graphs, labeled), nothing),
    }


def gaussian(points: Array, others: Array) -> Array:
    squares = euclidean_distances(points, others, squared=True)
    return np.exp(-GAUSSIAN_FALL_OFF * divide(squares, squares.mean()))


def _linear(geometry: Geometry, gains: Array, labeled: Array) -> Similarity:
    """Inner products, after each axis's variance is multiplied by its gain."""
    features = centred(geometry.filtered(gains), geometry.centring)
    size = np.sqrt(np.sum(features**2) / len(features)) + 1e-300  # for a mean diagonal of 1
    known = features[labeled].T / size
    # Wide rows were each scaled to length 1. The linear part scales them all by their mean length.
    per_axis = np.sqrt(gains / np.mean(geometry.coordinates**2 @ gains))
    return Similarity(features @ known / size, per_axis[:, None] * known)


def _diffusion_within_tasks(graphs: list[sparse.csr_array], labeled: Array) -> Array:
    blocks, start = [], 0
    for edges in graphs:
        size = edges.shape[0]
        inside = labeled[(start <= labeled) & (labeled < start + size)] - start
        blocks.append(_diffusion(edges, OWN_REACH, np.zeros(size, dtype=int), inside))
        start += size
    return block_diag(*blocks)


def _diffusion(edges: sparse.csr_array, reach: float, centring: Array, columns: Array) -> Array:
    """Some columns of (D − reach W)⁻¹, once it is centred and has a unit diagonal.

    W are the edges, and D their sum at each row. The inverse counts the visits that a random walk
    from one row pays to another, as in label spreading (Zhou et al. 2004).
    """
    precision = np.float32 if len(centring) > SINGLE_PRECISION_ROWS else float
    system = sparse.diags_array(edges.sum(axis=1)) - reach * edges
    system = system.astype(precision).toarray(order="F")
    factorise, invert = get_lapack_funcs(("potrf", "potri"), [system])
    factor = factorise(system, lower=True, overwrite_a=True)[0]
    lower = invert(factor, lower=True, overwrite_c=True)[0]
    diagonal = lower.diagonal().astype(float)

    # The inverse is L + Lᵀ − diag L. Forming and centring all of it would take as long again.
    members = centring[:, None] == np.arange(centring.max() + 1)
    averages = (members / members.sum(axis=0)).astype(lower.dtype)
    means = lower @ averages + lower.T @ averages - diagonal[:, None] * averages  # (rows, centres)
    # Centring takes off a row's mean and a column's, each less half of the mean of both.
    shifts = means - (averages.T @ means)[centring] / 2
    kernel = np.add(lower[:, columns], lower[columns].T, dtype=float)
    kernel[columns, np.arange(len(columns))] = diagonal[columns]
    kernel -= shifts[:, centring[columns]]
    kernel -= shifts[columns][:, centring].T

    variances = diagonal - 2 * shifts[np.arange(len(centring)), centring]
    scales = divide(np.ones(1), np.sqrt(variances * (variances > ROUNDING * diagonal)))
    kernel *= scales[:, None]
    kernel *= scales[columns]
    return kernel
