"""What a pure fluid holds, as its cells see it."""

from collections.abc import Mapping

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.module import Module
from jaxmix.fluid.equation import IdealPart, NonAnalyticTerms, ResidualTerms
from jaxmix.fluid.limits import Limits
from jaxmix.fluid.starts import Chart, SaturationCurve
from jaxmix.fluid.transport import CriticalRegion, TransportSurface
from jaxmix.laws.base import AbstractLaw


class AbstractFluid(Module):
    """The fields of a `Fluid`."""

    molar_mass: Array
    gas_constant: Array
    T_reducing: Array
    density_reducing: Array
    ideal: IdealPart
    residual: ResidualTerms
    non_analytic: NonAnalyticTerms | None
    limits: Limits
    viscosity: TransportSurface | None
    conductivity: TransportSurface | None
    critical_region: CriticalRegion | None
    surface_tension: AbstractLaw | None
    saturation: SaturationCurve
    isobars: Chart
    isochores: Chart
    name: str = eqx.field(static=True)
    sources: Mapping[str, str] = eqx.field(static=True)

    @property
    def names(self) -> tuple[str]:
        """Its name, as that of its only component."""
        return (self.name,)

    @property
    def T_c(self) -> Array:
        """The critical temperature in K, of the equation as it was built."""
        return self.T_reducing * jnp.exp(self.saturation.critical.x)

    @property
    def p_c(self) -> Array:
        """The critical pressure in Pa."""
        return unit_of(self, "p") * jnp.exp(self.saturation.critical.log_p)

    @property
    def density_c(self) -> Array:
        """The critical density in kg/m³."""
        return self.density_reducing * jnp.exp(self.saturation.critical.liquid)


def unit_of(fluid: AbstractFluid, name: str) -> Array:
    """What an input is divided by to reduce it."""
    entropy = fluid.gas_constant / fluid.molar_mass
    energy = entropy * fluid.T_reducing
    return {
        "T": fluid.T_reducing,
        "density": fluid.density_reducing,
        "p": fluid.density_reducing * energy,
        "internal_energy": energy,
        "enthalpy": energy,
        "entropy": entropy,
        "quality": jnp.ones_like(energy),
    }[name]
