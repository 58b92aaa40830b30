"""Nearest neighbours: among the sampled rows as a graph, and from a new row to those."""

from functools import partial

import numpy as np
from scipy import sparse

from mtssl.classifier.refined.common.nearest import NEIGHBOURS, SHELVES, nearest
from mtssl.classifier.refined.model import Interpolate, Neighbours
from mtssl.classifier.refined.prepare.geometry import Geometry
from mtssl.theory.setting import Array

FALL_OFF = 4  # the edge to a row's last neighbour is e⁻⁴ as strong as one to a copy of it
TOUCHING = 1e-6  # the least distance to that neighbour
LARGE_TASK, LARGE_TASK_AXES = 10_000, 64  # with more rows, neighbours are sought on fewer axes


def graph_of(points: Array) -> sparse.csr_array:
    """Join each row to its nearest, the more strongly the nearer. The matrix is symmetric."""
    if len(points) == 1:
        return sparse.csr_array(np.ones((1, 1)))
    distances, found = nearest(points)
    closeness = np.exp(-FALL_OFF * (distances / (distances[:, -1:] + TOUCHING)) ** 2)
    starts = np.arange(len(points) + 1) * found.shape[1]
    edges = sparse.csr_array((closeness.ravel(), found.ravel(), starts), shape=(len(points),) * 2)
    return edges + edges.T


def task_graphs(points: Array, task_of: Array) -> list[sparse.csr_array]:
    return [graph_of(points[task_of == t]) for t in np.unique(task_of)]


def interpolators(geometry: Geometry, task_of: Array, sizes: Array) -> list[Interpolate]:
    """For each task, what extends values from its sampled rows to any row.

    `sizes` are the tasks' numbers of rows in X. Distances are those of `geometry.neighbour_points`.
    """
    variances = geometry.variances[: geometry.axes.shape[1]]
    damped = geometry.axes / np.sqrt(variances + geometry.typical_variance)
    all_axes = geometry.in_units_of_x(damped)
    all_points = geometry.rows.times(damped) + geometry.rows.mean @ damped

    result: list[Interpolate] = []
    for t, size in enumerate(sizes):
        own = task_of == t
        is_large = bool(size > LARGE_TASK and own.sum() >= NEIGHBOURS * SHELVES)
        count = LARGE_TASK_AXES if is_large else None
        axes, points = all_axes[:, :count], all_points[:, :count][own]
        centre = points.mean(axis=0)
        result.append(
            partial(Neighbours, axes, centre, geometry.is_wide, points - centre, is_large=is_large)
        )
    return result
