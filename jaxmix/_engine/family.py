"""A family of models declares itself here, where files, commands and fits look for it."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

from jaxmix._core.leaves import Interval
from jaxmix._engine.cell import AbstractCell
from jaxmix._engine.problems import Problems


@dataclasses.dataclass(frozen=True, eq=False)
class Family:
    """All that the rest of jaxmix knows of one kind of model.

    Attributes:
        name: Its word in a file's header. `load_NAME` reads such a file.
        model: The model's class. A file holds the keywords of its constructor.
        part: The class of its components, which that constructor takes first; None if it has none.
        cell: The properties of one cell.
        doubts: A cell's problems and its cautions, for `check`.
        laws: The values that each law of a component may take.
        by_name: For the command line's `PREFIX:a+b`, what builds a model from a list of names.
        variables: How many inputs, beside the composition, fix a cell.
        freezes: Whether it ends at a melting point, so that a low T may be a mistake for °C.
        filling: For a model whose composition goes without saying, that composition as a
            function of T. Otherwise it gives None.
    """

    name: str
    model: type
    part: type | None
    cell: type[AbstractCell]
    doubts: Callable[[Any], tuple[Problems, Problems]]
    laws: Mapping[str, Interval] = dataclasses.field(default_factory=dict)
    by_name: Mapping[str, Callable[..., Any]] = dataclasses.field(default_factory=dict)
    variables: int = 1
    freezes: bool = False
    filling: Callable[[Any], Callable[[Any], Any] | None] = lambda model: None


FAMILIES: dict[str, Family] = {}


def declare(family: Family) -> None:
    """Make a family known."""
    FAMILIES[family.name] = family


def family_of(model: Any) -> Family:
    """The family to which a model belongs."""
    return next(family for family in FAMILIES.values() if isinstance(model, family.model))
