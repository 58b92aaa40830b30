"""Released pickles name classes by the modules that held them then. This keeps those names."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType

MOVED = {
    "mtssl.setting": {"Setting": "mtssl.theory.setting"},
    "mtssl.law": {"ScoreLaw": "mtssl.theory.law"},
    "mtssl.methods": {"Rule": "mtssl.methods.rules"},
    "mtssl.pairwise": {"TaskFit": "mtssl.classifier.pairwise"},
    "mtssl.classifier": {"MTSSLClassifier": "mtssl.classifier.estimator"},
    "mtssl.classifier.refined.forest": dict.fromkeys(
        ["Forest", "Trees"], "mtssl.classifier.refined.trees"
    ),
}
FOLDERS = ("mtssl.methods", "mtssl.classifier")  # the others no longer exist


def _find(module: str, name: str) -> object:
    if name not in MOVED[module]:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(import_module(MOVED[module][name]), name)


def forward_old_names() -> None:
    for name in MOVED:
        module = import_module(name) if name in FOLDERS else ModuleType(name)
        vars(module)["__getattr__"] = partial(_find, name)
        sys.modules[name] = module
