"""What a material holds, as its cells see it."""

from typing import Literal

import equinox as eqx
from jaxtyping import Array

from jaxmix._core.module import Module
from jaxmix._core.paths import INLINE
from jaxmix.laws.orthotropic import AXES
from jaxmix.rules.bound import Rule
from jaxmix.solid.component import Component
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

    @property
    def names(self) -> tuple[str, ...]:
        """The components' names, in the order of the component axis."""
        return tuple(component.name for component in self.components)


def rule_along(material: AbstractMaterial, purpose: str, axis: str) -> Rule:
    """The rule that mixes a property along one of the material's axes."""
    rules = getattr(material, f"{purpose}_rule")
    return rules[AXES.index(axis)] if isinstance(rules, tuple) else rules
