"""Multi-task semi-supervised classification, and the theory that predicts its error."""

from mtssl.bayes import bayes_error
from mtssl.law import ScoreLaw, score_law
from mtssl.setting import Setting

__all__ = ["ScoreLaw", "Setting", "bayes_error", "score_law"]
__version__ = "0.1.0"
