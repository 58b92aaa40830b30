"""Look at the data before a fit, and tell the user what would have misled it."""

import warnings
from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np

from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Curve, Recoding
from mtssl.classifier.repairs.far import Mend, find_mends
from mtssl.classifier.repairs.giveaways import giveaway, worth_testing
from mtssl.classifier.repairs.report import Advice, Name, warn_of_giveaways, warn_of_mends
from mtssl.classifier.repairs.views import Columns
from mtssl.classifier.repairs.witnesses import cross_examined
from mtssl.classifier.ruler import glance
from mtssl.classifier.strangers import strangers
from mtssl.classifier.twins import Twins, find_twins
from mtssl.methods.rows import Matrix
from mtssl.theory.setting import Array

MANY, SURE = 0.02, 0.95  # the share of strangers, and the belief in it, that draw a warning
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
    curves = {j: mend.curve(columns[j]) for j, mend in mends.items()}
    if sum(found.is_certain for found in suspects.values()) == np.count_nonzero(low < high):
        suspects = {}  # the unlabeled rows are copies of one

    def other_columns(index: Array) -> Array:
        return np.delete(Recoding(curves)(columns.rows(index)), list(suspects), axis=1)

    suspects, doubt = cross_examined(suspects, other_columns, labels)
    warn_of_mends(mends, names, advice)
    warn_of_giveaways(suspects, names, advice)

    leaks = [j for j, found in suspects.items() if found.is_certain]
    curves |= dict.fromkeys(leaks, Curve(np.zeros(1), np.zeros(1)))  # a constant says nothing
    return Recoding({int(columns.positions[j]): curve for j, curve in curves.items()}, doubt)


def screen_labels(X: Matrix, labels: Labels, tasks: Array) -> tuple[Labels, Array, Array]:
    """The labels, in groups if they have twins; and what limits the estimate of the error.

    That is the tasks whose error cannot be estimated, and each task's share of unlabeled rows that
    may be unlike every label.
    """
    probes, apart = glance(X, labels), np.empty(0, dtype=int)
    if labels.group is None:
        twins = find_twins(X, labels, probes)
        _warn_of_twins(twins, labels, tasks)
        apart = twins.apart
        if twins.group is not None:
            labels = replace(labels, group=twins.group)
            probes = glance(X, labels)
    if probes is None:
        return labels, apart, np.zeros(len(tasks))
    shares, beliefs = strangers(X, labels, probes)
    _warn_of_strangers(shares * ((shares > MANY) & (beliefs > SURE)), labels, tasks)
    return labels, apart, shares * beliefs


def _warn_of_twins(twins: Twins, labels: Labels, tasks: Array) -> None:
    if twins.group is not None:
        found = twins.group[labels.given >= 0]
        warnings.warn(
            f"the {len(found)} labeled rows form {len(np.unique(found))} groups, as they lie "
            "nearer to each other than a random sample would. The error estimate hides each group "
            "whole and counts it once. If rows are repeated and you know their groups, pass them. "
            "If the rows to label were chosen, as by active learning or from one batch, the "
            "estimate can be far off: check it on a random sample",
            stacklevel=4,
        )
    if twins.apart.size:
        warnings.warn(
            f"in the tasks {listed(tasks[twins.apart])}, labeled rows can be told from the others "
            "too well for the error to be estimated, so it is NaN. Look for a column that gives "
            "the label away, or label a random sample of the rows",
            stacklevel=4,
        )


def _warn_of_strangers(shares: Array, labels: Labels, tasks: Array) -> None:
    if shares.any():
        count = shares @ np.bincount(labels.task, labels.given < 0)
        where = f" in the tasks {listed(tasks[shares > 0])}" if len(tasks) > 1 else ""
        warnings.warn(
            f"about {count:.0f} unlabeled rows{where} are unlike every labeled one, as those of a "
            "class without labels would be. The error's interval allows for their being wrong, "
            "but its estimate does not. Label a random sample of the rows",
            stacklevel=4,
        )


def listed(tasks: Array) -> str:
    """For a warning, which hundreds of names would drown."""
    first = str(tasks[:10].tolist())
    return first if len(tasks) <= 10 else f"{first} and {len(tasks) - 10} more"
