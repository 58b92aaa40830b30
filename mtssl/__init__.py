"""Multi-task semi-supervised classification, and the theory that predicts its error.

The names in `__all__` are the public interface. The submodules are not, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from mtssl._moved import forward_old_names
from mtssl.theory.bayes import bayes_error
from mtssl.theory.law import ScoreLaw, score_law, smallest_alpha
from mtssl.theory.pools import pool_errors
from mtssl.theory.setting import Setting
from mtssl.theory.tuning import optimal_design

if TYPE_CHECKING:
    from mtssl.classifier.estimator import MTSSLClassifier
    from mtssl.classifier.folds import LabeledFolds

__all__ = [
    "LabeledFolds",
    "MTSSLClassifier",
    "ScoreLaw",
    "Setting",
    "bayes_error",
    "optimal_design",
    "pool_errors",
    "score_law",
    "smallest_alpha",
]
__version__ = "2.1.0"

forward_old_names()


def __getattr__(name: str) -> object:
    """Import the classifier on first use: scikit-learn would add a second to every job."""
    modules = {"MTSSLClassifier": "estimator", "LabeledFolds": "folds"}
    if name not in modules:
        raise AttributeError(f"module 'mtssl' has no attribute {name!r}")
    return getattr(import_module(f"mtssl.classifier.{modules[name]}"), name)
