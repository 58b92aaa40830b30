"""Hand each row's task to the estimators that take it, wherever they stand in a model."""

import inspect
from collections.abc import Iterator
from typing import Any

from mtssl.theory.setting import Array

USES = ("fit", "transform", "predict")


def call(model: Any, method: str, X: Any, task: Array, *y: Array) -> Any:
    """`model.method(X, *y)`, with `task` for each part that takes it or asks for it."""
    from sklearn import config_context

    if keyword := _keyword(model, method):
        return getattr(model, method)(X, *y, **{keyword: task})
    if method == "fit_transform" and (_is_taker(model) or not hasattr(model, method)):
        call(model, "fit", X, task, *y)  # the inherited fit_transform gives transform no task
        return call(model, "transform", X, task)
    if not (_takers(model) or _asks(model, method)):
        return getattr(model, method)(X, *y)
    if steps := _steps(model):
        for step in steps[:-1]:
            X = call(step, "fit_transform" if y else "transform", X, task, *y)
        return call(steps[-1], method, X, task, *y)
    if _is_search(model) and not y:  # a search's own predict takes nothing but X
        return call(model.best_estimator_, method, X, task)
    if _asks(model, method):
        with config_context(enable_metadata_routing=True):
            return getattr(model, method)(X, *y, task=task)
    return getattr(model, method)(X, *y)


def obstacle(model: Any, use: str = "predict") -> str:
    """Why `call` would leave some part of the model without its task; nothing if it would not."""
    if _is_taker(model):  # it answers for its own parts
        return ""
    if steps := _steps(model):
        found = [obstacle(step, "transform") for step in steps[:-1]] + [obstacle(steps[-1], use)]
        return next(filter(None, found), "")
    for part in _takers(model):
        for method in USES:
            if _keyword(part, method) and not _is_routed(model, use, part, method):
                outer, inner = type(model).__name__, type(part).__name__
                return f"{inner} takes `task` in {method}, but this {outer} would not give it"
    return ""


def _is_routed(model: Any, use: str, part: Any, method: str) -> bool:
    if not _asks(part, method):
        return False
    if method == "fit":
        return _asks(model, "fit")
    if method == "transform" and not _keyword(part, "fit_transform"):
        return False
    if _is_search(model):  # it predicts to score its folds, and a named scorer passes on nothing
        return model.scoring is None and _asks(model.estimator, "score")
    return _asks(model, use)


def _keyword(model: Any, method: str) -> str:
    """Under which this very method takes the task; empty if it does not."""
    if not hasattr(model, method):
        return ""
    names = _parameters(getattr(model, method))
    if "**" in names:  # it may pass them on to a parent
        inherited = [vars(parent).get(method) for parent in type(model).__mro__]
        names.update(*map(_parameters, filter(inspect.isfunction, inherited)))
    if "task" in names:
        return "task"
    requests = getattr(getattr(_routing(model), method, None), "requests", {})
    for name, request in requests.items():
        if request == "task" or (name == "task" and request is True):
            return name
    return _keyword(model, "fit") if "**" in names and method == "predict" else ""


def _parameters(function: Any) -> set[str]:
    parameters = inspect.signature(function).parameters.values()
    return {"**" if own.kind is own.VAR_KEYWORD else own.name for own in parameters}


def _routing(model: Any) -> Any:
    from sklearn.utils.metadata_routing import get_routing_for_object

    try:
        return get_routing_for_object(model)
    except (NotImplementedError, RecursionError):  # as AdaBoost and RidgeClassifierCV raise
        return get_routing_for_object(None)


def _asks(model: Any, method: str) -> bool:
    """By scikit-learn's metadata routing, for itself or for one of its parts."""
    return bool(_routing(model).consumes(method, ["task"]))


def _is_taker(model: Any) -> bool:
    return any(_keyword(model, method) for method in USES)


def _takers(value: Any) -> list[Any]:
    """To any depth: among a model's steps, its members and a search's grid."""
    if hasattr(value, "fit") and _is_taker(value):
        return [value]
    return [taker for part in _parts(value) for taker in _takers(part)]


def _parts(value: Any) -> Iterator[Any]:
    if hasattr(value, "get_params") and not isinstance(value, type):
        yield from value.get_params(deep=False).values()
    elif isinstance(value, dict):
        yield from value.values()
    elif isinstance(value, list | tuple):
        yield from value


def _steps(model: Any) -> list[Any]:
    """Of a pipeline. A subclass may chain its steps in another way, and so is left to routing."""
    from sklearn.pipeline import Pipeline

    if type(model) is not Pipeline:
        return []
    return [step for _, step in model.steps if step not in (None, "passthrough")]


def _is_search(model: Any) -> bool:
    return all(hasattr(model, name) for name in ("estimator", "scoring", "refit"))
