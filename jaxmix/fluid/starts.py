"""Tables that start the searches for a state. No derivative comes from them.

They are in reduced units: x, y, energies over R T_reducing, entropy over R, and pressure over
ρ_reducing R T_reducing.
"""

from collections.abc import Callable
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_leaf, check_leaf
from jaxmix._core.safe import with_slope

ISOBARS = ("x", "y", "enthalpy", "entropy")  # what a chart of isobars holds at each node
ISOCHORES = ("x", "internal_energy", "flow_work")  # the last is p / ρ
_COLDEST_PLACE = 1.0005  # a little beyond the triple point, so that 0 °C is on water's curve


class Saturated(NamedTuple):
    """A point on the saturation curve."""

    x: Array
    log_p: Array
    liquid: Array  # its y
    vapor: Array
    liquid_energy: Array
    vapor_energy: Array

    @property
    def margin(self) -> Array:
        """A step in y that stays well short of either spinodal."""
        return jnp.minimum(0.05 * (self.liquid - self.vapor), 0.02)


class SaturationCurve(eqx.Module):
    """Saturated states, evenly spaced in a place u from the critical point (0) to the coldest (1).

    The distance from the critical point in x goes as u⁴, which makes every column smooth in u.

    Attributes:
        nodes: A row for each place, with the fields of `Saturated`.
        by_pressure: The places at which the distance in ln p goes as the fourth power instead.
    """

    nodes: Array = eqx.field(converter=as_leaf)
    by_pressure: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("The curve's nodes", self.nodes, ndim=2)
        check_leaf("The curve's by_pressure", self.by_pressure, ndim=1)
        if self.nodes.shape[1] != 6 or min(len(self.nodes), len(self.by_pressure)) < 4:
            raise JaxmixError("A saturation curve needs 4 or more nodes, each of 6 numbers.")

    @property
    def critical(self) -> Saturated:
        """The critical point."""
        return Saturated(*jnp.unstack(self.nodes[0]))

    @property
    def coldest(self) -> Saturated:
        """The cold end, which is the triple point of most fluids."""
        return Saturated(*jnp.unstack(self.nodes[-1]))

    def at(self, place: Array) -> Saturated:
        """The point at a place, which is held within the curve."""
        place = jnp.clip(place, self._least_place, _COLDEST_PLACE)
        return Saturated(*jnp.unstack(_cubic(self.nodes, place)))

    def has(self, place: Array) -> Array:
        """Whether two phases can be told apart there."""
        return (place >= self._least_place) & (place <= _COLDEST_PLACE)

    def place_of_temperature(self, x: Array) -> Array:
        """The place of an x, which is 0 from the critical point up."""
        return _fourth_root(x, self.critical.x, self.coldest.x)

    def place_of_pressure(self, log_p: Array) -> Array:
        """The place of a reduced ln p, which is 0 from the critical point up."""
        root = _fourth_root(log_p, self.critical.log_p, self.coldest.log_p)
        return _cubic(self.by_pressure[:, None], jnp.minimum(root, 1.02))[0]

    def place_of_mixture(self, energy: Array, y: Array) -> tuple[Array, Array]:
        """Where two phases have this energy and density, and whether they do or nearly do."""
        last = len(self.nodes) - 1

        def excess(point: Saturated) -> Array:
            held = jnp.minimum(y, point.liquid + point.margin)
            quality = (jnp.exp(point.liquid - held) - 1) / (jnp.exp(point.liquid - point.vapor) - 1)
            latent = point.vapor_energy - point.liquid_energy
            return point.liquid_energy + quality * latent - energy

        def too_warm(index: Array) -> Array:
            point = Saturated(*jnp.unstack(self.nodes[index]))
            return (y < point.vapor - point.margin) | (excess(point) > 0)

        index = last_true(too_warm, last, energy + y)
        lower = index.astype(y.dtype) / last
        upper = (index + jnp.where(index == last - 1, 1.2, 1.01)).astype(y.dtype) / last

        def newton(_: int, search: tuple[Array, Array]) -> tuple[Array, Array]:
            place = search[0]
            value, slope = with_slope(lambda u: excess(self.at(u)), place)
            return jnp.clip(place - value / slope, lower, upper), value / slope

        middle = (lower + upper) / 2
        place, step = lax.fori_loop(0, 3, newton, (middle, middle))
        point = self.at(place)
        within = (y < point.liquid + point.margin) & (y > point.vapor - point.margin)
        return place, within & (jnp.abs(step) < 0.05 / last) & self.has(place)

    @property
    def _least_place(self) -> Array:
        distance = max(1e-10, 100 * float(jnp.finfo(self.nodes.dtype).eps))
        return jnp.sqrt(jnp.sqrt(distance / (self.critical.x - self.coldest.x)))


class Chart(eqx.Module):
    """Single-phase states along isobars or isochores, from cold to hot.

    The first half of an isobar ends at the saturated liquid, and the second starts at the vapour.

    Attributes:
        levels: The reduced ln p or the y of each line, in rising order.
        nodes: Of shape (lines, nodes, columns), with the columns `ISOBARS` or `ISOCHORES`.
    """

    levels: Array = eqx.field(converter=as_leaf)
    nodes: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("A chart's levels", self.levels, ndim=1)
        check_leaf("A chart's nodes", self.nodes, ndim=3)
        if len(self.nodes) != len(self.levels) or min(self.nodes.shape) < 2:
            raise JaxmixError("A chart needs a line of nodes for each of two or more levels.")

    def line_at(self, level: Array) -> "Line":
        """The line at any level, from the two around it. The outermost hold beyond them."""
        row = last_true(lambda row: self.levels[row] <= level, len(self.levels) - 1, level)
        below, above = jnp.unstack(lax.dynamic_slice_in_dim(self.levels, row, 2))
        held = jnp.clip(level, below, above)
        return Line(self.nodes, row, (held - below) / (above - below), level - held)


class Line(NamedTuple):
    """An isobar or an isochore between two of a chart's."""

    nodes: Array
    row: Array
    weight: Array  # of the upper line
    beyond: Array  # how far its level is outside the chart

    def _block(self, index: Array, column: int, shape: tuple[int, int]) -> Array:
        corner = (self.row, index, jnp.uint32(column))
        below, above = jnp.unstack(lax.dynamic_slice(self.nodes, corner, (2, *shape)))
        return below + self.weight * (above - below)

    def find(
        self, column: int, value: Array, liquid: Array | bool = False, vapor: Array | bool = False
    ) -> Array:
        """All columns where one of them has a value, on the half of a phase if that is known."""
        _, count, width = self.nodes.shape
        index = last_true(
            lambda index: self._block(index, column, (1, 1))[0, 0] <= value,
            count - 1,
            value + self.weight,
        )
        index = jnp.where(liquid, jnp.minimum(index, count // 2 - 2), index)
        index = jnp.where(vapor, jnp.maximum(index, count // 2), index)
        first, second = jnp.unstack(self._block(index, 0, (2, width)))
        rise = second[column] - first[column]
        share = jnp.clip(jnp.where(rise > 0, (value - first[column]) / rise, 1), -1, 3)
        return first + share * (second - first)


def last_true(test: Callable[[Array], Array], count: int, like: Array) -> Array:
    """By bisection, the last index below `count` that passes a test, or else 0.

    The test varies from cell to cell as `like` does, which shard_map must know from the start.
    """
    steps = (count - 1).bit_length()

    def halve(step: Array, index: Array) -> Array:
        trial = jnp.minimum(index + jnp.uint32(1 << (steps - 1 - step)), count - 1)
        return jnp.where(test(trial), trial, index)

    return lax.fori_loop(0, steps, halve, 0 * (like > 0).astype(jnp.uint32))  # needs no wrapping


def _fourth_root(value: Array, first: Array, last: Array) -> Array:
    return jnp.sqrt(jnp.sqrt(jnp.maximum((first - value) / (first - last), 0)))


def _cubic(rows: Array, place: Array) -> Array:
    """Lagrange's cubic through the four nearest of some rows, which are evenly spaced on [0, 1]."""
    position = place * (len(rows) - 1)
    first = jnp.clip(jnp.floor(position) - 1, 0, len(rows) - 4)
    t = position - first
    a, b, c, d = jnp.unstack(lax.dynamic_slice_in_dim(rows, first.astype(jnp.uint32), 4))
    ab, bc, cd = b - a, c - b, d - c
    return a + t * (ab + (t - 1) / 2 * (bc - ab + (t - 2) / 3 * (cd - 2 * bc + ab)))
