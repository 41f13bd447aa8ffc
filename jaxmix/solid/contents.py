"""What one cell of a porous material holds: its mass, its volumes and its heat."""

from collections.abc import Callable
from functools import cached_property

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.safe import at_least, clamp_fraction, divide_or_zero, non_negative, smoothstep
from jaxmix._engine.cell import AbstractCell, quantity
from jaxmix._engine.datum import Listed
from jaxmix._engine.parts import Parts, dot, each, normalised, select, split, sum_of
from jaxmix._engine.reading import law_of, note
from jaxmix.laws.base import AbstractLaw
from jaxmix.laws.orthotropic import along
from jaxmix.solid import component, enthalpy
from jaxmix.solid.component import Term
from jaxmix.solid.fields import AbstractMaterial

# About the heat capacity of pore gas, in J/m³/K. It keeps dT/dt finite in a burnt-out cell.
_HEAT_CAPACITY_FLOOR = 1e3


class AbstractContents(AbstractCell[AbstractMaterial]):
    """The properties of a `Material`'s cell that need no mixing rule."""

    @property
    def xi(self) -> Parts:
        """The concentrations, as the plan of the moment lays them out."""
        return split(self.given["xi"]) if "xi" in self.given else self._filling(self.T)

    def _filling(self, T: Array) -> Parts:
        """ξ of a material's only component, where it fills the cell."""
        note(law_of("density"))
        (only,) = self.model.components
        if only.density is None:
            return split(1 / component.specific_volume(Term(None, only.molar_mass), T)[None])
        return split(only.density.evaluate(T)[None])

    @cached_property
    def gases(self) -> list[int]:
        return [j for j, part in enumerate(self.model.components) if part.phase == "gas"]

    @cached_property
    def _condensed(self) -> list[int]:
        return [j for j, part in enumerate(self.model.components) if part.phase != "gas"]

    @cached_property
    def _pore_liquids(self) -> list[int]:
        return [j for j, part in enumerate(self.model.components) if part.in_pores]

    def datum(self, name: str, indices: list[int] | None = None, axis: str = "x") -> Listed:
        note(law_of(name), indices)
        everyone = self.model.components
        members = everyone if indices is None else [everyone[j] for j in indices]
        return Listed(along(component.datum(member, name), axis) for member in members)

    def _values(self, name: str, indices: list[int] | None = None, axis: str = "x") -> Parts:
        """A law of each component at T, and 0 where it has none."""
        return self.datum(name, indices, axis).map(
            lambda law: jnp.zeros_like(self.T) if law is None else law.evaluate(self.T)
        )

    def numbers(self, name: str, indices: list[int] | None = None) -> Parts:
        """A number of each component, and 0 where it has none."""
        return self.datum(name, indices).map(
            lambda number: jnp.zeros_like(self.T) if number is None else number
        )

    def _derived(self, formula: Callable[[Term, Array], Array], number: str, *laws: str) -> Parts:
        """`formula` of each component's `number`, and of the first of these `laws` that it has."""
        terms = []
        for index, part in enumerate(self.model.components):
            key = next((key for key in laws if getattr(part, key) is not None), laws[-1])
            note(law_of(key), [index])
            terms.append(Term(getattr(part, key), getattr(part, number)))
        return Listed(terms).map(lambda term: formula(term, self.T))

    def _per_volume(
        self, per_mass: Callable[[AbstractLaw, Array], Array], indices: list[int], T: Array
    ) -> Array:
        """Σ ξⱼ xⱼ over some components, where xⱼ follows from the law of heat capacity at T."""
        xi = self.xi if "xi" in self.given else self._filling(T)  # T may be a solver's trial
        if not indices:
            return jnp.zeros_like(sum_of(xi))
        laws = self.datum("heat_capacity", indices)
        return dot(select(xi, indices), laws.map(lambda law: per_mass(law, T)))

    def _stored_heat(self, indices: list[int], T: Array) -> Array:
        return self._per_volume(lambda law, T: law.evaluate(T), indices, T)

    def _enthalpy(self, T: Array) -> Array:
        return self._per_volume(lambda law, T: law.integral(T), self._condensed, T)

    @cached_property
    def _volumes(self) -> Parts:
        """ξⱼ / ρⱼ: the volume of each component per bulk volume."""
        specific = self._derived(component.specific_volume, "molar_mass", "density")
        return each(jnp.multiply, self.xi, specific)

    @cached_property
    def all_volumes(self) -> Parts:
        return each(non_negative, self._volumes)

    @cached_property
    def matrix_volumes(self) -> Parts:
        return each(jnp.multiply, self.numbers("swelling"), self.all_volumes)

    @cached_property
    def _true_specific_volumes(self) -> Parts:
        return self._derived(component.skeleton_volume, "porosity", "intrinsic_density", "density")

    @cached_property
    def skeleton(self) -> Array:
        return dot(self.xi, self._true_specific_volumes)

    @cached_property
    def true_volumes(self) -> Parts:
        """ξⱼ / intrinsic density, which is 0 for a gas."""
        return each(lambda xi, v: non_negative(xi * v), self.xi, self._true_specific_volumes)

    @cached_property
    def gas_moles(self) -> Parts:
        return each(
            lambda xi, M: xi * (1 / M),
            select(self.xi, self.gases),
            self.numbers("molar_mass", self.gases),
        )

    @quantity("kg/m^3")
    def total_density(self) -> Array:
        """Mass per bulk volume, Σ ξ."""
        return sum_of(self.xi)

    @quantity("kg/m^3")
    def density(self) -> Array:
        """Mixture density with swelling, 1 / Σ (γ Y / ρ); 0 in a cell with no matrix."""
        mass, volume = self.total_density, dot(self.numbers("swelling"), self._volumes)
        return divide_or_zero(mass, volume, (mass < ABSENT) | (volume / ABSENT < mass))

    @quantity("-", rank=1)
    def mass_fractions(self) -> Parts:
        """ξ / Σ ξ."""
        return normalised(self.xi)

    @quantity("-", rank=1)
    def volume_fractions(self) -> Parts:
        """All-phase fractions, in proportion to ξ / ρ."""
        return normalised(self.all_volumes)

    @quantity("-", rank=1)
    def matrix_fractions(self) -> Parts:
        """Swelling-weighted fractions, in proportion to γ ξ / ρ."""
        return normalised(self.matrix_volumes)

    @quantity("-", rank=1)
    def mixing_fractions(self) -> Parts:
        """Matrix fractions, which give way to all-phase ones in a depleted cell."""
        occupancy = sum_of(self.matrix_volumes)
        if self.model.depletion_blend is None:
            return normalised(
                each(
                    lambda matrix, every: jnp.where(occupancy < ABSENT, every, matrix),
                    self.matrix_volumes,
                    self.all_volumes,
                )
            )
        solid = smoothstep(occupancy, *self.model.depletion_blend)
        return each(
            lambda matrix, every: solid * matrix + (1 - solid) * every,
            self.matrix_fractions,
            self.volume_fractions,
        )

    @quantity("-")
    def porosity(self) -> Array:
        """1 − Σ ξ / ρ_intrinsic over solids and liquids, within [0, 1]."""
        return clamp_fraction(1 - self.skeleton)

    @cached_property
    def pore_space(self) -> Array:
        """The porosity, with the volume of the liquids in the pores."""
        if not self._pore_liquids:
            return self.porosity
        liquid = dot(
            *(select(own, self._pore_liquids) for own in (self.xi, self._true_specific_volumes))
        )
        return clamp_fraction(1 - (self.skeleton - liquid))

    @quantity("-")
    def saturation(self) -> Array:
        """The share of the pore space that liquids with `in_pores=True` fill."""
        if not self._pore_liquids:
            return jnp.zeros_like(self.T)
        liquid = sum_of(select(self.true_volumes, self._pore_liquids))
        return clamp_fraction(divide_or_zero(liquid, self.pore_space, self.pore_space < ABSENT))

    @quantity("J/m^3/K")
    def volumetric_heat_capacity(self) -> Array:
        """Σ ξ c_p over solids and liquids, and at least 1000."""
        return at_least(self._stored_heat(self._condensed, self.T), _HEAT_CAPACITY_FLOOR)

    @quantity("J/m^3/K")
    def total_heat_capacity(self) -> Array:
        """Σ ξ c_p over all components, with no floor."""
        return self._stored_heat(self._condensed, self.T) + self.gas_storage_gap

    @quantity("J/m^3/K")
    def gas_storage_gap(self) -> Array:
        """Σ ξ c_p over the gases: what `volumetric_heat_capacity` leaves out."""
        return self._stored_heat(self.gases, self.T)

    @quantity("J/m^3")
    def volumetric_enthalpy(self) -> Array:
        """Σ ξ ∫ c_p dT from 298.15 K, over solids and liquids."""
        return self._enthalpy(self.T)

    @quantity("J/kg/K")
    def heat_capacity(self) -> Array:
        """Σ ξ c_p / Σ ξ over all components; 0 in an empty cell."""
        mass = self.total_density
        return divide_or_zero(self.total_heat_capacity, mass, mass < ABSENT)

    @quantity("K")
    def T(self) -> Array:
        """Temperature: as given, or the one at which the cell holds the given enthalpy."""
        if "T" in self.given:
            return self.given["T"]
        note("solved_T")
        T = enthalpy.temperature(self._enthalpy, self.given["volumetric_enthalpy"])
        # Where nothing stores heat, an enthalpy of 0 fits every temperature.
        return T * jnp.where(self._stored_heat(self._condensed, T) > 0, 1, jnp.nan)
