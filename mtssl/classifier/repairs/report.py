"""Tell the user what the repairs did, under the user's own names for the columns."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mtssl.classifier.repairs.far import Mend
from mtssl.classifier.repairs.giveaways import Giveaway
from mtssl.gap_codes import in_words

Name = str | int
SHOWN = 5  # names in one warning


@dataclass(frozen=True)
class Advice:
    """How the user can overrule a guess. Each is a sentence."""

    to_keep: str
    to_drop: str


def warn_of_mends(mends: Mapping[int, Mend], names: Sequence[Name], advice: Advice) -> None:
    coded = defaultdict(list)
    for j, mend in mends.items():
        for code in mend.codes:
            coded[code].append(names[j])
    if coded:
        _warn(
            f"{in_words({code: named(found) for code, found in coded.items()})}. Such a value lies "
            "far from the others, and the labels of its rows favour no class beyond chance. "
            "It is read as a gap, which gets the column's median",
            advice.to_keep,
        )
    if wild := [names[j] for j, mend in mends.items() if mend.limits]:
        _warn(
            f"a few values of {named(wild)} lie very far from the rest, and the labels of their "
            "rows favour no class beyond chance, so they are pulled in",
            advice.to_keep,
        )


def warn_of_giveaways(found: Mapping[int, Giveaway], names: Sequence[Name], advice: Advice) -> None:
    seen = "nearly all unlabeled rows have a gap or one value there, and many labeled rows do not"
    if certain := [names[j] for j, own in found.items() if own.is_certain]:
        which = repr(certain[0]) if len(certain) == 1 else "each"
        _warn(
            f"labeled rows can be told from the others by {named(certain)}: {seen}. So {which} is "
            "left out, as it could give the label away and make the estimated error too low",
            advice.to_keep,
        )
    if doubtful := [names[j] for j, own in found.items() if not own.is_certain]:
        _warn(
            f"the estimated error may be far too low because of {named(doubtful)}: {seen}. Such a "
            "column is kept, since it may mark the one segment that is to be classified, or a rare "
            "class that was labeled on purpose. The other columns cannot tell, so the error's "
            "interval allows for a leak",
            advice.to_drop,
        )


def named(names: Sequence[Name]) -> str:
    shown = ", ".join(map(repr, names[:SHOWN]))
    if len(names) > SHOWN:
        return f"the columns {shown} and {len(names) - SHOWN} more"
    return f"the column {shown}" if len(names) == 1 else f"the columns {shown}"


def _warn(message: str, advice: str) -> None:
    warnings.warn(f"{message}. {advice}", stacklevel=6)
