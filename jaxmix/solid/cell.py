"""The properties of one cell of a porous material."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT, GAS_CONSTANT
from jaxmix._core.errors import MissingDataError
from jaxmix._core.safe import at_least, clamp_fraction, divide, non_negative, rounding
from jaxmix._engine.cell import Quantity, quantity
from jaxmix._engine.parts import Parts, dot, each, normalised, sum_of, total
from jaxmix._engine.plan import Work
from jaxmix.laws import Sutherland
from jaxmix.laws.orthotropic import AXES, is_directional
from jaxmix.rules.bound import Rule, apply_rule, declaration
from jaxmix.rules.kinetic import wilke_weights
from jaxmix.solid import component, phases, pore_gas
from jaxmix.solid.fields import AbstractMaterial, rule_along
from jaxmix.solid.sources import AbstractSources

RULE_ARGUMENTS = ("fractions", "values", "molar_mass", "porosity", "T", "pressure", "guess")

_CONDUCTION = ("conductivity", "conductivity_tensor", "thermal_diffusivity")
_SOURCES = ("production_rates", "mass_loss_rate", "heat_release")
_LEAST_POROSITY = 1e-12


class MaterialCell(AbstractSources):
    """A `Material` at one temperature T and one set of concentrations ξ."""

    inputs: ClassVar = {
        "T": Quantity("K"),
        "xi": Quantity("kg/m^3", rank=1),
        "conductivity_guess": Quantity("W/m/K"),
        "volumetric_enthalpy": Quantity("J/m^3"),
        "orientation": Quantity("-", axes=(3, 3)),
        "oxygen": Quantity("-"),
    }
    hints = ("conductivity_guess",)
    summary = (
        "density",
        "porosity",
        "volumetric_heat_capacity",
        "conductivity",
        "gas_transfer",
        "permeability",
        "emissivity",
        "absorption",
    )

    @classmethod
    def work(cls, model: AbstractMaterial, names: tuple[str, ...]) -> Work:
        rules = (rule_along(model, "conductivity", axis) for axis in AXES)
        conducts = any(name in _CONDUCTION for name in names)
        return Work(
            solves=conducts and any(declaration(rule).iterative for rule in rules),
            transcendental=bool(model.reactions) and any(name in _SOURCES for name in names),
        )

    def _mix(
        self,
        rule: Rule,
        fractions: Callable[[], Parts],
        values: Callable[[], Parts],
        guess: Array | None = None,
        molar_mass: Callable[[], Parts] | None = None,
    ) -> Array:
        arguments = self.rule_arguments(fractions) | {"values": values, "guess": lambda: guess}
        if molar_mass is not None:
            arguments["molar_mass"] = molar_mass
        return apply_rule(rule, self.model.names, **arguments)

    def rule_arguments(self, fractions: Callable[[], Parts]) -> dict[str, Callable[[], Any]]:
        """What a rule may take from the cell, whichever property it mixes."""
        return {
            "fractions": fractions,
            "molar_mass": lambda: self.numbers("molar_mass"),
            "porosity": lambda: self.porosity,
            "T": lambda: self.T,
            "pressure": lambda: self.pressure,
        }

    def conducting_fractions(self, rule: Rule) -> Parts:
        if self.model.conductivity_basis == "matrix":
            return self.mixing_fractions
        left = clamp_fraction(1 - sum_of(self.true_volumes))
        # A full cell has no pores but those of rounding, and in series even they would insulate.
        left -= lax.stop_gradient(jnp.where(left < 4 * rounding(left), left, 0))
        place = phases.place_of_pores(rule, self.model.names, self.gases)
        return normalised(phases.put(self.true_volumes, [place], left))

    def _gas_conductivity(self, axis: str) -> Array:
        if not self.gases:
            return jnp.zeros_like(self.T)
        viscosities = self._values("viscosity", self.gases)
        gas = pore_gas.Gas(
            self._gas_moles,
            self._values("conductivity", self.gases, axis),
            self._values("heat_capacity", self.gases),
            viscosities if self._has_viscosities else each(jnp.ones_like, viscosities),
            self.numbers("molar_mass", self.gases),
        )
        return pore_gas.conductivity(gas, self.T, self._open_pores, self.model.pore_diameter)

    def _conductivity(self, axis: str) -> Array:
        rule, guess = (
            rule_along(self.model, "conductivity", axis),
            self.given.get("conductivity_guess"),
        )
        if self.model.conductivity_basis == "matrix":
            return self._mix(
                rule,
                lambda: self.mixing_fractions,
                lambda: self._values("conductivity", axis=axis),
                guess,
            )
        vacuum = [] if self.gases else [len(self.model.names)]
        own = self._values("conductivity", axis=axis)
        return self._mix(
            phases.with_vacuum(rule) if vacuum else rule,
            lambda: self.conducting_fractions(rule),
            lambda: phases.put(own, self.gases + vacuum, self._gas_conductivity(axis)),
            guess,
            lambda: phases.put(self.numbers("molar_mass"), vacuum, jnp.zeros_like(self.T)),
        )

    def _permeability(self, axis: str) -> Array:
        return self._mix(
            rule_along(self.model, "permeability", axis),
            lambda: self.matrix_fractions,
            lambda: self._values("permeability", axis=axis),
        )

    def has_direction(self, name: str) -> bool:
        laws = [getattr(member, name) for member in self.model.components]
        return isinstance(getattr(self.model, f"{name}_rule"), tuple) or is_directional(laws)

    def _scalar(self, name: str, along: Callable[[str], Array]) -> Array:
        if self.has_direction(name):
            raise MissingDataError(
                f"This material's {name} depends on the direction, so it has no single value. "
                f'Ask for {name}_tensor, or take one axis with material.along("x"), "y" or "z".'
            )
        return along("x")

    def _tensor(self, name: str, along: Callable[[str], Array]) -> Array:
        """R diag(k) Rᵀ, summed axis by axis so that it is exactly symmetric."""
        identity = np.eye(3, dtype=self.T.dtype)
        if not self.has_direction(name):
            return getattr(self, name) * identity
        axes = tuple(self.given.get("orientation", identity).T)
        return total(lambda k, e: k * jnp.outer(e, e), tuple(map(along, AXES)), axes)

    @property
    def _has_viscosities(self) -> bool:
        return any(member.viscosity is not None for member in self.model.components)

    @cached_property
    def _open_pores(self) -> Array:
        return at_least(self.porosity, _LEAST_POROSITY)

    @quantity("W/m/K")
    def conductivity(self) -> Array:
        """The conductivity rule, on the mixing fractions or, with pores, on the true volumes."""
        return self._scalar("conductivity", self._conductivity)

    @quantity("m^2/s")
    def thermal_diffusivity(self) -> Array:
        """Conductivity over volumetric heat capacity."""
        return self.conductivity / self.volumetric_heat_capacity

    @quantity("m^2/s")
    def gas_transfer(self) -> Array:
        """The gas-transfer rule on the all-phase fractions."""
        return self._mix(
            self.model.gas_transfer_rule,
            lambda: self.volume_fractions,
            lambda: self._derived(component.gas_transfer, "molar_mass", "gas_transfer"),
        )

    @quantity("m^2")
    def permeability(self) -> Array:
        """The permeability rule, on the matrix fractions or on the porosity."""
        return self._scalar("permeability", self._permeability)

    @quantity("Pa*s")
    def gas_viscosity(self) -> Array:
        """Wilke's rule over the gases; Sutherland air if they have no viscosities or are absent."""
        air = Sutherland().evaluate(self.T).astype(self.T.dtype)
        if not self._has_viscosities:
            return air
        moles = each(non_negative, self._gas_moles)
        viscosities = self._values("viscosity", self.gases)
        weights = wilke_weights(
            normalised(moles), viscosities, self.numbers("molar_mass", self.gases)
        )
        return jnp.where(sum_of(moles) < ABSENT, air, dot(weights, viscosities))

    @quantity("m^2/Pa/s")
    def mobility(self) -> Array:
        """Permeability over gas viscosity, as in Darcy's law."""
        return divide(self.permeability, self.gas_viscosity)

    @quantity("Pa")
    def pressure(self) -> Array:
        """Pore pressure of the ideal gases, Σ (ξ R T / M) / porosity."""
        if not self.gases:
            return jnp.zeros_like(self.T)
        partial = sum_of(self._gas_moles) * GAS_CONSTANT * self.T
        return divide(partial, self._open_pores)

    @quantity("-")
    def emissivity(self) -> Array:
        """The mean over the mixing fractions, within [0, 1]."""
        return clamp_fraction(dot(self.mixing_fractions, self._values("emissivity")))

    @quantity("1/m")
    def absorption(self) -> Array:
        """Absorption coefficient, Σ ξ α."""
        return total(jnp.multiply, self.xi, self._values("absorption"))

    @quantity("W/m/K", axes=(3, 3))
    def conductivity_tensor(self) -> Array:
        """The conductivity along each of the material's axes, turned by the orientation."""
        return self._tensor("conductivity", self._conductivity)

    @quantity("m^2", axes=(3, 3))
    def permeability_tensor(self) -> Array:
        """The permeability along each of the material's axes, turned by the orientation."""
        return self._tensor("permeability", self._permeability)
