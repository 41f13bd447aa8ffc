"""The solid species of a Gpyro input file. Its gases and kinetics are not read."""

import math
import re
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import STEFAN_BOLTZMANN
from jaxmix._core.errors import JaxmixError
from jaxmix._core.safe import divide
from jaxmix.io.decks.namelist import Group, Value
from jaxmix.io.decks.source import Source
from jaxmix.laws import Orthotropic, Peak, PowerLaw, Radiative
from jaxmix.solid import Component

MOST_SPECIES = 50
T_REF = 300.0
DEFAULTS = {
    "K0Z": 0.2,
    "NKZ": 0.0,
    "K0X": 0.2,
    "NKX": 0.0,
    "K0Y": 0.2,
    "NKY": 0.0,
    "GAMMA": 0.0,
    "R0": 1000.0,
    "NR": 0.0,
    "RS0": -1.0,  # which stands for R0
    "C0": 1400.0,
    "NC": 0.0,
    "TMELT": 5000.0,
    "DHMELT": 0.0,
    "SIGMA2MELT": 1.0,
    "EMIS": 0.9,
    "KAPPA": 9e9,
    "PERMZ": 1e-10,
    "PERMX": 1e-10,
    "PERMY": 1e-10,
}
SIDEWAYS = ("K0X", "NKX", "K0Y", "NKY", "PERMX", "PERMY")
SIGMA = 5.67e-8  # as Gpyro rounds the Stefan-Boltzmann constant

_MESHES = 100
_EARLIER_RS0 = 1010.0  # the default before Gpyro V2
# Fortran finds a group anywhere outside a comment, in any letter case.
_OPENING = re.compile(r"![^\r\n]*+|[&$](GPYRO_\w++)", re.IGNORECASE)


def kozeny_carman(fractions: Array, values: Array, porosity: Array) -> Array:
    """Gpyro's permeability with KOZENY_CARMAN: the linear mean, times φ³ / (1 − φ)²."""
    return jnp.sum(fractions * values, -1) * divide(porosity**3, (1 - porosity) ** 2)


class Case:
    """What an input file says of its solids."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._starts: dict[str, int] = {}
        for found in _OPENING.finditer(source.text):
            self._starts.setdefault((found[1] or "").upper(), found.start())
        if (solids := self._group("GPYRO_SPROPS")) is None:
            raise JaxmixError(
                f"{source.path} has no &GPYRO_SPROPS group. Give the file that holds the solids."
            )
        solids.check_values()
        self.solids, self.general = solids, self._group("GPYRO_GENERAL")
        self.notes = solids.unknown(["NSSPEC", "NAME", "PORE_DIAMETER", *DEFAULTS])
        self.values = {key: solids.array(key, MOST_SPECIES) for key in DEFAULTS}
        self.indices = self._indices()
        value = self.general and self.general.scalar("TREF")
        self.T_ref = _positive(value) if value else T_REF
        value = self.general and self.general.scalar("KOZENY_CARMAN")
        self.kozeny_carman = bool(value and value.logical())
        self.has_directions = self._has_directions()

    def numbers(self, name: str) -> dict[str, float]:
        """Every keyword of a species, given or not."""
        index = (self.indices[name],)
        return {
            key: own[index].number() if index in own else DEFAULTS[key]
            for key, own in self.values.items()
        }

    def component(self, name: str, direction: str | None) -> Component:
        """A species, along one direction if that is given."""
        own, index = self.numbers(name), (self.indices[name],)
        melts = ("TMELT", "SIGMA2MELT") if own["DHMELT"] > 0 else ()
        for key in ("R0", "C0", *melts):
            if index in self.values[key]:
                _positive(self.values[key][index])
        if index not in self.values["RS0"] and own["R0"] < _EARLIER_RS0:
            self.notes.append(
                f"{self.source.path}: A solid with no RS0 was given no pores, as in Gpyro V2, "
                f"which takes RS0 = R0. Earlier Gpyro takes {_EARLIER_RS0:g} kg/m³. Write RS0 to "
                "choose."
            )
        if 0 <= own["RS0"] < own["R0"]:
            self.notes.append(
                f"{self.source.place(self.values['RS0'][index].start)}: RS0 is below R0, so "
                f"{name!r} would have a negative porosity. It was given none. Raise RS0."
            )
        axes = direction.upper() if direction else "XYZ" if self.has_directions else "Z"
        try:
            return Component.solid(name, **self._laws(own, axes))
        except JaxmixError as error:
            raise self.solids.array("NAME", MOST_SPECIES)[index].error(str(error)) from None

    def _laws(self, own: dict[str, float], axes: str) -> dict[str, Any]:
        def power(value: float, exponent: float) -> Any:
            return PowerLaw(value, exponent, self.T_ref) if exponent else value

        def conductivity(value: float, exponent: float) -> Any:
            if value < 0:
                raise JaxmixError(f"A conductivity must be 0 or more, got {value:g}.")
            if own["GAMMA"] <= 0:
                return power(value, exponent)
            return power(value, exponent) + Radiative(own["GAMMA"] * SIGMA / STEFAN_BOLTZMANN)

        heat_capacity = power(own["C0"], own["NC"])
        if own["DHMELT"] > 0:
            heat_capacity += Peak(own["DHMELT"], own["TMELT"], math.sqrt(own["SIGMA2MELT"]))
        return {
            "density": power(own["R0"], own["NR"]),
            "intrinsic_density": own["RS0"] if own["RS0"] > own["R0"] else None,
            "heat_capacity": heat_capacity,
            "conductivity": _directed(conductivity, [(own[f"K0{a}"], own[f"NK{a}"]) for a in axes]),
            "permeability": _directed(float, [(own[f"PERM{a}"],) for a in axes]),
            "emissivity": own["EMIS"],
            "absorption": power(own["KAPPA"] / own["R0"], -own["NR"]),
        }

    def _group(self, name: str) -> Group | None:
        return Group(self.source, self._starts[name], name) if name in self._starts else None

    def _indices(self) -> dict[str, int]:
        names, value = self.solids.array("NAME", MOST_SPECIES), self.solids.scalar("NSSPEC")
        if value and value.number() not in range(1, MOST_SPECIES + 1):
            raise value.mismatch(f"a whole number from 1 to {MOST_SPECIES}")
        count, indices = int(value.number()) if value else 1, {}
        for (index,), name in sorted(names.items(), key=lambda item: item[0]):
            if name.name() == "null" or not name.name().strip():
                continue
            if index > count:
                raise name.error(f"NAME({index}) is beyond NSSPEC={count}. Raise NSSPEC.")
            if indices.setdefault(name.name(), index) != index:
                raise name.error(f"The name {name.name()!r} is used twice. Rename one.")
        if missing := set(range(1, count + 1)) - set(indices.values()):
            raise (value or self.solids).error(
                f"NSSPEC is {count}, but there is no NAME({min(missing)})."
            )
        return indices

    def _has_directions(self) -> bool:
        """A one-dimensional case uses only Z, and often has stale values for X and Y."""
        if geometry := self._group("GPYRO_GEOM"):
            sizes = [geometry.array(key, _MESHES).values() for key in ("NCELLX", "NCELLY")]
            return any(value.number() > 1 for values in sizes for value in values)
        return any(self.values[key] for key in SIDEWAYS)


def _positive(value: Value) -> float:
    if value.number() <= 0:
        raise value.mismatch("above 0")
    return value.number()


def _directed(law: Any, along_axes: list[tuple[float, ...]]) -> Any:
    laws = [law(*numbers) for numbers in along_axes]
    return laws[0] if len(set(along_axes)) == 1 else Orthotropic(*laws)
