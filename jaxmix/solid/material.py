"""A porous, reacting material: its components and mixing rules."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args

import equinox as eqx
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxmix._core.composition import as_composition, as_input, check_members, check_names
from jaxmix._core.errors import JaxmixError, check_choice, listing, option, suggests_keywords
from jaxmix._core.leaves import (
    NON_NEGATIVE,
    POSITIVE,
    as_leaf,
    check_increasing,
    check_leaf,
    is_traced,
)
from jaxmix._engine.state import AbstractState, new_state
from jaxmix.laws.base import as_they_are_now
from jaxmix.laws.orthotropic import AXES, along
from jaxmix.rules.bound import Rule, RuleLike, as_rule, check_serves
from jaxmix.solid.cell import RULE_ARGUMENTS, MaterialCell
from jaxmix.solid.component import Component
from jaxmix.solid.fields import AbstractMaterial, Basis, rule_along
from jaxmix.solid.phases import VACUUM
from jaxmix.solid.reaction import Reaction, Reactions, check_network

_PURPOSES = ("conductivity", "gas_transfer", "permeability")


class MaterialState(AbstractState):
    """A `Material` over a batch of cells."""

    cell_type = MaterialCell


class Material(AbstractMaterial):
    """A mixture of solids, liquids and pore gases.

    Args:
        components: In the order of the component axis.
        conductivity_rule: A `Rule`, or a rule's name or function for its defaults. A tuple of
            three gives one to each of the axes x, y and z, as in a laminate.
        gas_transfer_rule: One rule.
        permeability_rule: One or three. `Rule("carman_kozeny", length_scale=...)` uses the
            porosity.
        depletion_blend: A range of matrix occupancy Σ γ ξ / ρ, such as (1e-4, 1e-3), over which a
            depleting cell passes smoothly to all-phase fractions. Without it the switch is a jump.
        conductivity_basis: With "matrix", each conductivity is that of the component with its own
            pores, mixed by swelling-weighted volume. With "pores" it is that of the substance:
            solids and liquids take their true volume, and the gases or a vacuum fill the rest.
        pore_diameter: In m, for the basis "pores". Walls this close reduce the gas's conductivity
            to k / (1 + 2βKn), which falls to 0 with its pressure.
        reactions: Each a `Reaction`. A state then gives their source terms.

    Example:
        >>> foam = Material([
        ...     Component.solid("polymer", density=1200.0, heat_capacity=1500.0, conductivity=0.2),
        ... ])
        >>> round(float(foam.at(T=300.0, xi={"polymer": 60.0}).porosity), 6)
        0.95
    """

    @suggests_keywords
    def __init__(
        self,
        components: Sequence[Component],
        conductivity_rule: RuleLike | Sequence[RuleLike] = "weighted",
        gas_transfer_rule: RuleLike = "parallel",
        permeability_rule: RuleLike | Sequence[RuleLike] = "weighted",
        depletion_blend: Sequence[ArrayLike] | Array | None = None,
        conductivity_basis: Basis = "matrix",
        pore_diameter: ArrayLike | None = None,
        reactions: Sequence[Reaction] = (),
    ) -> None:
        advice = "Build each with Component.solid(...), .liquid(...) or .gas(...)."
        check_members(components, Component, "components", advice)
        check_choice("conductivity_basis", conductivity_basis, get_args(Basis))
        check_members(reactions, Reaction, "reactions", "Build each with Reaction(...).")
        self.components = as_they_are_now(components)
        self.reactions = Reactions(as_they_are_now(reactions)) if reactions else ()
        names = [component.name for component in components]
        evacuated = conductivity_basis == "pores" and all(c.phase != "gas" for c in components)
        phases = [*names, VACUUM] if evacuated else names
        self.conductivity_rule = _as_rules(conductivity_rule, "conductivity_rule", phases)
        if isinstance(gas_transfer_rule, list | tuple):
            raise JaxmixError("Gas transfer has no direction. Give gas_transfer_rule one rule.")
        self.gas_transfer_rule = as_rule(gas_transfer_rule, names)
        self.permeability_rule = _as_rules(permeability_rule, "permeability_rule", names)
        self.conductivity_basis = conductivity_basis
        self.pore_diameter = (
            None if pore_diameter is None else as_leaf(pore_diameter, "pore_diameter")
        )
        self.depletion_blend = (
            None if depletion_blend is None else as_leaf(depletion_blend, "depletion_blend")
        )

    def __check_init__(self) -> None:
        check_names(self.names)
        check_network(self.reactions, self.components)
        gases = [component for component in self.components if component.phase == "gas"]
        volumeless = [
            component.name
            for component in self.components
            if not is_traced(component.swelling) and np.asarray(component.swelling) == 0
        ]
        in_pores = self.conductivity_basis == "pores"
        for purpose in _PURPOSES:
            by_swelling = purpose == "permeability" or (purpose == "conductivity" and not in_pores)
            rules = getattr(self, f"{purpose}_rule")
            for rule in rules if isinstance(rules, tuple) else [rules]:
                check_serves(
                    rule,
                    purpose,
                    basis="volume",
                    supplied=RULE_ARGUMENTS,
                    names=self.names,
                    gases=[gas.name for gas in gases],
                    volumeless=volumeless if by_swelling else (),
                )
        if self.pore_diameter is not None:
            check_leaf("pore_diameter", self.pore_diameter, POSITIVE)
            if not in_pores:
                raise JaxmixError(
                    "pore_diameter acts on the gas in the pores, which the basis 'matrix' does "
                    f"not model. Give {option('conductivity_basis', repr('pores'))} too."
                )
        if (blend := self.depletion_blend) is not None:
            if blend.shape != (2,):
                raise JaxmixError(
                    f"depletion_blend must be a pair such as (1e-4, 1e-3), got shape {blend.shape}."
                )
            check_leaf("depletion_blend", blend, NON_NEGATIVE, ndim=1)
            check_increasing("The ends of depletion_blend", blend)
        lacking = [gas.name for gas in gases if gas.viscosity is None]
        if 0 < len(lacking) < len(gases):
            raise JaxmixError(
                f"Some gases have a viscosity, but not {listing(lacking)}. Give every gas one "
                "(laws.Sutherland() is air), or none, to use air for the whole mixture."
            )

    def along(self, axis: Literal["x", "y", "z"]) -> "Material":
        """The isotropic material that has this one's laws and rules along one of its axes.

        It serves a one-dimensional solver whose heat and gas flow along that axis.
        """
        check_choice("axis", axis, AXES)
        return eqx.tree_at(
            lambda material: (material.conductivity_rule, material.permeability_rule),
            along(self, axis),
            (rule_along(self, "conductivity", axis), rule_along(self, "permeability", axis)),
        )

    @suggests_keywords
    def at(
        self,
        *,
        T: Any = None,
        xi: Any | Mapping[str, Any],
        conductivity_guess: Any = None,
        volumetric_enthalpy: Any = None,
        orientation: Any = None,
        oxygen: Any = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> MaterialState:
        """The material over a batch of cells.

        Args:
            T: Temperature in K, of shape (...).
            xi: Mass of each component per bulk volume in kg/m³, of shape (..., components), or a
                dict by name in which absent components are 0.
            conductivity_guess: A warm start for an iterative rule, such as the last step's
                conductivity. It has no derivative.
            volumetric_enthalpy: In J/m³ from 298.15 K, in place of T, which is then solved for.
            orientation: Rotation matrices of shape (..., 3, 3), whose columns are the material's
                axes x, y and z in the solver's frame. It turns the tensors.
            oxygen: The mole fraction of O₂, for reactions with an `oxygen_order`. By default 0.
            parameters: Values of parameters for each cell, by path, with the axes of the cells
                first. They take the place of the model's, and are inputs like the others.
        """
        if T is None and volumetric_enthalpy is None:
            raise JaxmixError(
                "T must be a real number or an array of them, unless volumetric_enthalpy is "
                "given. Give one of the two."
            )
        if T is not None and volumetric_enthalpy is not None:
            raise JaxmixError("T and volumetric_enthalpy each fix the other. Give one of the two.")
        given = {
            "T": T,
            "volumetric_enthalpy": volumetric_enthalpy,
            "conductivity_guess": conductivity_guess,
            "orientation": orientation,
            "oxygen": oxygen,
        }
        inputs = {name: as_input(value, name) for name, value in given.items() if value is not None}
        inputs["xi"] = as_composition(xi, "xi", self.names, normalise=False)
        if orientation is not None and (shape := np.shape(inputs["orientation"]))[-2:] != (3, 3):
            raise JaxmixError(
                f"orientation must have shape (..., 3, 3), got {shape}. Give rotation matrices "
                "whose columns are the material's axes; in two dimensions, turn about z."
            )
        return new_state(MaterialState, self, inputs, parameters)


def filling(material: Material) -> Callable[[ArrayLike], Array] | None:
    """For a material of one solid or liquid, its ξ as a function of T: its own density."""
    first, *others = material.components
    if others or (density := first.density) is None:
        return None
    return lambda T: density(T)[..., None]


def _as_rules(
    given: RuleLike | Sequence[RuleLike], keyword: str, names: Sequence[str]
) -> Rule | tuple[Rule, ...]:
    if isinstance(given, str) or not isinstance(given, Sequence):
        return as_rule(given, names)
    if len(given) != len(AXES):
        raise JaxmixError(
            f"{keyword} takes one rule, or three for the axes x, y and z; got {len(given)}."
        )
    return tuple(as_rule(rule, names) for rule in given)
