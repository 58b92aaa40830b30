"""The real data of Figures 6 to 9, as the workflow stores them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class Features:
    X: Any  # dense, or a sparse CSR array
    labels: np.ndarray  # each row's class, as text
    domain: np.ndarray  # 1 for the rows of a second file, which serve the source task
    source: str  # where the data come from, in words
    images: np.ndarray = field(default_factory=lambda: np.empty(0))

    def domain_of(self, task: int) -> int:
        return min(task, int(self.domain[-1]))

    def classes(self, task: int = 0) -> list[str]:
        names = np.unique(self.labels[self.domain == self.domain_of(task)]).tolist()
        return sorted(names, key=lambda name: (len(name) * name.isdigit(), name))

    def rows_of(self, name: object, key: str, task: int = 0) -> np.ndarray:
        """The rows of a class; `key` is the config key to blame if it has none."""
        text = f"{name:.15g}" if isinstance(name, float) else str(name).strip()
        rows = np.flatnonzero((self.labels == text) & (self.domain == self.domain_of(task)))
        if not rows.size:
            known = ", ".join(self.classes(task)[:30])
            raise ValueError(f"{key}: the data have no class {text!r}, only {known}")
        return rows

    def save(self, path: Path) -> None:
        arrays = dict(vars(self))
        if not isinstance(X := self.X, np.ndarray):
            arrays |= {"X": X.data, "indices": X.indices, "indptr": X.indptr, "shape": X.shape}
        np.savez(path, **arrays)

    @staticmethod
    def load(path: Path) -> "Features":
        with np.load(path) as file:
            X = file["X"]
            if "indptr" in file:
                from scipy.sparse import csr_array

                X = csr_array((X, file["indices"], file["indptr"]), shape=file["shape"])
            return Features(X, file["labels"], file["domain"], str(file["source"]), file["images"])
