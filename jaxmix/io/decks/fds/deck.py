"""The groups of a deck that FDS would read, and the materials in them."""

import os
import re
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError, unknown_name
from jaxmix.io.decks.fds.ramps import Ramp
from jaxmix.io.decks.losses import OPAQUE
from jaxmix.io.decks.namelist import NAME_BYTES, Group, Value
from jaxmix.io.decks.source import MARK, Source, check_size, foreign_character

MOST_FILES = 200
MOST_VALUES = 1_000_000  # with their keywords, in the groups that are read

ZERO_CELSIUS = 273.15
# A component's property, its keyword, and the SI value of the keyword's unit.
RAMPED = {"conductivity": ("CONDUCTIVITY", 1.0), "heat_capacity": ("SPECIFIC_HEAT", 1e3)}
CONSTANTS = {
    "density": "DENSITY",
    "emissivity": "EMISSIVITY",
    "absorption": "ABSORPTION_COEFFICIENT",
}

_MATL_KEYS = """
    ID DENSITY CONDUCTIVITY CONDUCTIVITY_RAMP SPECIFIC_HEAT SPECIFIC_HEAT_RAMP EMISSIVITY
    ABSORPTION_COEFFICIENT A ADJUST_H ALLOW_SHRINKING ALLOW_SWELLING BETA_CHAR BOILING_TEMPERATURE
    COLOR DIFFUSIVITY_SPEC E FYI GAS_DIFFUSION_DEPTH HEATING_RATE HEAT_OF_COMBUSTION
    HEAT_OF_REACTION HEAT_OF_REACTION_RAMP MATL_ID MAX_REACTION_RATE MW NU_MATL NU_O2_CHAR NU_PART
    NU_SPEC N_O2 N_REACTIONS N_S N_T PART_ID PCR PERMEABILITY POROSITY PYROLYSIS_RANGE
    REAC_RATE_DELTA REFERENCE_ENTHALPY REFERENCE_ENTHALPY_TEMPERATURE REFERENCE_RATE
    REFERENCE_TEMPERATURE REFRACTIVE_INDEX RGB SPEC_ID SURFACE_OXIDATION_MODEL THRESHOLD_SIGN
    THRESHOLD_TEMPERATURE X_O2_PYRO
""".split()  # noqa: SIM905
_RAMP_KEYS = ("ID", "T", "F", "FYI", "NUMBER_INTERPOLATION_POINTS")
_OPENING = re.compile(r"&[ \t]*+(MATL|RAMP|SURF|CATF)\b", re.IGNORECASE)
# FDS joins files by the first six characters of each line.
_JOINT = re.compile(r"(?<![^\r\n])&(TAIL|CATF)(?![^ \r\n])")
_FIRST_KEY = re.compile(r"[\s,]++\w++\s*+[(=]")
_COMMENTED = re.compile(r"\s*+(?:[#%*;]|//|--)|.*!")
_MOST_NOTED = 5
_MOST_SPECIFIC_HEAT = 10.0  # kJ/kg/K. Above it, FDS too asks whether the unit was mistaken.


class Matl(NamedTuple):
    """A material's thermal properties in SI, with `absorption` in 1/m."""

    name: str
    density: float
    conductivity: float | Ramp
    heat_capacity: float | Ramp
    emissivity: float = 0.9
    absorption: float = OPAQUE


class Point(NamedTuple):
    """A &RAMP group, and the F that it has or inherits."""

    group: Group
    F: Value | None


MOISTURE = Matl("MOISTURE", 1000.0, 0.62, 4184.0)


class Deck:
    """A deck with the files that it pastes in. A material is checked when it is asked for."""

    def __init__(self, source: Source) -> None:
        self.source, self.sources = source, [source]
        self.groups: dict[str, list[Group]] = {"MATL": [], "RAMP": [], "SURF": []}
        self.ignored: list[str] = []  # on the groups that FDS would not see
        self.notes: list[str] = []
        self._met = {"MATL": set(_MATL_KEYS), "RAMP": set(_RAMP_KEYS)}
        self._size = 0
        self.material = cache(self._material)
        self._scan_deck()

    @cached_property
    def materials(self) -> dict[str, Group]:
        """The &MATL groups by ID."""
        found: dict[str, Group] = {}
        for group in self.groups["MATL"]:
            value = group.scalar("ID")
            if value is None or not value.name().strip():
                raise group.error("This &MATL has no ID. Give it one.")
            if first := found.get(name := value.name()):
                raise value.error(
                    f"The ID {name!r} is also that of {first.source.place(first.start)}, in the "
                    f"{NAME_BYTES} characters that FDS keeps. Rename one."
                )
            found[name] = group
        return found

    @cached_property
    def ramps(self) -> dict[str, list[Point]]:
        """The points of each ramp. One without an ID or an F has that of the point before."""
        found: dict[str, list[Point]] = {}
        name, F = "null", None
        for group in self.groups["RAMP"]:
            name = value.name() if (value := group.scalar("ID")) else name
            F = group.scalar("F") or F
            found.setdefault(name, []).append(Point(group, F))
        return found

    def has(self, name: str) -> bool:
        """Whether FDS would know a material."""
        return name in self.materials or name == MOISTURE.name

    def referenced(self, value: Value) -> str:
        """The material that a MATL_ID names."""
        if not self.has(value.name()):
            raise value.error(unknown_name("material", value.name(), self.materials))
        return value.name()

    def _material(self, name: str) -> Matl:
        """The properties of a material that the deck `has`."""
        if name not in self.materials:
            return MOISTURE
        group = self.materials[name]
        group.check_values()
        self._note_unknown(group)
        if (value := group.scalar("ID")) and value.text() != name:
            place = group.source.place(value.start)
            self.notes.append(f"{place}: FDS cuts this ID to {name!r}. Shorten it.")
        given: dict[str, Any] = {
            key: self._number(group, keyword) for key, keyword in CONSTANTS.items()
        }
        if given["density"] is None:
            raise group.error(f"The material {name!r} has no DENSITY. Give it one.")
        given |= {key: self._varying(group, name, *RAMPED[key]) for key in RAMPED}
        matl = Matl(name, **{key: value for key, value in given.items() if value is not None})
        self._note_doubts(group, matl)
        return matl

    def note(self, group: Group, message: str) -> None:
        """Keep a doubt about a group, unless there are very many."""
        if len(self.notes) < 10 * _MOST_NOTED:
            self.notes.append(f"{group.source.place(group.start)}: {message}")

    def _note_doubts(self, group: Group, matl: Matl) -> None:
        heat = matl.heat_capacity
        first = (heat.values[0] if isinstance(heat, Ramp) else heat) / 1e3
        if first > _MOST_SPECIFIC_HEAT:
            self.note(
                group,
                f"The SPECIFIC_HEAT of {matl.name!r} is {first:g}, and its unit is kJ/kg/K. If "
                "that is in J/kg/K, divide it by 1000.",
            )
        for keyword in ("ALLOW_SHRINKING", "ALLOW_SWELLING"):
            if (value := group.scalar(keyword)) and not value.logical():
                self.note(
                    group,
                    f"{keyword} is off for {matl.name!r}, so FDS keeps a cell's size as it reacts. "
                    "FDS's absorption is then jaxmix's divided by the sum of ξ/ρ, and "
                    "thermal_analysis, whose sample changes size, differs at an order other than "
                    "1. Allow for that in cells that are not exactly full.",
                )

    def _note_unknown(self, group: Group) -> None:
        """Each keyword is reported once."""
        if len(self.notes) < 10 * _MOST_NOTED:
            self.notes += group.unknown(self._met[group.name])
        self._met[group.name].update(one.key for one in group.assignments)

    def _number(self, group: Group, keyword: str) -> float | None:
        if (value := group.scalar(keyword)) is None:
            return None
        number = value.number()
        if keyword == "EMISSIVITY" and not 0 <= number <= 1:
            raise value.mismatch("from 0 to 1")
        if number < 0 or (number == 0 and keyword not in ("EMISSIVITY", "ABSORPTION_COEFFICIENT")):
            raise value.mismatch("above 0")
        return number

    def _varying(self, group: Group, name: str, keyword: str, unit: float) -> float | Ramp:
        if reference := ramp_reference(group, keyword):
            return self._ramp(reference, unit)
        if (number := self._number(group, keyword)) is None:
            raise group.error(f"The material {name!r} has no {keyword}. Give it or {keyword}_RAMP.")
        return number * unit

    def _ramp(self, reference: Value, unit: float) -> Ramp:
        name = reference.name()
        if name not in self.ramps:
            raise reference.error(f"{reference.key}: {unknown_name('ramp', name, self.ramps)}")
        T, F = [], []
        for group, value in self.ramps[name]:
            group.check_values()
            self._note_unknown(group)
            if (own := group.scalar("T")) is None or value is None:
                raise group.error(f"This point of the ramp {name!r} needs both T and F.")
            if T and own.number() + ZERO_CELSIUS <= T[-1]:
                raise own.error(
                    f"T must increase along the ramp {name!r}. Write a jump as two close points."
                )
            if not group.given("F"):
                self.note(
                    group,
                    f"This point of the ramp {name!r} has no F. It was given the one before, as in "
                    "FDS 6.2, but later FDS takes F=1. Write its F.",
                )
            if value.number() < 0:
                raise value.mismatch(f"0 or more, as it is the {reference.key}")
            T.append(own.number() + ZERO_CELSIUS)
            F.append(value.number() * unit)
        if T[0] < 0:
            T, F = [0.0, *(t for t in T if t > 0)], np.interp([0, *(t for t in T if t > 0)], T, F)
        if len(T) < 2:
            raise self.ramps[name][0].group.error(f"The ramp {name!r} needs two or more points.")
        return Ramp(np.array(T), np.array(F))

    def _scan_deck(self) -> None:
        """Groups after &TAIL count, unless the deck pastes files in: then only a &CATF does."""
        openings = list(self._openings(self.source, len(self.source.text)))
        joints = {found.start(): found[1] for found in _JOINT.finditer(self.source.text)}
        if any(name == "CATF" for name, _ in openings):
            openings += [(name, start) for start, name in joints.items() if name == "TAIL"]
        has_ended = False
        for name, start in sorted(openings, key=lambda opening: opening[1]):
            if name == "CATF":
                if start not in joints:
                    fix = "Start the line with &CATF and a space, or FDS pastes nothing"
                    self._note_ignored(self.source, start, name, fix)
                files = self._group(self.source, start, name).array("OTHER_FILES", MOST_FILES)
                for value in files.values():
                    self._paste(value)
            if name in ("CATF", "TAIL"):
                has_ended = name == "TAIL"
            elif not has_ended:
                self.groups[name].append(self._group(self.source, start, name))

    def _scan_pasted(self, source: Source) -> None:
        """A pasted file ends at its own &TAIL or &CATF, and pastes nothing itself."""
        joint = _JOINT.search(source.text)
        for name, start in self._openings(source, joint.start() if joint else len(source.text)):
            if name == "CATF":
                self._note_ignored(source, start, name, "Name its files in the main deck")
            else:
                self.groups[name].append(self._group(source, start, name))
        if joint and joint[1] == "CATF":
            self.ignored.append(
                f"{source.place(joint.start())}: FDS ends a pasted file at its own &CATF, so the "
                "files named there and all that follows were skipped. Move that line to the main "
                "deck."
            )

    def _group(self, source: Source, start: int, name: str) -> Group:
        group = Group(source, start, name)
        self._size += 1 + group.size
        if self._size > MOST_VALUES:
            raise group.error(
                f"The deck is over the limit of {MOST_VALUES:,} values in &MATL, &RAMP and "
                "&SURF. Copy the materials to a file of their own."
            )
        return group

    def _openings(self, source: Source, end: int) -> Iterator[tuple[str, int]]:
        """A group counts if its name is in upper case, and only spaces come before it."""
        text = source.text
        for found in _OPENING.finditer(text, 0, end):
            start, name = found.start(), found[1].upper()
            before = re.split(r"[\r\n]", text[max(start - 1000, 0) : start])[-1]
            if found[0] == f"&{name}" and not before.removeprefix(MARK).strip(" "):
                if MARK in before:
                    self._note_ignored(source, start, name, "Save it without a byte-order mark")
                yield name, start
            elif _FIRST_KEY.match(text, found.end()) and not _is_meant_as_text(before):
                fix = f"It was skipped. To use it, start a line with &{name}, after spaces at most"
                if character := foreign_character(before.strip(" ")[:1]):
                    fix += f": this one starts with a {character}"
                self._note_ignored(source, start, name, fix)

    def _note_ignored(self, source: Source, start: int, name: str, fix: str) -> None:
        if len(self.ignored) < _MOST_NOTED:
            self.ignored.append(
                f"{source.place(start)}: FDS silently takes this &{name} for a comment. {fix}."
                + " Look for more like it." * (len(self.ignored) == _MOST_NOTED - 1)
            )

    def _paste(self, value: Value) -> None:
        """FDS looks in the folder where it runs, which is that of the deck."""
        name, deck = value.text(), Path(self.source.path).expanduser()
        tried = [deck.parent / own for own in (name, name.replace("\\", "/"))]
        path = next(filter(os.path.isfile, tried), None)
        if path is None:
            raise value.error(f"&CATF names {name!r}, but there is no file {str(tried[0])!r}.")
        if os.path.realpath(path) == os.path.realpath(deck):
            raise value.error(f"&CATF pastes {name!r} into itself. Remove the loop.")
        if len(self.sources) > MOST_FILES:
            raise value.error(f"&CATF is over the limit of {MOST_FILES} files. Join some of them.")
        try:
            self.sources.append(Source.read(path))
        except JaxmixError as error:
            raise value.error(str(error)) from None
        check_size(sum(len(source.text) for source in self.sources), self.source.path)
        self._scan_pasted(self.sources[-1])


def ramp_reference(group: Group, keyword: str) -> Value | None:
    """The name of the ramp that a &MATL gives a property, which wins over a constant."""
    value = group.scalar(f"{keyword}_RAMP")
    return value if value and value.name() != "null" else None


def _is_meant_as_text(before: str) -> bool:
    """Whether what starts a line is a comment's mark, or opens the quotes of a value."""
    unquoted = re.sub(r"""'[^']*'|"[^"]*\"""", "", before)
    return bool(_COMMENTED.match(unquoted) or re.search(r"""=\s*['"]""", unquoted))
