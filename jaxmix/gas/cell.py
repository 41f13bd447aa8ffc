"""One cell of a gas mixture: its transport properties, on top of its thermodynamics."""

from functools import cached_property

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._engine.cell import quantity
from jaxmix._engine.parts import Parts, each
from jaxmix.gas.fields import fields_of
from jaxmix.gas.thermo import ideal
from jaxmix.gas.thermodynamics import AbstractGasCell
from jaxmix.gas.transport.data import Transport
from jaxmix.gas.transport.dense import Dense, Residual
from jaxmix.gas.transport.mixed import DiluteGas


class GasCell(AbstractGasCell):
    """All the properties of one cell of a `GasMixture`."""

    @cached_property
    def dilute(self) -> DiluteGas:
        gas, T = self.species, self.T
        transport, n = fields_of(self.model, Transport), self.mixture.n
        return DiluteGas(transport, T, self.Y, n, lambda: ideal.heat_capacities(gas, T))

    @cached_property
    def residual(self) -> Residual:
        molar_density = self.density * self.mixture.total_moles
        return Residual(fields_of(self.model, Dense), self.dilute.X, molar_density)

    @quantity("Pa*s")
    def viscosity(self) -> Array:
        """Of the dilute gas by Wilke's rule, plus the residual with `dense_transport`."""
        own = self.dilute.viscosity
        return own + self.residual.viscosity if self.model.dense_transport else own

    @quantity("W/m/K")
    def conductivity(self) -> Array:
        """Of the dilute gas by the mixture's rule, plus the residual with `dense_transport`."""
        own = self.dilute.conductivity
        return own + self.residual.conductivity if self.model.dense_transport else own

    @cached_property
    def _diffusion_scale(self) -> Array:
        return self.T * jnp.sqrt(self.T) / self.p

    def _at_pressure(self, reduced: Parts) -> Parts:
        return each(lambda value: value * self._diffusion_scale, reduced)

    @quantity("m^2/s", rank=1)
    def diffusivities(self) -> Parts:
        """Mixture-averaged, (1 − Y_k) / Σ_{j≠k} (X_j / D_jk), for mole-fraction gradients."""
        return self._at_pressure(self.dilute.diffusivities)

    @quantity("m^2/s", rank=1)
    def diffusivities_mass(self) -> Parts:
        """Mixture-averaged, for a mass flux −ρ D ∇Y."""
        return self._at_pressure(self.dilute.diffusivities_mass)

    @quantity("m^2/s", rank=1)
    def diffusivities_mole(self) -> Parts:
        """Mixture-averaged, (1 − X_k) / Σ_{j≠k} (X_j / D_jk), for a molar flux −c D ∇X."""
        return self._at_pressure(self.dilute.diffusivities_mole)

    @quantity("kg/m/s", rank=1)
    def thermal_diffusion(self) -> Array:
        """The mixture-averaged Soret coefficients, for a mass flux −D ∇ln T. They sum to 0."""
        return self.dilute.thermal_diffusion

    @quantity("m^2/s", rank=2)
    def binary_diffusivities(self) -> Array:
        """D_jk of each pair, with self-diffusion on the diagonal."""
        return self.dilute.pairs.matrix() * self._diffusion_scale
