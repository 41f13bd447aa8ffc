"""The transport properties of one cell, as a dilute gas."""

from collections.abc import Callable
from functools import cached_property

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.errors import MissingDataError
from jaxmix._core.safe import non_negative, share
from jaxmix._engine import problems
from jaxmix._engine.parts import Parts, dot, each, normalised, stack, sum_of
from jaxmix._engine.problems import Problems, Reason
from jaxmix.gas.transport import dilute, kinetic, soret
from jaxmix.gas.transport.data import Transport
from jaxmix.gas.transport.diffusion import mixture_averaged
from jaxmix.laws.base import AbstractLaw
from jaxmix.laws.transport_fit import TransportFit
from jaxmix.rules.bound import apply_rule
from jaxmix.rules.kinetic import wilke_weights

RULE_ARGUMENTS = ("fractions", "values", "viscosities", "molar_mass", "T")

_NEUFELD = 0.3, 100.0  # the range of the collision integrals, in T / (ε / k)
_TRACE = 1e-3  # a mole fraction
_MARGIN = 1.1  # a fit is still sound at this factor beyond its range
_BEYOND_THE_INTEGRALS = Reason(
    "the transport of {name} is extrapolated, as T is outside 0.3 to 100 times its well depth",
    "Compare it with measurements, or give it laws of viscosity and conductivity that hold there.",
    ("dilute",),
)
_STRONGLY_POLAR, _POLAR_UP_TO = 1.0, 1.5  # δ*, and T / (ε / k)
_POLAR = Reason(
    "kinetic theory overstates the conductivity of {name}, a strongly polar gas, by up to 40 %",
    "Give it a measured law of conductivity, as GasMixture.from_names does.",
    ("conductivity",),
)


class DiluteGas:
    """A mixture at one temperature. Its diffusivities are p D / T^1.5, which p does not change.

    Negative fractions count as 0.
    """

    def __init__(
        self, gas: Transport, T: Array, Y: Parts, n: Parts, heat_capacities: Callable[[], Parts]
    ) -> None:
        self.gas, self.T, self._heat_capacities = gas, T, heat_capacities
        self._Y, self.X = each(non_negative, Y), normalised(each(non_negative, n))

    @cached_property
    def _viscosities(self) -> Parts:
        return dilute.viscosities(self.gas, self.T)

    @cached_property
    def _shares_of_mass(self) -> Parts:
        mass = sum_of(self._Y)
        return each(lambda y: share(y, mass), self._Y)

    @cached_property
    def pairs(self) -> dilute.Pairs:
        """Binary diffusion."""
        return dilute.pairs(self.gas, self.T)

    @cached_property
    def viscosity(self) -> Array:
        """By Wilke's rule."""
        weights = wilke_weights(self.X, self._viscosities, self.gas.molar_mass.numbers())
        return dot(weights, self._viscosities)

    @cached_property
    def conductivity(self) -> Array:
        """By the mixture's rule."""
        return apply_rule(
            self.gas.conductivity_rule,
            self.gas.names,
            fractions=lambda: self.X,
            values=lambda: dilute.conductivities(self.gas, self.T, self._heat_capacities),
            viscosities=lambda: self._viscosities,
            molar_mass=self.gas.molar_mass.numbers,
            T=lambda: self.T,
        )

    @cached_property
    def diffusivities(self) -> Parts:
        """For a mass flux from the gradient of X."""
        return mixture_averaged(self.pairs, self._Y, self.X, self.gas.molar_mass.array())

    def _harmonic_mean(self, weights: Parts) -> Parts:
        return mixture_averaged(self.pairs, weights, weights, jnp.ones(len(weights), self.T.dtype))

    @cached_property
    def diffusivities_mole(self) -> Parts:
        """For a molar flux from the gradient of X."""
        return self._harmonic_mean(self.X)

    @cached_property
    def diffusivities_mass(self) -> Parts:
        """For a mass flux from the gradient of Y."""
        by_mass = self._harmonic_mean(self._shares_of_mass)
        resistances = self.pairs.resistances(self.X)
        return each(lambda D, resistance, x: D / (D * resistance + x), by_mass, resistances, self.X)

    @cached_property
    def thermal_diffusion(self) -> Array:
        """In kg/m/s."""
        X, Y, viscosities = map(stack, (self.X, self._shares_of_mass, self._viscosities))
        mixed = stack(self.diffusivities) / sum_of(self._Y)
        return soret.coefficients(self.gas, self.T, X, Y, viscosities, self.pairs, mixed)

    def available(self, *names: str) -> dict[str, Array]:
        """Those of these properties for which the mixture has data."""
        found = {}
        for name in names:
            try:
                found[name] = getattr(self, name)
            except MissingDataError:
                continue
        return found

    def cautions(self) -> Problems:
        """Where values come from kinetic theory, and it is known to be poor."""
        T, X, gas = self.T, stack(self.X), self.gas

        def by_theory(law: AbstractLaw | None) -> Array | bool:
            if gas.transport_model != "fits":
                return True
            if not isinstance(law, TransportFit) or law.fitted_range is None:
                return False
            return (T < law.fitted_range[0] / _MARGIN) | (T > law.fitted_range[1] * _MARGIN)

        outside = problems.of_each(
            jnp.where(X > _TRACE, X, 0),
            lambda depth: (T < _NEUFELD[0] * depth) | (T > _NEUFELD[1] * depth),
            gas.well_depth,
        )
        found = {
            _BEYOND_THE_INTEGRALS: each(jnp.logical_and, outside, gas.viscosity.map(by_theory))
        }
        molecules = kinetic.molecules(gas)
        fitted = gas.conductivity.where(lambda law: isinstance(law, TransportFit))
        polar = (molecules.polarity > _STRONGLY_POLAR) & (T < _POLAR_UP_TO * molecules.depth)
        return found | {_POLAR: polar & (X > 0.5) & (fitted | (gas.transport_model != "fits"))}
