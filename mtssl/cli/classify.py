"""`mtssl classify`: from a file to a class and a probability for each of its rows."""

import sys
import warnings
from argparse import Namespace
from collections import Counter
from collections.abc import Callable

import numpy as np
from scipy import sparse
from sklearn.preprocessing import StandardScaler

from mtssl.classifier.estimator import MTSSLClassifier
from mtssl.classifier.labels import Labels
from mtssl.classifier.recoding import Recoding
from mtssl.cli.class_share import read_shares
from mtssl.cli.output import RESULTS, check_output, write_table
from mtssl.cli.roles import (
    check_class_count,
    check_commonest_label,
    read_groups,
    read_labels,
    read_reliability,
    read_tasks,
)
from mtssl.cli.screening import Doubt, has_guessed, labels_of, screen_matrix, screen_table
from mtssl.methods.rows import Matrix
from mtssl.reader.arrays import holds_arrays, read_arrays
from mtssl.reader.columns import ENOUGH_FILLED, read_columns
from mtssl.reader.matrix import encode
from mtssl.reader.options import Options, listed, naming, printable, say
from mtssl.reader.table import Table, read_table
from mtssl.theory.setting import Array

ROLES = ("id", "task", "label", "reliability", "group")
OPTIONS = ("matrix", "samples", "ignore", "keep", "encoding", "decimal", "sheet", "header_rows")


class _OnRepairedColumns(MTSSLClassifier):
    """The command repairs the user's own columns, and the fit must not guess again after it."""

    _shares_advice = "If you know the shares, pass --class-share NAME=SHARE, which overrules this"
    doubt: Doubt = 0.0

    def _repairs(self, X: Matrix, labels: Labels) -> Recoding:
        return Recoding(doubt=self.doubt)


def classify(arguments: Namespace) -> None:
    file, output, given = arguments.file, arguments.output, vars(arguments)
    if output:
        check_output(output, file)
    if (arguments.header_rows or 0) < 0:
        raise ValueError("--header-rows must be 0 or more")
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
        _check_roles(table, roles)
    if X is None:  # first, as the numbers show a row of units or totals for what it is
        enough_filled = 1 if arguments.keep_all else ENOUGH_FILLED
        features = read_columns([table], [list(roles.values())], enough_filled)
    with naming(file):
        task = read_tasks(table, roles.get("task"))
        y = read_labels(table, roles["label"], arguments.unlabeled)
        check_class_count(y, task, arguments.method)
        reliability = read_reliability(table, roles.get("reliability"), y, task)
        groups = read_groups(table, roles.get("group"))
    shares = read_shares(arguments.class_share, y, task)
    labels, standardised = labels_of(y, task, groups), False
    if X is None:
        features, doubt = screen_table(features, labels, arguments.keep_all)
        X, standardised = encode([table], features)
        if has_guessed(features):
            say("  (--keep COLUMN brings back an index, a nearly empty column or a leak)")
    else:
        X, doubt = screen_matrix(X, labels, arguments.keep_all)

    def fitted(X: Matrix) -> MTSSLClassifier:
        model = _OnRepairedColumns(arguments.method, unlabeled=None, class_shares=shares)
        model.doubt = doubt
        return model.fit(X, y, task, reliability, groups=groups)

    with naming(file):
        is_open = arguments.method != "refined" and not arguments.keep_all  # refined sees to it
        if not standardised and (arguments.standardise or (is_open and _scaling_helps(X, fitted))):
            X = _standardised(X)
        model = fitted(X)
        if arguments.unlabeled is None:
            check_commonest_label(y, task, model.estimated_error_)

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
    results = model.transduction_.tolist(), [f"{value:.4f}" for value in probabilities.tolist()]
    return columns + [[name, *cells] for name, cells in zip(RESULTS, results, strict=True)]


def _check_roles(table: Table, roles: dict[str, int]) -> None:
    """The id or the task can also be the group."""
    others = [column for role, column in roles.items() if role != "group"]
    if len(set(others)) < len(others):
        raise ValueError("--label, --task, --reliability and --id must name different columns")
    if roles.get("group") == roles["label"]:
        raise ValueError("--label and --group must name different columns")
    for i in table.kept & {table.find(name, "ignore") for name in table.options.ignore}:
        raise ValueError(f"--keep: column {table.name(i)!r} is also named by --ignore")


def _standardised(X: Matrix) -> Matrix:
    return StandardScaler(with_mean=not sparse.issparse(X)).fit_transform(X)


def _scaling_helps(X: Matrix, fitted: Callable[[Matrix], MTSSLClassifier]) -> bool:
    """Whether a column dwarfs the others, and the labels do not show that it should."""
    scaler = StandardScaler(with_mean=False).fit(X)
    spread = np.sqrt(scaler.var_)
    varying = spread[spread == scaler.scale_]  # a constant column has a scale of 1
    if not varying.size or varying.max() <= 20 * np.median(varying):
        return False
    with warnings.catch_warnings(action="ignore"):
        raw, scaled = (fitted(own).estimated_error_.mean() for own in (X, _standardised(X)))
    if raw < scaled:
        return False
    say("The columns are standardised, as their spreads differ widely; --keep-all leaves them")
    return True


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
    return printable("\n".join(lines))
