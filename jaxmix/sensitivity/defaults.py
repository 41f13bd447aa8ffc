"""Which elasticities are those of parameters that stand at jaxmix's defaults."""

import inspect
import numbers
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import equinox as eqx
import numpy as np
from jax.tree_util import keystr

from jaxmix._core.leaves import is_traced
from jaxmix._core.paths import children, leaf_paths
from jaxmix.laws import Constant
from jaxmix.rules.bound import Rule, declaration
from jaxmix.solid import Component


class DefaultPath(str):
    """The path of a parameter that stands at its default.

    The mark is on the key, so that it survives pickling, copying and `jax.tree.map`. A subclass of
    dict would be another kind of pytree.
    """

    __slots__ = ()


def marking_defaults(found: dict[str, Any], model: Any, asked: str | Collection[str]) -> Any:
    """`found`, in which the defaults that were not `asked` for by name are now marked."""
    flags = zip(leaf_paths(model), _at_defaults(model), strict=True)
    named = {asked} if isinstance(asked, str) else set(asked)
    unset = {path for path, is_default in flags if is_default} - named
    return {(DefaultPath if path in unset else str)(path): own for path, own in found.items()}


def _at_defaults(node: Any, default: Any = None) -> Iterator[bool]:
    """For each leaf, whether it equals the default of the argument that it came from."""
    found = children(node)
    if found is None:
        is_number = isinstance(default, numbers.Real) and eqx.is_inexact_array(node)
        comparable = is_number and not is_traced(node)
        yield comparable and bool(np.all(np.asarray(node) == node.dtype.type(default)))
        return
    defaults = {name: argument.default for name, argument in _arguments(node).items()}
    if isinstance(node, Constant):
        defaults = {"value": default}
    elif isinstance(node, Rule):
        defaults = {"parameters": defaults}
    elif isinstance(default, dict):  # a rule's parameters
        defaults = default
    for key, child in found:
        yield from _at_defaults(child, defaults.get(keystr((key,), simple=True)))


def _arguments(node: Any) -> Mapping[str, inspect.Parameter]:
    """Those that one of jaxmix's own modules is built with. A user's defaults are the user's."""
    if isinstance(node, Rule):
        return declaration(node).arguments if isinstance(node.rule, str) else {}
    if isinstance(node, Component):
        return inspect.signature(getattr(Component, node.phase)).parameters
    if isinstance(node, eqx.Module) and type(node).__module__.startswith("jaxmix."):
        return inspect.signature(type(node).__init__).parameters
    return {}
