"""What a liquid mixture holds, as its cells see it."""

from typing import Literal

import equinox as eqx

from jaxmix._core.module import Module
from jaxmix._core.paths import INLINE
from jaxmix.liquid.component import Liquid
from jaxmix.liquid.solution import Solution
from jaxmix.rules.bound import Rule


class AbstractLiquidMixture(Module):
    """The fields of a `LiquidMixture`."""

    components: tuple[Liquid, ...] = eqx.field(metadata=INLINE)
    volume_rule: Rule
    viscosity_rule: Rule
    conductivity_rule: Rule
    surface_tension_rule: Rule
    excess_gibbs_rule: Rule | None
    enthalpy_datum: Literal["sensible", "formation"] = eqx.field(static=True)
    solution: Solution | None

    @property
    def names(self) -> tuple[str, ...]:
        """The components' names, in the order of the component axis."""
        return tuple(component.name for component in self.components)
