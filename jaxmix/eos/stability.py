"""Whether one phase is stable, by the tangent-plane criterion.

A phase splits if some trial phase at the same T and p lies below the tangent to its Gibbs energy.
The trials descend by successive substitution.
"""

import math
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.safe import rounding
from jaxmix._engine.parts import split, stack
from jaxmix.eos.base import AbstractEquationOfState
from jaxmix.eos.cubic import CubicEquation

_MOST_STEPS = 200
_PURE_TRIALS = 2
_NONE = -1e4  # the logarithm of an amount that is left out


class _Search(NamedTuple):
    log_amounts: Array  # of each species in each trial
    distance: Array  # the lowest so far, over R T
    change: Array
    steps: Array


def log_vapor_pressure(T: Array, T_c: Array, p_c: Array, omega: Array | float) -> Array:
    """A rough ln(p / Pa): the line in 1 / T through the critical point and ω's own definition."""
    return jnp.log(p_c) + 7 / 3 * math.log(10) * (1 + omega) * (1 - T_c / T)


def _log_fugacity_over_fraction(
    equation: AbstractEquationOfState, T: Array, v: Array, X: Array
) -> Array:
    residual = jax.grad(lambda n: equation.blend(n).helmholtz(T, v))(split(X))
    return jnp.log(GAS_CONSTANT * T / v) + stack(residual) / (GAS_CONSTANT * T)


def _volatilities(
    equation: AbstractEquationOfState, T: Array, p: Array, count: int
) -> tuple[Array, Array]:
    """For each species as a pure liquid, a rough ln of its vapour pressure and of its fugacity."""
    if isinstance(equation, CubicEquation):
        log_p = log_vapor_pressure(T, equation.T_c, equation.p_c, equation.omega)
        return log_p, log_p + equation.covolume * p / (GAS_CONSTANT * T)

    def log_fugacity(X: Array) -> Array:
        v = equation.blend(X).volume(T, p, "liquid")
        return jnp.sum(X * _log_fugacity_over_fraction(equation, T, v, X))

    found = jax.vmap(log_fugacity)(jnp.eye(count, dtype=T.dtype))
    found = jnp.where(jnp.isnan(found), jnp.log(p), found)
    return found, found


def would_split(
    equation: AbstractEquationOfState, T: Array, p: Array, v: Array, X: Array, counted: Array
) -> Array:
    """Whether a second phase would form from one of molar volume `v` and mole fractions `X`.

    Only the `counted` species may enter that phase. A cell with a NaN gives False.
    """
    equation = jax.tree.map(lambda x: lax.stop_gradient(x) if eqx.is_array(x) else x, equation)
    T, p, v, X = lax.stop_gradient((T, p, v, X))
    tolerance = max(1e-8, 200 * rounding(T))
    log_X = jnp.log(jnp.where(counted, X, 1))
    plane = log_X + _log_fugacity_over_fraction(equation, T, v, X)

    def substitute(log_amounts: Array) -> tuple[Array, Array, Array]:
        log_w = jax.nn.log_softmax(jnp.where(counted, log_amounts, 2 * _NONE))
        w = jnp.exp(log_w)
        volume = equation.blend(split(w)).volume(T, p, "stable")
        following = plane - _log_fugacity_over_fraction(equation, T, volume, w)
        gaps = jnp.where(counted, log_w - following, 0)
        distance = jnp.sum(w * gaps)
        # At a stationary point all the gaps are equal.
        return following, distance, jnp.max(jnp.where(counted, jnp.abs(gaps - distance), 0))

    def step(search: _Search) -> _Search:
        following, distances, changes = jax.vmap(substitute)(search.log_amounts)
        return _Search(following, jnp.nanmin(distances), jnp.nanmax(changes), search.steps + 1)

    def undecided(search: _Search) -> Array:
        moving = search.change > math.sqrt(tolerance) / 10
        return (search.distance >= -tolerance) & moving & (search.steps < _MOST_STEPS)

    log_saturation, log_liquid = _volatilities(equation, T, p, len(X))
    # A second liquid, such as water from a fuel, is nearly pure in a species close to saturation.
    activity = jnp.where(counted, plane - log_liquid, _NONE)
    pure = []
    for _ in range(min(_PURE_TRIALS, len(X))):
        # Not `== max`: a compiler may work out each side anew, and round them differently.
        highest = jnp.arange(len(X)) == jnp.argmax(activity)
        pure.append(jnp.where(highest, jnp.zeros_like(activity), _NONE))
        activity = jnp.where(highest, _NONE, activity)
    trials = jnp.stack([log_X + log_saturation, log_X - log_saturation, plane, log_X, *pure])
    # Under shard_map, all that the loop carries must vary across devices as the cell does.
    zero = jnp.zeros_like(plane[0] + p)
    start = _Search(trials + zero, zero, zero + 1, jnp.zeros_like(zero, jnp.int32))
    return lax.while_loop(undecided, step, start).distance < -tolerance
