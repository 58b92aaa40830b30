"""The scikit-learn face of the methods."""

import warnings
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any, Self

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like
from scipy import sparse
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data
from tqdm import tqdm

from mtssl.classifier.assessment import UNKNOWN, Outcome, classes_of_rows, estimate
from mtssl.classifier.chosen_labels import ADVICE, warn_of_shares
from mtssl.classifier.labels import Labels
from mtssl.classifier.numbering import (
    as_column,
    encode,
    number,
    number_groups,
    per_row,
)
from mtssl.classifier.pairwise import Method, TaskFit, one_against_one
from mtssl.classifier.recoding import Recoding, recoded
from mtssl.classifier.refined.method import refined
from mtssl.classifier.screening import listed, screen_columns, screen_labels
from mtssl.classifier.unlabeled import is_minus_one, unlabeled_rows
from mtssl.methods.rows import Matrix
from mtssl.methods.rules import DEFAULTS, matched, naive, paper
from mtssl.theory.law import Design
from mtssl.theory.setting import Array

RULES: dict[str, Any] = {"matched": matched, "paper": paper, "naive": naive}
METHODS = ("refined", *RULES)
PATIENCE = 3  # seconds before a fit shows its progress
THRESHOLDS = (None, "equal_error", "min_error", "false_negative")
ALPHA_LIMIT = 1e5  # in top eigenvalues; a larger α would change the rule only by rounding errors


class MTSSLClassifier(ClassifierMixin, BaseEstimator):
    """A classifier that learns from related tasks, unlabeled rows and uncertain labels.

    Parameters
    ----------
    method : {"refined", "matched", "paper", "naive"}
        "paper" is Algorithm 1 of Léger & Couillet, and "naive" its untuned baseline. The other
        two are this project's extensions; only "refined" suits correlated features, and only
        it can be non-linear.
    unlabeled : "auto" or a value
        What marks an unlabeled row in y, beside NaN, None, blank text and a mask. "auto" is −1,
        unless y holds one of those, or nothing but −1 and +1. It refuses a class such as "?" or
        255 if hardly any row is unlabeled; None reads every value as a class.
    class_shares : dict, optional
        The classes' shares among unlabeled rows, as {class: share} or {task: {class: share}}.
        By default they are those of the labels, weighed against those that the rows show.
    threshold : {"equal_error", "min_error", "false_negative"}, optional
        For two classes: err equally on both, err least overall, or miss `false_negative_rate`
        of the class that sorts last. The default is "min_error" for "refined", 0 for "naive",
        and "equal_error" otherwise. It moves `predict`, not `predict_proba`.
    false_negative_rate : float
    task_column : str or int, optional
        The name or position of a column of X that holds each row's task, and is no feature.
        It replaces the argument `task` of every method.
    min_alpha : float
        Where "paper" starts its search for α, in top eigenvalues. It must exceed 1. The search
        ends at 1000, so a value from there up fixes α. The other methods do not use it.
    keep : list or "all", optional
        Columns that no repair touches or warns of: names of a DataFrame's columns, or positions
        in X. "all" switches the repairs off. Non-finite values are refused all the same.

    Attributes
    ----------
    classes_, tasks_ : arrays of the sorted names
    transduction_ : array of shape (n_samples,)
        A class for every row of X. A certain label is kept.
    label_distributions_ : array of shape (n_samples, n_classes)
        The class probabilities of those rows.
    estimated_error_ : array of shape (n_tasks,)
        The share of each task's unlabeled rows that is expected to be wrong. It is NaN,
        with a warning, where no label can be spared to check it.
    error_interval_ : array of shape (n_tasks, 2)
        A 95% interval around it, which allows for rows that are unlike every label.
    task_correlation_ : array of shape (n_tasks, n_tasks)
        The estimated cosine between the tasks' mean differences. It is NaN where missing
        labels leave two tasks without a pair of classes to compare.
    designs_ : list of length n_tasks
        For "paper", "matched" and "naive", if every task has labels of two classes: what was
        solved for each of `tasks_`, as `optimal_design` returns it. `coupling` is Λ, of shape
        (n_tasks, n_tasks); `alpha` is α; `labels` is ỹ, with a row for each of `tasks_` and its
        two classes in the order of `classes_`; `law` is the predicted law of the scores.
    """

    # With metadata routing on, these arrive without a call to set_*_request. `groups` does
    # not, since a search may be passing it to its splitter alone.
    __metadata_request__fit = {"task": True, "reliability": True, "groups": False}  # noqa: RUF012
    __metadata_request__predict = __metadata_request__predict_proba = {"task": True}  # noqa: RUF012
    __metadata_request__score = __metadata_request__decision_function = {"task": True}  # noqa: RUF012

    # For models that were pickled before these existed.
    task_column: str | int | None = None
    min_alpha = 1.1
    keep: Any = None
    _recoding = Recoding()

    _shares_advice = ADVICE  # the command has its own

    def __init__(
        self,
        method: str = "refined",
        *,
        unlabeled: Any = "auto",
        class_shares: dict[Any, Any] | None = None,
        threshold: str | None = None,
        false_negative_rate: float = 0.01,
        task_column: str | int | None = None,
        min_alpha: float = 1.1,
        keep: Any = None,
    ) -> None:
        self.method = method
        self.unlabeled = unlabeled
        self.class_shares = class_shares
        self.threshold = threshold
        self.false_negative_rate = false_negative_rate
        self.task_column = task_column
        self.min_alpha = min_alpha
        self.keep = keep

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def fit(
        self, X: Matrix, y: Any, task: Any = None, reliability: Any = None, groups: Any = None
    ) -> Self:
        """Fit every task, each with the help of the others.

        Parameters
        ----------
        X : array, DataFrame or sparse matrix of shape (n_samples, n_features)
        y : array of shape (n_samples,)
        task : array of shape (n_samples,), optional
            For sets of rows whose rules may differ.
        reliability : float or array of shape (n_samples,), optional
            The probability that each label is right; 1 by default.
        groups : array of shape (n_samples,), optional
            Rows that belong together, such as the visits of one patient. A group's labels are
            hidden together, so the estimated error is that on new groups. By default, groups
            are sought among the labeled rows, with a warning if there are any.
        """
        self._check_parameters()
        if y is None:
            raise ValueError("MTSSLClassifier requires y to be passed, but the target y is None")
        X, task = self._validated(X, task, reset=True)
        y = as_column(y, "y", X.shape[0])
        unlabeled = unlabeled_rows(y, self.unlabeled)
        classes, tasks, own, labels = encode(y, unlabeled, task, reliability, self.class_shares)
        if self.threshold not in (None, "min_error") and max(map(len, own)) > 2:
            raise ValueError(f"threshold={self.threshold!r} needs tasks of two classes")

        if groups is not None:
            labels = replace(labels, group=number_groups(groups, len(y)))
        recoding = self._repairs(X, labels)
        X = recoded(X, recoding)
        labels, apart, strangers = screen_labels(X, labels, tasks)

        outcomes, related = self._outcomes(X, labels, own)
        warn_of_shares(outcomes, tasks.tolist(), [classes[c] for c in own], self._shares_advice)
        chosen, distributions = np.empty(len(y), dtype=int), np.zeros((len(classes), len(y)))
        for t, outcome in enumerate(outcomes):
            rows = np.flatnonzero(labels.task == t)
            predicted, probabilities = classes_of_rows(outcome, labels, t)
            chosen[rows], distributions[np.ix_(own[t], rows)] = own[t][predicted], probabilities.T
        estimates = np.array([estimate(outcome, labels, t) for t, outcome in enumerate(outcomes)])
        if (unknown := np.isnan(estimates[:, 0])).any():
            warnings.warn(
                f"the error of the tasks {listed(tasks[unknown])} cannot be estimated, and is "
                "NaN: they have no label to spare for a check. Label two "
                f"{'rows' if labels.group is None else 'groups'} of each class",
                stacklevel=2,
            )
        estimates[:, 2] = np.minimum(estimates[:, 2] + strangers + recoding.doubt, 1)
        estimates[apart] = UNKNOWN

        shown, lacking = (labels.counts() > 0).astype(int), labels.lacking()
        unrelatable = (
            (shown @ shown.T < 2) & (lacking | lacking[:, None]) & ~np.eye(len(tasks), dtype=bool)
        )
        related = np.where(unrelatable, np.nan, related)

        self._recoding = recoding
        self._tasks = [(c, o.model, o.threshold) for c, o in zip(own, outcomes, strict=True)]
        self.classes_, self.tasks_, self.task_correlation_ = classes, tasks, related
        self.transduction_, self.label_distributions_ = classes[chosen], distributions.T
        self.estimated_error_, self.error_interval_ = estimates[:, 0], estimates[:, 1:]
        return self

    def _check_parameters(self) -> None:
        for name, options in [("method", METHODS), ("threshold", THRESHOLDS)]:
            if getattr(self, name) not in options:
                raise ValueError(f"{name} must be one of {options}, not {getattr(self, name)!r}")
        if self.threshold == "false_negative" and not 0 < self.false_negative_rate < 1:
            raise ValueError(
                "false_negative_rate must lie strictly between 0 and 1, "
                f"not {self.false_negative_rate}"
            )
        if not (isinstance(self.min_alpha, Real) and 1 < float(self.min_alpha) < np.inf):
            raise ValueError(f"min_alpha must be a finite number above 1, not {self.min_alpha!r}")

    @property
    def designs_(self) -> list[Design]:
        """Each task's coupling, α, labels and predicted law."""
        check_is_fitted(self, "classes_")
        designs = []
        for own, fit, _ in self._tasks:
            if not isinstance(fit, TaskFit) or len(own) > 2:
                raise AttributeError(f"designs_ needs two classes and a method among {(*RULES,)}")
            design = fit.rules[0, 1].design
            if design is None:
                raise AttributeError("this model was saved without its designs_: fit it again")
            if len(design.coupling) < len(self.tasks_):
                raise AttributeError("designs_ needs labels of both classes in every task")
            designs.append(design)
        return designs

    def _repairs(self, X: Matrix, labels: Labels) -> Recoding:
        return screen_columns(X, labels, self._feature_names(), self._kept_names())

    def _outcomes(self, X: Matrix, labels: Labels, own: list[Array]) -> tuple[list[Outcome], Array]:
        form, cut = "Fitting: step {n} [{elapsed}]", (self.threshold, self.false_negative_rate)
        # With disable=None, tqdm writes only to a terminal.
        with tqdm(bar_format=form, delay=PATIENCE, miniters=1, leave=False, disable=None) as bar:
            if self.method == "refined":
                return refined(X, labels, own, *cut, bar.update)
            return one_against_one(X, labels, self._rule(), *cut, bar.update)

    def _rule(self) -> Method:
        if self.method != "paper":
            return RULES[self.method]
        low = min(float(self.min_alpha), ALPHA_LIMIT)
        high = max(low, DEFAULTS.alpha_range[1])
        return partial(paper, choices=replace(DEFAULTS, alpha_range=(low, high)))

    def _validated(self, X: Matrix, task: Any, reset: bool) -> tuple[Matrix, Any]:
        """The features and the tasks. `Rows` finds non-finite values, in a pass it makes anyway."""
        if np.ma.is_masked(X):
            raise ValueError("X has masked values: fill them in first")
        options: dict[str, Any] = {"accept_sparse": "csr", "ensure_all_finite": False}
        if self.task_column is None:
            return validate_data(self, X, reset=reset, **options), task
        if task is not None:
            raise ValueError(f"task_column={self.task_column!r} gives the tasks: drop task=")
        if not isinstance(X, pd.DataFrame):
            X = X if hasattr(X, "shape") else np.array(X, dtype=object)
        validate_data(self, X, reset=reset, skip_check_array=True)
        X = X if isinstance(X, pd.DataFrame) else check_array(X, dtype=None, **options)
        at = self._task_position()
        others, table = np.delete(np.arange(X.shape[1]), at), X.iloc if hasattr(X, "iloc") else X
        task = table[:, [at]].toarray()[:, 0] if sparse.issparse(X) else table[:, at]
        return check_array(table[:, others], **options), task

    def _column_names(self) -> list[str | int]:
        """What the user calls each column of X: its name, or else its position."""
        return list(getattr(self, "feature_names_in_", range(self.n_features_in_)))

    def _feature_names(self) -> list[str | int]:
        names = self._column_names()
        if self.task_column is not None:
            del names[self._task_position()]
        return names

    def _kept_names(self) -> set[str | int]:
        names, keep = self._column_names(), self.keep
        if keep is None:
            return set()
        if isinstance(keep, str) and keep == "all":
            return set(names)
        columns = list(keep) if is_list_like(keep) else [keep]
        if any(isinstance(column, bool | np.bool_) for column in columns):
            raise ValueError(f"keep must be 'all' or a list of names or positions, not {keep!r}")
        return {names[self._position(column, f"keep: {column!r}")] for column in columns}

    def _task_position(self) -> int:
        return self._position(self.task_column, f"task_column={self.task_column!r}")

    def _position(self, column: Any, shown: str) -> int:
        names = list(getattr(self, "feature_names_in_", []))
        if isinstance(column, str) and column in names:
            return names.index(column)
        if isinstance(column, Integral) and -self.n_features_in_ <= column < self.n_features_in_:
            return int(column)
        has = f"the columns {names}" if names else f"{self.n_features_in_} columns without names"
        raise ValueError(f"{shown} is not a column of X, which has {has}")

    def _by_class(self, X: Matrix, task: Any, decide: bool) -> Array:
        """Decision values or log-probabilities, with −∞ for a class outside a row's task."""
        check_is_fitted(self, "classes_")
        (X, task), known = self._validated(X, task, reset=False), self.tasks_.tolist()
        if task is None and len(known) > 1:
            raise ValueError(f"the model has the tasks {known}: pass task= to say which is meant")
        task = known[0] if task is None else task
        names, codes = number(per_row(task, "task", X.shape[0]), "task")
        X = recoded(X, self._recoding)
        result = np.full((X.shape[0], len(self.classes_)), -np.inf)
        for code, name in enumerate(names.tolist()):
            if name not in known:
                raise ValueError(
                    f"task {name!r} was not seen in fit, which had {known}. Fit again with its "
                    "rows, which need no labels, or pass the known task that is most like it"
                )
            own, fit, threshold = self._tasks[known.index(name)]
            rows = np.flatnonzero(codes == code)
            values = fit.decisions(fit.score(X, rows), threshold if decide else None)
            result[np.ix_(rows, own)] = values
        return result

    def decision_function(self, X: Matrix, task: Any = None) -> Array:
        """The score minus its threshold; with more than two classes, a column for each."""
        values = self._by_class(X, task, decide=True)
        return values[:, 1] - values[:, 0] if len(self.classes_) == 2 else values

    def predict(self, X: Matrix, task: Any = None) -> Array:
        """The class of new rows. `task` is one name, or one for each row."""
        best = self._by_class(X, task, decide=True).argmax(axis=1)
        return self.classes_[best]

    def predict_proba(self, X: Matrix, task: Any = None) -> Array:
        """The probability of each of `classes_`: 0 for a class outside the row's task."""
        return softmax(self._by_class(X, task, decide=False), axis=1)

    def score(self, X: Matrix, y: Any, sample_weight: Any = None, task: Any = None) -> float:
        """The accuracy on the labeled rows of X."""
        predicted = self.predict(X, task)
        y = as_column(y, "y", len(predicted))
        labeled = ~unlabeled_rows(y, self.unlabeled, bool(is_minus_one(self.classes_).any()))
        if not labeled.any():
            raise ValueError("y holds no label to score against")
        if isinstance(y[labeled][0], str) != isinstance(predicted[0], str):
            raise ValueError(f"y and the classes {self.classes_.tolist()} mix text and numbers")
        if sample_weight is not None:
            sample_weight = as_column(sample_weight, "sample_weight", len(y))[labeled]
        return float(np.average(predicted[labeled] == y[labeled], weights=sample_weight))
