"""Choosing among a compound's published fits, some of which are misprinted or misfiled.

A row must have the sign, the size and the trend of its property, and must not be outvoted by the
other rows, the measured points and the estimate. All of it is done in plain Python, so that
nothing is compiled for a row that is passed over.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jaxmix.laws.base import AbstractLaw

Curve = Callable[[float], float]
Ends = tuple[float, float]

_POINTS = 21
_LEAST_SOUND = 0.6  # of its range, for a row to be cut short and not passed over
_NARROWEST = 1.4  # the ratio of its ends, for a range that was found and not stated
_SLACK = 10.0  # K, by which two ranges may miss each other and still be compared


class Fit(NamedTuple):
    """A law, and the words that say where it is from and over what range it holds."""

    law: AbstractLaw
    text: str


class Row(NamedTuple):
    """A published fit, or a witness to judge fits by: a measured point or an estimate."""

    source: str
    ends: Ends | None
    curve: Curve
    build: Callable[[Ends | None], AbstractLaw] | None = None


class Standard(NamedTuple):
    """What a sound row of one property of one compound is like.

    Attributes:
        usual: The temperatures over which to judge a row that states no range.
        size: The least and the greatest value.
        trend: The sign of its slope, or 0 if it may have either.
        close: The factor within which two sources agree.
        far: The factor from the estimate beyond which a row needs a second source.
        points: Measured values.
        estimate: An estimate, over the range in which it holds.
        absurd: The factor from the estimate beyond which a second source is no help, since tables
            copy one another.
        drift: If given, a row that states no range is cut to the widest one over which its ratio to
            the estimate varies by less than this factor.
    """

    usual: Ends
    size: tuple[float, float]
    trend: int
    close: float
    far: float
    points: Sequence[Row] = ()
    estimate: Row | None = None
    absurd: float = math.inf
    drift: float | None = None


def best_fit(rows: Iterable[Row], standard: Standard) -> Fit | None:
    """The first row that passes."""
    passed_over = ""
    for row, objection in verdicts(rows, standard):
        if objection:
            passed_over += f"; passed over {row.source}, as {objection}"
            continue
        assert row.build is not None
        law = row.build(row.ends)
        form = type(getattr(law, "law", law)).__name__
        span = f"{row.ends[0]:g} to {row.ends[1]:g} K" if row.ends else "no stated range"
        return Fit(law, f"{row.source}: {form} fit, {span}{passed_over}")
    return None


def verdicts(rows: Iterable[Row], standard: Standard) -> Iterator[tuple[Row, str]]:
    """Each row, cut to the range in which it is sound, and any objection to it."""
    judged = [_alone(row, standard) for row in rows]
    sound = [row for row, objection in judged if not objection]
    for row, objection in judged:
        others = [other for other in (*sound, *standard.points) if other is not row]
        yield row, objection or _among(row, others, standard)


def _values(row: Row, temperatures: Iterable[float]) -> np.ndarray:
    def value(T: float) -> float:
        try:
            return float(row.curve(T))
        except (ArithmeticError, ValueError, TypeError):  # the last, of a complex number
            return math.nan

    return np.array([value(float(T)) for T in temperatures])


def _in_step(row: Row, estimate: Row, drift: float) -> Ends | None:
    """The widest part of the estimate's range over which the row varies as the estimate does."""
    assert estimate.ends is not None
    T = np.geomspace(*estimate.ends, 2 * _POINTS).round()
    ratios = _values(row, T) / _values(estimate, T)
    spans = [
        (float(T[i]), float(T[j]))
        for i, j in itertools.combinations(range(len(T)), 2)
        if T[j] > _NARROWEST * T[i] and ratios[i : j + 1].max() < drift * ratios[i : j + 1].min()
    ]
    return max(spans, key=lambda span: span[1] / span[0], default=None)


def _alone(row: Row, standard: Standard) -> tuple[Row, str]:
    if row.ends is None and standard.drift and standard.estimate:
        if (ends := _in_step(row, standard.estimate, standard.drift)) is None:
            return row, "its trend is wrong"
        row = row._replace(ends=ends)
    lower, upper = row.ends or standard.usual
    # The top is left out, since some properties vanish or diverge there.
    T = np.linspace(lower, upper, _POINTS + 1)
    values = _values(row, T[:-1])
    sized = (values > standard.size[0]) & (values < standard.size[1])
    if sized.mean() < 0.5:
        return row, f"its {'sign' if (values <= 0).mean() > 0.5 else 'size'} is wrong"
    runs = [list(run) for good, run in itertools.groupby(range(_POINTS), sized.__getitem__) if good]
    first, *_, last = 2 * max(runs, key=len)
    if standard.trend * (values[last] - values[first]) < 0:
        return row, "its trend is wrong"
    if sized.all():
        return row, ""
    if last - first < _LEAST_SOUND * _POINTS:
        return row, "its size is wrong"
    return row._replace(ends=(float(T[first]), float(T[last + (last == _POINTS - 1)]))), ""


def _gap(row: Row, other: Row, standard: Standard) -> float | None:
    """The typical factor between two rows, where both hold."""
    lowers, uppers = zip(row.ends or standard.usual, other.ends or standard.usual, strict=True)
    lower, upper = max(lowers), min(uppers)
    if lower > upper + _SLACK:
        return None
    T = lower + (upper - lower) * np.array([0.1, 0.3, 0.5, 0.65, 0.8])
    with np.errstate(all="ignore"):
        gap = np.exp(np.median(np.abs(np.log(_values(row, T) / _values(other, T)))))
    return float(gap) if np.isfinite(gap) else None


def _widest_gap(row: Row, estimate: Row, standard: Standard) -> float:
    """The greatest factor between a row and the estimate, or 1 if they share no temperature."""
    if standard.absurd == math.inf:
        return 1.0
    lower, upper = estimate.ends or standard.usual
    T = np.linspace(*row.ends or standard.usual, _POINTS)
    T = T[(T >= lower) & (T <= upper)]
    ratios = _values(row, T) / _values(estimate, T)
    return float(np.nanmax([1, *ratios, *(1 / ratios)]))


def _among(row: Row, others: Sequence[Row], standard: Standard) -> str:
    estimate = standard.estimate
    if estimate and (worst := _widest_gap(row, estimate, standard)) > standard.absurd:
        return f"it is up to {worst:.3g} times off the estimate"
    gaps = [(other, gap) for other in others if (gap := _gap(row, other, standard))]
    if any(gap < standard.close for _, gap in gaps):
        return ""
    for (one, gap), (another, _) in itertools.combinations(gaps, 2):
        if (_gap(one, another, standard) or math.inf) < math.sqrt(standard.close):
            return f"it is {gap:.3g} times off two sources that agree"
    if estimate is None or (own := _gap(row, estimate, standard)) is None:
        return ""
    for rival, gap in gaps:
        borne_out = (_gap(rival, estimate, standard) or math.inf) * standard.close < own
        if borne_out and own > math.sqrt(standard.far):  # which is beyond the estimate's own error
            return f"it is {gap:.3g} times off {rival.source}, which the estimate bears out"
    return f"it is {own:.3g} times off the estimate" if own > standard.far else ""
