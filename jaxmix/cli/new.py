"""`jaxmix new`: a commented starting file for a material that is yet to be fitted."""

import argparse
import json
import os
import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from jaxmix._core.errors import JaxmixError, check_choice
from jaxmix.cli.arguments import flag
from jaxmix.cli.output import printable, warn
from jaxmix.cli.values import Temperatures, number, pair
from jaxmix.io.atomic import replacing
from jaxmix.io.model_file.read import read_model
from jaxmix.io.model_file.write import model_text

_DEGREES = {"linear": 1, "polynomial": 2, "quadratic": 2, "cubic": 3}
_SETTINGS = {
    "constant": ("value",),
    **dict.fromkeys(_DEGREES, ("value",)),
    "power_law": ("value", "exponent", "T_ref"),
    "table": ("value", "T"),
    "radiative": ("length",),
    "peak": ("center", "width", "area"),
}
_ONLY_FOR = {"radiative": "conductivity", "peak": "heat_capacity"}
_UNITS = {"exponent": "-", "T_ref": "K", "length": "m", "center": "K", "width": "K", "area": "J/kg"}
_MOST_KNOTS = 1000
# The unit of each property, and a value from which a fit can start.
_PROPERTIES = {
    "density": ("kg/m^3", 1000.0),
    "heat_capacity": ("J/kg/K", 1500.0),
    "conductivity": ("W/m/K", 0.2),
    "emissivity": ("-", 0.9),
}
_OPTIONAL = {
    "emissivity": "0.9",
    "absorption": "0  # m^2/kg",
    "permeability": "0  # m^2",
    "porosity": "0.5  # its own void fraction, within the bulk density",
}
_ENDINGS = (".yaml", ".yml")


class Term(NamedTuple):
    """A law as a file holds it, its formula, and the parameters that a fit should free."""

    written: Any
    formula: str
    free: tuple[str, ...]
    is_form: bool = True  # and not a number, which is taken as known


def run(arguments: argparse.Namespace) -> int:
    """Write the file, and say how to fit it."""
    path = _destination(arguments)
    named = Path(arguments.file or path or "solid")
    names = arguments.components or [named.stem if named.suffix.lower() in _ENDINGS else named.name]
    forms = vars(arguments) | {"density": arguments.density or "constant"}
    laws = {
        quantity: terms(forms[quantity], quantity, *own)
        for quantity, own in _PROPERTIES.items()
        if forms[quantity] is not None
    }
    command = _fit_command(path or "MODEL.yaml", names, laws)
    body = "".join(f"{line}\n" for line in _body(names, laws))
    # Loading it refuses what is unphysical, and saving it tells which format it needs.
    model = read_model(_header(command, "2") + body, "the new material", "material", {})
    text = _header(command, re.findall(r"format_version: (\d+)", model_text(model))[0]) + body
    if path is None:
        print(text, end="")
    else:
        with replacing(path) as file:
            file.write(text)
        print(f"Wrote {printable(path)}. Its laws are guesses until they are fitted:\n  {command}")
    if arguments.density is None:
        warn("The density is a placeholder. Give --density, edit the file, or fit it to a table.")
    return 0


def _destination(arguments: argparse.Namespace) -> str | None:
    path = arguments.output or arguments.file
    if path in (None, "-"):
        return None
    if not Path(path).suffix:
        path += _ENDINGS[0]
    if Path(path).suffix.lower() not in _ENDINGS:
        raise JaxmixError(
            f"A starting file is YAML, so name it {Path(path).stem}.yaml. After the fit, jaxmix "
            "convert writes other formats."
        )
    if os.path.lexists(os.path.expanduser(path)):
        raise JaxmixError(f"{path} exists already. Choose another name, or remove it first.")
    return path


def terms(text: str, quantity: str, unit: str, typical: float) -> list[Term]:
    """The terms of a sum. Each starts near the `typical` value, unless it is given its own."""
    option = flag(quantity)
    found = []
    for part in re.split(r"(?<![\d.][eE])\+", text):
        name, *settings = (word.strip() for word in part.split(","))
        if re.match(r"[-.\d]", name):
            found.append(Term(number(part, option, unit), "a constant", ("value",), False))
            continue
        name = name.lower().replace("-", "_")
        check_choice(
            f"form of {option}:",
            name,
            [form for form in _SETTINGS if _ONLY_FOR.get(form, quantity) == quantity],
        )
        given: dict[str, Any] = {}
        for key, value in (pair(setting, option, "FORM,NAME=VALUE") for setting in settings):
            check_choice(f"setting of {name}:", key, _SETTINGS[name])
            if key == "T":
                given[key] = _knots(value, option)
            else:
                given[key] = number(value, option, _UNITS.get(key, unit), difference=key == "width")
        found.append(_term(name, given, typical))
    return found


def _term(name: str, given: dict[str, Any], typical: float) -> Term:
    value = given.get("value", typical)
    if name in _DEGREES:
        powers = ["c0", "c1 T", "c2 T^2", "c3 T^3"][: _DEGREES[name] + 1]
        coefficients = [value] + [0.0] * _DEGREES[name]
        return Term({"polynomial": coefficients}, " + ".join(powers), ("coefficients",))
    if name == "power_law":
        written = {"value": value, "exponent": 0.0, "T_ref": 300.0} | given
        return Term({name: written}, "value (T / T_ref)^exponent", ("value", "exponent"))
    if name == "table":
        T = given.get("T", [300.0, 400.0, 500.0, 600.0])
        written = {"T": T, "values": [value] * len(T)}
        return Term({name: written}, "straight lines through the values at T", ("values",))
    if name == "radiative":
        formula = "radiation across pores, sigma length T^3, with length in m"
        return Term({name: {"length": 1e-4} | given}, formula, ("length",))
    if name == "peak":
        if "center" not in given:
            raise JaxmixError("A fit cannot find a peak from afar. Place it: peak,center=130C.")
        written = {"area": 1e4, "center": None, "width": 10.0} | given
        return Term({name: written}, "a Gaussian peak, with its area in J/kg", tuple(written))
    return Term(value, "a constant", ("value",))


def _knots(text: str, option: str) -> list[float]:
    grid = Temperatures.parse(text, f"T of {option}")
    if grid.size > _MOST_KNOTS:
        raise JaxmixError(f"T of {option} has {grid.size:,} points. Take at most {_MOST_KNOTS:,}.")
    return [round(grid.start + grid.step * index, 10) for index in range(grid.size)]


def _fit_command(path: str, names: Sequence[str], laws: dict[str, list[Term]]) -> str:
    """It frees the heat capacity and conductivity, but for terms that were given as numbers."""
    owner = names[0] if len(names) == 1 else "*"
    free = [
        f"{owner}.{quantity}.{f'terms.{index}.' * (len(laws[quantity]) > 1)}{parameter}"
        for quantity in ("heat_capacity", "conductivity")
        for index, term in enumerate(laws[quantity])
        for parameter in term.free
        if term.is_form
    ]
    words = ["jaxmix", "fit", path, "DATA.csv", "--free", *(free or ["PATH"]), "-o", "fitted.yaml"]
    return printable(shlex.join(words))


def _header(command: str, version: str) -> str:
    return (
        "# A starting point. Values marked as guesses mean nothing until they are fitted:\n"
        f"#   {command}\n"
        "# Give as many tables as you have, each with a column T and one for each property that\n"
        "# it measures, and free only what they measure. All values here are in SI, with T in K.\n"
        f"jaxmix: material\nformat_version: {version}\n"
    )


def _body(names: Sequence[str], laws: dict[str, list[Term]]) -> Iterator[str]:
    if len(names) > 1:
        yield "# conductivity_rule: weighted  # or parallel, series, bruggeman, ..."
    yield "\ncomponents:"
    for name in names:
        yield f"  - name: {name if name.isidentifier() else json.dumps(name, ensure_ascii=False)}"
        for quantity, own in laws.items():
            unit = _PROPERTIES[quantity][0]
            lines = [
                (_flow(term.written), f"{term.formula}{'; a guess' * term.is_form}") for term in own
            ]
            if len(own) == 1:
                yield f"    {quantity}: {lines[0][0]}  # [{unit}] {lines[0][1]}"
            else:
                yield f"    {quantity}:  # [{unit}]\n      sum:"
                yield from (f"        - {law}  # {note}" for law, note in lines)
        yield "    # Optional:"
        yield from (f"    # {key}: {value}" for key, value in _OPTIONAL.items() if key not in laws)


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {_flow(own)}' for key, own in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    return f"{value:.12g}"
