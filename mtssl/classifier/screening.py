"""Look at the data before a fit, and tell the user what would have misled it."""

import warnings
from collections.abc import Container, Sequence

import numpy as np

from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Curve, Recoding
from mtssl.classifier.repairs.columns import Columns
from mtssl.classifier.repairs.far import Mend, find_mends
from mtssl.classifier.repairs.giveaways import giveaway, worth_testing
from mtssl.classifier.repairs.report import Advice, Name, warn_of_giveaways, warn_of_mends
from mtssl.classifier.twins import find_twins
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

ADVICE = Advice(
    to_keep="To use a column as it is, name it in keep=[...], or pass keep='all'",
    to_drop="If it was filled in from the labels, take it out of the matrix; if not, name it in "
    "keep=[...] to end this warning",
)


def screen_columns(
    X: Matrix,
    labels: Labels,
    names: Sequence[Name],
    kept: Container[Name] = (),
    advice: Advice = ADVICE,
) -> Recoding:
    """What mends the columns of X, which the user calls `names`. The `kept` ones stay."""
    columns = Columns(X)
    names, (low, high) = [names[position] for position in columns.positions], columns.extremes
    for j in np.flatnonzero(~np.isfinite(low) | ~np.isfinite(high))[:1]:
        raise ValueError(f"X holds non-finite values (NaN or infinity) in column {names[j]!r}")
    free = {j for j, name in enumerate(names) if name not in kept}
    if not free:
        return Recoding()

    mends, suspects = {j: m for j, m in find_mends(columns, labels)[0].items() if j in free}, {}
    for j in sorted(free.intersection(worth_testing(columns, labels))):
        if found := giveaway(mends.get(j, Mend()).applied(columns[j]), labels, len(columns)):
            suspects[j] = found
    leaks = [j for j, found in suspects.items() if found.is_certain]
    if len(leaks) == np.count_nonzero(low < high):  # then the unlabeled rows are copies of one
        suspects, leaks = {}, []
    warn_of_mends(mends, names, advice)
    warn_of_giveaways(suspects, names, advice)

    curves = {j: mend.curve(columns[j]) for j, mend in mends.items()}
    curves |= dict.fromkeys(leaks, Curve(np.zeros(1), np.zeros(1)))  # a constant says nothing
    return Recoding({int(columns.positions[j]): curve for j, curve in curves.items()})


def screen_labels(X: Matrix, labels: Labels, tasks: Array) -> tuple[Array | None, Array]:
    """Each row's group, if labels have twins; and the tasks whose error cannot be estimated."""
    twins = find_twins(X, labels)
    if twins.group is not None:
        found = twins.group[labels.given >= 0]
        warnings.warn(
            f"the {len(found)} labeled rows form {len(np.unique(found))} groups, as they lie "
            "nearer to each other than a random sample would. The error estimate hides each group "
            "whole and counts it once. If rows are repeated and you know their groups, pass them. "
            "If the rows to label were chosen, as by active learning or from one batch, the "
            "estimate can be far off: check it on a random sample",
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
