"""How one cell mixes a property by its rule: with which fractions, values and porosity."""

import functools
from collections.abc import Callable
from functools import cached_property
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT, GAS_CONSTANT
from jaxmix._core.errors import MissingDataError
from jaxmix._core.safe import (
    at_least,
    clamp_fraction,
    divide,
    divide_or_zero,
    non_negative,
    rounding,
)
from jaxmix._engine.cell import quantity
from jaxmix._engine.parts import Parts, dot, each, normalised, select, sum_of, total
from jaxmix._engine.reading import note
from jaxmix.laws.orthotropic import AXES, is_directional
from jaxmix.rules.bound import Rule, apply_rule, declaration
from jaxmix.solid import component, phases, pore_gas
from jaxmix.solid.fields import basis_of, rule_along, rules_of
from jaxmix.solid.sources import AbstractSources

RULE_ARGUMENTS = ("fractions", "values", "molar_mass", "porosity", "T", "pressure", "guess")

_LEAST_POROSITY = 1e-12


class AbstractMixing(AbstractSources):
    """The mixing of conductivity, gas transfer, permeability and a user's own properties."""

    def along(self, name: str, axis: str) -> Array:
        """A mixed property along one of the material's axes."""
        rule, arguments = self.mixing(name, axis)
        return apply_rule(rule, self.model.names, **arguments)

    def mixing(self, name: str, axis: str) -> tuple[Rule, dict[str, Callable[[], Any]]]:
        """A property's rule as it applies here, and what computes each thing that it may take."""
        rule, porosity = self._through_pores(name, rule_along(self.model, name, axis))
        arguments = {
            "fractions": functools.partial(self.fractions, name, rule),
            "values": functools.partial(self._own_values, name, axis),
            "molar_mass": lambda: self.numbers("molar_mass"),
            "porosity": porosity,
            "T": lambda: self.T,
            "pressure": lambda: self.pressure,
            "guess": lambda: self.given.get(f"{name}_guess"),
        }
        if basis_of(self.model, name) != "pores":
            return rule, arguments
        vacuum = [] if self.gases else [len(self.model.names)]
        return phases.with_vacuum(rule) if vacuum else rule, arguments | {
            "values": lambda: phases.put(
                self._own_values(name, axis), self.gases + vacuum, self._of_pore_gas(name, axis)
            ),
            "molar_mass": lambda: phases.put(
                self.numbers("molar_mass"), vacuum, jnp.zeros_like(self.T)
            ),
        }

    def fractions(self, name: str, rule: Rule) -> Parts:
        """The fractions on which a property is mixed."""
        if name == "permeability":
            if not self._pore_liquids:
                return self.matrix_fractions
            none = jnp.zeros_like(self.T)
            return normalised(phases.put(self.matrix_volumes, self._pore_liquids, none))
        if (basis := basis_of(self.model, name)) != "pores":
            return self.mixing_fractions if basis == "matrix" else self.volume_fractions
        left = clamp_fraction(1 - sum_of(self.true_volumes))
        # A full cell has no pores but those of rounding, and in series even they would insulate.
        left -= lax.stop_gradient(jnp.where(left < 4 * rounding(left), left, 0))
        place = phases.place_of_pores(rule, self.model.names, self.gases)
        return normalised(phases.put(self.true_volumes, [place], left))

    def _own_values(self, name: str, axis: str) -> Parts:
        if name == "gas_transfer":
            return self._derived(component.gas_transfer, "molar_mass", name)
        return self._values(name, axis=axis)

    def _through_pores(self, name: str, rule: Rule) -> tuple[Rule, Callable[[], Array]]:
        """The rule with the cell's saturation if it takes one, and the porosity that it means."""
        if name == "permeability":
            return rule, lambda: self.pore_space
        host = dict(rule.options).get("host") if declaration(rule).from_gas else None
        carriers = [j for j in self._condensed if self.model.names[j] == host]

        def carrying() -> Array:
            """The volume of what carries the flux: the gases, or else a liquid or solid host."""
            return self.true_volumes[carriers[0]] if carriers else self.porosity

        fluids = sorted({*self._pore_liquids, *carriers})
        if name == "conductivity" or "saturation" not in rule.parameters or not fluids:
            return rule, carrying
        space = self.porosity + sum_of(select(self.true_volumes, fluids))
        free = divide_or_zero(carrying(), space, space < ABSENT)
        blocked = 1 - (1 - rule.parameters["saturation"]) * free
        return eqx.tree_at(lambda own: own.parameters["saturation"], rule, blocked), lambda: space

    def _of_pore_gas(self, name: str, axis: str) -> Array:
        """The value of the gases as one phase, which is 0 in a vacuum."""
        if not self.gases:
            return jnp.zeros_like(self.T)
        values = self._values(name, self.gases, axis)
        if name != "conductivity":
            return dot(normalised(each(non_negative, self.gas_moles)), values)
        viscosities = self._values("viscosity", self.gases)
        gas = pore_gas.Gas(
            self.gas_moles,
            values,
            self._values("heat_capacity", self.gases),
            viscosities if self._has_viscosities else each(jnp.ones_like, viscosities),
            self.numbers("molar_mass", self.gases),
        )
        return pore_gas.conductivity(gas, self.T, self._open_pores, self.model.pore_diameter)

    def has_direction(self, name: str) -> bool:
        laws = [component.datum(member, name) for member in self.model.components]
        return isinstance(rules_of(self.model, name), tuple) or is_directional(laws)

    def _scalar(self, name: str) -> Array:
        if self.has_direction(name):
            raise MissingDataError(
                f"This material's {name} depends on the direction, so it has no single value. "
                f'Ask for {name}_tensor, or take one axis with material.along("x"), "y" or "z".'
            )
        return self.along(name, "x")

    def _tensor(self, name: str) -> Array:
        """R diag(k) Rᵀ, summed axis by axis so that it is exactly symmetric."""
        note("orientation")
        identity = np.eye(3, dtype=self.T.dtype)
        if not self.has_direction(name):
            return self.value(name) * identity
        axes = tuple(self.given.get("orientation", identity).T)
        values = tuple(self.along(name, axis) for axis in AXES)
        return total(lambda k, e: k * jnp.outer(e, e), values, axes)

    @property
    def _has_viscosities(self) -> bool:
        return any(member.viscosity is not None for member in self.model.components)

    @cached_property
    def _open_pores(self) -> Array:
        return at_least(self.porosity, _LEAST_POROSITY)

    @quantity("Pa")
    def pressure(self) -> Array:
        """Pore pressure of the ideal gases, Σ (ξ R T / M) / porosity."""
        if not self.gases:
            return jnp.zeros_like(self.T)
        partial = sum_of(self.gas_moles) * GAS_CONSTANT * self.T
        return divide(partial, self._open_pores)
