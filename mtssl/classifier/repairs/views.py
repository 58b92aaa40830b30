"""A matrix as the repairs read it: all columns in a few rows, and a few columns in all rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from mtssl.classifier.recoding import dense, mendable
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

GLANCE, LOOK = 64, 2000  # rows of a first and a second look, which pick the columns worth reading


class Columns(Sequence[Array]):
    """Those of X that can be mended. Each is read only when it is asked for, as floats."""

    def __init__(self, X: Matrix) -> None:
        self.positions = mendable(X)
        self.table = X[:, self.positions] if sparse.issparse(X) else X

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, column: Any) -> Any:
        if sparse.issparse(self.table):
            return self._by_column[:, [column]].toarray()[:, 0]
        return np.array(self.table[:, column], dtype=float)

    def rows(self, index: Array) -> Array:
        return dense(self.table[index])

    @cached_property
    def extremes(self) -> Array:
        """The lowest and highest values, (2, columns). Both are NaN in a column with a gap."""
        ends = self.table.min(axis=0), self.table.max(axis=0)
        return np.array([dense(end).ravel() for end in ends], dtype=float)

    @cached_property
    def _by_column(self) -> sparse.csc_array:
        return sparse.csc_array(self.table, dtype=float)
