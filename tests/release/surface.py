"""What a program can lean on: names, arguments, parameter paths and command-line flags."""

import argparse
import dataclasses
import importlib
import inspect
from unittest import mock

import jaxmix as jm
from jaxmix.cli import main

MODULES = ("", "laws", "rules", "correlations", "faces", "fitting", "sensitivity", "plot")
MODULES += ("solid", "gas", "liquid", "cli")


def _objects():
    for module in MODULES:
        found = importlib.import_module(f"jaxmix.{module}".rstrip("."))
        for name in found.__all__:
            yield f"{module}.{name}".lstrip("."), getattr(found, name)
    state = jm.load_material("pmma").at(T=300.0, xi=[1.0])
    yield "Report", type(state.check())
    yield "Table", inspect.get_annotations(jm.read_table, eval_str=True)["return"]


def _arguments(function):
    """As written in a `def`, with `*` before each that must be given by name."""
    marks = {
        "KEYWORD_ONLY": "*",
        "POSITIONAL_ONLY": "/",
        "VAR_KEYWORD": "**",
        "VAR_POSITIONAL": "...",
    }
    return [
        marks.get(argument.kind.name, "")
        + name
        + ("" if argument.default is argument.empty else f"={argument.default!r}")
        for name, argument in inspect.signature(function).parameters.items()
    ]


def names():
    """Each public name, with its arguments if users call it."""
    found = {}
    for name, value in _objects():
        is_class = inspect.isclass(value)
        made_by_jaxmix = is_class and (
            issubclass(value, Exception)
            or "." in name.removeprefix("laws.")
            or name in ("Report", "Table")
        )
        called = value.__init__ if is_class else value
        found[name] = _arguments(called) if callable(value) and not made_by_jaxmix else None
        if is_class and not issubclass(value, Exception):
            fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
            for member in sorted({*dir(value), *(field.name for field in fields)}):
                if not member.startswith("_") and member != "cell_type":
                    method = getattr(value, member, None)
                    is_method = inspect.isfunction(method) or inspect.ismethod(method)
                    found[f"{name}.{member}"] = _arguments(method) if is_method else None
    return found


def flags(names):
    """Each command's options, with their defaults."""
    commands = {}
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as shown:
        for command in names:
            main([command, "--help"])
            options = shown.call_args.args[0]._option_string_actions
            commands[command] = {flag: repr(action.default) for flag, action in options.items()}
    return commands


def paths():
    """The parameter paths of a model of each family."""
    liquid = jm.Liquid("a", molar_mass=0.02, density=1e3, viscosity=lambda T: 1 / T, T_c=600.0)
    models = {
        "pine": jm.load_material("pine"),
        "pmma": jm.load_material("pmma"),
        "h2o2": jm.load_gas("h2o2.yaml"),
        "h2o2, srk": jm.load_gas("h2o2.yaml", eos="srk"),
        "gases by name": jm.GasMixture.from_names(["nitrogen", "methane"], eos="peng-robinson"),
        "own liquid": jm.LiquidMixture([liquid]),
        "liquids by name": jm.LiquidMixture.from_names(["water", "ethanol", "toluene"]),
    }
    return {name: list(jm.parameters(model)) for name, model in models.items()}
