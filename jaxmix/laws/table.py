"""Linear interpolation in a table."""

from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import (
    NON_NEGATIVE,
    as_leaf,
    check_increasing,
    check_leaf,
    is_traced,
)
from jaxmix._core.safe import clamp
from jaxmix._engine.lookup import in_segment
from jaxmix.laws.base import AbstractLaw, Range, as_range

_LONGEST_FREE = 12  # the knots of a longer table, if evenly spaced, must stay so


def _near_even_grid(knots: Any) -> Any:
    """Whether every knot is so near its place on an even grid that one correction finds it."""
    step = (knots[-1] - knots[0]) / (len(knots) - 1)
    return (
        abs(knots - knots[0] - step * np.arange(len(knots), dtype=knots.dtype)) < step / 4
    ).all()


def _is_uniform(knots: Array) -> bool:
    if is_traced(knots) or knots.ndim != 1 or len(knots) <= _LONGEST_FREE:
        return False
    return bool(_near_even_grid(np.asarray(knots)))


class Table(AbstractLaw):
    """Straight lines through `values` at strictly increasing `T`, holding the end values.

    On a uniform grid a look-up takes constant time. At a knot the slope is the one above it,
    and at the last knot the one below. If a fit moves the knots of a long uniform table off their
    grid, it gives NaN. `check()` fails a cell beyond its ends, unless it has a `data_range`.

    Example:
        >>> Table([300.0, 500.0], [1.0, 2.0])([200.0, 400.0, 900.0]).tolist()
        [1.0, 1.5, 2.0]
    """

    T: Array
    values: Array
    _uniform: bool = eqx.field(static=True, init=False, repr=False)

    def __init__(
        self,
        T: Any,
        values: Any,
        *,
        valid_range: Range | None = None,
        data_range: Range | None = None,
    ) -> None:
        self.T = as_leaf(T, "Table T")
        self.values = as_leaf(values, "Table values")
        self.valid_range, self.data_range = as_range(valid_range), as_range(data_range)
        self._uniform = _is_uniform(self.T)

    def __check_init__(self) -> None:
        check_leaf("Table T", self.T, NON_NEGATIVE, ndim=1)
        check_leaf("Table values", self.values, ndim=1)
        if len(self.T) != len(self.values) or len(self.T) < 2:
            raise JaxmixError(
                "A Table needs one value for each of two or more temperatures, got "
                f"{len(self.T)} temperatures and {len(self.values)} values."
            )
        check_increasing("Table temperatures", self.T)
        if self._uniform and not is_traced(self.T) and not _is_uniform(self.T):
            raise JaxmixError("This Table has a uniform grid. For uneven T, build a new Table.")

    @property
    def _knots(self) -> int:
        return self.T.shape[-1]

    def _segment(self, T: Array) -> Array:
        if not self._uniform:
            return jnp.searchsorted(self.T, T, side="right", method="scan_unrolled") - 1
        steps = len(self.T) - 1
        position = (T - self.T[0]) * (steps / (self.T[-1] - self.T[0]))
        nearest = jnp.clip((position + 0.5).astype(jnp.int32), 0, steps)
        return nearest - (T < self.T[nearest])

    def _look_up(self, T: Array, formula: Callable[..., Any], *others: Array) -> Any:
        """`formula` of the start, value and slope of T's segment, and its entry of any others."""
        columns = self.T, self.values, self._slopes(), *others
        return in_segment(self.T, T, formula, columns, lambda: self._segment(T))

    def _slopes(self) -> Array:
        slopes = jnp.diff(self.values) / jnp.diff(self.T)
        # Traced knots, as in a fit, may have left the grid that the look-up relies on.
        return jnp.where(_near_even_grid(self.T), slopes, jnp.nan) if self._uniform else slopes

    def evaluate(self, T: Array) -> Array:
        held = clamp(T, self.T[0], self.T[-1])
        return self._look_up(held, lambda start, value, slope: value + slope * (held - start))

    def antiderivative(self, T: Array) -> Array:
        held = clamp(T, self.T[0], self.T[-1])
        areas = (self.values[1:] + self.values[:-1]) / 2 * jnp.diff(self.T)
        start, value, slope, before = self._look_up(
            held, lambda *row: row, jnp.cumsum(areas) - areas
        )
        end = value + slope * (held - start)
        return before + (value + end) / 2 * (held - start) + end * (T - held)

    def log_antiderivative(self, T: Array) -> Array:
        def area(start: Array, value: Array, slope: Array, end: Array) -> Array:
            # A table may start at 0 K, where any datum for the logarithm serves.
            growth = jnp.log(end / jnp.where(start > 0, start, 1))
            return (value - slope * start) * growth + slope * (end - start)

        held = clamp(T, self.T[0], self.T[-1])
        areas = area(self.T[:-1], self.values[:-1], self._slopes(), self.T[1:])
        start, value, slope, before = self._look_up(
            held, lambda *row: row, jnp.cumsum(areas) - areas
        )
        end = value + slope * (held - start)
        return before + area(start, value, slope, held) + end * jnp.log(T / held)

    def outside_range(self, T: Array) -> Array:
        if self.data_range is not None:
            return super().outside_range(T)
        return (T < self.T[0]) | (T > self.T[-1]) | super().outside_range(T)


def table_of_data(T: Any, values: Any) -> Table:
    """A table from a file, whose ends say only where its data stop."""
    first, last = float(np.min(T, initial=np.inf)), float(np.max(T, initial=0))
    return Table(T, values, data_range=(first, last) if first < last else None)
