"""`mtssl classify`: from a file to a class and a probability for each of its rows."""

import sys
import warnings
from argparse import Namespace
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy import sparse
from sklearn.preprocessing import StandardScaler

from mtssl.classifier.estimator import MTSSLClassifier
from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Recoding
from mtssl.classifier.refined.model import TaskModel
from mtssl.cli.output import check_output, write_table
from mtssl.cli.roles import (
    check_class_count,
    read_groups,
    read_labels,
    read_reliability,
    read_tasks,
)
from mtssl.cli.screening import labels_of, screen_matrix, screen_table
from mtssl.cli.shares import read_shares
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
OPTIONS = ("matrix", "samples", "ignore", "keep", "encoding", "decimal", "sheet", "header_rows")


class _OnRepairedColumns(MTSSLClassifier):
    """The command repairs the user's own columns, and the fit must not guess again after it."""

    _shares_advice = "If you know the shares, pass --class-share NAME=SHARE, which overrules this"

    def _repairs(self, X: Matrix, labels: Labels) -> Recoding:
        return Recoding()

    def has_standardised(self) -> bool:
        """`refined` does so by itself if the labels favour it, which few labels may not."""
        return any(isinstance(fit, TaskModel) and fit.is_standardised for _, fit, _ in self._tasks)


def classify(arguments: Namespace) -> None:
    file, output, given = arguments.file, arguments.output, vars(arguments)
    if output:
        check_output(output, file)
    options = Options("--", labels=arguments.label, **{key: given[key] for key in OPTIONS})
    names = {role: given[role] for role in ROLES if given[role] is not None}
    with naming(file):
        if holds_arrays(file):
            if options.keep:
                raise ValueError(
                    "--keep names a column of a table, but this file holds arrays: pass --keep-all"
                )
            X, table = read_arrays(file, options, names)
        else:
            X, table = None, read_table(file, options, names.values())
        roles = {role: table.find(name, role) for role, name in names.items()}
        _check_roles(roles)
    if X is None:  # first, as the numbers show a row of units or totals for what it is
        policy = replace(POLICY, enough_filled=1) if arguments.keep_all else POLICY
        features = read_columns([table], [list(roles.values())], policy)
    with naming(file):
        task = read_tasks(table, roles.get("task"))
        y = read_labels(table, roles["label"], arguments.unlabeled)
        check_class_count(y, task, arguments.method)
        reliability = read_reliability(table, roles.get("reliability"), y, task)
        groups = read_groups(table, roles.get("group"))
    shares = read_shares(arguments.class_share, y, task)
    labels, standardised = labels_of(y, task, groups), False
    if X is None:
        features = screen_table(features, labels, arguments.keep_all)
        X, standardised = encode([table], features, FEWEST_MARKED_GAPS)
    else:
        X = screen_matrix(X, labels, arguments.keep_all)
    with naming(file):
        if arguments.standardise and not standardised:
            X = StandardScaler(with_mean=not sparse.issparse(X)).fit_transform(X)
            standardised = True
        model = _OnRepairedColumns(arguments.method, unlabeled=None, class_shares=shares)
        model.fit(X, y, task, reliability, groups=groups)
    if not (standardised or model.has_standardised()) and _spreads_differ(X):
        warnings.warn(
            "some columns vary far more than others; if their units differ, pass --standardise",
            stacklevel=2,
        )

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


def _spreads_differ(X: Matrix) -> bool:
    scaler = StandardScaler(with_mean=False).fit(X)
    spread = np.sqrt(scaler.var_)
    varying = spread[spread == scaler.scale_]  # a constant column has a scale of 1
    return bool(varying.size and varying.max() > 20 * np.median(varying))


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
