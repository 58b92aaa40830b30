"""The few numbers that describe a problem to the theory."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]


def checked(name: str, value: ArrayLike, shape: tuple[int, ...] | None = None) -> Array:
    """Return `value` as finite floats of the given shape, or say what is wrong with it."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if shape is not None and array.shape != shape:
        raise ValueError(f"{name} must have shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds non-finite values (NaN or infinity)")
    return array


def checked_symmetric(name: str, value: ArrayLike, n_tasks: int) -> Array:
    matrix = checked(name, value, (n_tasks, n_tasks))
    if np.abs(matrix - matrix.T).max() > 1e-9 * np.abs(matrix).max():
        raise ValueError(f"{name} must be symmetric")
    return matrix


def checked_counts(n_labeled: ArrayLike, n_unlabeled: ArrayLike) -> tuple[Array, Array]:
    labeled = checked("n_labeled", n_labeled)
    if labeled.ndim != 2 or labeled.shape[1] != 2 or not labeled.size:
        raise ValueError(f"n_labeled must have shape (tasks, 2), not {labeled.shape}")
    unlabeled = checked("n_unlabeled", n_unlabeled, labeled.shape)
    if (labeled < 0).any() or (unlabeled < 0).any():
        raise ValueError("n_labeled and n_unlabeled cannot be negative")
    if not (labeled + unlabeled).sum(axis=1).all():
        raise ValueError("n_labeled and n_unlabeled leave a task without rows")
    return labeled, unlabeled


def checked_design(
    n_tasks: int, coupling: ArrayLike, alpha: float, labels: ArrayLike
) -> tuple[Array, Array]:
    """Λ, and ỹ of shape (T, 2)."""
    coupling, labels = checked_symmetric("coupling", coupling, n_tasks), checked("labels", labels)
    if labels.shape not in [(2 * n_tasks,), (n_tasks, 2)]:
        raise ValueError(f"labels must have shape ({2 * n_tasks},), not {labels.shape}")
    if checked("alpha", alpha, ()) <= 0:
        raise ValueError(f"alpha = {alpha} is not admissible: it must be positive")
    return coupling, labels.reshape(-1, 2)


def divide(top: Array, bottom: Array) -> Array:
    """top / bottom, and 0 where bottom is 0: an empty group contributes nothing."""
    return top / np.where(bottom == 0, np.inf, bottom)


@dataclass(frozen=True, eq=False, init=False)
class Setting:
    """T two-class tasks in p dimensions, with identity covariance in each class.

    Parameters
    ----------
    p : float
        Number of features.
    gram : array of shape (T, T)
        G, the Gram matrix of the differences between each task's two class means.
    n_labeled, n_unlabeled : arrays of shape (T, 2)
        Rows of each task and true class. Counts need not be whole.
    label_confusion : array of shape (T, 2, 2), optional
        D̄: the mean probability that labels of true class j give to class k.
        By default labels are certain.
    label_products : array of shape (T, 2, 2), optional
        D̃: the mean of d_ij d_ik over a task's labeled rows. By default the
        probabilities are taken as calibrated, which fixes D̃ from D̄.
    """

    p: float
    gram: Array
    n_labeled: Array
    n_unlabeled: Array
    label_confusion: Array
    label_products: Array

    def __init__(
        self,
        p: float,
        gram: ArrayLike,
        n_labeled: ArrayLike,
        n_unlabeled: ArrayLike,
        label_confusion: ArrayLike | None = None,
        label_products: ArrayLike | None = None,
    ) -> None:
        if checked("p", p, ()) <= 0:
            raise ValueError(f"p must be positive, not {p}")
        labeled, unlabeled = checked_counts(n_labeled, n_unlabeled)
        n_tasks = len(labeled)
        gram = checked_symmetric("gram", gram, n_tasks)
        if np.linalg.eigvalsh(gram)[0] < -1e-9 * np.abs(gram).max():
            raise ValueError("gram must be positive semi-definite")

        if label_confusion is None:
            label_confusion = [np.eye(2)] * n_tasks
        confusion = checked("label_confusion", label_confusion, (n_tasks, 2, 2))
        if (confusion < 0).any() or np.abs(confusion.sum(axis=2) - 1).max() > 1e-6:
            raise ValueError("each row of label_confusion must hold probabilities that sum to 1")
        weighted = divide(labeled, labeled.sum(axis=1, keepdims=True))[:, :, None] * confusion
        if label_products is None:
            if np.abs(weighted[:, 0, 1] - weighted[:, 1, 0]).max() > 1e-6:
                raise ValueError("label_confusion is not calibrated, so give label_products too")
            label_products = weighted
        products = checked("label_products", label_products, (n_tasks, 2, 2))
        if (np.linalg.eigvalsh(products - confusion.mT @ weighted) < -1e-6).any():
            raise ValueError("label_products and label_confusion imply a negative variance")

        vars(self).update(
            p=float(p),
            gram=gram,
            n_labeled=labeled,
            n_unlabeled=unlabeled,
            label_confusion=confusion,
            label_products=products,
        )

    def with_reliability(self, r: ArrayLike) -> "Setting":
        """The setting if each label is right with the probability r, whatever its row's class.

        r is one value, or one for each task, from 0.5 to 1. It replaces any doubt that this
        setting's labels have. `n_labeled` still counts the rows by their true class.
        """
        r = checked("reliability", r)
        if r.shape not in [(), (self.n_tasks,)]:
            raise ValueError(
                f"reliability must be one value, or one for each of {self.n_tasks} tasks"
            )
        if ((r < 0.5) | (r > 1)).any():
            raise ValueError(f"reliability must be from 0.5 (chance) to 1, not {r}")
        r = np.broadcast_to(r, self.n_tasks)[:, None, None]
        # r enters twice: in the label that a class gets, and in the d that this label stands for.
        said = r * np.eye(2) + (1 - r) * (1 - np.eye(2))  # (T, class, label), and (T, label, d)
        shares = divide(self.n_labeled, self.n_labeled.sum(axis=1, keepdims=True))
        label_shares = np.einsum("tj,tjk->tk", shares, said)
        products = said @ (label_shares[..., None] * said)
        return Setting(self.p, self.gram, self.n_labeled, self.n_unlabeled, said @ said, products)

    @cached_property
    def n_tasks(self) -> int:
        return len(self.gram)

    @cached_property
    def n_rows(self) -> Array:
        """n^t, shape (T,)."""
        return (self.n_labeled + self.n_unlabeled).sum(axis=1)

    @cached_property
    def class_shares(self) -> Array:
        """π_j^t, shape (T, 2)."""
        return (self.n_labeled + self.n_unlabeled) / self.n_rows[:, None]

    @cached_property
    def class_variance(self) -> Array:
        """v^t = π_1^t π_2^t, shape (T,)."""
        return self.class_shares.prod(axis=1)

    @cached_property
    def centred_means(self) -> Array:
        """κ^t = (−π_2^t, π_1^t): the class means after centring, in units of Δ^t. Shape (T, 2)."""
        return np.column_stack([-self.class_shares[:, 1], self.class_shares[:, 0]])

    # A row's label is y_i = ⟨(d_i1, d_i2), ỹ^t⟩, or 0 if it is unlabeled. The next three
    # are the moments of y within a task, as linear and quadratic forms in ỹ^t.

    @cached_property
    def label_mean(self) -> Array:
        """ȳ^t, shape (T, 2)."""
        return self._sum_over_classes(self.n_labeled) / self.n_rows[:, None]

    @cached_property
    def label_contrast(self) -> Array:
        """b^t, the mean of y in class 2 minus its mean in class 1, shape (T, 2)."""
        labeled_share = divide(self.n_labeled, self.n_labeled + self.n_unlabeled)
        return self._sum_over_classes(labeled_share * [-1, 1])

    @cached_property
    def label_covariance(self) -> Array:
        """U^t, the variance of y, shape (T, 2, 2)."""
        labeled_share = self.n_labeled.sum(axis=1) / self.n_rows
        mean = self.label_mean
        return labeled_share[:, None, None] * self.label_products - mean[:, None] * mean[..., None]

    def _sum_over_classes(self, weights: Array) -> Array:
        """Σ_j weights[t,j] D̄[t,j,:], from shapes (T, 2) and (T, 2, 2) to (T, 2)."""
        return np.einsum("tj,tjk->tk", weights, self.label_confusion)


def check_target(setting: Setting, target: int) -> None:
    check_task(setting.n_tasks, target)
    if not setting.n_labeled[target].all():
        missing = setting.n_labeled[target].argmin() + 1
        raise ValueError(f"class {missing} of target task {target} has no labeled rows")


def check_task(n_tasks: int, target: int) -> None:
    if not isinstance(target, int | np.integer) or not 0 <= target < n_tasks:
        raise ValueError(f"target must be a task from 0 to {n_tasks - 1}, not {target!r}")


def correlations(gram: Array) -> Array:
    """The cosines between the tasks' mean differences; 0 for a task without signal."""
    norms = np.sqrt(np.diag(gram))
    cosines = divide(gram, np.outer(norms, norms))
    np.fill_diagonal(cosines, 1)
    return cosines
