"""One kilogram of a fixed composition, as a function of temperature and volume."""

from __future__ import annotations

from typing import TYPE_CHECKING

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import ABSENT, GAS_CONSTANT
from jaxmix._core.parts import dot
from jaxmix._core.safe import at_least, share
from jaxmix.gas import pure
from jaxmix.gas.critical import fluid_of

if TYPE_CHECKING:
    from jaxmix.gas.mixture import GasMixture


class Composition:
    """The ideal gas of the species' own laws, plus the residual of any cubic equation.

    All is worked out here, at once, since the methods are called from inside solves.
    """

    def __init__(self, gas: GasMixture, Y: Array, *, solving: bool = False) -> None:
        self.gas, self.Y, self.fluid = gas, Y, fluid_of(gas)
        self.blended = pure.blended_enthalpy(gas, Y) if solving else None
        self.molar_masses = gas.molar_mass.numbers()
        self.n = Y * (1 / self.molar_masses)
        self.total_moles = jnp.sum(self.n)
        self.gas_constant = GAS_CONSTANT * self.total_moles
        self.X = share(self.n, self.total_moles)
        # ln(X / p_ref). The floor on X keeps entropy's derivatives finite at zero fractions.
        self.log_dilutions = jnp.log(at_least(self.X, ABSENT)) - jnp.log(
            gas.reference_pressure.numbers()
        )

    def _ideal_enthalpy(self, T: Array) -> Array:
        return self.blended(T) if self.blended else dot(self.Y, pure.enthalpies(self.gas, T))

    def ideal_pressure(self, T: Array, V: Array) -> Array:
        """R T / V, in Pa."""
        return self.gas_constant * T / V

    def p(self, T: Array, V: Array) -> Array:
        """In Pa."""
        return self.fluid.pressure(T, V, self.n) if self.fluid else self.ideal_pressure(T, V)

    def volume(self, T: Array, p: Array, phase: str) -> Array:
        """In m³/kg."""
        return self.fluid.volume(T, p, self.n, phase) if self.fluid else self.gas_constant * T / p

    def enthalpy(self, T: Array, V: Array) -> Array:
        """In J/kg."""
        ideal = self._ideal_enthalpy(T)
        return ideal + self.fluid.enthalpy(T, V, self.n) if self.fluid else ideal

    def internal_energy(self, T: Array, V: Array) -> Array:
        """In J/kg."""
        ideal = self._ideal_enthalpy(T) - self.gas_constant * T
        return ideal + self.fluid.energy(T, V, self.n) if self.fluid else ideal

    def entropy(self, T: Array, V: Array) -> Array:
        """In J/kg/K."""
        ideal = (
            dot(self.Y, pure.entropies(self.gas, T))
            - GAS_CONSTANT * dot(self.n, self.log_dilutions)
            - self.gas_constant * jnp.log(self.ideal_pressure(T, V))
        )
        return ideal + self.fluid.entropy(T, V, self.n) if self.fluid else ideal
