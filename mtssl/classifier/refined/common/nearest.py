"""Two searches for nearest neighbours. Each returns distances and positions, nearest first."""

import numpy as np

from mtssl.theory.setting import Array

NEIGHBOURS = 7  # of a row, in a graph and in interpolation
BLOCK = 256  # rows whose distances stay in the cache
SHELVES = 16  # of the fast search
NOWHERE = -1e30  # the likeness of an empty place on a shelf


def nearest(known: Array, new: Array | None = None) -> tuple[Array, Array]:
    """In double precision. Without `new`, the neighbours of each known row among the others."""
    from sklearn.neighbors import NearestNeighbors  # slow to import, and white noise needs none

    count = min(NEIGHBOURS, len(known) - (new is None))
    return NearestNeighbors(n_neighbors=count, algorithm="brute").fit(known).kneighbors(new)


def nearest_of_many(known: Array, new: Array) -> tuple[Array, Array]:
    """In single precision, and about three times as fast.

    The known rows are laid on shelves, one above the other. The k nearest lie in the k columns
    with the best entries, and NumPy finds a column's best far faster than it sorts a row.
    There must be at least k columns.
    """
    known, new = known.astype(np.float32), new.astype(np.float32)
    width = -(-len(known) // SHELVES)
    # With a 1 after each new row, one product gives x·y − ‖y‖²/2, which is highest for the nearest.
    table = np.zeros((known.shape[1] + 1, SHELVES * width), dtype=np.float32)
    table[-1] = NOWHERE
    table[:, : len(known)] = np.vstack([known.T, -np.sum(known**2, axis=1) / 2])
    padded = np.hstack([new, np.ones((len(new), 1), dtype=np.float32)])

    found = np.empty((len(new), NEIGHBOURS), dtype=int)
    lengths = np.empty(found.shape)
    for start in range(0, len(new), BLOCK):
        at = slice(start, start + BLOCK)
        likeness = padded[at] @ table
        rows = np.arange(len(likeness))[:, None]
        columns = _highest(likeness.reshape(-1, SHELVES, width).max(axis=1))
        candidates = (columns[:, :, None] + width * np.arange(SHELVES)).reshape(len(rows), -1)
        best = candidates[rows, _highest(likeness.ravel()[rows * table.shape[1] + candidates])]
        differences = known[best] - new[at, None]  # so that a known row is at distance 0
        squares = np.einsum("ikp,ikp->ik", differences, differences)
        order = squares.argsort(axis=1)
        lengths[at], found[at] = np.sqrt(squares[rows, order]), best[rows, order]
    return lengths, found


def _highest(values: Array) -> Array:
    """Where each row is highest. It overwrites those values, and is faster than a partition."""
    found, rows = np.empty((len(values), NEIGHBOURS), dtype=int), np.arange(len(values))
    for k in range(NEIGHBOURS):
        found[:, k] = values.argmax(axis=1)
        values[rows, found[:, k]] = -np.inf
    return found
