"""A reaction that consumes one solid or liquid component."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import equinox as eqx
import jax
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxmix._core.composition import check_names
from jaxmix._core.errors import JaxmixError, suggests_keywords, unknown_name
from jaxmix._core.leaves import NON_NEGATIVE, POSITIVE, Interval, as_leaf, check_leaf, is_traced
from jaxmix.laws.base import AbstractLaw, Constant, LawLike, as_law
from jaxmix.laws.orthotropic import is_directional
from jaxmix.solid.component import Component

_WHOLE = Interval(0.0, 1.000001)  # yields that sum to 1 may pass it by rounding


class Reaction(eqx.Module):
    """The decomposition of one solid or liquid, at r = k(T) ξ_ref (ξ / ξ_ref)ⁿ X_O₂ᵐ in kg/m³/s.

    Args:
        name: Its name in parameter paths, such as `reactions.NAME.rate.prefactor`.
        reactant: The component that it consumes, whose concentration is ξ.
        rate: The law k in 1/s, usually `laws.Arrhenius`.
        products: The mass of each component that a kilogram of the reactant yields.
        gas: The gas component that takes the rest of the mass. With None, the rest leaves the cell.
        order: n.
        heat: In J per kg of reactant, and positive when the reaction takes heat.
        oxygen_order: m, the power of the mole fraction that is given as `at(oxygen=)`.
        reference_density: ξ_ref in kg/m³, which matters only where n is not 1. It is 1 in FDS.
            Most TGA papers mean the reactant's first concentration.

    Example:
        >>> from jaxmix.laws import Arrhenius
        >>> charring = Reaction("charring", "wood", Arrhenius(1e10, 1.5e5), {"char": 0.25})
        >>> float(charring.products["char"])
        0.25
    """

    name: str = eqx.field(static=True)
    reactant: str = eqx.field(static=True)
    rate: AbstractLaw
    products: dict[str, Array]
    gas: str | None = eqx.field(static=True)
    order: Array
    heat: Array
    oxygen_order: Array
    reference_density: Array

    @suggests_keywords
    def __init__(
        self,
        name: str,
        reactant: str,
        rate: LawLike,
        products: Mapping[str, ArrayLike] = MappingProxyType({}),
        gas: str | None = None,
        order: ArrayLike = 1.0,
        heat: ArrayLike = 0.0,
        oxygen_order: ArrayLike = 0.0,
        reference_density: ArrayLike = 1.0,
    ) -> None:
        check_names([name], "reaction")
        if not isinstance(products, Mapping):
            raise JaxmixError(
                f"The products of the reaction {name!r} must be a dict of yields by name, such as "
                f"{{'char': 0.2}}; got {products!r:.80}."
            )
        for component in (reactant, *products, *([] if gas is None else [gas])):
            check_names([component])
        self.name, self.reactant, self.gas = name, reactant, gas
        self.rate = as_law(rate, self._label("rate"))
        self.products = {
            key: as_leaf(value, self._label(f"yield of {key}")) for key, value in products.items()
        }
        self.order = as_leaf(order, self._label("order"))
        self.heat = as_leaf(heat, self._label("heat"))
        self.oxygen_order = as_leaf(oxygen_order, self._label("oxygen_order"))
        self.reference_density = as_leaf(reference_density, self._label("reference_density"))

    def __check_init__(self) -> None:
        if self.reactant in self.products:
            raise JaxmixError(
                f"The reaction {self.name!r} has its reactant among its products. Give what is "
                "left of it a component of its own."
            )
        if is_directional(self.rate):
            raise JaxmixError(f"{self._label('rate')} has no direction. Give one law.")
        if isinstance(self.rate, Constant):
            check_leaf(self._label("rate"), self.rate.value, NON_NEGATIVE)
        for key, value in self.products.items():
            check_leaf(self._label(f"yield of {key}"), value, _WHOLE)
        if len(yields := list(self.products.values())) > 1:
            whole = sum(yields) if is_traced(yields) else np.sum(yields)
            check_leaf(self._label("sum of the yields"), whole, _WHOLE)
        check_leaf(self._label("order"), self.order, NON_NEGATIVE)
        check_leaf(self._label("heat"), self.heat)
        check_leaf(self._label("oxygen_order"), self.oxygen_order, NON_NEGATIVE)
        check_leaf(self._label("reference_density"), self.reference_density, POSITIVE)

    def _label(self, what: str) -> str:
        return f"The {what} in the reaction {self.name!r}"


@jax.tree_util.register_pytree_with_keys_class
class Reactions(tuple[Reaction, ...]):
    """A tuple whose items go by their names in parameter paths."""

    def tree_flatten_with_keys(self) -> tuple[list[tuple[Any, Reaction]], None]:
        keys = (getattr(item, "name", index) for index, item in enumerate(self))
        return list(zip(map(jax.tree_util.DictKey, keys), self, strict=True)), None

    @classmethod
    def tree_unflatten(cls, _: None, items: Sequence[Reaction]) -> "Reactions":
        return cls(items)


def check_network(reactions: Sequence[Reaction], components: Sequence[Component]) -> None:
    """Raise unless the reactions have distinct names, and name components of the right phases."""
    if reactions:
        check_names([reaction.name for reaction in reactions], "reaction")
    phases = {component.name: component.phase for component in components}
    for reaction in reactions:
        where = f"In the reaction {reaction.name!r}:"
        for name in filter(None, (reaction.reactant, *reaction.products, reaction.gas)):
            if name not in phases:
                raise JaxmixError(f"{where} {unknown_name('component', name, phases)}")
        if phases[reaction.reactant] == "gas":
            raise JaxmixError(
                f"{where} the reactant {reaction.reactant!r} is a gas. Only solids and liquids "
                "react; oxygen acts through oxygen_order."
            )
        if reaction.gas is not None and phases[reaction.gas] != "gas":
            raise JaxmixError(
                f"{where} gas={reaction.gas!r} is a {phases[reaction.gas]}. Name a gas, or give "
                "it a yield in products."
            )
