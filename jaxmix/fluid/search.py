"""The search for the phases that have two inputs. Nothing here is differentiated."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.logarithm import log
from jaxmix._core.root import find_root
from jaxmix.fluid.conditions import Given, Vector, coexistence, miss, quality_from, solve_linear
from jaxmix.fluid.fields import AbstractFluid
from jaxmix.fluid.phase import Phase, phases_at
from jaxmix.fluid.starts import ISOBARS, ISOCHORES, Saturated

_MOST_STEPS = 40
_LONGEST_STEP = 0.25  # in x or y
_NOISE = 50  # roundings, which is what a sum of terms leaves in a condition

Local = Callable[[Vector], Vector]  # conditions, as functions of a small step from a point


class Found(NamedTuple):
    """The x of a state and the y of its phases, which are equal where it has only one."""

    x: Array
    liquid: Array
    vapor: Array


class _Boundary(NamedTuple):
    """The saturated states that bear on a cell, and which side of them it is on, if either."""

    point: Saturated
    two_phase: Array
    liquid: Array
    vapor: Array


def search(fluid: AbstractFluid, first: Given, second: Given) -> Found:
    """The stable state that has the inputs, or NaN."""
    edge = _boundary(fluid, first, second)
    point, two_phase = edge.point, edge.two_phase
    if second.name == "quality":
        x, y = jnp.nan, jnp.nan
    elif second.name == "density":
        x, y = _on_isochore(fluid, first, second.value, two_phase), second.value
    elif first.name == "T":
        x, y = first.value, _on_isotherm(fluid, first.value, second, edge)
    else:
        x, y = _on_isobar(fluid, first, second, edge)
    mixed, single = (point.x, point.liquid, point.vapor), (x, y, y)
    found = [jnp.where(two_phase, a, b) for a, b in zip(mixed, single, strict=True)]
    lost = ~jnp.isfinite(sum(found) + point.liquid + first.value + second.value)
    return Found(*(jnp.where(lost, jnp.nan, value) for value in found))


def _boundary(fluid: AbstractFluid, first: Given, second: Given) -> _Boundary:
    curve, critical = fluid.saturation, fluid.saturation.critical
    if first.name == "internal_energy":
        place, exists = curve.place_of_mixture(first.value, second.value)
        too_cold = jnp.zeros_like(exists)
    else:
        by_T = first.name == "T"
        place = (curve.place_of_temperature if by_T else curve.place_of_pressure)(first.value)
        exists = curve.has(place)
        too_cold = ~exists & (place > 1)
    point, liquid, vapor = _saturate(fluid, first, second, curve.at(place), exists)
    if second.name == "p":
        dense = second.value >= point.log_p
        known = exists | too_cold
        return _Boundary(point, jnp.zeros_like(exists), known & dense, known & ~dense)
    quality = quality_from(second, liquid, vapor)
    if second.name == "quality":  # the critical point itself will do
        top = critical.x if first.name == "T" else critical.log_p
        exists = ~too_cold & (first.value <= top + max(1e-9, 4 * _eps(top)))
    two_phase = exists & (quality >= 0) & (quality <= 1)
    return _Boundary(point, two_phase, exists & (quality < 0), too_cold | (exists & (quality > 1)))


def _saturate(
    fluid: AbstractFluid, first: Given, second: Given, start: Saturated, exists: Array
) -> tuple[Saturated, Phase, Phase]:
    """Two phases in equilibrium by the equation itself, from a point of the stored curve."""

    def around(at: Vector) -> tuple[Local, Callable[[Vector], tuple[Phase, Phase]]]:
        liquid, vapor = phases_at(fluid, *at)

        def moved(step: Vector) -> tuple[Phase, Phase]:
            return liquid.moved(step[0], step[1]), vapor.moved(step[0], step[2])

        return lambda step: coexistence(first, second, *moved(step)), moved

    # Closer to the critical point, rounding would leave a solve worse than the stored curve.
    idle = ~exists | (fluid.saturation.critical.x - start.x < 10 * _eps(start.x) ** 0.5)
    found, (liquid, vapor) = _newton(around, (start.x, start.liquid, start.vapor), idle)
    merged = found[1] - found[2] < (start.liquid - start.vapor) / 4  # any one phase is a root too
    log_p = jnp.where(idle, start.log_p, vapor.x + vapor.y + log(vapor.Z))
    point = start._replace(
        x=found[0], log_p=log_p, liquid=jnp.where(merged, jnp.nan, found[1]), vapor=found[2]
    )
    return point, liquid, vapor


def _on_isobar(fluid: AbstractFluid, p: Given, heat: Given, edge: _Boundary) -> Vector:
    """x and y of one phase, from its pressure and its enthalpy or entropy."""
    line, point = fluid.isobars.line_at(p.value), edge.point
    rarefied = jnp.minimum(line.beyond, 0)  # below the chart, the gas is nearly ideal
    value = heat.value + rarefied if heat.name == "entropy" else heat.value
    start = line.find(ISOBARS.index(heat.name), value, edge.liquid, edge.vapor)

    def around(at: Vector) -> tuple[Local, Callable[[Vector], tuple[()]]]:
        (phase,) = phases_at(fluid, *at)
        return lambda step: tuple(miss(g, phase.moved(*step)) for g in (p, heat)), lambda _: ()

    (x, y), _ = _newton(around, (start[0], start[1] + rarefied), edge.two_phase)
    astray = jnp.where(edge.liquid, y < point.liquid - 2 * point.margin, False)
    astray |= edge.vapor & (y > point.vapor + 2 * point.margin)
    return jnp.where(astray, jnp.nan, x), y


def _on_isotherm(fluid: AbstractFluid, x: Array, p: Given, edge: _Boundary) -> Array:
    """y of one phase, from its temperature and pressure."""
    line, point = fluid.isobars.line_at(p.value), edge.point
    start = line.find(0, x, edge.liquid, edge.vapor)[1] + jnp.minimum(line.beyond, 0)
    densest = fluid.isochores.levels[-1] + 0.3
    lower = jnp.where(edge.liquid, point.liquid - point.margin, jnp.minimum(p.value - x, 0) - 5)
    upper = jnp.where(edge.vapor, point.vapor + point.margin, densest)

    def around(y: Array) -> Callable[[Array], Array]:
        (phase,) = phases_at(fluid, x, y)
        scale = jnp.exp(-x - y)
        return lambda step: (phase.moved(jnp.zeros_like(x), step).p - jnp.exp(p.value)) * scale

    return _bracketed(around, start, lower, upper)


def _on_isochore(fluid: AbstractFluid, first: Given, y: Array, idle: Array) -> Array:
    """x of one phase, from its density and another input."""
    x = first.value
    if first.name != "T":
        line, by_p = fluid.isochores.line_at(y), first.name == "p"
        column = ISOCHORES.index("flow_work" if by_p else first.name)
        start = line.find(column, jnp.exp(first.value - y) if by_p else first.value)[0]
        lower = jnp.minimum(line.nodes[line.row, 0, 0], line.nodes[line.row + 1, 0, 0]) - 0.15

        def around(x: Array) -> Callable[[Array], Array]:
            (phase,) = phases_at(fluid, x, y)
            # Below water's density maximum p falls with T. Calling that too cold finds the
            # warmer of two states.
            rises = (phase.thermal_pressure if by_p else phase.cv) > 0

            def condition(step: Array) -> Array:
                moved = phase.moved(step, jnp.zeros_like(y))
                own = (
                    (moved.p - jnp.exp(first.value)) * phase.volume if by_p else miss(first, moved)
                )
                return jnp.where(idle, 0, jnp.where(rises, own, 10 * step - 1))

            return condition

        x = _bracketed(around, start, lower, line.nodes[0, -1, 0] + 1.5)
        # A search that ends in the dome had no state to find above the triple point.
        point = fluid.saturation.at(place := fluid.saturation.place_of_temperature(x))
        inside = (y > point.vapor + 2 * point.margin) & (y < point.liquid - 2 * point.margin)
        x = jnp.where(inside & (place > 0.2), jnp.nan, x)
    return x


def _bracketed(
    around: Callable[[Array], Callable[[Array], Array]], start: Array, lower: Array, upper: Array
) -> Array:
    """The root in x or y of a rising condition. It is sought in T or ρ, which are positive."""

    def residual(value: Array) -> Array:
        held = lax.stop_gradient(value)
        excess = around(log(held))(value / held - 1)
        return jnp.where(jnp.abs(excess) < 4 * _eps(start), 0, excess)

    start = jnp.clip(start, lower + 1e-6, upper - 1e-6)
    return log(
        find_root(residual, *map(jnp.exp, (start, lower, upper)), smooth=True, opening_steps=0)
    )


def _newton(
    around: Callable[[Vector], tuple[Local, Callable[[Vector], tuple]]], start: Vector, idle: Array
) -> tuple[Vector, tuple]:
    """Damped Newton steps in several unknowns, or NaN. Where it is `idle`, the start is kept.

    `around` gives the conditions near a point, and what else is wanted there. That is carried
    to the end of the last step, so that the equation is not evaluated again.
    """
    eps = _eps(start[0])
    zero = jnp.where(idle | (sum(start) > 0), jnp.zeros_like(start[0]), 0)  # varies by cell
    no_step = (zero,) * len(start)

    @jax.jit  # traced once, for its shapes and for the loop
    def advance(at: Vector) -> tuple[Vector, tuple, Array]:
        conditions, wanted = around(at)
        misses = tuple(jnp.where(jnp.abs(m) < _NOISE * eps, 0, -m) for m in conditions(no_step))
        step = solve_linear(conditions, misses)
        size = jnp.where(idle, 0, functools.reduce(jnp.maximum, map(jnp.abs, step)))
        damping = _LONGEST_STEP / jnp.maximum(size, _LONGEST_STEP)
        step = tuple(jnp.where(idle, 0, damping * own) for own in step)
        moved = tuple(a + b for a, b in zip(at, step, strict=True))
        return moved, jax.tree.map(lambda value: value + zero, wanted(step)), size

    def unfinished(size: Array) -> Array:
        return size > eps**0.45  # the next step would be about its square

    start = tuple(value + zero for value in start)
    blank = jax.tree.map(lambda _: zero, jax.eval_shape(advance, start)[1])
    found, wanted, size, _ = lax.while_loop(
        lambda search: unfinished(search[2]) & (search[3] < _MOST_STEPS),
        lambda search: (*advance(search[0]), search[3] + 1),
        (start, blank, zero + 1, zero),
    )
    return tuple(jnp.where(unfinished(size), jnp.nan, value) for value in found), wanted


def _eps(like: Array) -> float:
    return float(jnp.finfo(like.dtype).eps)
