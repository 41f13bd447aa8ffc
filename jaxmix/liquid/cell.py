"""The properties of one cell of a liquid mixture."""

import functools
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import MissingDataError, listing
from jaxmix._core.root import find_root
from jaxmix._core.safe import divide_or_zero
from jaxmix._engine.cell import AbstractCell, Quantity, quantity
from jaxmix._engine.datum import Listed
from jaxmix._engine.parts import (
    Parts,
    dot,
    each,
    normalised,
    split,
    stack,
)
from jaxmix._engine.plan import Work
from jaxmix._engine.reading import law_of, note
from jaxmix.correlations import wilke_chang_diffusivity
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.liquid.pure import Pure
from jaxmix.rules.bound import Rule, apply_rule, declaration

RULE_ARGUMENTS = ("fractions", "values", "molar_mass", "molar_volumes", "T")

_COLDEST, _HOTTEST = 1e-3, 1e5


def basis_of(rule: Rule) -> str:
    """The fractions that a rule is given: those it declares, or else mole fractions."""
    return declaration(rule).basis or "mole"


class LiquidCell(AbstractCell[AbstractLiquidMixture]):
    """A `LiquidMixture` at one temperature or enthalpy, and one composition."""

    inputs: ClassVar = {
        "T": Quantity("K"),
        "enthalpy": Quantity("J/kg"),
        "X": Quantity("-", rank=1),
        "Y": Quantity("-", rank=1),
    }
    summary = ("density", "molar_volume", "viscosity", "conductivity", "surface_tension")

    @classmethod
    def work(cls, model: AbstractLiquidMixture, names: tuple[str, ...]) -> Work:
        return Work(transcendental=True)

    def _all(self, key: str) -> list[Any]:
        """A law or a constant of every component."""
        lacking = [liquid for liquid in self.model.components if getattr(liquid, key) is None]
        if lacking:
            name, source = lacking[0].name, lacking[0].sources.get(key, "")
            reason = f" ({source.removeprefix('none: ')})" if source.startswith("none: ") else ""
            raise MissingDataError(
                f"There is no {key} for {listing(repr(liquid.name) for liquid in lacking)}"
                f"{reason}. Give it as Liquid(..., {key}=...), or as "
                f"from_names(..., overrides={{{name!r}: {{{key!r}: ...}}}})."
            )
        note(law_of(key))
        return [getattr(liquid, key) for liquid in self.model.components]

    def _numbers(self, key: str) -> Parts:
        return Listed(self._all(key)).numbers()

    def _laws(self, key: str) -> Listed:
        laws = zip(self._all(key), self.model.components, strict=True)
        return Listed(Pure.of(law, liquid.T_c) for law, liquid in laws)

    def _pure(self, key: str, form: Callable[[Pure, Array], Array] = Pure.evaluate) -> Parts:
        return self._laws(key).map(lambda pure: form(pure, self.T))

    def _enthalpy_at(self, T: Array) -> Array:
        return dot(self.Y, self._laws("heat_capacity").map(lambda pure: pure.integral(T)))

    def _mix(self, rule: Rule, values: str) -> Array:
        fractions = {"mole": "X", "mass": "Y", "volume": "_volume_fractions"}[basis_of(rule)]
        return apply_rule(
            rule,
            self.model.names,
            fractions=lambda: getattr(self, fractions),
            values=lambda: getattr(self, values),
            molar_mass=lambda: self._numbers("molar_mass"),
            molar_volumes=lambda: self.pure_molar_volumes,
            T=lambda: self.T,
            **{
                key: functools.partial(self._numbers, key)
                for key in declaration(rule).from_components
            },
        )

    @cached_property
    def _volume_fractions(self) -> Parts:
        # In cm³/mol, so that a trace does not fall below what counts as absent.
        return normalised(each(lambda x, V: 1e6 * V * x, self.X, self.pure_molar_volumes))

    @cached_property
    def _solute_volumes(self) -> Parts:
        known = [liquid.boiling_volume for liquid in self.model.components]
        if all(volume is not None for volume in known):
            return self._numbers("boiling_volume")
        fallback = self.pure_molar_volumes
        return split(jnp.stack([fallback[j] if V is None else V for j, V in enumerate(known)]))

    @cached_property
    def _solvent_masses(self) -> Parts:
        """φ M, the molar mass of each solvent with its association."""
        return each(jnp.multiply, self._numbers("association_factor"), self._numbers("molar_mass"))

    @quantity("K")
    def T(self) -> Array:
        """Temperature: as given, or that at which the mixture has the given enthalpy."""
        if "T" in self.given:
            return self.given["T"]
        note("solved_T")
        target = self.given["enthalpy"]
        datum = jnp.asarray(STANDARD_TEMPERATURE, target.dtype)
        # Y is first used here, outside the solve, so that what is cached is no tracer of its loop.
        slope = dot(self.Y, self._laws("heat_capacity").map(lambda pure: pure.evaluate(datum)))
        guess = (datum + target / slope).astype(target.dtype)
        return find_root(lambda T: self._enthalpy_at(T) - target, guess, _COLDEST, _HOTTEST)

    @quantity("-", rank=1)
    def X(self) -> Parts:
        """Mole fractions."""
        if "X" in self.given:
            return split(self.given["X"])
        return normalised(each(lambda y, M: y * (1 / M), self.Y, self._numbers("molar_mass")))

    @quantity("-", rank=1)
    def Y(self) -> Parts:
        """Mass fractions."""
        if "Y" in self.given:
            return split(self.given["Y"])
        if len(self.model.components) == 1:  # which then needs no molar mass
            return normalised(self.X)
        return normalised(each(jnp.multiply, self.X, self._numbers("molar_mass")))

    @quantity("kg/mol")
    def molar_mass(self) -> Array:
        """Σ X M."""
        return dot(self.X, self._numbers("molar_mass"))

    @quantity("m^3/mol")
    def molar_volume(self) -> Array:
        """The volume rule: by default Amagat's, Σ X V."""
        return self._mix(self.model.volume_rule, "pure_molar_volumes")

    @quantity("kg/m^3")
    def density(self) -> Array:
        """Molar mass over molar volume."""
        return divide_or_zero(self.molar_mass, self.molar_volume, self.molar_volume == 0)

    @quantity("Pa*s")
    def viscosity(self) -> Array:
        """The viscosity rule: by default Grunberg and Nissan's."""
        rule = self.model.viscosity_rule
        if (of_logarithms := declaration(rule).of_logarithms) is None:
            return self._mix(rule, "pure_viscosities")
        return of_logarithms(self.X, self._pure("viscosity", Pure.logarithm), **rule.parameters)

    @quantity("W/m/K")
    def conductivity(self) -> Array:
        """The conductivity rule: by default DIPPR 9H."""
        return self._mix(self.model.conductivity_rule, "pure_conductivities")

    @quantity("N/m")
    def surface_tension(self) -> Array:
        """The surface-tension rule: by default Winterfeld, Scriven and Davis's."""
        return self._mix(self.model.surface_tension_rule, "pure_surface_tensions")

    @quantity("J/kg/K")
    def heat_capacity(self) -> Array:
        """Σ Y c_p: mixing is ideal."""
        return dot(self.Y, self.pure_heat_capacities)

    @quantity("J/kg")
    def enthalpy(self) -> Array:
        """Σ Y ∫ c_p dT from 298.15 K, with no heat of mixing."""
        return self.given["enthalpy"] if "enthalpy" in self.given else self._enthalpy_at(self.T)

    @quantity("m^2/s")
    def thermal_diffusivity(self) -> Array:
        """k / (ρ c_p)."""
        capacity = self.density * self.heat_capacity
        return divide_or_zero(self.conductivity, capacity, capacity == 0)

    @quantity("-")
    def prandtl(self) -> Array:
        """μ c_p / k."""
        carried = self.viscosity * self.heat_capacity
        return divide_or_zero(carried, self.conductivity, self.conductivity == 0)

    @quantity("m^2/s", rank=1)
    def dilute_diffusivities(self) -> Parts:
        """Wilke-Chang for a trace of each component in this mixture, with φ M = Σ X φ M."""
        mass = dot(self.X, self._solvent_masses)
        empty = mass <= 0
        solvent = self.viscosity, jnp.where(empty, 1, mass)
        return each(
            lambda V: jnp.where(empty, 0, wilke_chang_diffusivity(self.T, *solvent, V)),
            self._solute_volumes,
        )

    @quantity("kg/m^3", rank=1)
    def pure_densities(self) -> Parts:
        """The density of each pure liquid."""
        return self._pure("density")

    @quantity("m^3/mol", rank=1)
    def pure_molar_volumes(self) -> Parts:
        """The molar volume of each pure liquid."""
        specific = self._pure("density", Pure.reciprocal)
        return each(jnp.multiply, self._numbers("molar_mass"), specific)

    @quantity("Pa*s", rank=1)
    def pure_viscosities(self) -> Parts:
        """The viscosity of each pure liquid."""
        return self._pure("viscosity")

    @quantity("W/m/K", rank=1)
    def pure_conductivities(self) -> Parts:
        """The conductivity of each pure liquid."""
        return self._pure("conductivity")

    @quantity("N/m", rank=1)
    def pure_surface_tensions(self) -> Parts:
        """The surface tension of each pure liquid, and 0 from its critical temperature up."""
        return self._pure("surface_tension", Pure.vanishing)

    @quantity("m^2/s", rank=2)
    def pure_dilute_diffusivities(self) -> Array:
        """Wilke-Chang for a trace of each component in each pure one, as [solute, solvent]."""
        solvents = stack(self.pure_viscosities), stack(self._solvent_masses)
        return wilke_chang_diffusivity(self.T, *solvents, stack(self._solute_volumes)[:, None])

    @quantity("J/kg/K", rank=1)
    def pure_heat_capacities(self) -> Parts:
        """The heat capacity of each pure liquid."""
        return self._pure("heat_capacity")

    @quantity("Pa", rank=1)
    def pure_vapor_pressures(self) -> Parts:
        """The vapour pressure of each pure liquid, held from its critical temperature up."""
        return self._pure("vapor_pressure")

    @quantity("J/kg", rank=1)
    def pure_latent_heats(self) -> Parts:
        """The heat that vaporises each pure liquid, and 0 from its critical temperature up."""
        laws = zip(self._all("latent_heat"), self.model.components, strict=True)
        held = Listed(Pure(law, liquid.T_c) for law, liquid in laws)
        return held.map(lambda pure: pure.vanishing(self.T))
