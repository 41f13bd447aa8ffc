"""Turning users' numbers into parameter leaves, and checking those that are concrete."""

import contextlib
import dataclasses
import math
import reprlib
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.core import Tracer
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError


def is_traced(tree: Any) -> bool:
    """Whether any value in `tree` is known only when the compiled program runs."""
    return any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(tree))


def as_numbers(value: Any, name: str) -> Array | np.ndarray:
    """`value` as a real array. JAX arrays pass untouched; the rest stays on the host."""
    if isinstance(value, jax.Array):
        array = value
    else:
        convert = (
            jnp.asarray if isinstance(value, list | tuple) and is_traced(value) else np.asarray
        )
        try:
            array = convert(value)
        except (TypeError, ValueError):
            array = None
    # bfloat16 has the kind "V".
    if array is None or not (array.dtype.kind in "fiu" or array.dtype == jnp.bfloat16):
        raise JaxmixError(
            f"{name} must be a real number or a regular array of them, got {reprlib.repr(value)}."
        )
    return array


def as_leaf(value: Any, name: str = "A parameter") -> Array:
    """`value` as an array of the default float type, never weakly typed."""
    array = as_numbers(value, name)
    dtype = jnp.result_type(float)
    if isinstance(array, Tracer):
        return jnp.asarray(array, dtype)
    # Stay concrete inside jit, so that a wrong constant is still caught there.
    with jax.ensure_compile_time_eval():
        return jax.device_put(np.array(array, dtype))


def as_optional_leaf(value: Any) -> Array | None:
    """`as_leaf`, letting None through."""
    return None if value is None else as_leaf(value)


@dataclasses.dataclass(frozen=True)
class Interval:
    """The finite values that a quantity may take."""

    lower: float = -math.inf
    upper: float = math.inf
    open_lower: bool = False
    open_upper: bool = False

    def contains(self, value: Any) -> Any:
        """Elementwise membership, for NumPy and JAX arrays alike."""
        above = value > self.lower if self.open_lower else value >= self.lower
        below = value < self.upper if self.open_upper else value <= self.upper
        return above & below & (abs(value) < math.inf)

    def __str__(self) -> str:
        if self.upper < math.inf:
            left, right = "[("[self.open_lower], "])"[self.open_upper]
            return f"in {left}{self.lower:g}, {self.upper:g}{right}"
        if self.lower == 0:
            return "positive and finite" if self.open_lower else "non-negative and finite"
        if self.lower > -math.inf:
            return f"{'above' if self.open_lower else 'at least'} {self.lower:g} and finite"
        return "finite"


FINITE = Interval()
POSITIVE = Interval(0.0, open_lower=True)
NON_NEGATIVE = Interval(0.0)
UNIT_INTERVAL = Interval(0.0, 1.0)


_deferred: ContextVar[dict[str, Array] | None] = ContextVar("deferred", default=None)


@contextlib.contextmanager
def deferring_checks() -> Iterator[dict[str, Array]]:
    """A context in which `check_leaf` gives a traced value a flag, under its fault."""
    faults: dict[str, Array] = {}
    token = _deferred.set(faults)
    try:
        yield faults
    finally:
        _deferred.reset(token)


def check_leaf(name: str, value: Any, within: Interval = FINITE, *, ndim: int | None = 0) -> None:
    """Raise if `value` has the wrong number of axes or, where it is concrete, a wrong entry."""
    if ndim is not None and np.ndim(value) != ndim:
        expected = {0: "a single number", 1: "a list of numbers"}.get(ndim, f"a {ndim}-D array")
        raise JaxmixError(f"{name} must be {expected}, got shape {np.shape(value)}.")
    if isinstance(value, Tracer):
        if (faults := _deferred.get()) is not None and within != FINITE:
            fault = f"{name.replace('The ', 'the given ', 1)} is not {within}"
            faults[fault] = faults.get(fault, False) | ~jnp.all(within.contains(value))
        return
    entries = np.asarray(value)
    wrong = entries[~within.contains(entries)]
    if wrong.size:
        raise JaxmixError(f"{name} must be {within}, got {wrong.flat[0]:g}.")


def check_increasing(name: str, value: Any) -> None:
    """Raise unless the concrete entries of a list strictly increase."""
    if is_traced(value):
        return
    entries = np.asarray(value)
    for index in np.flatnonzero(np.diff(entries) <= 0)[:1]:
        raise JaxmixError(
            f"{name} must strictly increase, but {entries[index]:g} is followed by "
            f"{entries[index + 1]:g}. Sort them and remove repeats."
        )


def check_symmetric(name: str, array: Array | None, count: int, ndim: int) -> None:
    """Raise unless an array, if given, holds the same for (i, j) as for (j, i)."""
    if array is None:
        return
    check_leaf(name, array, ndim=ndim)
    if array.shape[:2] != (count, count):
        raise JaxmixError(
            f"{name} needs a row and a column for each of {count} components, got {array.shape}."
        )
    if not is_traced(array) and not np.array_equal(array, np.asarray(array).swapaxes(0, 1)):
        raise JaxmixError(f"{name} must be symmetric. Set [i, j] and [j, i] together.")
