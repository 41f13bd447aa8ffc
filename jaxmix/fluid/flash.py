"""The equilibrium state that has two inputs, with derivatives by the implicit function theorem."""

import functools
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jax.ad_checkpoint import checkpoint_name
from jaxtyping import Array

from jaxmix._core.logarithm import log
from jaxmix._core.root import ROOT
from jaxmix._core.safe import clamp
from jaxmix._core.tangents import with_tangent
from jaxmix.fluid.conditions import (
    LOGARITHMIC,
    PAIRS,
    Given,
    Vector,
    coexistence,
    miss,
    quality_from,
    solve_linear,
)
from jaxmix.fluid.fields import AbstractFluid, unit_of
from jaxmix.fluid.phase import Phase, phases_at
from jaxmix.fluid.search import Found, search

Problem = tuple[AbstractFluid, list[Array]]  # a fluid, and the values of two `Given`


class Equilibrium(NamedTuple):
    """One or two phases. A single phase stands as both, so that any mean of them is its own."""

    liquid: Phase
    vapor: Phase
    quality: Array
    saturated: Array  # whether the two differ

    @property
    def boiling(self) -> Array:
        """Whether there is some of each."""
        return self.saturated & (self.quality > 0) & (self.quality < 1)

    def by_mass(self, liquid: Array, vapor: Array) -> Array:
        """The mean of a value of each phase."""
        return (1 - self.quality) * liquid + self.quality * vapor

    def mean(self, name: str) -> Array:
        """The mean by mass of an attribute of `Phase`."""
        return self.by_mass(getattr(self.liquid, name), getattr(self.vapor, name))


def flash(fluid: AbstractFluid, inputs: dict[str, Array]) -> Equilibrium:
    """The state that has one of `PAIRS` of inputs, in SI. With no such state, it is NaN."""
    names = next(pair for pair in PAIRS if set(pair) == inputs.keys())
    reduced = [inputs[name] / unit_of(fluid, name) for name in names]
    values = [log(x) if n in LOGARITHMIC else x for n, x in zip(names, reduced, strict=True)]
    held, fixed = lax.stop_gradient((fluid, values))
    found = search(held, *map(Given, names, fixed))
    found = Found(*(checkpoint_name(value, ROOT) for value in found))
    x, *densities = with_tangent(functools.partial(_tangent, names), found, (fluid, values))
    single = ~(found.liquid > found.vapor)
    if names == ("T", "p"):  # which is never two phases
        liquid = vapor = phases_at(fluid, x, densities[0])[0]
    else:
        liquid, vapor = phases_at(fluid, x, *densities)
    lost = jnp.isnan(found.x)
    if names[0] != "T" and names[1] == "density":
        # Where p or e has a minimum in T and the input is below it, the search ends there.
        tolerance = max(1e-8, 1e5 * float(jnp.finfo(x.dtype).eps))
        if names[0] != "p":  # c_v has no bound at the critical point of water and CO₂
            tolerance *= 1 + 100 * jnp.abs(liquid.cv)
        lost |= single & (jnp.abs(miss(Given(names[0], values[0]), liquid)) > tolerance)
        spoilt = jnp.where(lost, jnp.nan, jnp.ones_like(x))
        liquid, vapor = jax.tree.map(lambda value: spoilt * value, (liquid, vapor))
    lever = (
        0 if liquid is vapor else quality_from(Given(names[1], values[1]), liquid, vapor, single)
    )
    quality = jnp.where(single, found.liquid < held.saturation.critical.liquid, clamp(lever, 0, 1))
    return Equilibrium(liquid, vapor, jnp.where(lost, jnp.nan, quality), ~single)


def _tangent(names: tuple[str, str], root: Found, problem: Problem, moved: Problem) -> Found:
    """The change in a state that keeps its conditions met.

    `root.implicit` would differentiate every term three more times, for slopes that are known.
    """
    single = ~(root.liquid > root.vapor)

    def conditions(values: list[Array], liquid: Phase, vapor: Phase) -> Vector:
        first, second = map(Given, names, values)
        if second.name == "quality":
            return coexistence(first, second, liquid, vapor)
        of_one = miss(first, liquid), miss(second, liquid), vapor.y - liquid.y
        of_two = of_one if second.name == "p" else coexistence(first, second, liquid, vapor, single)
        return tuple(jnp.where(single, a, b) for a, b in zip(of_one, of_two, strict=True))

    def at_root(problem: Problem) -> tuple[Vector, tuple[Phase, ...]]:
        phases = phases_at(problem[0], *root)
        return conditions(problem[1], *phases), phases

    (_, (liquid, vapor)), (drift, _) = eqx.filter_jvp(at_root, (problem,), (moved,))

    def nearby(step: Vector) -> Vector:
        phases = liquid.moved(step[0], step[1]), vapor.moved(step[0], step[2])
        return conditions(problem[1], *phases)

    right = tuple(jnp.zeros_like(root.x) if own is None else -own for own in drift)
    return Found(*solve_linear(nearby, right))
