"""`mtssl classify`: from a file to a class and a probability for each of its rows."""

import sys
import warnings
from argparse import Namespace
from collections import Counter

import numpy as np
from scipy import sparse
from sklearn.preprocessing import StandardScaler

from mtssl.classifier.estimator import MTSSLClassifier
from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Recoding
from mtssl.classifier.screening import screen_columns
from mtssl.cli.output import check_output, write_table
from mtssl.cli.roles import (
    check_class_count,
    read_groups,
    read_labels,
    read_reliability,
    read_tasks,
)
from mtssl.cli.screening import labels_of, screen_table
from mtssl.methods.rows import Matrix
from mtssl.reader.arrays import holds_arrays, read_arrays
from mtssl.reader.columns import Policy, read_columns
from mtssl.reader.encoding import encode
from mtssl.reader.options import Options, listed, naming
from mtssl.reader.table import Table, read_table
from mtssl.theory.setting import Array

ROLES = ("id", "task", "label", "reliability", "group")
POLICY = Policy(max_categories=2000, enough_filled=8, reads_ranks=True)
FEWEST_MARKED_GAPS = 5
OPTIONS = ("matrix", "samples", "ignore", "keep", "encoding", "decimal", "sheet")


class _OnRepairedColumns(MTSSLClassifier):
    """The command repairs the user's own columns, and the fit must not guess again after it."""

    def _repairs(self, X: Matrix, labels: Labels) -> Recoding:
        return Recoding()


def classify(arguments: Namespace) -> None:
    file, output, given = arguments.file, arguments.output, vars(arguments)
    if output:
        check_output(output, file)
    options = Options("--", labels=arguments.label, **{key: given[key] for key in OPTIONS})
    names = {role: given[role] for role in ROLES if given[role] is not None}
    with naming(file):
        if holds_arrays(file):
            if options.keep:
                raise ValueError("--keep names a column of a table, but this file holds arrays")
            X, table = read_arrays(file, options, names)
        else:
            X, table = None, read_table(file, options)
        roles = {role: table.find(name, role) for role, name in names.items()}
        _check_roles(roles)
        task = read_tasks(table, roles.get("task"))
        y = read_labels(table, roles["label"], arguments.unlabeled)
        check_class_count(y, task, arguments.method)
        reliability = read_reliability(table, roles.get("reliability"), y, task)
        groups = read_groups(table, roles.get("group"))
    labels, standardised = labels_of(y, task, groups), False
    if X is None:
        features = read_columns([table], [list(roles.values())], POLICY)
        features = screen_table(features, labels)
        X, standardised = encode([table], features, FEWEST_MARKED_GAPS)
    else:
        X = screen_columns(X, labels, range(1, X.shape[1] + 1))(X)
    with naming(file):
        X = X if standardised else _scaled(X, arguments)
        model = _OnRepairedColumns(arguments.method, unlabeled=None)
        model.fit(X, y, task, reliability, groups=groups)

    on_stdout = write_table(_result(model, table, roles), output)
    print(_report(model, X, y, task), file=sys.stderr if on_stdout else sys.stdout)


def _result(model: MTSSLClassifier, table: Table, roles: dict[str, int]) -> list[list[str]]:
    """The columns of the output, each with its name first."""
    columns = []
    if "id" in roles:
        columns.append([table.names[roles["id"]], *table.as_written[roles["id"]].to_pylist()])
    if "task" in roles:
        columns.append([table.names[roles["task"]], *table.columns[roles["task"]].to_pylist()])
    chosen = np.searchsorted(model.classes_, model.transduction_)
    probabilities = model.label_distributions_[np.arange(len(chosen)), chosen]
    columns.append(["predicted", *model.transduction_.tolist()])
    columns.append(["probability", *(f"{value:.4f}" for value in probabilities)])
    return columns


def _check_roles(roles: dict[str, int]) -> None:
    """The id or the task can also be the group."""
    others = [column for role, column in roles.items() if role != "group"]
    if len(set(others)) < len(others):
        raise ValueError("--label, --task, --reliability and --id must name different columns")
    if roles.get("group") == roles["label"]:
        raise ValueError("--label and --group must name different columns")


def _scaled(X: Matrix, arguments: Namespace) -> Matrix:
    scaler = StandardScaler(with_mean=not sparse.issparse(X))
    if arguments.standardise:
        return scaler.fit_transform(X)
    if arguments.method != "refined":  # which finds that out for itself
        spread = np.sqrt(scaler.fit(X).var_)
        varying = spread[spread == scaler.scale_]  # a constant column has a scale of 1
        if varying.size and varying.max() > 20 * np.median(varying):
            warnings.warn(
                "some columns vary far more than others; if their units differ, pass --standardise",
                stacklevel=2,
            )
    return X


def _report(model: MTSSLClassifier, X: Matrix, y: Array, task: Array) -> str:
    def tally(names: Array) -> str:
        counts = sorted(Counter(names).items())
        return f"{len(names)} ({', '.join(f'{name}: {n}' for name, n in counts) or 'none'})"

    lines = [f"{len(y)} rows, {X.shape[1]} features, method {model.method}"]
    for t, name in enumerate(model.tasks_):
        own, labeled = task == name, y.astype(bool)
        error, (low, high) = model.estimated_error_[t], model.error_interval_[t]
        estimate = f"{error:.3f} (95% interval {low:.3f} to {high:.3f})"
        lines += [
            f"Task: {name}",
            f"  labeled:          {tally(y[own & labeled])}",
            f"  unlabeled:        {tally(model.transduction_[own & ~labeled])}",
            f"  estimated error:  {'unknown (see the warning)' if np.isnan(error) else estimate}",
        ]
        cosines = model.task_correlation_[t]
        others = [
            f"{model.tasks_[s]} {cosines[s]:+.2f}"
            for s in np.argsort(-abs(cosines))
            if s != t and not np.isnan(cosines[s])
        ]
        if others:
            lines.append(f"  related tasks:    {listed(others)} (correlation; 0 is unrelated)")
    return "\n".join(lines)
