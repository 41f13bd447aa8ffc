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
from jaxmix.fluid.enhancements import Local
from jaxmix.fluid.fields import AbstractFluid, unit_of
from jaxmix.fluid.flash import Equilibrium, flash
from jaxmix.fluid.phase import Phase, in_turn
from jaxmix.fluid.transport import critical_diffusion, viscous_growth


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
        return Work(solves=True, transcendental=True, temporaries=16)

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
                f"This fluid has no {name}, as its source has none. Ask for other "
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
        return self.given.get("quality", self.phases.quality)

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
            *(
                (own.thermal_pressure / own.stiffness - 1) * own.volume / own.cp
                for own in phases[:2]
            )
        )
        boiling = divide_or_zero(jnp.ones_like(single), self._saturation_slope, ~phases.boiling)
        scale = self.model.T_reducing / unit_of(self.model, "p")
        return jnp.where(phases.boiling, boiling, single) * scale

    @cached_property
    def blended(self) -> Equilibrium:
        """The phases, for the properties of which two phases have no single value."""
        return self.phases

    def _by_volume(self, liquid: Array, vapor: Array) -> Array:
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
        reduced = self._by_volume(
            *(jnp.exp(-own.x - own.y) / own.stiffness for own in self.blended[:2])
        )
        return reduced / unit_of(self.model, "p")

    @quantity("1/K")
    def thermal_expansion(self) -> Array:
        """−(∂ρ/∂T) / ρ at fixed pressure. Of two phases, the mean by volume."""
        return (
            self._by_volume(*(own.thermal_pressure / own.stiffness for own in self.blended[:2]))
            / self.T
        )

    def _of_each_phase(self, function: Callable[..., Any], *more: list[Any]) -> list[Any]:
        """`function(phase, its entry of each list)`, for the liquid and for the vapour."""
        liquid, vapor, *_ = self.blended
        items = list(zip((liquid, vapor), *more, strict=True))
        if liquid is vapor:
            return [function(*items[0])] * 2
        return in_turn(lambda item: function(*item), items)

    @cached_property
    def _viscosities(self) -> list[tuple[Array, Array]]:
        """Of each phase, with its correlation length."""
        surface, region = self._needs("viscosity"), self._needs("critical_region")

        def of_phase(phase: Phase) -> tuple[Array, Array]:
            delta = jnp.exp(phase.y)
            length = region.length(phase.T, delta, phase.stiffness)
            enhancement = jnp.exp(surface.critical * log1p(viscous_growth(length)))
            return surface(phase.x, delta) * enhancement, length

        return self._of_each_phase(of_phase)

    @quantity("Pa*s")
    def viscosity(self) -> Array:
        """Dynamic viscosity. Of two phases, McAdams' harmonic mean by mass."""
        return 1 / self.blended.by_mass(*(1 / own for own, _ in self._viscosities))

    @quantity("W/m/K")
    def conductivity(self) -> Array:
        """With the critical enhancement. Of two phases, the mean by volume."""
        surface, region = self._needs("conductivity"), self._needs("critical_region")

        def of_phase(phase: Phase, viscous: tuple[Array, Array]) -> Array:
            (viscosity, length), delta = viscous, jnp.exp(phase.y)
            T, density = phase.T * self.model.T_reducing, delta * self.model.density_reducing
            if region.older is not None:
                slopes = phase.thermal_pressure, phase.stiffness
                added = region.older(jnp, Local(T, density, viscosity, *slopes))
            else:
                ratio, cp = phase.cv / phase.cp, phase.cp * unit_of(self.model, "entropy")
                diffusion = critical_diffusion(jnp, length, region.cutoff, T, delta, ratio)
                added = density * cp * divide(diffusion, viscosity)
            return surface(phase.x, delta) + surface.critical * added

        return self._by_volume(*self._of_each_phase(of_phase, self._viscosities))

    def _saturated_at(self, name: str, value: Array) -> tuple[Equilibrium, Array]:
        """The two phases at a T or a p, held at the cold end, and whether it is supercritical."""
        model, coldest = self.model, self.model.saturation.coldest
        if model.limits.glide is not None:
            raise MissingDataError(
                "This fluid is a blend, which boils over a range and has no one saturated "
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
