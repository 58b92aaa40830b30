"""The steps that are cubic in the rows, and so get a sample of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from mtssl.classifier.refined import sources
from mtssl.classifier.refined.evidence import goal_of
from mtssl.classifier.refined.geometry import Geometry, geometry
from mtssl.classifier.refined.kernels import graph, kernels, regress
from mtssl.classifier.refined.model import Neighbours, TaskModel
from mtssl.classifier.refined.nearest import NEIGHBOURS, SHELVES
from mtssl.classifier.refined.part import Part, stacked
from mtssl.methods.memory import require_memory
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

AXES = 200  # that are kept for rows outside the sample
LARGE, LARGE_AXES = 10_000, 64  # a task with more rows finds their neighbours on fewer axes


@dataclass(frozen=True, eq=False)
class Sample:
    """Its rows are in order of task, and its lists have an entry for each task."""

    space: Geometry
    axes: Array  # the first principal ones, in the space's units, (p, axes)
    task: Array
    coupling: Array
    graphs: list[sparse.csr_array]
    scores: list[Array]  # by the kernels
    loadings: list[Array]  # the linear part of their last copy, (axes, classes)

    @cached_property
    def _embedding(self) -> tuple[Array, Array]:
        """The axes of the graph's distances, in X's units, and the sample on them."""
        space, count = self.space, self.axes.shape[1]
        axes = self.axes / np.sqrt(space.values[:count] + space.typical)
        return space.for_plain_rows(axes), space.rows.times(axes) + space.rows.mean @ axes

    def model(self, task: int, scores: Array, loadings: Array, n_rows: int) -> TaskModel:
        """Extend a task's scores to any row. What `loadings` leave is up to the neighbours."""
        space, own, (axes, points) = self.space, self.task == task, self._embedding
        is_large = n_rows > LARGE and own.sum() >= NEIGHBOURS * SHELVES
        if is_large:
            axes, points = axes[:, :LARGE_AXES], points[:, :LARGE_AXES]
        weights = space.scales[own][0] * space.weights(loadings)
        linear, centre = space.rows.times(weights)[own], points[own].mean(axis=0)
        near = Neighbours(
            axes, centre, space.is_wide, points[own] - centre, scores - linear, is_large
        )
        return TaskModel(space.for_plain_rows(weights), -space.rows.mean @ weights, near)


def fit_sample(
    X: Matrix, parts: list[Part], fitted: Array, standardise: bool, tick: Callable[[], object]
) -> Sample:
    """The kernels are fitted to the labels that the mask `fitted` keeps."""
    (index, task), few = stacked(parts), [part.among(fitted) for part in parts]
    copied = AXES if sparse.issparse(X) else len(index)
    require_memory(8 * len(index) ** 2 + 4 * copied * X.shape[1], "the kernels")
    labeled, goal = np.flatnonzero(fitted[index]), goal_of(few)
    space = geometry(X, index, task, labeled, goal, standardise)
    tick()
    points = space.filtered(space.typical / (space.values + space.typical))
    graphs = [graph(points[task == t]) for t in range(len(parts))]
    found = kernels(space, points, graphs, labeled)
    tick()
    usual = [found[name].values[labeled] for name in ("whitened", "paper", "graph")]
    coupling = sources.coupling(few, goal, np.mean(usual, axis=0))
    scores, loadings = regress(found, goal, coupling, parts, labeled, tick)
    return Sample(
        space,
        space.weights(np.eye(min(AXES, len(space.values)))),
        task,
        coupling,
        graphs,
        [scores[part.columns][..., task == t] for t, part in enumerate(parts)],
        [own[:, part.columns] for own, part in zip(loadings, parts, strict=True)],
    )
