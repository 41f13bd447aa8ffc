"""A porous, reacting material: its components and mixing rules."""

import difflib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args

import equinox as eqx
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxmix._core.composition import (
    as_composition,
    as_input,
    check_members,
    check_names,
    in_one_precision,
)
from jaxmix._core.constants import ATMOSPHERE
from jaxmix._core.errors import JaxmixError, check_choice, listing, option, suggests_keywords
from jaxmix._core.leaves import (
    NON_NEGATIVE,
    POSITIVE,
    as_leaf,
    check_increasing,
    check_leaf,
    is_traced,
)
from jaxmix._engine.cells import map_cells
from jaxmix._engine.state import AbstractState, new_state
from jaxmix.laws.base import Constant, as_they_are_now
from jaxmix.laws.fields import label
from jaxmix.laws.orthotropic import AXES, along
from jaxmix.rules.bound import Rule, RuleLike, as_rule, check_serves, declaration
from jaxmix.solid.cell import MaterialCell
from jaxmix.solid.component import FIELDS, Component
from jaxmix.solid.concentrations import Concentrations
from jaxmix.solid.fields import (
    AbstractMaterial,
    Basis,
    basis_of,
    limits_of,
    mixed_names,
    rule_along,
    rules_of,
)
from jaxmix.solid.mixed import Mixed, as_rules, check_by_name, each_rule
from jaxmix.solid.mixing import RULE_ARGUMENTS
from jaxmix.solid.phases import VACUUM
from jaxmix.solid.reaction import Reaction, Reactions, check_network

_TRANSPORT = ("conductivity", "gas_transfer", "permeability")


class MissingKeywordError(JaxmixError, TypeError):
    """A keyword that this material needs was left out."""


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
        properties: Your own properties by name, each a `Mixed`. A state then gives each, and its
            tensor as `NAME_tensor`. A component with no law for one counts as 0.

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
        properties: Mapping[str, Mixed] | None = None,
    ) -> None:
        advice = "Build each with Component.solid(...), .liquid(...) or .gas(...)."
        check_members(components, Component, "components", advice)
        check_choice("conductivity_basis", conductivity_basis, get_args(Basis))
        check_members(reactions, Reaction, "reactions", "Build each with Reaction(...).")
        self.components = as_they_are_now(components)
        self.reactions = Reactions(as_they_are_now(reactions)) if reactions else ()
        names = [component.name for component in components]
        has_gas = any(component.phase == "gas" for component in components)

        def phases(basis: str) -> list[str]:
            return [*names, VACUUM] if basis == "pores" and not has_gas else names

        self.conductivity_rule = as_rules(
            conductivity_rule, "conductivity_rule", phases(conductivity_basis)
        )
        check_by_name(
            properties := {} if properties is None else properties, "Mixed('-', 'series')"
        )
        advice = "Build each with Mixed(unit, rule)."
        check_members(list(properties.values()), Mixed, "The values of properties", advice)
        self.properties = {
            name: Mixed(own.unit, as_rules(own.rule, name, phases(own.basis)), own.basis)
            for name, own in properties.items()
        }
        if isinstance(gas_transfer_rule, list | tuple):
            raise JaxmixError("Gas transfer has no direction. Give gas_transfer_rule one rule.")
        self.gas_transfer_rule = as_rule(gas_transfer_rule, names)
        self.permeability_rule = as_rules(permeability_rule, "permeability_rule", names)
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
        _check_own_properties(self)
        for name in mixed_names(self):
            for rule in each_rule(rules_of(self, name)):
                _check_rule(self, name, rule)
        if self.pore_diameter is not None:
            check_leaf("pore_diameter", self.pore_diameter, POSITIVE)
            if self.conductivity_basis != "pores":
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
            lambda material: [rules_of(material, name) for name in mixed_names(self)],
            along(self, axis),
            [rule_along(self, name, axis) for name in mixed_names(self)],
        )

    @suggests_keywords
    def concentrations(
        self,
        T: Any,
        *,
        volume_fractions: Any | Mapping[str, Any] = None,
        mass_fractions: Any | Mapping[str, Any] = None,
        pressure: Any = ATMOSPHERE,
    ) -> Array:
        """The `xi` of cells whose composition is known by volume or by mass.

        A dict by name is normalised, and an array is used as it is. The gases fill all the pores at
        `pressure`, in the proportions given. Gases that a dict names with 0 share them equally.

        Args:
            T: Temperature in K, of shape (...).
            volume_fractions: The share of the cell that each component takes at its `density`. That
                of the gases is pore space, beside any pores within the solids.
            mass_fractions: In their place, the proportions of the solids and liquids by mass. Their
                volume Σ γ m / ρ fills the cell.
            pressure: That of the pore gases, in Pa.

        Example:
            >>> rock = Component.solid("rock", density=2650, heat_capacity=800, conductivity=5)
            >>> air = Component.gas("air", molar_mass=0.029, heat_capacity=1e3, conductivity=0.03)
            >>> xi = Material([rock, air]).concentrations(300.0, volume_fractions=[0.6, 0.4])
            >>> [round(float(x), 3) for x in xi]
            [1590.0, 0.471]
        """
        if (volume_fractions is None) == (mass_fractions is None):
            raise JaxmixError("Give the composition once, as volume_fractions= or mass_fractions=.")
        key = "volume_fractions" if mass_fractions is None else "mass_fractions"
        given = volume_fractions if mass_fractions is None else mass_fractions
        inputs = {"T": as_input(T, "T"), "pressure": as_input(pressure, "pressure")}
        inputs[key] = as_composition(given, key, self.names, normalise=True)
        inputs, ranks = in_one_precision(inputs), (("T", 0), ("pressure", 0), (key, 1))
        named = tuple(given) if isinstance(given, Mapping) else ()
        return map_cells(Concentrations(named), self, inputs, ranks)

    @suggests_keywords
    def at(
        self,
        *,
        T: Any = None,
        xi: Any | Mapping[str, Any] = None,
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
                dict by name in which absent components are 0. A material of one component needs
                none, and then fills the cell at its density.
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
        if xi is not None:
            inputs["xi"] = as_composition(xi, "xi", self.names, normalise=False)
        elif len(self.components) > 1:
            raise MissingKeywordError(
                f"xi is not given. Give the kg/m³ of each of {listing(self.names)}, or make them "
                "from fractions with material.concentrations(T, ...)."
            )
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


def _check_rule(material: Material, name: str, rule: Rule) -> None:
    purpose, declared = name, declaration(rule)
    gases = [part.name for part in material.components if part.phase == "gas"]
    if name in material.properties:  # which any rule of transport may mix
        purpose = next((own for own in declared.serves or () if own in _TRANSPORT), name)
        if "molar_mass" not in declared.from_gas:
            gases = None  # a liquid too may be what fills the pores
    volumeless = [
        part.name
        for part in material.components
        if not is_traced(part.swelling) and np.asarray(part.swelling) == 0
    ]
    check_serves(
        rule,
        purpose,
        basis="volume",
        supplied=RULE_ARGUMENTS,
        names=material.names,
        gases=gases,
        volumeless=volumeless if basis_of(material, name) == "matrix" else (),
    )


def _check_own_properties(material: Material) -> None:
    for name in material.properties:
        taken = (*MaterialCell.inputs, *FIELDS.names, "model", "inputs", "parameters")
        if name in taken or hasattr(MaterialState, name) or name.endswith("_tensor"):
            raise JaxmixError(f"jaxmix has its own use for the name {name!r}. Rename the property.")
        for part in material.components:
            if isinstance(law := part.properties.get(name), Constant):
                check_leaf(label(part, name), law.value, limits_of(material, name))
            unused = part.properties.keys() - material.properties.keys()
            if law is None and (near := difflib.get_close_matches(name, unused, 1, 0.9)):
                raise JaxmixError(
                    f"{part.name!r} has the property {near[0]!r}. Did you mean {name!r}?"
                )
        if not any(name in part.properties for part in material.components):
            raise JaxmixError(
                f"No component has a law for {name!r}. Give them properties={{{name!r}: ...}}."
            )
