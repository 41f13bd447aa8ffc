"""The properties that follow from a few others in any fluid, whatever its equation of state."""

from typing import Any, TypeVar

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._engine.cell import AbstractCell, quantity

Model = TypeVar("Model")


class AbstractFluidCell(AbstractCell[Model]):
    """One cell of a compressible fluid. A subclass gives the attributes below, per unit mass."""

    T: Any
    p: Any
    density: Any
    enthalpy: Any
    entropy: Any
    cv: Any
    cp: Any
    viscosity: Any
    conductivity: Any
    pressure_slopes: Any  # ∂p/∂T and ∂p/∂V, where V is the volume of one kilogram

    @property
    def volume(self) -> Array:
        """Of one kilogram."""
        return 1 / self.density

    @quantity("J/kg/K")
    def heat_capacity(self) -> Array:
        """c_p, by the name that it has in every family."""
        return self.cp

    @quantity("-")
    def gamma(self) -> Array:
        """c_p / c_v."""
        return self.cp / self.cv

    @quantity("m/s")
    def sound_speed(self) -> Array:
        """√(∂p/∂ρ) at fixed entropy and composition."""
        dp_dT, dp_dV = self.pressure_slopes
        return self.volume * jnp.sqrt(self.T * dp_dT**2 / self.cv - dp_dV)

    @quantity("J/kg")
    def gibbs(self) -> Array:
        """h − T s."""
        return self.enthalpy - self.T * self.entropy

    @quantity("m^2/s^2")
    def dp_drho_e(self) -> Array:
        """∂p/∂ρ at fixed internal energy and composition."""
        dp_dT, dp_dV = self.pressure_slopes
        return self.volume**2 * ((self.T * dp_dT - self.p) * self.dp_de_rho - dp_dV)

    @quantity("kg/m^3")
    def dp_de_rho(self) -> Array:
        """∂p/∂e at fixed density and composition."""
        return self.pressure_slopes[0] / self.cv

    @quantity("1/Pa")
    def isothermal_compressibility(self) -> Array:
        """(∂ρ/∂p) / ρ at fixed temperature."""
        return -self.density / self.pressure_slopes[1]

    @quantity("1/K")
    def thermal_expansion(self) -> Array:
        """−(∂ρ/∂T) / ρ at fixed pressure."""
        return self.pressure_slopes[0] * self.isothermal_compressibility

    @quantity("m^2/s")
    def kinematic_viscosity(self) -> Array:
        """μ / ρ."""
        return self.viscosity / self.density

    @quantity("m^2/s")
    def thermal_diffusivity(self) -> Array:
        """k / (ρ c_p)."""
        return self.conductivity / (self.density * self.cp)

    @quantity("-")
    def prandtl(self) -> Array:
        """μ c_p / k."""
        return self.viscosity * self.cp / self.conductivity
