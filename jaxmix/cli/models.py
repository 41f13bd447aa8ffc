"""The model that the arguments name: loading it, saving it, and what its states declare."""

import argparse
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError, listing
from jaxmix._core.paths import parameters, replace
from jaxmix._engine.cell import Quantity
from jaxmix._engine.family import FAMILIES, Family, family_of
from jaxmix._engine.parameter_units import parameter_units
from jaxmix._engine.state import AbstractState
from jaxmix.cli.arguments import flag, rule_keywords, word_keywords
from jaxmix.cli.values import number, pair, temperature_range
from jaxmix.io import models
from jaxmix.io.decks.recognition import SUFFIXES
from jaxmix.rules.bound import Rule

_AS_TYPED = (
    *("direction", "thermo", "transport", "phase", "species"),
    *("extrapolation", "dense_transport", "surface", "materials", "reactions"),
)
_WITH_UNITS = {"heat_flux": "W/m^2", "pore_diameter": "m"}
_MOST_ENTRIES = 16  # of a parameter whose entries may each have a column


def load(arguments: argparse.Namespace) -> Any:
    """The model, with the options that were given and any changes to its parameters."""
    given = vars(arguments)
    options = {key: given[key] for key in (*_AS_TYPED, *word_keywords()) if given[key] is not None}
    for key in rule_keywords():
        if given[key] is not None:
            options[key] = _rule(given[key], flag(key))
    for key, unit in _WITH_UNITS.items():
        if given[key] is not None:
            options[key] = number(given[key], flag(key), unit)
    prefix, colon, names = arguments.model.partition(":")
    family = next((family for family in FAMILIES.values() if prefix in family.by_name), None)
    if colon and family and not os.path.exists(arguments.model):
        model = _from_names(family, prefix, names, options)
    else:
        model = models.load_model(arguments.model, **options)
    changes = [pair(text, "--replace", "PATH=VALUE") for text in arguments.replace]
    model = replace(model, {path: number(value, "--replace") for path, value in changes})
    if arguments.along is None:
        return model
    if not hasattr(model, "along"):
        raise JaxmixError(f"--along is for materials, and this is a {type(model).__name__}.")
    return model.along(arguments.along)


def save(model: Any, arguments: argparse.Namespace) -> None:
    """Write the model in the format that the output's name or the template gives."""
    span = None if arguments.range is None else temperature_range(arguments.range)
    models.save(model, arguments.output, template=arguments.template, temperature_range=span)


def convert(arguments: argparse.Namespace) -> int:
    """`jaxmix convert`: a model from any file that jaxmix reads, to YAML or to a deck."""
    is_known = Path(arguments.output).suffix.lower() in (".yaml", ".yml", *SUFFIXES)
    if arguments.output == "-" or not (arguments.template or is_known):
        raise JaxmixError(
            f"Cannot tell a format from the name {arguments.output!r}. End it in .yaml, in .fds "
            "for FDS, or in .data for Gpyro."
        )
    save(load(arguments), arguments)
    print(f"Saved {arguments.output}.")
    return 0


def inputs(model: Any) -> dict[str, Quantity]:
    """What may be given for each cell: the family's inputs, and any single number by its path."""
    units, own = parameter_units(model), family_of(model).cell.inputs
    taken = {*own, *properties(model), *model.names}
    by_cell = {}
    for path, leaf in parameters(model).items():
        for entry in np.ndindex(leaf.shape) if leaf.size <= _MOST_ENTRIES else ():
            name = f"{path}[{','.join(map(str, entry))}]" if entry else path
            if name not in taken:
                by_cell[name] = Quantity(units.get(name) or units.get(path, "-"))
    return own | by_cell


def properties(model: Any) -> dict[str, Quantity]:
    """What the model's states can give."""
    return family_of(model).cell.properties_of(model)


def state_maker(model: Any, root: str | None) -> Callable[..., AbstractState]:
    """`at(model, **inputs)`, with parameters among the inputs, on the chosen root of a cubic."""
    if root is not None and "phase" not in inspect.signature(model.at).parameters:
        raise JaxmixError(f"--root is for gases, and this is a {type(model).__name__}.")
    options = {} if root is None else {"phase": root}

    def at(model: Any, **given: Any) -> AbstractState:
        own = family_of(model).cell.inputs
        by_cell = {path: given.pop(path) for path in list(given) if path not in own}
        return model.at(**given, **options, parameters=by_cell)

    return at


def _from_names(family: Family, prefix: str, names: str, options: dict[str, Any]) -> Any:
    if unused := options.keys() - (
        inspect.signature(family.model.__init__).parameters.keys() - {"species"}
    ):
        raise JaxmixError(f"A {prefix} by name takes no {listing(map(flag, sorted(unused)))}.")
    compounds = [name.strip() for name in names.split("+")]
    if not all(compounds):
        raise JaxmixError(f"Join the compounds with +, as in {prefix}:water+ethanol.")
    return family.by_name[prefix](compounds, **options)


def _rule(text: str, option: str) -> Rule | str:
    name, *settings = text.split(",")
    parameters: dict[str, Any] = {}
    for key, value in (pair(setting, option, "RULE,PARAMETER=VALUE") for setting in settings):
        parameters[key] = number(value, option) if value[0] in "0123456789+-." else value
    return Rule(name, **parameters) if parameters else name
