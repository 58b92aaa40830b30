"""Look at the data before a fit, and tell the user what would have misled it."""

import warnings

import numpy as np

from mtssl.classifier.faults import FENCE, WILD, find_faults
from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Recoding
from mtssl.classifier.twins import find_twins
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array


def screen_columns(X: Matrix, labels: Labels, names: list[str | int], is_refined: bool) -> Recoding:
    """What mends the columns. The paper's methods leave all but wild values as they are."""
    faults = find_faults(X, labels, FENCE if is_refined else WILD)
    for code, columns in faults.gap_codes.items():
        warnings.warn(
            f"{code:.7g} looks like a code for a missing value in {_named(columns, names)}, as it "
            "lies far from all other values. It is read as the column's median",
            stacklevel=3,
        )
    if faults.giveaways:
        warnings.warn(
            f"labeled rows can be told from the others by {_named(faults.giveaways, names)}. Such "
            "a column has one value in all unlabeled rows, and may give the label away, so it is "
            "left out",
            stacklevel=3,
        )
    wild = [
        j for j, curve in faults.curves.items() if not curve.codes and j not in faults.giveaways
    ]
    if wild and not is_refined:
        warnings.warn(
            f"a few values of {_named(wild, names)} lie very far from the rest, and are pulled in",
            stacklevel=3,
        )
    return Recoding(faults.curves)


def screen_labels(X: Matrix, labels: Labels, tasks: Array) -> tuple[Array | None, Array]:
    """Each row's group, if labels have twins; and the tasks whose error cannot be estimated."""
    twins = find_twins(X, labels)
    if twins.group is not None:
        found = twins.group[labels.given >= 0]
        warnings.warn(
            f"the {len(found)} labeled rows form {len(np.unique(found))} groups of rows that are "
            "much alike, as copies, oversampling or repeated measurements do. The error estimate "
            "hides each group whole and counts it once. If you know the groups, pass them",
            stacklevel=3,
        )
    if twins.apart.size:
        warnings.warn(
            f"in the tasks {listed(tasks[twins.apart])}, labeled rows can be told from the others "
            "too well for the error to be estimated, so it is NaN. Look for a column that gives "
            "the label away, or label a random sample of the rows",
            stacklevel=3,
        )
    return twins.group, twins.apart


def listed(tasks: Array) -> str:
    """For a warning, which hundreds of names would drown."""
    first = str(tasks[:10].tolist())
    return first if len(tasks) <= 10 else f"{first} and {len(tasks) - 10} more"


def _named(columns: list[int], names: list[str | int]) -> str:
    shown = ", ".join(repr(names[j]) for j in columns[:5])
    if len(columns) > 5:
        return f"the columns {shown} and {len(columns) - 5} more"
    return f"the column {shown}" if len(columns) == 1 else f"the columns {shown}"
