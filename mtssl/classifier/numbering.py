"""From a user's labels, tasks, reliabilities and class shares to numbers."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_scalar
from scipy.sparse.csgraph import connected_components
from sklearn.utils.validation import column_or_1d

from mtssl.classifier.labels import Labels
from mtssl.classifier.unlabeled import equals, is_minus_one
from mtssl.theory.setting import Array

MAX_TASKS = 100  # time and memory grow with the square of their number, or faster


def as_column(values: Any, name: str, n_rows: int) -> Array:
    """One value for each row. NumPy would turn a list that mixes text and NaN into text."""
    if np.ma.is_masked(values):
        values = np.where(values.mask, np.array(None), values.data)
    column = np.array(values, dtype=object if isinstance(values, list | tuple) else None)
    column = (
        column_or_1d(column, warn=True) if column.ndim == 2 and column.shape[1] == 1 else column
    )
    if column.shape != (n_rows,):
        raise ValueError(
            f"{name} should be a 1d array of {n_rows} values, not of shape {column.shape}"
        )
    return column


def per_row(values: Any, name: str, n_rows: int) -> Array:
    """As `as_column`, but a single value stands for every row."""
    return as_column(np.full(n_rows, values) if is_scalar(values) else values, name, n_rows)


def number(values: Array, name: str) -> tuple[Array, Array]:
    """The sorted distinct values, and the position of each value among them."""
    codes, found = pd.factorize(values)
    if (codes < 0).any():
        raise ValueError(f"{name} is missing in row {codes.argmin()}")
    if not all(map(is_scalar, found)):
        raise ValueError(f"{name} must hold text or numbers, not values such as {found[0]!r}")
    if len({isinstance(value, str) for value in found}) > 1:
        raise ValueError(f"{name} mixes text and numbers")
    names = np.array(found.tolist()) if found.dtype == object else found.astype(values.dtype)
    order = np.argsort(names)
    return names[order], np.argsort(order)[codes]


def number_groups(groups: Any, n_rows: int) -> Array:
    """A number for each row's group. A row whose group is missing or "" is in one of its own."""
    column = as_column(groups, "groups", n_rows)
    try:
        codes = pd.factorize(column)[0]
    except TypeError:
        raise ValueError("groups must hold text or numbers") from None
    alone = (codes < 0) | equals(column, "") if column.dtype.kind in "OUT" else codes < 0
    return np.where(alone, n_rows + np.arange(n_rows), codes)


def encode(
    y: Array, unlabeled: Array, task: Any, reliability: Any, class_shares: Any
) -> tuple[Array, Array, list[Array], Labels]:
    """All classes, all tasks, each task's classes as positions in the former, and the labels."""
    n_rows = len(y)
    if unlabeled.all():
        raise ValueError("y holds no label: every row is unlabeled")
    classes, codes = number(y[~unlabeled], "y")
    if (
        classes.dtype.kind in "fc"
        and not (np.isfinite(classes) & (classes == classes.round())).all()
    ):
        raise ValueError(
            "Unknown label type: y is continuous or infinite, but must hold classes. If values "
            "such as 3.5 are classes, pass them as text: np.asarray(y, float).astype(str)"
        )
    given = np.full(n_rows, -1)
    given[~unlabeled] = codes
    tasks, task = number(per_row(0 if task is None else task, "task", n_rows), "task")
    if len(tasks) > MAX_TASKS:
        raise ValueError(
            f"there are {len(tasks)} tasks; the limit is {MAX_TASKS}. Join small ones, or pass "
            "them as groups= if they are units such as patients"
        )

    if isinstance(class_shares, Mapping):
        for key, value in class_shares.items():
            kind, known = ("task", tasks) if isinstance(value, Mapping) else ("class", classes)
            if key not in known.tolist():
                raise ValueError(f"class_shares names the {kind} {key!r}, which the data lack")
    stated = [_stated_shares(class_shares, name) for name in tasks.tolist()]
    shown = np.zeros((len(tasks), len(classes)), dtype=bool)
    shown[task[~unlabeled], codes] = True
    hint = " (-1 is read as unlabeled)" if is_minus_one(y[unlabeled]).any() else ""
    own = _own_classes(shown, stated, tasks.tolist(), classes.tolist(), hint)

    n_classes = np.array([len(found) for found in own])
    reliability = _reliability(reliability, unlabeled, 1 / n_classes[task])
    for t, name in enumerate(tasks.tolist()):
        if shown[t].any() and np.allclose(reliability[~unlabeled & (task == t)], 1 / n_classes[t]):
            raise ValueError(f"the labels of task {name!r} are no more reliable than chance")
    shares = list(map(_shares, stated, tasks.tolist(), [classes[found] for found in own]))

    if n_classes.max() > 2:
        return classes, tasks, own, Labels(given, reliability, task, own, shares)
    # Two-class tasks can each have their own names: the method finds which class is which.
    second = np.array([found[1] for found in own])[task]
    given = np.where(unlabeled, -1, given == second)
    return classes, tasks, own, Labels(given, reliability, task, [np.arange(2)] * len(own), shares)


def _own_classes(
    shown: Array, stated: list[Mapping | None], tasks: list, classes: list, hint: str
) -> list[Array]:
    """Tasks whose labels share any class share all, but for those left out of stated shares."""
    if shown.all() and len(classes) > 1:
        return [np.arange(len(classes))] * len(tasks)
    n_groups, group = connected_components(shown.T @ shown)
    own, borrowed = [], []
    for name, has, shares in zip(tasks, shown, stated, strict=True):
        if not has.any() and n_groups > 1:
            raise ValueError(
                f"task {name!r} has no labels, and the other tasks have different classes, "
                "so its own are unknown"
            )
        found = np.flatnonzero(group == group[has.argmax()])
        if len(found) < 2:
            raise ValueError(
                f"task {name!r} has labels of one class only, {classes[found[0]]!r}, and no task "
                f"has that class beside another{hint}"
            )
        named = [j for j in found if has[j] or shares is None or classes[j] in shares]
        own.append(np.array(named) if len(named) > 1 else found)
        if absent := [classes[j] for j in own[-1] if not has[j]]:
            borrowed.append(f"task {name!r} has no label of {absent}")
    if borrowed:
        more = f", and so on for {len(borrowed)} tasks" if len(borrowed) > 3 else ""
        warnings.warn(
            f"{'; '.join(borrowed[:3])}{more}. These classes are learnt from the other tasks, "
            "which assumes that the tasks agree",
            stacklevel=4,
        )
    return own


def _reliability(values: Any, unlabeled: Array, chance: Array) -> Array:
    if values is None:
        return np.ones(len(unlabeled))
    values = np.where(unlabeled, 1, per_row(values, "reliability", len(unlabeled))).astype(float)
    for row in np.flatnonzero(~((values >= chance) & (values <= 1)))[:1]:
        raise ValueError(
            f"reliability is {values[row]:g} in row {row}: it is the probability that the label "
            f"is right, from {chance[row]:.3g} (chance) to 1"
        )
    return values


def _stated_shares(class_shares: Any, task: Any) -> Mapping | None:
    if class_shares is None:
        return None
    if not isinstance(class_shares, Mapping):
        raise ValueError("class_shares must be {class: share}, or {task: {class: share}}")
    if any(isinstance(value, Mapping) for value in class_shares.values()):
        return _stated_shares(class_shares.get(task), task)
    return class_shares


def _shares(stated: Mapping | None, task: Any, classes: Array) -> Array | None:
    if stated is None:
        return None
    shares = np.array([stated.get(name, np.nan) for name in classes.tolist()], dtype=float)
    if not (np.isfinite(shares) & (shares > 0)).all():
        raise ValueError(
            f"class_shares needs a share above 0 for each class of task {task!r}: "
            f"{classes.tolist()}"
        )
    return shares / shares.sum()
