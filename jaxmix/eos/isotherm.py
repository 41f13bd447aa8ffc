"""The volumes at a pressure, and the vapour pressure, on an isotherm of any equation of state.

Densities here are packings: the least volume over the volume, between 0 and 1.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.root import find_root, kept
from jaxmix._core.safe import divide, rounding, slope, with_slope

_LONGEST_STEP, _MOST_STEPS = 1 / 16, 200
_EDGE = 1e-3  # how near to each end of the isotherm a walk starts
_NO_CORE = 1e-5  # the least volume of an equation that has none, over the ideal gas's volume
_PRESSURES = 1e-20, 1e10  # Pa
_SCANNED = 64


class Isotherms(Protocol):
    """What is needed of fixed amounts of a fluid."""

    gas_constant: Array
    least_volume: Array

    def pressure(self, T: Array, V: Array) -> Array: ...

    def gibbs(self, T: Array, V: Array, p: Array) -> Array: ...


class _Walk(NamedTuple):
    behind: Array
    ahead: Array
    crossed: Array  # a root lies between the two
    steps: Array


def outer_volumes(fluid: Isotherms, T: Array, p: Array) -> tuple[Array, Array]:
    """The largest and the smallest volume at a pressure. They are equal where there is one."""
    ideal = lax.stop_gradient(fluid.gas_constant * T / jnp.where(p > 0, p, jnp.nan))
    least = lax.stop_gradient(fluid.least_volume)
    least = jnp.where(least <= 0, _NO_CORE * ideal, least)

    def excess(packing: Array) -> Array:
        return fluid.pressure(T, divide(least, packing)) - p

    def brackets(starts: Array) -> Array:
        found = jax.vmap(_walk, (None, 0, 0))(excess, starts, jnp.array([1, -1], starts.dtype))
        return jnp.where(jnp.isnan(found), found[::-1], found)

    def root(bracket: Array) -> Array:
        margin = rounding(T) ** 0.5
        return find_root(
            excess, bracket[1], bracket.min() * (1 - margin), bracket.max() * (1 + margin)
        )

    thinnest = _EDGE * jnp.minimum(least / ideal, 1)
    packings = jax.vmap(root)(kept(brackets, jnp.stack([thinnest, 1 - _EDGE + 0 * thinnest])))
    return divide(least, packings[0]), divide(least, packings[1])


def _walk(excess: Callable[[Array], Array], start: Array, direction: Array) -> Array:
    """Two packings about the first root that is met from one end, or NaN if there is none.

    An isotherm is concave in the vapour and convex in the liquid, so Newton's steps from its
    ends never pass over a pair of roots, however close they are.
    """

    def step(walk: _Walk) -> _Walk:
        x = walk.ahead
        value, rise = with_slope(excess, x)
        newton = jnp.where(rise > 0, jnp.abs(value / rise), 1) + rounding(x) ** 0.5 * x
        room = jnp.where(direction > 0, 1 - x, x)
        moved = x + direction * jnp.minimum(newton, jnp.minimum(_LONGEST_STEP, room / 2))
        crossed = direction * value >= 0
        moved = jnp.where(jnp.isnan(value), jnp.nan, moved)
        behind, ahead = jnp.where(crossed, walk.behind, x), jnp.where(crossed, x, moved)
        return _Walk(behind, ahead, crossed, walk.steps + 1)

    def going(walk: _Walk) -> Array:
        return ~walk.crossed & ~jnp.isnan(walk.ahead) & (walk.steps < _MOST_STEPS)

    # Under shard_map, all that a loop carries must vary across devices as its steps do.
    zero = jnp.zeros_like(excess(start))
    walk = lax.while_loop(going, step, _Walk(zero + jnp.nan, zero + start, zero > 0, zero))
    found = walk.crossed & ~jnp.isnan(walk.behind)
    return jnp.where(found, jnp.stack([walk.behind, walk.ahead]), jnp.nan)


def saturation_pressure(fluid: Isotherms, T: Array) -> Array:
    """The pressure at which liquid and vapour have one Gibbs energy, or NaN if there is none."""
    between = kept(lambda t: _unstable_volume(fluid, t), T)

    def liquid_gain(p: Array) -> Array:
        vapor, liquid = outer_volumes(fluid, T, p)
        gain = fluid.gibbs(T, vapor, p) - fluid.gibbs(T, liquid, p)
        gain = jnp.where(vapor < between, 1, jnp.where(liquid > between, -1, gain))
        return gain + 0 * between

    return find_root(liquid_gain, fluid.pressure(T, between), *_PRESSURES, opening_steps=0)


def _unstable_volume(fluid: Isotherms, T: Array) -> Array:
    """Where the pressure falls most steeply with density, or NaN if it nowhere falls."""

    def rise(packing: Array) -> Array:
        return slope(lambda x: fluid.pressure(T, fluid.least_volume / x), packing)

    middle, width = 0.5, 1.0
    for _ in range(2):
        grid = middle + width * (jnp.arange(0.5, _SCANNED, dtype=T.dtype) / _SCANNED - 0.5)
        middle, width = grid[jnp.nanargmin(jax.vmap(rise)(grid))], 2 * width / _SCANNED
    return jnp.where(rise(jnp.asarray(middle)) < 0, fluid.least_volume / middle, jnp.nan)
