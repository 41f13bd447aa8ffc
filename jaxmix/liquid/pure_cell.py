"""The composition of one cell of a liquid mixture, and the properties of its pure components."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import MissingDataError, listing
from jaxmix._engine.cell import AbstractCell, quantity
from jaxmix._engine.datum import Listed
from jaxmix._engine.parts import Parts, each, normalised, split, stack
from jaxmix._engine.reading import law_of, note
from jaxmix.correlations import wilke_chang_diffusivity
from jaxmix.liquid import kinds
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.liquid.pure import Pure

# In a solvent that binds it, water moves as if it had this many times its volume.
_WATER_CLUSTER = 4.0


class AbstractPureCell(AbstractCell[AbstractLiquidMixture]):
    """All of a liquid's cell that does not depend on how its components mix."""

    T: Any

    def _all(self, key: str) -> list[Any]:
        """A law or a constant of every component."""
        lacking = [liquid for liquid in self.model.components if getattr(liquid, key) is None]
        if lacking:
            name, source = lacking[0].name, lacking[0].sources.get(key, "")
            reason = f" ({source.removeprefix('none: ')})" if source.startswith("none: ") else ""
            if self.model.solution is not None:
                raise MissingDataError(
                    f"There is no {key} of the components in a coolant's data, which are of the "
                    "whole solution, by mass fraction (Y)."
                )
            raise MissingDataError(
                f"There is no {key} for {listing(repr(liquid.name) for liquid in lacking)}"
                f"{reason}. {kinds.coolant_advice(self.model.components)}"
                f"Give it as Liquid(..., {key}=...), or as "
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

    @cached_property
    def _clusters(self) -> np.ndarray:
        """The factor on each solute's volume in each solvent. A volume that was given stands."""
        liquids = self.model.components
        water = [
            kinds.is_water(one) and "estimate" in one.sources.get("boiling_volume", "")
            for one in liquids
        ]
        return np.where(np.outer(water, [*map(kinds.binds_water, liquids)]), _WATER_CLUSTER, 1.0)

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
        solvents = stack(self.pure_viscosities)[None], stack(self._solvent_masses)[None]
        volumes = stack(self._solute_volumes)[:, None] * self._clusters.astype(self.T.dtype)
        return wilke_chang_diffusivity(self.T, *solvents, volumes)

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
