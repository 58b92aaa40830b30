"""Gap codes and wild values: both lie far from the rest of their column, and spoil any method.

So does a price of 999 or the reading of a rare class, though. Only the labels can tell.
"""

from dataclasses import dataclass, replace

import numpy as np

from mtssl.classifier.labels import Labels, some
from mtssl.classifier.recoding import Curve
from mtssl.classifier.repairs.chance import chance_of_class_preference, independent_labels
from mtssl.classifier.repairs.views import GLANCE, LOOK, Columns
from mtssl.gap_codes import codes_apart, find_gap_codes, may_be_code
from mtssl.theory.setting import Array

# In interquartile ranges beyond a quartile.
TAIL = 4  # six deviations of a Gaussian
ODD = 8  # makes a column worth a second look
WILD = 30

RARE = 0.03  # if more rows than this lie beyond TAIL, they are a tail or a class, and no accident
FEWEST_VALUES = 10  # a column with fewer has no quartiles to speak of
PEAKED = 0.25  # if this share of the rows has a peak in some column, the peaks are the signal
LEVEL = 0.02  # the chance that any faulty column of a table is spared by mistake

Limits = tuple[float, float]


@dataclass(frozen=True)
class Mend:
    """What to do with one column."""

    codes: tuple[float, ...] = ()  # are read as gaps
    limits: Limits | None = None  # values beyond them are pulled in

    def applied(self, values: Array) -> Array:
        """With NaN for each gap."""
        values = np.where(np.isin(values, self.codes), np.nan, values)
        return values.clip(*self.limits) if self.limits else values

    def curve(self, values: Array) -> Curve:
        """The same for any row, with the median of `values` in each gap."""
        ends = np.array(self.limits or ())
        return Curve(ends, ends, self.codes, float(np.nanmedian(self.applied(values))))


def find_mends(columns: Columns, labels: Labels) -> tuple[dict[int, Mend], list[int]]:
    """What mends each faulty column; and the columns with far values that the labels vouch for."""
    odd, asked = _odd_columns(columns, labels.task), independent_labels(labels)
    codes = {j: list[float]() for j in odd}
    for code, positions in find_gap_codes(columns, odd).items():
        for j in positions:
            codes[j].append(code)
    limits = _wild_limits(columns, codes, labels.task)

    # The labels on each set of far values; None stands for the wild ones of a column.
    labeled = {j: columns[j][asked] for j in odd if codes[j] or j in limits}
    marks: dict[tuple[int, float | None], Array] = {}
    for j, values in labeled.items():
        marks |= {(j, code): values == code for code in codes[j]}
        if j in limits:
            marks[j, None] = _beyond(values, limits[j]) & ~np.isin(values, codes[j])
    vouched = _favouring_a_class(marks, labels.given[asked], labels.task[asked])

    mends = {}
    for j, values in labeled.items():
        mend = Mend(tuple(code for code in codes[j] if (j, code) not in vouched), limits.get(j))
        sound = [values[marks[j, key]] for key in (*codes[j], None) if (j, key) in vouched]
        if sound and mend.limits:
            mend = _sparing(mend, np.concatenate(sound), columns[j])
        if mend != Mend():
            mends[j] = mend
    return mends, sorted({j for j, _ in vouched})


def _odd_columns(columns: Columns, task: Array) -> list[int]:
    """Those whose extremes may be codes or wild, to judge by some of the rows."""
    (low, high), everywhere = columns.extremes, task >= 0
    glance = np.sort(columns.rows(some(GLANCE, everywhere, task)).astype(float), axis=0)
    first, third = glance[len(glance) // 4], glance[3 * len(glance) // 4]
    is_far = np.maximum(first - low, high - third) > ODD * (third - first)
    # A gap hides a column's extremes.
    is_odd = may_be_code(low) | may_be_code(high) | np.isnan(low)

    far = np.flatnonzero(is_far & ~is_odd)
    if far.size:
        index = some(LOOK, everywhere, task)
        sample = np.vstack([columns.rows(index)[:, far], columns.extremes[:, far]])
        tasks = np.r_[task[index], -1, -1]  # those of the extremes are unknown
        for j, values in zip(far, np.ascontiguousarray(sample.T), strict=True):
            is_odd[j] = bool(codes_apart(values)) or _wild_tail(values, tasks).any()
    return np.flatnonzero(is_odd).tolist()


def _favouring_a_class(marks: dict, given: Array, task: Array) -> set:
    """The keys of the masks whose labels do so beyond chance. Equal masks are one test."""
    distinct = {mask.tobytes(): mask for mask in marks.values() if mask.any()}
    favouring = {
        name
        for name, mask in distinct.items()
        if chance_of_class_preference(mask, given, task) < LEVEL / len(distinct)
    }
    return {key for key, mask in marks.items() if mask.tobytes() in favouring}


def _sparing(mend: Mend, sound: Array, values: Array) -> Mend:
    """Limits that leave the `sound` values alone, and all but those that are wild beside them."""
    values = replace(mend, limits=None).applied(values)
    centre = np.nanmedian(values)
    is_wild = np.abs(values - centre) > WILD * np.abs(sound - centre).max()
    rest = float(np.nanmin(values[~is_wild])), float(np.nanmax(values[~is_wild]))
    return replace(mend, limits=rest if is_wild.any() else None)


def _wild_limits(columns: Columns, codes: dict[int, list[float]], task: Array) -> dict[int, Limits]:
    """For those columns of `codes` that hold wild values beside their codes."""

    def uncoded(column: int) -> Array:
        return Mend(tuple(codes[column])).applied(columns[column])

    wild, has_peak = [], np.zeros(len(task), dtype=bool)
    for j in codes:
        if (in_tail := _wild_tail(uncoded(j), task)).any():
            wild.append(j)
            has_peak |= in_tail
    if has_peak.mean() < PEAKED:
        # A value that is pulled in still stands out, in case it marks a class with few labels.
        # But one row can be wild in all these columns, so they share that allowance.
        return {j: _limits(uncoded(j), task, TAIL / np.sqrt(len(wild))) for j in wild}

    # As with topics or words. Then only a value that stands out among the rows' peaks is wild.
    sample = columns.rows(some(LOOK, task >= 0, task))[:, list(codes)].astype(float)
    sample[np.isnan(sample) | np.isin(sample, np.concatenate(list(codes.values())))] = 0
    low, high = _fences(sample.min(axis=1), TAIL)[0], _fences(sample.max(axis=1), TAIL)[1]
    far = low - (high - low), high + (high - low)
    return {j: (low, high) for j in wild if _beyond(uncoded(j), far).any()}


def _wild_tail(values: Array, task: Array) -> Array:
    """The rows beyond TAIL, if they are few and one of them is wild. Otherwise no row."""
    distinct, nowhere = _distinct(values), np.zeros(len(values), dtype=bool)
    if len(distinct) < FEWEST_VALUES or not _beyond(values, _fences(distinct, WILD)).any():
        return nowhere
    is_wild, in_tail = (_beyond(values, _task_fences(values, task, w)) for w in (WILD, TAIL))
    is_rare = in_tail.sum() <= max(2, RARE * np.count_nonzero(~np.isnan(values)))
    return in_tail if is_rare and is_wild.any() else nowhere


def _limits(values: Array, task: Array, width: float) -> Limits:
    """Fences of that width, but wide enough for every value that is not wild."""
    others = values[~_beyond(values, _task_fences(values, task, WILD))]
    floor, ceiling = _task_fences(values, task, width)
    return min(floor, np.nanmin(others)), max(ceiling, np.nanmax(others))


def _distinct(values: Array) -> Array:
    """Of a few thousand rows, which place the quartiles well enough."""
    values = values[~np.isnan(values)]
    return np.unique(values[:: max(len(values) // LOOK, 1)])


def _task_fences(values: Array, task: Array, width: float) -> Limits:
    """Those of the distinct values, so that a column of mostly zeros has quartiles too.

    They widen for a task that has its own offset or scale: over a quarter of its rows lie outside.
    """
    floor, ceiling = _fences(_distinct(values), width)
    outside = _beyond(values, (floor, ceiling))
    for t in np.unique(task[outside]):
        own = (task == t) & ~np.isnan(values)
        if 5 <= own.sum() < 4 * outside[own].sum():
            low, high = _fences(values[own], width)
            floor, ceiling = min(floor, low), max(ceiling, high)
    return floor, ceiling


def _fences(values: Array, width: float) -> Limits:
    """So many interquartile ranges below the first quartile and above the third."""
    values = np.sort(values)
    first, third = float(values[len(values) // 4]), float(values[-1 - len(values) // 4])
    return first - width * (third - first), third + width * (third - first)


def _beyond(values: Array, limits: Limits) -> Array:
    return (values < limits[0]) | (values > limits[1])
