"""Look at the data before a fit, and tell the user what would have misled it."""

import warnings

import numpy as np

from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Recoding, find_faults
from mtssl.classifier.twins import find_twins
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array


def screen_columns(X: Matrix, labels: Labels, names: list[str | int], mend: bool) -> Recoding:
    """What to do to the columns. The paper's methods do not `mend`: they take X as it is."""
    faults = find_faults(X, labels)
    for code, columns in faults.gap_codes.items():
        remedy = "It is read as the column's median" if mend else "Fill those gaps in first"
        warnings.warn(
            f"{code:.10g} looks like a code for a missing value in {_named(columns, names)}, as it "
            f"lies far from all other values. {remedy}",
            stacklevel=3,
        )
    if faults.giveaways:
        remedy = "It is left out" if mend else "Leave it out, or the error estimate will not hold"
        warnings.warn(
            f"labeled rows can be told from the others by {_named(faults.giveaways, names)}. Such "
            f"a column has one value in all unlabeled rows, and may give the label away. {remedy}",
            stacklevel=3,
        )
    return faults.recoding if mend else Recoding()


def screen_labels(
    X: Matrix, recoding: Recoding, labels: Labels, tasks: Array
) -> tuple[Array | None, Array]:
    """Each row's group, if labels have twins; and the tasks whose error cannot be estimated."""
    twins = find_twins(X, recoding, labels)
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
            f"in the tasks {tasks[twins.apart].tolist()}, labeled rows can be told from the others "
            "too well for the error to be estimated, so it is NaN. Look for a column that gives "
            "the label away, or label a random sample of the rows",
            stacklevel=3,
        )
    return twins.group, twins.apart


def _named(columns: list[int], names: list[str | int]) -> str:
    shown = ", ".join(repr(names[j]) for j in columns[:5])
    if len(columns) > 5:
        return f"the columns {shown} and {len(columns) - 5} more"
    return f"the column {shown}" if len(columns) == 1 else f"the columns {shown}"
