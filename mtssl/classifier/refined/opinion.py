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

    The first stage mixes any number of these, and turns the mix into log-probabilities. It adds up
    their models too, so a model must be a linear rule plus values that the task's `interpolate`
    extends to new rows. An expert with a search for neighbours of its own cannot be added so.
    """

    scores: Array
    model: SmoothModel
    # The expert's log-prior, where 0 is neutral, is
    #     favour + favour_per_log_separation · log(the classes' separation / the usual one).
    favour: float = 0
    favour_per_log_separation: float = 0


@dataclass(frozen=True, eq=False)
class ForestOpinion:
    """Its scores are log-probabilities already. The second stage averages them with the first's."""

    scores: Array
    model: Forest
    expected_weight: float  # in that average, from 0 to 1
    prior: Array  # the part of each class's score that it owes to the labels' shares
