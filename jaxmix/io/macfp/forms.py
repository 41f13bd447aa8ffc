"""One component's value of one property, in each of the database's forms, as a law."""

import dataclasses
import itertools
import re
import reprlib
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxmix import laws
from jaxmix._core.errors import JaxmixError, listing, option, unknown_name
from jaxmix._core.leaves import check_increasing
from jaxmix.io.macfp import equations
from jaxmix.io.macfp.entry import Entry, as_number, is_remark, spelling
from jaxmix.io.macfp.units import UNITS, known_unit, unit_in
from jaxmix.laws.base import AbstractLaw, Range
from jaxmix.laws.table import table_of_data
from jaxmix.solid.component import FIELDS

Value = float | AbstractLaw

_NOT_GIVEN = re.compile(r"(none|n/a|unknown|not provided|ideal gas|[ /,])*")
_DIRECTIONS = ("parallel", "perpendicular")
_STATED_RANGE = re.compile(r"(\d+(?:\.\d+)?) ?(?:-|–|to) ?(\d+(?:\.\d+)?) ?K\b")
_NOT_KELVIN = re.compile(r"(°|\bdeg\w*|\d|\bin) ?[CF]\b|celsius|fahrenheit", re.IGNORECASE)
_TEMPERATURES = ("Temperatures", "Temperature", "Temperature Range")
_VALUES = ("Value", "Values")
_LEAST_HEAT_FLUX = 1000.0  # W/m²; a smaller number was probably meant in kW/m²


class MissingChoiceError(JaxmixError):
    """The caller must pick a direction or a heat flux. The file itself is in order."""


@dataclasses.dataclass(frozen=True)
class Context:
    """The caller's choices, and what the objects around a value say of it."""

    quantity: str
    direction: str | None
    heat_flux: float | None
    units: Entry  # the file's own table of units
    unit: str = ""
    form: str = ""
    equation: str = ""

    def inside(self, entry: Entry) -> "Context":
        """The context within an object. What is said nearest to a value holds."""
        form = entry.text("Form")[:400]
        return dataclasses.replace(
            self,
            unit=entry.text("Units", "Unit") or unit_in(form) or self.unit,
            form=form or self.form,
            equation=entry.text("Equation") or ("" if form else self.equation),
        )

    @property
    def scale(self) -> float:
        """The factor that takes the values to SI."""
        return UNITS[self.quantity][known_unit(self.quantity, self.unit)] if self.unit else 1.0


def is_not_given(value: Any) -> bool:
    """Whether a value stands for no value."""
    if isinstance(value, str):
        return _NOT_GIVEN.fullmatch(spelling(value)) is not None
    return value is None


def read_value(value: Any, context: Context) -> tuple[Value | None, Context]:
    """A number or law in SI, or None where the file gives none, and the context it stood in."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if is_not_given(value):
        return None, context
    if not isinstance(value, Entry):
        if context.quantity == "absorption" and str(value).lower() in ("inf", "infinity"):
            return np.inf, context
        _check_constant(context)
        return as_number(value, "Value") * context.scale, context
    context = context.inside(value)
    if value.has(*_DIRECTIONS):
        return _directional(value, context)
    name = _form_name(context.form)
    if name == "none":
        found = None, context
    elif name in _PLAIN_FORMS and value.has(*_VALUES) and not value.has(*_TEMPERATURES):
        found = read_value(value.get(*_VALUES), context)
    else:
        found = _reader(name, value, context)(value, context), context
    value.check_understood()
    return found


def is_per_component(form: str) -> bool:
    """Whether a form's values come one for each component."""
    return _form_name(form) in ("component specific", "per component")


def _form_name(form: str) -> str:
    """Forms go on after their name, as in "Piecewise linear, 3 segments (HFM, bridge, STA)"."""
    return spelling(re.split(r"[,;(\[]", form)[0]).removesuffix(".")


def _check_constant(context: Context) -> None:
    """Refuse a bare number under a form or an equation that calls for more."""
    name = _form_name(context.form)
    if name not in _PLAIN_FORMS and name not in _FORMS:
        raise _unknown_form(context.form)
    # Where the form is said to be per component, each may have its own.
    if name in _FORMS and "component" not in context.form.lower():
        raise JaxmixError(f"The form {context.form!r} calls for more than a number.")
    if name == "" and context.equation and spelling(context.equation) != "constant":
        raise equations.refusal(context.equation)


def _directional(entry: Entry, context: Context) -> tuple[Value | None, Context]:
    """The value in the chosen direction or, with no choice, along all three with x the grain."""
    if context.direction is None and context.quantity in FIELDS.directional:
        # MaCFP names a sample by how its grain lies to the heated face, and the sets follow the
        # tests that they were fitted to. So in a "parallel" one, heat crosses the grain.
        (across, _), (along, _) = (read_value(entry.get(key), context) for key in _DIRECTIONS)
        if along is not None and across is not None:
            entry.check_understood()
            return laws.Orthotropic(along, across, across), context
    return read_value(_along_direction(entry, context), context)


def _along_direction(entry: Entry, context: Context) -> Any:
    known = [spelling(key) for key, value in entry.pairs if not is_remark(key, value)]
    if context.direction is None:
        choices = " or ".join(option("direction", repr(name)) for name in known)
        raise MissingChoiceError(f"It depends on the direction to the grain. Give {choices}.")
    if spelling(context.direction) not in known:
        raise MissingChoiceError(unknown_name("direction", context.direction, known))
    return entry.get(context.direction)


def _reader(name: str, entry: Entry, context: Context) -> Callable[[Entry, Context], Value]:
    if unit := context.units.text("Temperature"):
        known_unit("temperature", unit)
    if _NOT_KELVIN.search(f"{context.form} {context.equation}"):
        raise JaxmixError("Its temperatures are not in kelvin. Convert them.")
    if name in _FORMS:
        return _FORMS[name]
    if name not in _PLAIN_FORMS:
        raise _unknown_form(context.form)
    if entry.has(*_VALUES):
        return _constant_over_range
    if not context.equation:
        raise JaxmixError(f"{entry!r} has no Value, and no Form or Equation to give it meaning.")
    return _written_out


def _unknown_form(form: str) -> JaxmixError:
    known = listing(name.title() for name in (*_PLAIN_FORMS, *_FORMS) if name)
    return JaxmixError(f"The form {form!r} is not one that jaxmix reads. It reads: {known}.")


def _data_range(entry: Entry, context: Context) -> Range | None:
    if entry.has(*_TEMPERATURES):
        ends = entry.numbers(*_TEMPERATURES)
        if len(ends) != 2:
            raise JaxmixError(f"The temperatures must be the two ends of a range, got {ends}.")
        return ends[0], ends[1]
    stated = _STATED_RANGE.search(context.form)
    return (float(stated[1]), float(stated[2])) if stated else None


def _constant_over_range(entry: Entry, context: Context) -> Value:
    value = entry.number(*_VALUES) * context.scale
    return laws.Constant(value, data_range=_data_range(entry, context))


def _check_line(context: Context) -> None:
    """Refuse an equation that gives the line's coefficients another meaning."""
    terms = equations.polynomial_terms(context.equation)
    powers = {"c0": 0, "intercept": 0, "c1": 1, "slope": 1}
    for factor, name, power in terms or ():
        if name and (factor, power) != (1, powers.get(name.lower())):
            raise JaxmixError(f"The equation {context.equation!r} does not agree with the form.")
    # The template's list of choices, "constant, k=C0+C1*T, ...", says nothing.
    if terms is None and context.equation and not context.equation.startswith("constant,"):
        raise equations.refusal(context.equation)


def _linear(entry: Entry, context: Context) -> Value:
    _check_line(context)
    coefficients = [entry.number("Intercept", "C0"), entry.number("Slope", "C1")]
    data_range = _data_range(entry, context)
    return laws.Polynomial(np.multiply(coefficients, context.scale), data_range=data_range)


def _piecewise_linear(entry: Entry, context: Context) -> Value:
    _check_line(context)
    if entry.has("Segments"):
        return _segments(entry.get("Segments"), context)
    intercepts, slopes = entry.numbers("Intercept"), entry.numbers("Slope")
    if len(intercepts) != len(slopes):
        raise JaxmixError(f"There are {len(slopes)} slopes but {len(intercepts)} intercepts.")
    lines = np.transpose([intercepts, slopes]) * context.scale
    pieces = [laws.Polynomial(line) for line in lines]
    breakpoints = entry.numbers("Boundary", "Boundaries")
    return laws.Piecewise(breakpoints, pieces, data_range=_data_range(entry, context))


def _segments(segments: Any, context: Context) -> Value:
    if not (type(segments) is list and segments and all(type(s) is Entry for s in segments)):
        raise JaxmixError(f"'Segments' must be a list of objects, got {reprlib.repr(segments)}.")
    ranges, pieces = [], []
    for segment in segments:
        ranges.append(ends := segment.numbers(*_TEMPERATURES))
        if len(ends) != 2:
            raise JaxmixError(f"A segment's temperatures must be its two ends, got {ends}.")
        line = [segment.number("C0", "Intercept"), segment.number("C1", "Slope")]
        pieces.append(laws.Polynomial(np.multiply(line, context.scale)))
        segment.check_understood()
    for below, above in itertools.pairwise(ranges):
        if below[1] != above[0]:
            raise JaxmixError(
                f"A segment ends at {below[1]:g} K; the next starts at {above[0]:g} K."
            )
    breakpoints = [start for start, _ in ranges[1:]]
    return laws.Piecewise(breakpoints, pieces, data_range=(ranges[0][0], ranges[-1][1]))


def _power_law(entry: Entry, context: Context) -> Value:
    if context.equation and not entry.has("Base Value"):
        return _written_out(entry, context)
    return laws.PowerLaw(
        entry.number("Base Value") * context.scale,
        entry.number("Exponent"),
        entry.number("Reference Temperature"),
        data_range=_data_range(entry, context),
    )


def _table(entry: Entry, context: Context) -> Value:
    values = np.multiply(entry.numbers("Values", "Value"), context.scale)
    if not entry.has("Heat Flux"):
        return table_of_data(entry.numbers(*_TEMPERATURES), values)
    unit = known_unit("heat_flux", context.units.text("Heat Flux") or "W/m^2")
    fluxes = np.multiply(entry.numbers("Heat Flux"), UNITS["heat_flux"][unit])
    if len(fluxes) != len(values) or not len(values):
        raise JaxmixError(f"There are {len(values)} values for {len(fluxes)} heat fluxes.")
    check_increasing("The heat fluxes", fluxes)
    if fluxes[-1] < _LEAST_HEAT_FLUX and not context.units.has("Heat Flux"):
        raise JaxmixError('The heat fluxes may be in kW/m^2. State their unit under "Units".')
    span = f"The table runs from {fluxes[0]:g} to {fluxes[-1]:g} W/m²."
    if context.heat_flux is None:
        raise MissingChoiceError(
            f"It depends on the incident heat flux. Give {option('heat_flux')}. {span}"
        )
    if 0 < context.heat_flux < min(fluxes[0], _LEAST_HEAT_FLUX):
        raise MissingChoiceError(
            f"heat_flux is in W/m², and {context.heat_flux:g} looks like kW/m². {span}"
        )
    return float(np.interp(context.heat_flux, fluxes, values))


def _written_out(entry: Entry, context: Context) -> Value:
    data_range = _data_range(entry, context)
    given = entry.entry("Parameters") if entry.has("Parameters") else entry
    if names := equations.power_law_names(context.equation):
        value, T_ref, exponent = map(given.number, names)
        law = laws.PowerLaw(value * context.scale, exponent, T_ref, data_range=data_range)
    elif equations.is_shomate(context.equation):
        coefficients = [given.number(name) * context.scale for name in "ABCDE"]
        law = laws.Shomate(coefficients, given.number("M"), data_range=data_range)
    elif terms := equations.polynomial_terms(context.equation):
        polynomial = [0.0] * (1 + max(power for _, _, power in terms))
        for factor, name, power in terms:
            polynomial[power] += factor * (given.number(name) if name else 1) * context.scale
        law = laws.Polynomial(polynomial, data_range=data_range)
    else:
        raise equations.refusal(context.equation)
    given.check_understood()
    return law


# Forms that leave the meaning to a bare Value, or else to the Equation.
_PLAIN_FORMS = ("", "single value", "constant", "component specific", "per component")
_FORMS: dict[str, Callable[[Entry, Context], Value]] = {
    "linear": _linear,
    "piecewise linear": _piecewise_linear,
    "table": _table,
    "heat flux dependent table": _table,
    "gpyro power law": _power_law,
    "power law": _power_law,
    "polynomial": _written_out,
}
