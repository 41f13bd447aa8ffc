"""A `Material` from an FDS deck."""

import contextlib
from collections.abc import Iterator, Sequence

from jaxmix._core.errors import JaxmixError, check_choice, warn
from jaxmix.io.decks.fds.deck import MOISTURE, Deck, Matl
from jaxmix.io.decks.fds.kinetics import read_reactions
from jaxmix.io.decks.fds.ramps import Ramp
from jaxmix.io.decks.fds.surfaces import NO_SURFACE, Surface, read_surface, surface_groups
from jaxmix.io.decks.source import Source
from jaxmix.io.model_file import limits
from jaxmix.laws import Table
from jaxmix.laws.table import table_of_data
from jaxmix.solid import Component
from jaxmix.solid.reaction import Reaction


def read_parts(
    source: Source, surface: str | None, materials: Sequence[str] | None, with_reactions: bool
) -> tuple[list[Component], list[Reaction], list[str]]:
    """The chosen materials of a deck, their reactions, and the doubts about them."""
    deck = Deck(source)
    with blaming_comments(deck):
        chosen = NO_SURFACE if surface is None else _surface(deck, surface)
        known = list(chosen.names or deck.materials)
        for name in materials or ():
            if chosen.names or name != MOISTURE.name:
                check_choice(f"material of {surface or source.path}:", name, known)
        if not source.text.strip():
            raise JaxmixError(f"{source.path} is empty.")
        if not (names := materials or known):
            raise JaxmixError(f"{source.path} has no &MATL group. Give the file that holds them.")
        limits.check_components(len(names), source.path)
        components = [_component(deck, chosen.seen(deck.material(name))) for name in names]
        reactions = read_reactions(deck, names) if with_reactions else []
    return components, reactions, [*deck.ignored, *deck.notes, *chosen.notes]


def read_layers(source: Source) -> dict[str, list[dict[str, float]]]:
    """Each layer's initial ξ, for each surface that has materials."""
    deck, found = Deck(source), {}
    for name, groups in surface_groups(deck).items():
        try:
            found[name] = read_surface(deck, groups).layers if groups[0].given("MATL_ID") else []
        except JaxmixError as error:
            warn(f"The surface {name!r} is left out. {error}")
    return {name: layers for name, layers in found.items() if layers}


@contextlib.contextmanager
def blaming_comments(deck: Deck) -> Iterator[None]:
    """What is missing is often in a group that FDS takes for a comment, so an error says so."""
    try:
        yield
    except JaxmixError as error:
        raise JaxmixError(" ".join([str(error), *deck.ignored])) from None


def _surface(deck: Deck, name: str) -> Surface:
    groups = surface_groups(deck)
    check_choice(f"surface of {deck.source.path}:", name, groups)
    surface = read_surface(deck, groups[name])
    if not surface.layers:
        raise groups[name][0].error(f"The surface {name!r} has no MATL_ID. Choose another.")
    return surface


def _component(deck: Deck, matl: Matl) -> Component:
    def law(value: float | Ramp) -> float | Table:
        return table_of_data(value.T, value.values) if isinstance(value, Ramp) else value

    try:
        return Component.solid(
            matl.name,
            density=matl.density,
            heat_capacity=law(matl.heat_capacity),
            conductivity=law(matl.conductivity),
            emissivity=matl.emissivity,
            absorption=matl.absorption / matl.density,
        )
    except JaxmixError as error:  # as when a number overflows, or two merge in float32
        raise deck.materials[matl.name].error(str(error)) from None
