"""What the signature of a user's own rule asks for."""

import inspect
from collections.abc import Callable, Collection
from typing import Any

from jaxmix._core.errors import JaxmixError
from jaxmix.rules.registry import CELL_ARGUMENTS


class Host(int):
    """A component's index. It equals the component's name too, which a function may look up."""

    name: str

    def __new__(cls, index: int, name: str = "") -> "Host":
        host = super().__new__(cls, index)
        host.name = name
        return host

    def __eq__(self, other: object) -> bool:
        return other == self.name if isinstance(other, str) else super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return other != self.name if isinstance(other, str) else super().__ne__(other)

    def __hash__(self) -> int:
        return hash(self.name)


def leading_arguments(function: Callable[..., Any]) -> tuple[str, ...]:
    """What a user's function takes by position, whatever it calls them."""
    names = list(inspect.signature(function).parameters)
    if names[:1] == ["porosity"]:
        return ("porosity",)
    if len(names) < 2:
        raise JaxmixError(
            "A rule takes (fractions, values) or (porosity), and an excess Gibbs energy takes "
            f"(fractions, T), but yours takes {names}."
        )
    return ("fractions", "values")


def named_cell_arguments(function: Callable[..., Any], given: Collection[str]) -> list[str]:
    """What else it takes from the cell, when its `Rule` has values for those `given`."""
    return [name for name in _later(function) if name not in own_arguments(function, given)]


def own_arguments(
    function: Callable[..., Any], given: Collection[str]
) -> dict[str, inspect.Parameter]:
    """Its parameters. A `pressure` is one of them if it has a default or is `given`."""
    return {
        name: argument
        for name, argument in _later(function).items()
        if name not in CELL_ARGUMENTS
        or (name == "pressure" and (name in given or argument.default is not argument.empty))
    }


def _later(function: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    arguments = list(inspect.signature(function).parameters.items())
    return dict(arguments[len(leading_arguments(function)) :])
