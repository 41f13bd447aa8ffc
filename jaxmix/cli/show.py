"""`jaxmix show`: the names that `eval` and `fit` take for a model."""

import argparse
import textwrap
from collections.abc import Mapping, Sequence

import numpy as np

from jaxmix._core.display import aligned
from jaxmix._core.paths import parameters
from jaxmix._engine.cell import Quantity
from jaxmix._engine.family import family_of
from jaxmix._engine.parameter_units import parameter_units
from jaxmix.cli import models
from jaxmix.cli.output import printable
from jaxmix.io.models import surfaces

_MOST_VALUES = 6


def run(arguments: argparse.Namespace) -> int:
    """Print the components, the inputs, the properties and the parameters."""
    model = models.load(arguments)
    names = (name if name.isprintable() else repr(name) for name in model.names)
    print(f"{type(model).__name__} of {len(model.names)}:")
    print(textwrap.indent(textwrap.fill(", ".join(names), 96, break_on_hyphens=False), "  "))
    sources = getattr(model, "sources", {})
    if family_of(model).part is None:  # the notes are the model's own, and not by component
        sources = dict.fromkeys(model.names, sources)
    estimates = [
        [name, key, note]
        for name, notes in sources.items()
        for key, note in notes.items()
        if "estimate" in note and not note.startswith("none:")
    ]
    if estimates:
        _section("Estimated", estimates)
    layers = [
        [name, f"layer {number}", ", ".join(f"{key}={value:.6g}" for key, value in xi.items())]
        for name, own in surfaces(arguments.model).items()
        for number, xi in enumerate(own, 1)
    ]
    if layers:
        _section("Surfaces, with each layer's initial xi in kg/m^3", layers)
    _section("Inputs", _quantities(family_of(model).cell.inputs))
    _section("Properties", _quantities(models.properties(model)))
    units = parameter_units(model)
    rows = [
        [path, _value(np.asarray(x)), units.get(path, "")] for path, x in parameters(model).items()
    ]
    _section("Parameters", rows)
    return 0


def _quantities(declared: Mapping[str, Quantity]) -> list[list[str]]:
    return [
        [
            name + ".NAME" * quantity.rank + ".xy" * bool(quantity.axes),
            quantity.unit,
            quantity.doc.partition("\n")[0],
        ]
        for name, quantity in declared.items()
    ]


def _value(array: np.ndarray) -> str:
    if array.size > _MOST_VALUES:
        return f"array of shape {array.shape}"
    numbers = ", ".join(f"{value:.6g}" for value in array.flat)
    return f"[{numbers}]" if array.ndim else numbers


def _section(title: str, rows: Sequence[Sequence[str]]) -> None:
    print(f"\n{title}:", *map(printable, aligned(rows)), sep="\n  ")
