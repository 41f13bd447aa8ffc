"""One phase at a temperature and a density, in reduced units."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.safe import at_least, rounding
from jaxmix.fluid.equation import (
    IdealPart,
    Jet,
    NonAnalyticTerms,
    ResidualTerms,
    ideal_jet,
    residual_jet,
)
from jaxmix.fluid.fields import AbstractFluid


class Phase(NamedTuple):
    """What the equation gives at (x, y). Each quantity is over its `unit_of`."""

    x: Array
    y: Array
    ideal: Jet
    residual: Jet

    def moved(self, dx: Array, dy: Array) -> "Phase":
        """The phase a small step away, from which a search takes its slopes at no further cost."""
        return Phase(self.x + dx, self.y + dy, *(j.moved(dx, dy) for j in self[2:]))

    @property
    def T(self) -> Array:
        return jnp.exp(self.x)

    @property
    def volume(self) -> Array:
        return jnp.exp(-self.y)

    @property
    def Z(self) -> Array:
        """p / ρRT."""
        return 1 + self.residual.y

    @property
    def p(self) -> Array:
        return self.Z * jnp.exp(self.x + self.y)

    @property
    def internal_energy(self) -> Array:
        return -self.T * (self.ideal.x + self.residual.x)

    @property
    def enthalpy(self) -> Array:
        return self.internal_energy + self.T * self.Z

    @property
    def entropy(self) -> Array:
        return -(self.ideal.x + self.residual.x) - (self.ideal.a + self.y + self.residual.a)

    @property
    def potential(self) -> Array:
        """g / RT, but for a function of T alone."""
        return self.y + self.residual.a + self.residual.y

    @property
    def cv(self) -> Array:
        return -(self.ideal.x + self.ideal.xx) - (self.residual.x + self.residual.xx)

    @property
    def thermal_pressure(self) -> Array:
        """(∂p/∂T) / ρR."""
        return self.Z + self.residual.xy

    @property
    def signed_stiffness(self) -> Array:
        """(∂p/∂ρ) / RT, which is negative in an unstable state."""
        return self.Z + self.residual.yy

    @property
    def stiffness(self) -> Array:
        """(∂p/∂ρ) / RT, kept from the 0 that it has at the critical point."""
        return at_least(self.signed_stiffness, rounding(self.x))

    @property
    def cp(self) -> Array:
        return self.cv + self.thermal_pressure**2 / self.stiffness


def phases_at(fluid: AbstractFluid, x: Array, *densities: Array) -> tuple[Phase, ...]:
    """A phase for each y, at one temperature."""
    ideal, jets = _jets(fluid.ideal, fluid.residual, fluid.non_analytic, x, densities)
    return tuple(Phase(x, y, ideal, jet) for y, jet in zip(densities, jets, strict=True))


@jax.jit  # so that it is traced once, however often a solve needs it
def _jets(
    ideal: IdealPart,
    terms: ResidualTerms,
    critical: NonAnalyticTerms | None,
    x: Array,
    densities: tuple[Array, ...],
) -> tuple[Jet, list[Jet]]:
    return ideal_jet(ideal, x), in_turn(lambda y: residual_jet(terms, critical, x, y), densities)


def in_turn(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """`function` of each of a few like items, by a loop, so that it is compiled once."""
    if len(items) == 1:
        return [function(items[0])]
    found = lax.map(function, jax.tree.map(lambda *own: jnp.stack(own), *items))
    return [jax.tree.map(operator.itemgetter(index), found) for index in range(len(items))]
