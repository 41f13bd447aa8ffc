"""The values of any law, on a grid that is fine enough to hold its jumps and peaks."""

from typing import Any

import jax
import numpy as np

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError
from jaxmix.laws import AbstractLaw, Clamped, Peak, Piecewise, Table
from jaxmix.laws.base import Constant, Range, known_range

DEFAULT_RANGE = (250.0, 1800.0)
HOTTEST = 10_000.0

_BLOCK = 8192  # one shape for every call, since each new shape is compiled
_STEP = 1 / 16  # K
_FINEST = 1e-7  # K
_STRAIGHT = 2e-5
_MOST_SAMPLES = 1_000_000
_PEAK = np.linspace(-6, 6, 49)


def evaluate(law: AbstractLaw, T: Any) -> np.ndarray:
    """A law at a list of temperatures, in float64."""
    T = np.asarray(T, float)
    if isinstance(law, Constant):
        return np.full(T.shape, float(law.value))
    blocks = np.pad(T, (0, -len(T) % _BLOCK), mode="edge").reshape(-1, _BLOCK)
    with jax.enable_x64(True):
        return np.concatenate([np.asarray(law(block), float) for block in blocks])[: len(T)]


def room_temperature(span: Range) -> float:
    """25 °C, or the end of the range that is nearest to it."""
    return float(np.clip(STANDARD_TEMPERATURE, *span))


def parts(law: Any, kind: type) -> list[Any]:
    """The laws of one kind that a law is made of, itself included."""
    inner = jax.tree.leaves(law, lambda node: node is not law and isinstance(node, AbstractLaw))
    found = [part for node in inner if isinstance(node, AbstractLaw) for part in parts(node, kind)]
    return [law, *found] if isinstance(law, kind) else found


def landmarks(law: AbstractLaw) -> np.ndarray:
    """The temperatures at which a law is known to bend, jump or peak."""
    found = [np.empty(0), *(np.asarray(table.T, float) for table in parts(law, Table))]
    found += [np.array([float(c.T_min), float(c.T_max)]) for c in parts(law, Clamped)]
    found += [float(peak.center) + float(peak.width) * _PEAK for peak in parts(law, Peak)]
    for pieces in parts(law, Piecewise):
        joints = np.asarray(pieces.breakpoints, float)
        found += [joints - _FINEST, joints]
    return np.concatenate(found)


def natural_range(law: AbstractLaw) -> Range:
    """The default range, widened to hold the law's landmarks and its own range."""
    marks = np.append(landmarks(law), [T for T in known_range(law) or () if 0 < T < np.inf])
    low = min(DEFAULT_RANGE[0], np.floor(marks.min(initial=HOTTEST)) - 1)
    high = max(DEFAULT_RANGE[1], np.ceil(marks.max(initial=0)) + 1)
    return max(float(low), 1.0), min(float(high), HOTTEST)


def sample(law: AbstractLaw, span: Range, path: str) -> tuple[np.ndarray, np.ndarray]:
    """Temperatures, and the law's values there, between which it is all but straight."""
    grid = np.arange(np.floor(span[0]), span[1], _STEP)
    T = np.unique(np.clip(np.concatenate([grid, landmarks(law), span]), *span))
    values = evaluate(law, T)
    suspect = np.arange(len(T) - 1)
    while len(suspect := suspect[T[suspect + 1] - T[suspect] > 1.5 * _FINEST]):
        middle = (T[suspect] + T[suspect + 1]) / 2
        found, left, right = evaluate(law, middle), values[suspect], values[suspect + 1]
        with np.errstate(invalid="ignore", over="ignore"):
            bent = np.abs(found - (left + right) / 2) > _STRAIGHT * np.maximum(left, right)
        bent &= np.maximum(left, right) > 0
        after = suspect[bent] + 1
        T, values = np.insert(T, after, middle[bent]), np.insert(values, after, found[bent])
        added = after + np.arange(len(after))
        suspect = np.sort(np.concatenate([added - 1, added]))
        if len(T) > _MOST_SAMPLES:
            raise JaxmixError(f"Nothing was saved. {path} is too rough for a ramp. Smooth it.")
    return T, values
