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
from jaxmix._engine.stack import Stack
from jaxmix.gas.transport import dilute, kinetic, multicomponent, soret
from jaxmix.gas.transport.data import Transport
from jaxmix.gas.transport.diffusion import mixture_averaged
from jaxmix.laws.base import AbstractLaw
from jaxmix.laws.continued import Continued
from jaxmix.laws.transport_fit import TransportFit
from jaxmix.rules.bound import apply_rule
from jaxmix.rules.kinetic import wilke_weights

RULE_ARGUMENTS = ("fractions", "values", "viscosities", "molar_mass", "T")

_USUAL_VISCOSITY, _USUAL_CONDUCTIVITY = 2e-5, 0.03
_NEUFELD = 0.3, 100.0  # the range of the collision integrals, in T / (ε / k)
_TRACE = 1e-3  # a mole fraction
_MARGIN = 1.1  # a fit is still sound at this factor beyond its range
_BEYOND_THE_INTEGRALS = Reason(
    "the transport of {name} is extrapolated, as T is outside 0.3 to 100 times its well depth",
    "Compare it with measurements, or give it laws of viscosity and conductivity that hold there.",
    ("dilute",),
)
_HEAVIEST_QUANTUM, _WARMEST_QUANTUM = 0.005, 15.0  # kg/mol and K
_QUANTUM = Reason(
    "{name} is a quantum gas at this temperature, where kinetic theory is a third too low",
    "Use jm.Fluid, or give it laws of viscosity and conductivity that hold there.",
    ("dilute",),
)
_STRONGLY_POLAR, _POLAR_UP_TO = 1.0, 1.5  # δ*, and T / (ε / k)
_POLAR = Reason(
    "kinetic theory overstates the conductivity of {name}, a strongly polar gas, by up to 40 %",
    "Give it a measured law of conductivity, as GasMixture.from_names does.",
    ("conductivity",),
)


def _is_continued(law: AbstractLaw | None) -> bool:
    """Whether kinetic theory takes over beyond its range, so that it is always positive."""
    is_fit = isinstance(law, TransportFit) and law.fitted_range is not None
    return is_fit or isinstance(law, Continued)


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
        values = dilute.viscosities(self.gas, self.T)
        return self._harmless(values, self.gas.viscosity, _USUAL_VISCOSITY)

    def _conductivities(self) -> Parts:
        values = dilute.conductivities(self.gas, self.T, self._heat_capacities)
        return self._harmless(values, self.gas.conductivity, _USUAL_CONDUCTIVITY)

    def _harmless(self, values: Parts, laws: Stack, usual: float) -> Parts:
        """The values, with a usual one where the law of a species that is all but absent fails."""
        if not self.gas.uses_laws or laws.where(_is_continued).all():
            return values

        def harmless(x: Array, value: Array) -> Array:
            return jnp.where((x <= problems.TRACE) & ~dilute.is_physical(value), usual, value)

        return each(harmless, self.X, values)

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
            values=self._conductivities,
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
    def multicomponent_diffusivities(self) -> Array:
        """For the mass fluxes from the gradients of all X."""
        return multicomponent.coefficients(self.pairs, self.X, self.gas.molar_mass.array())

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

    @cached_property
    def _by_theory(self) -> Parts:
        """Whether each species' viscosity comes from kinetic theory, and not from a fit."""
        T = self.T

        def by_theory(law: AbstractLaw | None) -> Array | bool:
            if not self.gas.uses_laws:
                return True
            if isinstance(law, Continued):
                return (T < law.T_min / _MARGIN) | (T > law.T_max * _MARGIN)
            if not isinstance(law, TransportFit) or law.fitted_range is None:
                return False
            return (T < law.fitted_range[0] / _MARGIN) | (T > law.fitted_range[1] * _MARGIN)

        return self.gas.viscosity.map(by_theory)

    def failures(self) -> Problems:
        """Where values come from kinetic theory, and it is known to be wrong."""
        light = (stack(self.X) > _TRACE) & (self.gas.molar_mass.array() < _HEAVIEST_QUANTUM)
        return {_QUANTUM: light & (self.T < _WARMEST_QUANTUM) & stack(self._by_theory)}

    def cautions(self) -> Problems:
        """Where values come from kinetic theory, and it is known to be poor."""
        T, X, gas = self.T, stack(self.X), self.gas
        outside = problems.of_each(
            jnp.where(X > _TRACE, X, 0),
            lambda depth: (T < _NEUFELD[0] * depth) | (T > _NEUFELD[1] * depth),
            gas.well_depth,
        )
        found = {_BEYOND_THE_INTEGRALS: each(jnp.logical_and, outside, self._by_theory)}
        molecules = kinetic.molecules(gas)
        fitted = gas.conductivity.where(lambda law: isinstance(law, TransportFit))
        polar = (molecules.polarity > _STRONGLY_POLAR) & (T < _POLAR_UP_TO * molecules.depth)
        return found | {_POLAR: polar & (X > 0.5) & (fitted | (not gas.uses_laws))}
