"""Loading and saving a deck of either program."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError, check_choice, listing, option, warn
from jaxmix.io.atomic import replacing
from jaxmix.io.decks import losses, sampling
from jaxmix.io.decks.fds import read as fds_read
from jaxmix.io.decks.fds import template as fds_template
from jaxmix.io.decks.fds import write as fds_write
from jaxmix.io.decks.fds.deck import Deck
from jaxmix.io.decks.gpyro import write as gpyro_write
from jaxmix.io.decks.gpyro.read import Case, kozeny_carman
from jaxmix.io.decks.literals import check_name
from jaxmix.io.decks.recognition import SUFFIXES, program_of
from jaxmix.io.decks.source import Source
from jaxmix.io.model_file.schema import keywords
from jaxmix.io.model_file.write import check_loadable
from jaxmix.io.text import FilePath
from jaxmix.laws.base import Range
from jaxmix.solid import Component, Material

_LINEAR = {"conductivity_rule": "parallel", "permeability_rule": "parallel"}
_CHOICES = {"FDS": ("surface", "materials"), "Gpyro": ("direction", "materials")}


@np.errstate(over="ignore")  # the constructors refuse what overflows
def read_deck(source: Source, options: Mapping[str, Any]) -> Material:
    """The materials of a deck. `options` choose among them, or are keywords of `Material`."""
    program = program_of(source.text, source.path) or "FDS"
    chosen = (*_CHOICES[program], "reactions")
    settings = {key: value for key, value in options.items() if key not in chosen}
    if unused := settings.keys() - (keywords(Material).keys() - {"components"}):
        raise JaxmixError(
            f"{source.path} is a deck for {program}, which takes no {listing(sorted(unused))}."
        )
    materials = _names(options.get("materials"))
    reactions = options.get("reactions", False)
    if program == "FDS":
        if reactions == "fraction":
            raise JaxmixError(
                f"{source.path} is a deck for FDS, whose orders are always by concentration. Give "
                f"{option('reactions', repr('concentration'))}."
            )
        surface = options.get("surface")
        components, found, notes = fds_read.read_parts(source, surface, materials, bool(reactions))
        rules: dict[str, Any] = {"conductivity_rule": "parallel", "reactions": found}
    elif reactions:
        raise JaxmixError(
            f"{source.path} is a deck for Gpyro, whose reactions jaxmix does not read. Leave out "
            f"{option('reactions')}, and build them with jaxmix.Reaction."
        )
    else:
        case = Case(source)
        components, notes = _species(case, materials, options.get("direction")), case.notes
        rules = _LINEAR | ({"permeability_rule": kozeny_carman} if case.kozeny_carman else {})
    material = Material(components, **(rules | settings))
    _warn(notes)
    return material


def save_deck(
    model: Any, path: FilePath, template: FilePath | None, temperature_range: Any
) -> None:
    """Write a deck for the program that the template is for, or that the path's suffix names."""
    if not isinstance(path, str | os.PathLike):
        raise JaxmixError(f"Expected the path of a file to write, got {path!r:.80}.")
    source = None if template is None else Source.read(template)
    program = _program(path, source)
    _check_model(model, program)
    span, notes = _span(temperature_range, program), []
    if program == "Gpyro":
        _check_apart(path, [source] if source else [])
        data = (
            gpyro_write.edited_deck(model, Case(source), notes)
            if source
            else gpyro_write.new_deck(model)
        )
        notes += gpyro_write.general_losses(model)
    elif source:
        deck = Deck(source)
        _check_apart(path, deck.sources)
        with fds_read.blaming_comments(deck):
            data = fds_template.edited_deck(model, deck, span, notes)
        notes += fds_write.general_losses(model, span)
    else:
        data = fds_write.new_deck(model, span, notes)
        notes += fds_write.general_losses(model, span)
    _warn(notes)
    with replacing(path) as file:
        file.buffer.write(data)


def _warn(notes: list[str]) -> None:
    for note in dict.fromkeys(notes):
        warn(note)


def _names(materials: Any) -> list[str] | None:
    if materials is None:
        return None
    names = [materials] if isinstance(materials, str) else materials
    if not isinstance(names, Sequence) or not names or not all(isinstance(n, str) for n in names):
        raise JaxmixError(
            f"{option('materials')} takes a list of one or more names, got {materials!r:.80}."
        )
    return list(names)


def _species(case: Case, materials: list[str] | None, direction: Any) -> list[Component]:
    if direction is not None:
        check_choice("direction", direction, "xyz")
    for name in materials or ():
        check_choice(f"material of {case.source.path}:", name, case.indices)
    return [case.component(name, direction) for name in materials or case.indices]


def _program(path: FilePath, template: Source | None) -> str:
    suffix = Path(path).suffix.lower()
    if template is None:
        return SUFFIXES[suffix]
    program = program_of(template.text, template.path)
    if program is None:
        raise JaxmixError(f"The template {template.path} is not a deck for FDS or Gpyro.")
    if SUFFIXES.get(suffix, program) != program or re.fullmatch(r"\.(ya?ml|json)", suffix):
        own = next(own for own in SUFFIXES if SUFFIXES[own] == program)
        raise JaxmixError(
            f"The template {template.path} is a deck for {program}, and so would {path} be. End "
            f"that name in {own}, or leave out the template."
        )
    return program


def _check_model(model: Any, program: str) -> None:
    if not isinstance(model, Material):
        hint = " Its model is .model." if hasattr(model, "model") else " Save it as YAML."
        raise JaxmixError(
            f"A deck for {program} holds a Material, but got a {type(model).__name__}.{hint}"
        )
    check_loadable(model)
    if not losses.condensed(model):
        raise JaxmixError(
            f"Nothing was saved. {program} needs a solid or a liquid, not only gases."
        )
    for part in losses.condensed(model):
        check_name(part.name, program)


def _span(given: Any, program: str) -> Range | None:
    if given is None:
        return None
    if program != "FDS":
        raise JaxmixError(f"A range of temperature is for FDS's ramps, and {program} has none.")
    try:
        low, high = map(float, () if isinstance(given, str) else given)
    except (TypeError, ValueError):
        low = high = np.nan
    if not 0 < low <= high - 1 < sampling.HOTTEST:
        raise JaxmixError(
            f"The range of temperature must be (lowest, highest) in K, at least 1 K apart and "
            f"between 0 and {sampling.HOTTEST:,.0f}; got {given!r:.80}."
        )
    return low, high


def _check_apart(path: FilePath, sources: list[Source]) -> None:
    target = os.path.expanduser(path)
    for source in sources:
        if os.path.isfile(target) and os.path.samefile(target, os.path.expanduser(source.path)):
            raise JaxmixError(
                f"Writing {path} would overwrite the template {source.path}. Choose another name."
            )
