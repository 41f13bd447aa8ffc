"""Any law as the points of a ramp."""

import math
from typing import NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.io.decks import sampling
from jaxmix.laws import AbstractLaw, Constant, Peak, Table
from jaxmix.laws.base import Range

TOLERANCE = 2e-3
MOST_POINTS = 2000

_CHORD = 1.5e-3  # leaves room for the samples' own error, and for rounding
_LONGEST_TABLE = 100
_PER_KELVIN = 100  # a jump takes one such step
_USUAL_INTERVALS = 5000  # FDS's NUMBER_INTERPOLATION_POINTS
_FINER = (10, 20, 100, 200)  # intervals in a kelvin
_NEGLIGIBLE_WARMING = 0.02  # K


class Ramp(NamedTuple):
    """Values in SI at temperatures in K. An `approximate` one holds only between its ends."""

    T: np.ndarray
    values: np.ndarray
    approximate: bool = False


def as_ramp(
    law: AbstractLaw, span: Range | None, path: str, notes: list[str], *, stores_heat: bool
) -> float | Ramp:
    """A number, or a ramp within `TOLERANCE` over `span`. Any doubt is added to `notes`."""
    if isinstance(law, Constant):
        if not law.value > 0:
            raise JaxmixError(f"Nothing was saved. FDS needs {path} above 0, got {law.value}.")
        return float(law.value)
    if isinstance(law, Table):
        table = Ramp(np.asarray(law.T, float), np.asarray(law.values, float))
        if len(table.T) <= _LONGEST_TABLE and table.values.min() >= 0:
            if stores_heat:
                _check_tabulation(table, path, notes)
            return table
    span = span or sampling.natural_range(law)
    for peak in sampling.parts(law, Peak):
        center, reach = float(peak.center), 3 * float(peak.width)
        if float(peak.area) and not span[0] + reach <= center <= span[1] - reach:
            notes.append(
                f"{path} has a peak at {center:g} K, which the ramp from {span[0]:g} to "
                f"{span[1]:g} K cuts or leaves out. Widen the range of temperature."
            )
    T, values = _positive_part(*sampling.sample(law, span, path), path, notes)
    if np.ptp(values) <= 1e-12 * values[0]:
        return float(values[0])
    if stores_heat:
        T, values = _widen_narrow_peaks(T, values, path, notes)
    ramp = _fewest_points(*_on_lattice(T, values), path)
    if stores_heat:
        _check_tabulation(ramp, path, notes)
    return ramp


def intervals(ramp: Ramp, *, stores_heat: bool) -> int | None:
    """The NUMBER_INTERPOLATION_POINTS that a ramp needs, if FDS's default will not do.

    FDS resamples a ramp at that many even steps, and gives each whole kelvin the nearest sample.
    A peak keeps its heat if the kelvins are among the samples. FDS also warns of points that are
    closer than a step.
    """
    span, closest = ramp.T[-1] - ramp.T[0], np.diff(ramp.T).min() if ramp.approximate else np.inf
    step = span / _USUAL_INTERVALS
    peaks = (np.abs(np.diff(ramp.values)).sum() - abs(ramp.values[-1] - ramp.values[0])) / 2
    loses_heat = stores_heat and step * peaks > _NEGLIGIBLE_WARMING * ramp.values.min()
    if span > sampling.HOTTEST or not (loses_heat or closest < 1.01 * step):
        return None

    def suits(per_kelvin: int) -> bool:
        ends = ramp.T[[0, -1]] * per_kelvin
        return closest * per_kelvin > 1.01 and np.allclose(ends, ends.round(), rtol=0, atol=1e-3)

    per_kelvin = next(filter(suits, _FINER), _FINER[-1])
    count = max(round(span * per_kelvin), 1)
    # The number also holds for the ramps below it in the deck, which must not get a lower one.
    return count * math.ceil(_USUAL_INTERVALS / count)


def _positive_part(
    T: np.ndarray, values: np.ndarray, path: str, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The samples around room temperature that FDS can use, as fits often turn negative."""
    usable = np.isfinite(values) & (values > 0)
    if usable.all():
        return T, values
    if usable.sum() > 1:
        usable &= values > 0.01 * np.median(values[usable])
    stretches = [run for run in _runs(usable) if T[run.stop - 1] - T[run.start] >= 1]
    if not stretches:
        raise JaxmixError(
            f"Nothing was saved. {path} is not positive from {T[0]:g} to {T[-1]:g} K, as FDS "
            "needs. Correct it, or choose another range of temperature."
        )
    room = sampling.room_temperature((T[0], T[-1]))
    kept = min(stretches, key=lambda run: np.abs(T[run] - room).min())
    notes.append(
        f"{path} is not positive and finite all the way from {T[0]:g} to {T[-1]:g} K, so its ramp "
        f"covers only {T[kept][0]:.0f} to {T[kept][-1]:.0f} K, and FDS holds the ends. Choose "
        "where they are with laws.Clamped or the range of temperature."
    )
    return T[kept], values[kept]


def _runs(flags: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def _area(T: np.ndarray, values: np.ndarray) -> float:
    return float(np.diff(T) @ (values[1:] + values[:-1]) / 2)


def _widen_narrow_peaks(
    T: np.ndarray, values: np.ndarray, path: str, notes: list[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Recent FDS looks at a ramp only at whole kelvins, so each gets the mean around it."""
    whole = np.arange(np.ceil(T[0]), np.floor(T[-1]) + 1)
    if len(whole) < 3:
        return T, values
    # Each piece of area is shared between the kelvins on either side, which keeps its moment too.
    middles, areas = (T[1:] + T[:-1]) / 2, np.diff(T) * (values[1:] + values[:-1]) / 2
    inside = (middles > whole[0]) & (middles < whole[-1])
    below, share = np.divmod(middles[inside] - whole[0], 1)
    means = np.bincount(below.astype(int), areas[inside] * (1 - share), len(whole))
    means += np.bincount(below.astype(int) + 1, areas[inside] * share, len(whole))
    seen = np.interp(whole, T, values)
    means[[0, -1]] = 2 * means[[0, -1]]
    sharp = np.abs(means - seen) > 0.02 * seen
    for run in _runs(np.convolve(sharp, np.ones(9))[4:-4] > 0):
        low, high = whole[run][[0, -1]]
        within = (T >= low) & (T <= high)
        is_peak = values[within].max() > 1.02 * seen[run][[0, -1]].max()
        excess = _area(T[within], values[within]) - values[within].min() * (high - low)
        lost = _area(whole[run], means[run] - seen[run])
        # The two jumps of a wide plateau are far enough apart to be left as they are.
        if is_peak and abs(lost) > TOLERANCE * excess:
            notes.append(
                f"{path} has a peak at {T[within][values[within].argmax()]:.1f} K that is too "
                "narrow for recent FDS, which tabulates ramps at whole kelvins. It was spread "
                f"over those, and keeps its enthalpy but not its shape from {low:g} to {high:g} K. "
                "Widen it to choose the shape yourself."
            )
            values = np.concatenate([values[T < low], means[run], values[T > high]])
            T = np.concatenate([T[T < low], whole[run], T[T > high]])
    return T, values


def _check_tabulation(ramp: Ramp, path: str, notes: list[str]) -> None:
    whole = np.arange(np.floor(ramp.T[0]), min(np.ceil(ramp.T[-1]), sampling.HOTTEST) + 1)
    every = np.union1d(whole, ramp.T[ramp.T < sampling.HOTTEST])
    step = (ramp.T[-1] - ramp.T[0]) / (intervals(ramp, stores_heat=True) or _USUAL_INTERVALS)
    nearest = ramp.T[0] + step * np.round((whole - ramp.T[0]) / step)
    true = _area(every, np.interp(every, ramp.T, ramp.values))
    seen = _area(whole, np.interp(nearest, ramp.T, ramp.values))
    # A plain jump moves by up to half a kelvin, which is no loss.
    if abs(seen - true) > max(TOLERANCE * true, ramp.values[[0, -1]].max()):
        notes.append(
            f"Recent FDS tabulates ramps at whole kelvins, which changes the enthalpy of {path} "
            f"by {seen - true:+.3g} J/kg. Widen its peaks, or move their corners to whole kelvins."
        )


def _on_lattice(T: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The samples at temperatures that stay distinct when they are written and read."""
    steps = np.round(T * _PER_KELVIN, 5)
    steps = np.union1d(np.floor(steps), np.ceil(steps)) / _PER_KELVIN
    steps = steps[(steps > T[0] - 1e-8) & (steps < T[-1] + 1e-8)]
    return steps, np.interp(steps, T, values)


def _fewest_points(T: np.ndarray, values: np.ndarray, path: str) -> Ramp:
    chosen = [0]
    while (last := chosen[-1]) < len(T) - 1:
        chosen.append(last + _reach(T[last:], values[last:]))
        if len(chosen) > MOST_POINTS:
            raise JaxmixError(
                f"Nothing was saved. {path} needs over {MOST_POINTS:,} points for a ramp within "
                f"{100 * TOLERANCE:g} %. Smooth it, or narrow the range of temperature."
            )
    rounded = np.array([float(f"{value:.7g}") for value in values[chosen]])
    return Ramp(T[chosen], rounded, approximate=True)


def _reach(T: np.ndarray, values: np.ndarray) -> int:
    """The furthest sample that a straight line from the first can go to."""
    run, rise, slack = T[1:] - T[0], values[1:] - values[0], _CHORD * values[1:]
    least = np.maximum.accumulate((rise - slack) / run)
    most = np.minimum.accumulate((rise + slack) / run)
    ends = np.flatnonzero((least <= rise / run) & (rise / run <= most))
    end = ends[-1]
    error = np.abs(rise - rise[end] / run[end] * run)[: end + 1] / values[1 : end + 2]
    worst = error.argmax()
    # A line that errs most near one end cuts a corner, such as the foot of a peak. Over its
    # whole length that would add to the peak's area.
    if error[worst] > _CHORD / 20 and not 0.15 < run[worst] / run[end] < 0.85:
        end = ends[ends <= worst][-1]
    return int(end) + 1
