"""Hand `task` and `reliability` to the estimators that take them, wherever they stand in a model.

scikit-learn's metadata routing says what each estimator asks for, and carries it through wrappers.
We add what it lacks. A parameter of that name counts as a request unless it was declined, so we
chain a pipeline's steps ourselves; and a search predicts through its best estimator.
"""

import inspect
from collections.abc import Iterator
from typing import Any

from mtssl.theory.setting import Array

USES = ("fit", "transform", "predict")


def call(model: Any, method: str, X: Any, metadata: dict[str, Array], *y: Array) -> Any:
    """`model.method(X, *y)`, with each entry of `metadata` for the parts that take it."""
    from sklearn import config_context

    is_wanted = any(takers(model, key) for key in metadata)
    if method == "fit_transform" and (is_wanted or not hasattr(model, method)):
        call(model, "fit", X, metadata, *y)  # the inherited fit_transform gives transform nothing
        return call(model, "transform", X, metadata)
    if not is_wanted:
        return getattr(model, method)(X, *y)
    if steps := _steps(model):
        for step in steps[:-1]:
            X = call(step, "fit_transform" if y else "transform", X, metadata, *y)
        return call(steps[-1], method, X, metadata, *y)
    if _is_search(model) and not y:
        return call(model.best_estimator_, method, X, metadata)

    own = {name: value for key, value in metadata.items() if (name := keyword(model, method, key))}
    routed = {key: value for key, value in metadata.items() if _routes(model, method, key)}
    with config_context(enable_metadata_routing=True if routed else None):
        return getattr(model, method)(X, *y, **own, **routed)


def obstacle(model: Any, key: str, use: str = "predict") -> str:
    """Why `call` would leave some part of the model without `key`; nothing if it would not."""
    if takes(model, key):  # it answers for its own parts
        return ""
    if steps := _steps(model):
        found = [obstacle(step, key, "transform") for step in steps[:-1]]
        return next(filter(None, [*found, obstacle(steps[-1], key, use)]), "")
    for part in takers(model, key):
        for method in USES:
            if keyword(part, method, key) and not _reaches(model, use, part, method, key):
                outer, inner = type(model).__name__, type(part).__name__
                return f"{inner} takes `{key}` in {method}, but this {outer} would not give it"
    return ""


def takers(model: Any, key: str) -> list[Any]:
    return [own for own in _estimators(model) if takes(own, key)]


def takes(model: Any, key: str) -> bool:
    is_estimator = hasattr(model, "fit") and not isinstance(model, type)
    return is_estimator and any(keyword(model, method, key) for method in USES)


def keyword(model: Any, method: str, key: str) -> str:
    """The parameter under which this very method takes `key`; empty if it does not."""
    if not hasattr(model, method) or (key == "reliability" and method != "fit"):
        return ""
    requests = getattr(getattr(_routing(model), method, None), "requests", {})
    for name, request in requests.items():
        if request == key:
            return name
    if requests.get(key) is not None:
        return key if requests[key] is True else ""

    names = _parameters(getattr(model, method))
    if "**" in names:  # it may pass them on to a parent
        inherited = [vars(parent).get(method) for parent in type(model).__mro__]
        names.update(*map(_parameters, filter(inspect.isfunction, inherited)))
    if key in names:
        return key
    return keyword(model, "fit", key) if "**" in names and method == "predict" else ""


def _parameters(function: Any) -> set[str]:
    parameters = inspect.signature(function).parameters.values()
    return {"**" if own.kind is own.VAR_KEYWORD else own.name for own in parameters}


def _reaches(wrapper: Any, use: str, part: Any, method: str, key: str) -> bool:
    """Whether routing gives `key` to a method of a part, each time that the wrapper calls it."""
    if not _asks(part, method, key):
        return False
    if method == "fit":
        return _routes(wrapper, "fit", key)
    if method == "transform" and not keyword(part, "fit_transform", key):
        return False
    if _is_search(wrapper):  # it predicts to score its folds, and a named scorer passes on nothing
        return wrapper.scoring is None and _asks(wrapper.estimator, "score", key)
    return _routes(wrapper, use, key)


def _routes(wrapper: Any, method: str, key: str) -> bool:
    """Whether scikit-learn can carry `key` through the wrapper, to each part that takes it."""
    from sklearn.semi_supervised import SelfTrainingClassifier

    # Self-training declares a route, but fits on some of the rows with the metadata of all.
    if any(isinstance(own, SelfTrainingClassifier) for own in _estimators(wrapper)):
        return False
    parts = [own for own in takers(wrapper, key) if keyword(own, method, key)]
    return (
        not takes(wrapper, key)
        and _asks(wrapper, method, key)
        and all(_asks(part, method, key) for part in parts)
    )


def _asks(model: Any, method: str, key: str) -> bool:
    """By an explicit request, for itself or for one of its parts."""
    return bool(_routing(model).consumes(method, [key]))


def _routing(model: Any) -> Any:
    from sklearn.utils.metadata_routing import get_routing_for_object

    try:
        return get_routing_for_object(model)
    except (NotImplementedError, RecursionError):  # as AdaBoost and RidgeClassifierCV raise
        return get_routing_for_object(None)


def _estimators(value: Any) -> Iterator[Any]:
    """A model, and to any depth its steps, its members and those in a search's grid."""
    if isinstance(value, type):
        return
    if hasattr(value, "fit"):
        yield value
    if hasattr(value, "get_params"):
        value = value.get_params(deep=False)
    if isinstance(value, dict | list | tuple):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _estimators(part)


def _steps(model: Any) -> list[Any]:
    """Of a pipeline. A subclass may chain its steps in another way, and so is left to routing."""
    from sklearn.pipeline import Pipeline

    if type(model) is not Pipeline:
        return []
    return [step for _, step in model.steps if step not in (None, "passthrough")]


def _is_search(model: Any) -> bool:
    """By a parameter that all searches have, since their common class is not public."""
    return hasattr(model, "return_train_score")
