"""One kilogram of a fixed composition, as a function of temperature and volume."""

import copy

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import ABSENT, GAS_CONSTANT
from jaxmix._core.logarithm import log
from jaxmix._core.safe import at_least, share
from jaxmix._engine.parts import Parts, dot, each, sum_of
from jaxmix.eos.base import AbstractEquationOfState
from jaxmix.gas.thermo import ideal
from jaxmix.gas.thermo.ideal import IdealGas


class Composition:
    """The ideal gas of the species' own laws, plus the residual of any equation of state.

    All is worked out here, at once, since the methods are called from inside solves.
    """

    def __init__(
        self,
        gas: IdealGas,
        equation: AbstractEquationOfState | None,
        Y: Parts,
        *,
        solving: bool = False,
    ) -> None:
        self.gas, self.equation, self.Y = gas, equation, Y
        self.blended = ideal.blended_enthalpy(gas, Y) if solving else None
        self.molar_masses = gas.molar_mass.numbers()
        self.n = each(lambda y, M: y * (1 / M), Y, self.molar_masses)
        self.real = None if equation is None else equation.blend(self.n)
        self.total_moles = sum_of(self.n)
        self.gas_constant = GAS_CONSTANT * self.total_moles
        self.X = each(lambda n: share(n, self.total_moles), self.n)
        # ln(X / p_ref). The floor on X keeps entropy's derivatives finite at zero fractions.
        self.log_dilutions = each(
            lambda x, p: log(at_least(x, ABSENT)) - jnp.log(p),
            self.X,
            gas.reference_pressure.numbers(),
        )

    def near(self, T: Array) -> "Composition":
        """A stand-in for a search, which is cheaper, and is exact at T to second order."""
        near = copy.copy(self)
        near.real = self.real and self.real.near(T)
        return near

    def _ideal_enthalpy(self, T: Array) -> Array:
        return self.blended(T) if self.blended else dot(self.Y, ideal.enthalpies(self.gas, T))

    def ideal_pressure(self, T: Array, V: Array) -> Array:
        """R T / V, in Pa."""
        return self.gas_constant * T / V

    def p(self, T: Array, V: Array) -> Array:
        """In Pa."""
        return self.real.pressure(T, V) if self.real else self.ideal_pressure(T, V)

    def volume(self, T: Array, p: Array, phase: str) -> Array:
        """In m³/kg."""
        return self.real.volume(T, p, phase) if self.real else self.gas_constant * T / p

    def enthalpy(self, T: Array, V: Array) -> Array:
        """In J/kg."""
        own = self._ideal_enthalpy(T)
        return own + self.real.enthalpy(T, V) if self.real else own

    def internal_energy(self, T: Array, V: Array) -> Array:
        """In J/kg."""
        own = self._ideal_enthalpy(T) - self.gas_constant * T
        return own + self.real.energy(T, V) if self.real else own

    def entropy(self, T: Array, V: Array) -> Array:
        """In J/kg/K."""
        own = (
            dot(self.Y, ideal.entropies(self.gas, T))
            - GAS_CONSTANT * dot(self.n, self.log_dilutions)
            - self.gas_constant * log(self.ideal_pressure(T, V))
        )
        return own + self.real.entropy(T, V) if self.real else own
