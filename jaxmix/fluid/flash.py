"""The equilibrium state that has two inputs, with derivatives by the implicit function theorem."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jax.ad_checkpoint import checkpoint_name
from jaxtyping import Array

from jaxmix._core.logarithm import log
from jaxmix._core.root import ROOT
from jaxmix._core.safe import clamp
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
from jaxmix.fluid.search import search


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
    first, second = map(Given, names, values)
    held, fixed = lax.stop_gradient((fluid, values))
    found = search(held, *map(Given, names, fixed))
    root = tuple(checkpoint_name(value, ROOT) for value in found)
    single = ~(root[1] > root[2])
    lost = jnp.isnan(root[0])
    if second.name == "p":  # which is never two phases
        _, y = _implicit(lambda at: _of_one(first, second, *phases_at(fluid, *at)), root[:2])
        liquid = vapor = phases_at(fluid, first.value + 0 * root[0], y)[0]
        quality = jnp.zeros_like(y)
    else:

        def conditions(at: Vector) -> Vector:
            liquid, vapor = phases_at(fluid, *at)
            of_two = coexistence(first, second, liquid, vapor, single)
            if second.name == "quality":
                return of_two
            of_one = (*_of_one(first, second, liquid), vapor.y - liquid.y)
            return tuple(jnp.where(single, a, b) for a, b in zip(of_one, of_two, strict=True))

        liquid, vapor = phases_at(fluid, *_implicit(conditions, root))
        quality = clamp(quality_from(second, liquid, vapor, single), 0, 1)
    light = root[1] < held.saturation.critical.liquid
    quality = jnp.where(lost, jnp.nan, jnp.where(single, light, quality))
    return Equilibrium(liquid, vapor, quality, ~single)


def _of_one(first: Given, second: Given, phase: Phase) -> Vector:
    return miss(first, phase), miss(second, phase)


def _implicit(conditions: Callable[[Vector], Vector], root: Vector) -> Vector:
    return lax.custom_root(conditions, root, lambda _, root: root, solve_linear)
