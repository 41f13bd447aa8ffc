"""The properties of one cell of a pure fluid, in one phase or two."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.errors import MissingDataError
from jaxmix._core.logarithm import log1p
from jaxmix._core.safe import at_least, divide, divide_or_zero
from jaxmix._engine.cell import Quantity, quantity
from jaxmix._engine.plan import Work
from jaxmix.eos.relations import AbstractFluidCell
from jaxmix.fluid.fields import AbstractFluid, unit_of
from jaxmix.fluid.flash import Equilibrium, flash
from jaxmix.fluid.phase import Phase
from jaxmix.fluid.transport import VISCOUS_LENGTH, critical_diffusion


class FluidCell(AbstractFluidCell[AbstractFluid]):
    """A `Fluid` at one pair of state variables. Two phases are a mixture in equilibrium."""

    inputs: ClassVar = {
        "T": Quantity("K"),
        "p": Quantity("Pa"),
        "density": Quantity("kg/m^3"),
        "internal_energy": Quantity("J/kg"),
        "enthalpy": Quantity("J/kg"),
        "entropy": Quantity("J/kg/K"),
        "quality": Quantity("-"),
    }
    summary = (
        *("T", "p", "density", "quality", "enthalpy", "entropy"),
        *("cp", "sound_speed", "viscosity", "conductivity"),
    )

    @classmethod
    def work(cls, model: AbstractFluid, names: tuple[str, ...]) -> Work:
        return Work(solves=True, transcendental=True)

    @cached_property
    def phases(self) -> Equilibrium:
        return flash(self.model, self.given)

    @cached_property
    def splits(self) -> Array:
        """Whether a blend is in two phases, for which its equation does not hold."""
        phases, unit = self.phases, unit_of(self.model, "p")
        T, p = phases.vapor.T * self.model.T_reducing, phases.vapor.p * unit
        return phases.saturated | self.model.limits.glides(T, jnp.log(p))

    def value(self, name: str) -> Any:
        if self.model.limits.glide is None or name in self.given:
            return super().value(name)
        return super().value(name) * jnp.where(self.splits, jnp.nan, 1)

    def _given_or_mean(self, name: str) -> Array:
        if name in self.given:
            return self.given[name]
        return self.phases.mean(name) * unit_of(self.model, name)

    def _needs(self, name: str) -> Any:
        if (data := getattr(self.model, name)) is None:
            raise MissingDataError(
                f"{self.model.name} has no {name}, as its source has none. Ask for other "
                "properties, or estimate it with a GasMixture or a LiquidMixture."
            )
        return data

    @quantity("K")
    def T(self) -> Array:
        """Temperature."""
        return self.given["T"] if "T" in self.given else self.phases.vapor.T * self.model.T_reducing

    @quantity("Pa")
    def p(self) -> Array:
        """Pressure."""
        if "p" in self.given:
            return self.given["p"]
        return self.phases.vapor.p * unit_of(self.model, "p")  # a liquid's is lost in rounding

    @quantity("kg/m^3")
    def density(self) -> Array:
        """Mass per volume."""
        if "density" in self.given:
            return self.given["density"]
        return divide(self.model.density_reducing, self.phases.mean("volume"))

    @quantity("J/kg")
    def enthalpy(self) -> Array:
        """Enthalpy, from the datum of the fluid's equation."""
        return self._given_or_mean("enthalpy")

    @quantity("J/kg")
    def internal_energy(self) -> Array:
        """h − p / ρ."""
        return self._given_or_mean("internal_energy")

    @quantity("J/kg/K")
    def entropy(self) -> Array:
        """Entropy, from the datum of the fluid's equation."""
        return self._given_or_mean("entropy")

    @quantity("-")
    def quality(self) -> Array:
        """The vapour's share of the mass. One phase has 0 above the critical density, else 1."""
        return self.given["quality"] if "quality" in self.given else self.phases.quality

    @quantity("-")
    def void_fraction(self) -> Array:
        """The vapour's share of the volume, with no slip between the phases."""
        phases = self.phases
        return divide(phases.quality * phases.vapor.volume, phases.mean("volume"))

    @quantity("kg/mol")
    def molar_mass(self) -> Array:
        """Mass per amount."""
        return self.model.molar_mass

    @quantity("J/kg/K")
    def gas_constant(self) -> Array:
        """The equation's own R over the molar mass."""
        return unit_of(self.model, "entropy")

    @quantity("-")
    def compressibility(self) -> Array:
        """Z = p / (ρ R T)."""
        return divide(self.p, self.density * self.gas_constant * self.T)

    @cached_property
    def _saturation_slope(self) -> Array:
        """The reduced dp/dT of a boiling cell, by Clapeyron's equation."""
        liquid, vapor, *_ = phases = self.phases
        rise, growth = vapor.entropy - liquid.entropy, vapor.volume - liquid.volume
        return divide_or_zero(rise, growth, ~phases.boiling)

    @cached_property
    def pressure_slopes(self) -> tuple[Array, Array]:
        phases, unit = self.phases, unit_of(self.model, "p")
        by_T = phases.by_mass(*(own.thermal_pressure * jnp.exp(own.y) for own in phases[:2]))
        by_V = phases.by_mass(*(own.stiffness * jnp.exp(own.x + 2 * own.y) for own in phases[:2]))
        return (
            jnp.where(phases.boiling, self._saturation_slope, by_T) * unit / self.model.T_reducing,
            jnp.where(phases.boiling, 0, -by_V) * unit * self.model.density_reducing,
        )

    @quantity("J/kg/K")
    def cv(self) -> Array:
        """∂e/∂T at fixed density. In two phases it includes the heat of the change of phase."""

        def of_boiling(phase: Phase) -> Array:
            lag = phase.thermal_pressure - self._saturation_slope * phase.volume
            return lag**2 / phase.stiffness

        phases = self.phases
        more = jnp.where(phases.boiling, phases.by_mass(*map(of_boiling, phases[:2])), 0)
        return (phases.mean("cv") + more) * self.gas_constant

    @quantity("K/Pa")
    def joule_thomson(self) -> Array:
        """∂T/∂p at fixed enthalpy."""
        phases = self.phases
        single = phases.by_mass(
            *((own.thermal_pressure / own.stiffness - 1) * own.volume / own.cp for own in phases[:2])
        )
        boiling = divide_or_zero(jnp.ones_like(single), self._saturation_slope, ~phases.boiling)
        scale = self.model.T_reducing / unit_of(self.model, "p")
        return jnp.where(phases.boiling, boiling, single) * scale

    @cached_property
    def blended(self) -> Equilibrium:
        """The phases, for the properties of which two phases have no single value."""
        return self.phases

    def _by_volume(self, of_phase: Callable[[Phase], Array]) -> Array:
        liquid, vapor = map(of_phase, self.blended[:2])
        return (1 - self.void_fraction) * liquid + self.void_fraction * vapor

    @quantity("J/kg/K")
    def cp(self) -> Array:
        """Heat capacity at constant pressure. Of two phases, the mean by mass."""
        return self.blended.mean("cp") * self.gas_constant

    @quantity("-")
    def gamma(self) -> Array:
        """c_p / c_v. Of two phases, the ratio of their means by mass."""
        return self.blended.mean("cp") / self.blended.mean("cv")

    @quantity("1/Pa")
    def isothermal_compressibility(self) -> Array:
        """(∂ρ/∂p) / ρ at fixed temperature. Of two phases, the mean by volume."""
        reduced = self._by_volume(lambda own: jnp.exp(-own.x - own.y) / own.stiffness)
        return reduced / unit_of(self.model, "p")

    @quantity("1/K")
    def thermal_expansion(self) -> Array:
        """−(∂ρ/∂T) / ρ at fixed pressure. Of two phases, the mean by volume."""
        return self._by_volume(lambda own: own.thermal_pressure / own.stiffness) / self.T

    def _correlation_length(self, phase: Phase) -> Array:
        return self._needs("critical_region").length(phase.T, jnp.exp(phase.y), phase.stiffness)

    def _viscosity_of(self, phase: Phase) -> Array:
        surface = self._needs("viscosity")
        size = self._correlation_length(phase) / VISCOUS_LENGTH
        return surface(phase.x, jnp.exp(phase.y)) * jnp.exp(surface.critical / 2 * log1p(size**2))

    @quantity("Pa*s")
    def viscosity(self) -> Array:
        """Dynamic viscosity. Of two phases, McAdams' harmonic mean by mass."""
        phases = self.blended
        return 1 / phases.by_mass(*(1 / self._viscosity_of(own) for own in phases[:2]))

    @quantity("W/m/K")
    def conductivity(self) -> Array:
        """With the critical enhancement. Of two phases, the mean by volume."""
        surface, model = self._needs("conductivity"), self.model

        def of_phase(phase: Phase) -> Array:
            delta, length = jnp.exp(phase.y), self._correlation_length(phase)
            if model.viscosity is None:  # the surface then stands for the enhancement too
                return surface(phase.x, delta)
            cutoff, ratio = self._needs("critical_region").cutoff, phase.cv / phase.cp
            diffusion = critical_diffusion(jnp, length, cutoff, self.T, delta, ratio)
            capacity = delta * model.density_reducing * phase.cp * self.gas_constant
            enhancement = capacity * divide(diffusion, self._viscosity_of(phase))
            return surface(phase.x, delta) + surface.critical * enhancement

        return self._by_volume(of_phase)

    def _saturated_at(self, name: str, value: Array) -> tuple[Equilibrium, Array]:
        """The two phases at a T or a p, held at the cold end, and whether it is supercritical."""
        model, coldest = self.model, self.model.saturation.coldest
        if model.limits.glide is not None:
            raise MissingDataError(
                f"{model.name} is a blend, which boils over a range and has no one saturated "
                "state. Use a pure fluid, or a flash code."
            )
        top, end = (model.T_c, coldest.x) if name == "T" else (model.p_c, coldest.log_p)
        least, beyond = unit_of(model, name) * jnp.exp(end - 5e-5), value >= top
        held = jnp.where(beyond, (least + top) / 2, at_least(value, least))
        return flash(model, {name: held, "quality": jnp.zeros_like(held)}), beyond

    @cached_property
    def saturated_at_T(self) -> tuple[Equilibrium, Array]:
        return self._saturated_at("T", self.T)

    @quantity("K")
    def saturation_temperature(self) -> Array:
        """At the cell's pressure, and the critical temperature from the critical pressure up."""
        phases, beyond = self._saturated_at("p", self.p)
        return jnp.where(beyond, self.model.T_c, phases.vapor.T * self.model.T_reducing)

    @quantity("Pa")
    def saturation_pressure(self) -> Array:
        """At the cell's temperature, and the critical pressure from the critical point up."""
        phases, beyond = self.saturated_at_T
        return jnp.where(beyond, self.model.p_c, phases.vapor.p * unit_of(self.model, "p"))

    @quantity("J/kg")
    def latent_heat(self) -> Array:
        """Of vaporisation at the cell's temperature, and 0 from the critical point up."""
        (liquid, vapor, *_), beyond = self.saturated_at_T
        latent = (vapor.enthalpy - liquid.enthalpy) * unit_of(self.model, "enthalpy")
        return jnp.where(beyond, 0, latent)

    @quantity("N/m")
    def surface_tension(self) -> Array:
        """Of the saturated liquid at the cell's temperature, and 0 above the critical point."""
        return self._needs("surface_tension").evaluate(self.T)
