"""What a material holds, as its cells see it."""

from typing import Literal

import equinox as eqx
from jaxtyping import Array

from jaxmix._core.leaves import FINITE, NON_NEGATIVE, Interval
from jaxmix._core.module import Module
from jaxmix._core.paths import INLINE
from jaxmix.laws.orthotropic import AXES
from jaxmix.rules.bound import Rule
from jaxmix.solid.component import Component
from jaxmix.solid.mixed import Mixed, MixedBasis, Rules, each_rule
from jaxmix.solid.reaction import Reaction

Basis = Literal["matrix", "pores"]


class AbstractMaterial(Module):
    """The fields of a `Material`."""

    components: tuple[Component, ...] = eqx.field(metadata=INLINE)
    conductivity_rule: Rule | tuple[Rule, ...]
    gas_transfer_rule: Rule
    permeability_rule: Rule | tuple[Rule, ...]
    depletion_blend: Array | None
    conductivity_basis: Basis = eqx.field(static=True)
    pore_diameter: Array | None
    reactions: tuple[Reaction, ...]
    properties: dict[str, Mixed]

    @property
    def names(self) -> tuple[str, ...]:
        """The components' names, in the order of the component axis."""
        return tuple(component.name for component in self.components)


def rules_of(material: AbstractMaterial, name: str) -> Rules:
    """The rule that mixes a property, or those of its three axes."""
    own = material.properties.get(name)
    return getattr(material, f"{name}_rule") if own is None else own.rule


def rule_along(material: AbstractMaterial, name: str, axis: str) -> Rule:
    """The rule that mixes a property along one of the material's axes."""
    rules = rules_of(material, name)
    return rules[AXES.index(axis)] if isinstance(rules, tuple) else rules


def basis_of(material: AbstractMaterial, name: str) -> MixedBasis:
    """What the fractions are of, on which a property is mixed."""
    if name in material.properties:
        return material.properties[name].basis
    if name == "conductivity":
        return material.conductivity_basis
    return "volume" if name == "gas_transfer" else "matrix"


def mixed_names(material: AbstractMaterial) -> tuple[str, ...]:
    """The properties that a rule mixes."""
    return "conductivity", "gas_transfer", "permeability", *material.properties


def limits_of(material: AbstractMaterial, name: str) -> Interval:
    """The values that a component may give for one of a user's own properties."""
    rules = each_rule(rules_of(material, name))
    # The other built-in rules are for transport coefficients, and would count these as 0.
    takes_negative = all(callable(rule.rule) or rule.rule == "parallel" for rule in rules)
    return FINITE if takes_negative else NON_NEGATIVE
