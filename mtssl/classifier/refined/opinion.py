"""What an expert tells the blend about one task.

Every expert answers the same two questions:

- `scores`: how it scores the task's sampled rows, each label while that label is hidden. The shape
  is (rows, classes), and a higher score means a likelier class.
- `model`: how it scores a new row, by `model.score(X, index)`.

There are two kinds of opinion because the blend has two stages. Each kind also says what the blend
should expect of the expert, which matters where the hidden labels are too few to judge it.
"""

from dataclasses import dataclass

from mtssl.classifier.refined.model import SmoothModel
from mtssl.classifier.refined.trees import Forest
from mtssl.theory.setting import Array


@dataclass(frozen=True, eq=False)
class SmoothOpinion:
    """Its scores are standardised, with mean 0 and a mean squared norm of 1 over the rows.

    The first stage mixes any number of these, and turns the mix into log-probabilities.
    """

    scores: Array
    model: SmoothModel
    favour: float = 0  # the log-prior of a mix that is this expert alone
    favour_if_apart: float = 0  # is added to that for each e-fold of the classes' separation


@dataclass(frozen=True, eq=False)
class ForestOpinion:
    """Its scores are log-probabilities already. The second stage averages them with the first's."""

    scores: Array
    model: Forest
    expected_weight: float  # in that average, from 0 to 1
