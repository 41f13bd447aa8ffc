"""A material as &MATL and &RAMP groups."""

import itertools
from collections.abc import Collection
from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.io.decks import losses, sampling
from jaxmix.io.decks.fds import write_kinetics
from jaxmix.io.decks.fds.deck import CONSTANTS, RAMPED, ZERO_CELSIUS, Matl
from jaxmix.io.decks.fds.ramps import TOLERANCE, Ramp, as_ramp, intervals
from jaxmix.io.decks.literals import Precision, quoted
from jaxmix.io.decks.namelist import NAME_BYTES
from jaxmix.laws import AbstractLaw
from jaxmix.laws.base import Range, known_range
from jaxmix.laws.orthotropic import along, is_directional
from jaxmix.solid import Component, Material

INTERVALS = "NUMBER_INTERPOLATION_POINTS"

_UNWRITTEN = ("gas_transfer", "permeability", "intrinsic_density", "porosity")
_SUFFIXES = {"conductivity": "_k", "heat_capacity": "_c"}


def general_losses(material: Material, span: Range | None) -> list[str]:
    """The notes on what FDS cannot express, other than those on single laws."""
    return [
        *losses.mixing(material, "FDS", "conductivity", span or sampling.DEFAULT_RANGE),
        *losses.gases(material, "FDS"),
        *losses.unwritten(material, "FDS", _UNWRITTEN),
    ]


def constants(part: Component, span: Range | None, notes: list[str]) -> dict[str, float]:
    """The properties that FDS holds constant, at room temperature. Absorption is in 1/m."""
    span = span or sampling.DEFAULT_RANGE
    T = np.append(sampling.room_temperature(span), np.linspace(*span, 1000))
    values = {key: sampling.evaluate(getattr(part, key), T) for key in CONSTANTS}
    values["absorption"] = values["absorption"] * values["density"]
    for key, (first, *_) in values.items():
        if not (0 < first < np.inf if key == "density" else 0 <= first < np.inf) or (
            key == "emissivity" and first > 1
        ):
            raise JaxmixError(
                f"Nothing was saved. {part.name}.{key} is {first:g} at {T[0]:g} K. Correct it."
            )
        if np.ptp(values[key]) <= losses.NEGLIGIBLE * first:
            continue
        change = np.nanmax(np.abs(values[key] - first))
        size = losses.percent(change / first) if first else f"{change:.3g}"
        notes.append(
            f"FDS holds {CONSTANTS[key]} constant, so {part.name}.{key} was written as "
            f"{first:.6g}, its value at {T[0]:g} K. From {span[0]:g} to {span[1]:g} K it is up to "
            f"{size} from that. Give it the constant that suits your case."
        )
    return {key: float(own[0]) for key, own in values.items()}


def varying(part: Component, key: str, span: Range | None, notes: list[str]) -> float | Ramp:
    """The conductivity or the heat capacity, as a number or a ramp."""
    law, path = getattr(part, key), f"{part.name}.{key}"
    if is_directional(law):
        law = _through_thickness(law, span or sampling.DEFAULT_RANGE, path, notes)
    return as_ramp(law, span, path, notes, stores_heat=key == "heat_capacity")


def _through_thickness(law: AbstractLaw, span: Range, path: str, notes: list[str]) -> AbstractLaw:
    x, y, z = (sampling.evaluate(along(law, axis), np.linspace(*span, 1000)) for axis in "xyz")
    if not np.array_equal([x, y], [z, z], equal_nan=True):
        notes.append(
            f"FDS has no direction in a material, so {path} was written along z. The other axes "
            f"are up to {losses.percent(losses.largest_difference(np.array([x, y]), z))} from "
            "that. Choose the axis with material.along(...), or --along."
        )
    return along(law, "z")


def ramp_name(material: str, key: str, taken: Collection[str]) -> str:
    """An ID for a new ramp, which FDS will neither cut nor confuse with another."""
    stem = material.encode()[: NAME_BYTES - 10].decode(errors="ignore") + _SUFFIXES[key]
    names = itertools.chain([stem], (f"{stem}{number}" for number in itertools.count(2)))
    return next(name for name in names if name not in taken)


def point_values(ramp: Ramp, key: str, precision: Precision) -> list[tuple[str, str]]:
    """The T and the F of each point, in FDS's units."""
    # The subtraction leaves rounding errors that are of the size of the kelvins'.
    celsius = np.round(ramp.T - ZERO_CELSIUS, precision.digits - 4)
    if not (np.diff(celsius) > 0).all():
        celsius, precision = ramp.T - ZERO_CELSIUS, Precision(17)
    pairs = zip(celsius, ramp.values / RAMPED[key][1], strict=True)
    return [(precision.real(T), precision.real(F)) for T, F in pairs]


def ramp_lines(name: str, points: list[tuple[str, str]], count: int | None = None) -> list[str]:
    """The &RAMP groups of some points. The first gives the `count` of intervals, if any."""
    lines = [f"&RAMP ID={quoted(name)}, T={T}, F={F}" for T, F in points]
    if count:
        lines[0] += f", {INTERVALS}={count}"
    return [f"{line} /" for line in lines]


def intervals_for(ramp: Ramp, key: str) -> int | None:
    """The number of intervals that the ramp of a property must state, if any."""
    return intervals(ramp, stores_heat=key == "heat_capacity")


def new_deck(material: Material, span: Range | None, notes: list[str]) -> bytes:
    """The groups of a material, to paste into a deck or to name in its &CATF."""
    precision, ramps = Precision.of(material), set()
    reactions, lines, has_stand_in = write_kinetics.by_reactant(material), [], False
    for part in losses.condensed(material):
        laws: dict[str, Any] = {key: varying(part, key, span, notes) for key in RAMPED}
        matl = Matl(part.name, **constants(part, span, notes), **laws)
        own = reactions.get(part.name, [])
        kinetics = write_kinetics.keywords(material, own, [], precision, notes) if own else {}
        has_stand_in |= write_kinetics.names_stand_in(kinetics)
        lines += ["", *_known_ranges(part)]
        lines += [f"! Reaction {number} is {one.name!r:.80}" for number, one in enumerate(own, 1)]
        lines += _groups(matl, kinetics, precision, ramps)
    if has_stand_in:
        lines += ["", write_kinetics.STAND_IN_GROUP]
    heading = "! Thermal properties written by jaxmix. Kinetics are not included."
    if reactions:
        heading = "! Thermal properties and kinetics written by jaxmix."
    return "\n".join([heading, *lines, ""]).encode()


def _known_ranges(part: Component) -> list[str]:
    """FDS will not say when it leaves a law's range, so a comment does."""
    return [
        f"! {keyword} is known from {known[0]:g} to {known[1]:g} K, and extrapolated beyond"
        for key, (keyword, _) in RAMPED.items()
        if (known := known_range(getattr(part, key)))
    ]


def _groups(
    matl: Matl, kinetics: write_kinetics.Keywords, precision: Precision, ramps: set[str]
) -> list[str]:
    entries = [f"ID={quoted(matl.name)}", f"DENSITY={precision.real(matl.density)}"]
    below = []
    for key, (keyword, unit) in RAMPED.items():
        if not isinstance(value := getattr(matl, key), Ramp):
            entries.append(f"{keyword}={precision.real(value / unit)}")
            continue
        ramps.add(name := ramp_name(matl.name, key, ramps))
        entries.append(f"{keyword}_RAMP={quoted(name)}")
        points = point_values(value, key, precision)
        if value.approximate:
            below.append(
                f"! Within {100 * TOLERANCE:g} % of the law from {value.T[0]:g} to {value.T[-1]:g} "
                f"K ({points[0][0].rstrip('.')} to {points[-1][0].rstrip('.')} C)"
            )
        below += ramp_lines(name, points, intervals_for(value, key))
    entries.append(f"EMISSIVITY={precision.real(matl.emissivity)}")
    # A component without an absorption takes its heat at the surface, as FDS's default does.
    if matl.absorption and not precision.same(matl.absorption, losses.OPAQUE):
        entries.append(f"ABSORPTION_COEFFICIENT={precision.real(matl.absorption)}")
    entries += [write_kinetics.assignment(*place, text) for place, text in kinetics.items()]
    return ["&MATL " + "\n      ".join(entries) + " /", *below]
