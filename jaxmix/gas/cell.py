"""One cell of a gas mixture: its transport properties, on top of its thermodynamics."""

from functools import cached_property

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.safe import divide
from jaxmix._engine.cell import quantity
from jaxmix._engine.parts import Parts, each, stack
from jaxmix._engine.plan import Work
from jaxmix.gas.fields import AbstractGas, fields_of
from jaxmix.gas.thermo import ideal
from jaxmix.gas.thermodynamics import AbstractGasCell
from jaxmix.gas.transport.data import Transport
from jaxmix.gas.transport.dense import Dense, Residual
from jaxmix.gas.transport.mixed import DiluteGas


class GasCell(AbstractGasCell):
    """All the properties of one cell of a `GasMixture`."""

    @classmethod
    def work(cls, model: AbstractGas, names: tuple[str, ...]) -> Work:
        return super().work(model, names)._replace(matrices="multicomponent_diffusivities" in names)

    @cached_property
    def dilute(self) -> DiluteGas:
        gas, T = self.species, self.T
        transport, n = fields_of(self.model, Transport), self.mixture.n
        return DiluteGas(transport, T, self.Y, n, lambda: ideal.heat_capacities(gas, T))

    @cached_property
    def residual(self) -> Residual:
        gas, molar_density = fields_of(self.model, Dense), self.density * self.mixture.total_moles
        return Residual(gas, gas.critical_point(), self.dilute.X, molar_density)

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

    def _mixture_averaged(self, form: str) -> Parts:
        if self.model.transport_model == "unity-lewis":
            return each(
                lambda x: jnp.broadcast_to(self.thermal_diffusivity, x.shape), self.dilute.X
            )
        return each(lambda value: value * self._diffusion_scale, getattr(self.dilute, form))

    @quantity("m^2/s", rank=1)
    def diffusivities(self) -> Parts:
        """Mixture-averaged, (1 − Y_k) / Σ_{j≠k} (X_j / D_jk), for mole-fraction gradients."""
        return self._mixture_averaged("diffusivities")

    @quantity("m^2/s", rank=1)
    def diffusivities_mass(self) -> Parts:
        """Mixture-averaged, for a mass flux −ρ D ∇Y."""
        return self._mixture_averaged("diffusivities_mass")

    @quantity("m^2/s", rank=1)
    def diffusivities_mole(self) -> Parts:
        """Mixture-averaged, (1 − X_k) / Σ_{j≠k} (X_j / D_jk), for a molar flux −c D ∇X."""
        return self._mixture_averaged("diffusivities_mole")

    @quantity("kg/m/s", rank=1)
    def thermal_diffusion(self) -> Array:
        """The mixture-averaged Soret coefficients, for a mass flux −D ∇ln T. They sum to 0."""
        if self.model.transport_model == "unity-lewis":
            return jnp.zeros_like(stack(self.dilute.X))
        return self.dilute.thermal_diffusion

    @quantity("-", rank=1)
    def lewis_numbers(self) -> Parts:
        """The thermal diffusivity over each of `diffusivities`."""
        return each(lambda D: divide(self.thermal_diffusivity, D), self.diffusivities)

    @quantity("m^2/s", rank=2)
    def binary_diffusivities(self) -> Array:
        """D_jk of each pair, with self-diffusion on the diagonal."""
        return self.dilute.pairs.matrix() * self._diffusion_scale

    @quantity("m^2/s", rank=2)
    def multicomponent_diffusivities(self) -> Array:
        """D_kj, for the mass fluxes ρ (M_k / M²) Σ_j M_j D_kj ∇X_j. The diagonal is 0."""
        return self.dilute.multicomponent_diffusivities * self._diffusion_scale
