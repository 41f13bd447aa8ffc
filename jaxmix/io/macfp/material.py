"""A `Material` from a property set."""

import contextlib
import reprlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from jaxmix._core.composition import check_names
from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import (
    JaxmixError,
    MissingDataError,
    check_choice,
    listing,
    option,
    unknown_name,
    warn,
)
from jaxmix.io.macfp import absorption, kinetics
from jaxmix.io.macfp.entry import Entry, is_remark, parse, spelling
from jaxmix.io.macfp.forms import (
    Context,
    MissingChoiceError,
    is_not_given,
    is_per_component,
    read_value,
)
from jaxmix.io.model_file import limits
from jaxmix.io.model_file.schema import PHASES, keywords
from jaxmix.laws import Orthotropic
from jaxmix.rules.bound import Rule
from jaxmix.solid import Component, Material

# The names that files give each keyword of a component. Absorption needs the density first.
_PROPERTIES = {
    "density": ("Density",),
    "heat_capacity": ("Heat Capacity", "Specific Heat Capacity", "Specific Heat"),
    "conductivity": ("Conductivity", "Thermal Conductivity"),
    "gas_transfer": ("Mass Diffusivity", "Gas Transfer Coefficient"),
    "permeability": ("Permeability",),
    "emissivity": ("Emissivity",),
    "absorption": ("Absorption", "Absorption Coefficient"),
    "molar_mass": ("Molar Mass",),
}
_SECTIONS = ("Thermodynamics", "Transport")
_CONDENSED_NEEDS = ("density", "heat_capacity", "conductivity")
_GAS_NEEDS = ("molar_mass", "heat_capacity", "conductivity")
_MIXED = ("conductivity", "gas_transfer", "permeability")


@np.errstate(over="ignore")  # the laws refuse what overflows
def read_material(
    text: str,
    source: object,
    direction: str | None,
    heat_flux: float | None,
    reactions: bool | str,
    options: Mapping[str, Any],
) -> Material:
    """The material in a MaCFP JSON text. `options` are keywords of `Material`."""
    root = parse(text, source)
    with _about(source):
        properties = _properties(root)
        phases = _phases(root, properties)
        units = root.entry("Units")
    given: dict[str, dict[str, Any]] = {name: {} for name in phases}
    rules, faults = {}, []
    for quantity, (title, entry) in properties.items():
        try:
            with _about(title):
                unit = units.text(*_PROPERTIES[quantity])
                context = Context(quantity, direction, heat_flux, units, unit)
                if isinstance(entry, Entry) and quantity in _MIXED and entry.has("Mixing Rule"):
                    rules[f"{quantity}_rule"] = _rule(entry.get("Mixing Rule"))
                _read_property(entry, context, phases, given)
        except JaxmixError as error:
            # Without the density, absorption fails too, and that is not its fault.
            if not (quantity == "absorption" and any(f.startswith("Density") for f in faults)):
                faults.append(str(error))
    if faults:
        raise JaxmixError(f"{source}: {' '.join(faults)}")
    with _about(source):
        notes: list[str] = []
        condensed = [name for name, phase in phases.items() if phase != "gas"]
        for name in kinetics.stages(root, condensed, notes) if reactions else ():
            phases.setdefault(name, phases[condensed[-1]])
            given.setdefault(name, given[condensed[-1]])
        components = _components(phases, given)
        notes += _doubts_about_the_grain(components)
        if reactions:
            network = kinetics.Network(root, phases, components, notes)
            rules["reactions"] = network.reactions(reactions)
        material = Material(components, **(rules | dict(options)))
    for note in notes:
        warn(f"{source}: {note}")
    return material


def _doubts_about_the_grain(components: list[Component]) -> list[str]:
    """Wood conducts best along its grain, so a set in which nothing does means the other words."""
    laws = [part.conductivity for part in components if isinstance(part.conductivity, Orthotropic)]
    if not laws or any(law.x(STANDARD_TEMPERATURE) >= law.y(STANDARD_TEMPERATURE) for law in laws):
        return []
    return [
        "'parallel' was taken as in MaCFP's tests, for a grain that is parallel to the heated "
        "face, so x, along the grain, has the 'perpendicular' values. Those are the lower ones "
        "here. If the file means the direction of the heat, swap its two words, or choose one "
        f"with {option('direction')}."
    ]


@contextlib.contextmanager
def _about(subject: object, *, unless: type[Exception] | tuple[()] = ()) -> Iterator[None]:
    try:
        yield
    except unless:
        raise
    except JaxmixError as error:
        raise type(error)(f"{subject}: {error}") from None


def _properties(root: Entry) -> dict[str, tuple[str, Any]]:
    """Each property that the file has, with the name that it gives it."""
    pairs = [pair for section in _SECTIONS for pair in root.entry(section).pairs]
    titles = {spelling(title): title for titles in _PROPERTIES.values() for title in titles}
    for key, value in root.pairs:
        misplaced = isinstance(value, Entry) and value.has(*titles)
        if misplaced and spelling(key) not in map(spelling, (*_SECTIONS, "Units", "Calibration")):
            raise JaxmixError(unknown_name("section", key, _SECTIONS))
    for key, value in pairs:
        of_reactions = spelling(key).startswith(("heat of ", "heats of "))
        if spelling(key) not in titles and not of_reactions and not is_remark(key, value):
            raise JaxmixError(unknown_name("property", key, titles.values()))
    entries = Entry(pairs)
    return {
        quantity: (next(filter(entries.has, names)), entries.get(*names))
        for quantity, names in _PROPERTIES.items()
        if entries.has(*names)
    }


def _phases(root: Entry, properties: dict[str, tuple[str, Any]]) -> dict[str, str]:
    """Each component's phase, by name. Where the file has no names, they are numbered."""
    composition = root.entry("Composition")
    listed = [_per_component(entry) for _, entry in properties.values()]
    keyed = [[key for key, _ in values.pairs] for values in listed if isinstance(values, Entry)]
    names = composition.get("Component Names") or max(keyed, key=len, default=None)
    if names is None:
        count = _count(composition, [len(each) for each in listed if isinstance(each, list)])
        limits.check_components(count, "The file")
        names = [f"component_{number}" for number in range(1, count + 1)]
    phases = composition.get("Component Phases")
    for key, words in (("Component Names", names), ("Component Phases", phases or [])):
        if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
            raise JaxmixError(f"{key!r} must be a list of text, got {reprlib.repr(words)}.")
    limits.check_components(len(names), "The file")
    check_names(names)
    phases = [phase.strip().lower() for phase in phases or ["solid"] * len(names)]
    if len(phases) != len(names):
        raise JaxmixError(f"There are {len(phases)} phases for {len(names)} components.")
    for phase in phases:
        check_choice("phase", phase, PHASES)
    return dict(zip(names, phases, strict=True))


def _count(composition: Entry, lengths: list[int]) -> int:
    if composition.has("Number of Components"):
        count = composition.number("Number of Components")
        if count < 1 or not count.is_integer():
            raise JaxmixError(f"'Number of Components' must be a whole number, got {count:g}.")
        return int(count)
    if lengths:
        return max(lengths)
    if composition.has("Initial Components"):
        keys = filter(composition.has, ("Initial Components", "Final Components"))
        return len({number for key in keys for number in composition.numbers(key)})
    fractions = composition.get("Initial Mass Fraction")
    return len(fractions) if isinstance(fractions, list) else 1


def _per_component(entry: Any) -> Any:
    """A property's values, if it lists them by component."""
    if not isinstance(entry, Entry):
        return None
    if entry.has("Components"):
        return entry.get("Components")
    form = entry.get("Form")
    if isinstance(form, str) and is_per_component(form):
        return entry.get("Value", "Values")
    return None


def _read_property(
    entry: Any, context: Context, phases: dict[str, str], given: dict[str, dict[str, Any]]
) -> None:
    """Add one property to the keywords `given` for each component."""
    quantity, values = context.quantity, _per_component(entry)
    if isinstance(values, list | Entry):
        context = context.inside(entry)
        entry.check_understood()
        found = {}
        for name, value in _by_name(values, list(phases)).items():
            with _about(name, unless=MissingChoiceError):
                found[name] = read_value(value, context)
    else:
        # One value for the whole material says nothing of the gases that it releases.
        takers = [name for name in phases if (phases[name] == "gas") == (quantity == "molar_mass")]
        found = dict.fromkeys(takers, read_value(entry, context))
    for name, (value, context) in found.items():
        if value is not None and quantity == "absorption":
            value = absorption.per_mass(value, context.unit, given[name].get("density"))
        if value is not None:
            given[name][quantity] = value


def _by_name(values: list[Any] | Entry, names: list[str]) -> dict[str, Any]:
    if isinstance(values, list):
        if len(values) != len(names):
            raise JaxmixError(f"There are {len(values)} values for {len(names)} components.")
        return dict(zip(names, values, strict=True))
    spelt = {spelling(name): name for name in names} | {name: name for name in names}
    found = {}
    for key, value in values.pairs:
        name = spelt.get(key) or spelt.get(spelling(key))
        if name in found:
            raise JaxmixError(f"{key!r} is given twice. Keep one.")
        if name is not None:
            found[name] = value
        elif not is_not_given(value):
            raise JaxmixError(unknown_name("component", key, names))
    return found


def _rule(entry: Any) -> Rule:
    if not isinstance(entry, Entry):
        return Rule(entry)
    name = entry.text("Rule")
    keys = [key for key, value in entry.pairs if not is_remark(key, value)]
    return Rule(name, **{spelling(key).replace(" ", "_"): entry.number(key) for key in keys})


def _components(phases: dict[str, str], given: dict[str, dict[str, Any]]) -> list[Component]:
    # A gas that the file only names is a product of its kinetics, with no place in the pores.
    kept = {name: phase for name, phase in phases.items() if phase != "gas" or given[name]}
    missing = []
    for quantity, (title, *_) in _PROPERTIES.items():
        needing = [
            name
            for name, phase in kept.items()
            if quantity in (_GAS_NEEDS if phase == "gas" else _CONDENSED_NEEDS)
        ]
        lacking = [name for name in needing if quantity not in given[name]]
        if lacking:
            whose = "" if len(lacking) == len(kept) else f" of {listing(lacking)}"
            missing.append(f"{title} ({quantity}){whose}")
    if missing:
        raise MissingDataError(
            f"A material needs what this file does not give: {'; '.join(missing)}. "
            "Choose a set that has Thermodynamics and Transport properties, or add them."
        )
    components = []
    for name, phase in kept.items():
        constructor = getattr(Component, phase)
        # A solid's molar mass and a gas's density or permeability enter no formula.
        known = keywords(Component, constructor)
        components.append(constructor(name, **{k: v for k, v in given[name].items() if k in known}))
    return components
