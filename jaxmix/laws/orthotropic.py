"""A property that differs along a material's three axes."""

from typing import Any, NoReturn, TypeVar

import equinox as eqx
import jax
from jaxtyping import Array

from jaxmix._core.errors import MissingDataError
from jaxmix.laws.base import AbstractLaw, Sum, as_law

AXES = ("x", "y", "z")

_Tree = TypeVar("_Tree")


class Orthotropic(AbstractLaw):
    """A conductivity or permeability with a law along each of a material's axes `x`, `y` and `z`.

    It has no single value: a state gives `conductivity_tensor` and `permeability_tensor`. A law
    that is added to it is added along every axis.

    Example:
        >>> wood = Orthotropic(x=0.25, y=0.125, z=0.125)
        >>> float(wood.x(300.0))
        0.25
    """

    x: AbstractLaw = eqx.field(converter=as_law)
    y: AbstractLaw = eqx.field(converter=as_law)
    z: AbstractLaw = eqx.field(converter=as_law)

    def evaluate(self, T: Array) -> NoReturn:
        raise MissingDataError(
            "An Orthotropic law has a value along each axis, and no single one. Call its .x, .y "
            "or .z, or ask a material's state for conductivity_tensor or permeability_tensor."
        )


def _is_orthotropic(node: Any) -> bool:
    return isinstance(node, Orthotropic)


def is_directional(tree: Any) -> bool:
    """Whether there is an `Orthotropic` anywhere in a law, or in anything that holds laws."""
    return any(map(_is_orthotropic, jax.tree.leaves(tree, _is_orthotropic)))


def along(tree: _Tree, axis: str) -> _Tree:
    """A law, or anything that holds laws, with each `Orthotropic` reduced to one of its axes."""

    def pick(node: Any) -> Any:
        if not _is_orthotropic(node):
            return node
        law = along(getattr(node, axis), axis)
        if node.valid_range is None and node.data_range is None:
            return law
        return Sum((law,), valid_range=node.valid_range, data_range=node.data_range)

    return jax.tree.map(pick, tree, is_leaf=_is_orthotropic) if is_directional(tree) else tree
