"""The bundled table of stable species, and which of its rows a species is."""

import csv
import functools
import re
import unicodedata
from collections.abc import Mapping
from importlib import resources
from typing import Any, NamedTuple

import numpy as np

from jaxmix._core.leaves import is_traced
from jaxmix.gas.species import Species

DENSE_PROPERTIES = ("viscosity", "conductivity")
Excesses = dict[str, tuple[np.ndarray, np.ndarray]]  # by property: T, and liquid less dilute gas

MASS_TOLERANCE = 0.005


class Row(NamedTuple):
    """One compound."""

    name: str
    cas: str
    formula: str
    sole: bool  # no other stable compound has its formula
    spellings: frozenset[str]
    molar_mass: float
    constants: dict[str, float]  # T_c, p_c, V_c and omega
    source: str
    excesses: Excesses

    @property
    def identity(self) -> dict[str, str]:
        """The entry of `sources` by which a species is known again, as `from_names` writes it."""
        return {"compound": f"{self.name}, {self.formula}, CAS {self.cas}"}

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of `Species` that a cubic equation needs."""
        source = f"jaxmix's table, from chemicals ({self.source})"
        return self.constants | {"sources": self.identity | {"critical constants": source}}


def by_composition(name: str, atoms: Mapping[str, float]) -> Row | None:
    """The row with these atoms, if it has no isomer or the name tells which it is."""
    spelling = _plain(name)
    same = _by_atoms().get(frozenset((symbol, n) for symbol, n in atoms.items() if n), [])
    return next((row for row in same if row.sole or spelling in row.spellings), None)


def named(name: str, sources: Mapping[str, str]) -> Row | None:
    """The row that a species' sources name, or else the one that has its name."""
    if found := _cas(sources):
        return next((row for row in _rows() if row.cas == found), None)
    spelling = _plain(name)
    return next((row for row in _rows() if spelling in row.spellings), None)


def of_species(species: Species) -> Row | None:
    """The row that its sources name, or else the one with its name and molar mass."""
    row = named(species.name, species.sources)
    if row is None or _cas(species.sources) or is_traced(species.molar_mass):
        return row
    return row if abs(float(species.molar_mass) / row.molar_mass - 1) < MASS_TOLERANCE else None


def _cas(sources: Mapping[str, str]) -> str | None:
    found = re.search(r"CAS ([\d-]+)", sources.get("compound", ""))
    return found[1] if found else None


def _plain(name: str) -> str:
    """Without case, subscripts, inner punctuation, or a suffix such as (g) or RMG's (12)."""
    name = re.sub(r"\((G|\d+)\)$", "", unicodedata.normalize("NFKC", name).upper())
    return re.sub(r"[-_, ](?=.)", "", name)  # a final hyphen marks a radical or an ion


@functools.cache
def _by_atoms() -> dict[frozenset[tuple[str, float]], list[Row]]:
    found: dict[frozenset[tuple[str, float]], list[Row]] = {}
    for row in _rows():
        atoms = re.findall(r"([A-Z][a-z]?)(\d*)", row.formula)
        found.setdefault(frozenset((symbol, int(n or 1)) for symbol, n in atoms), []).append(row)
    return found


@functools.cache
def _rows() -> list[Row]:
    lines = (resources.files("jaxmix.gas") / "compounds.csv").read_text("utf-8").splitlines()
    return [
        Row(
            row["name"],
            row["cas"],
            row["formula"],
            bool(row["sole"]),
            frozenset(map(_plain, [row["name"], *row["spellings"].split()])),
            float(row["molar_mass"]),
            {key: float(row[key]) for key in ("T_c", "p_c", "V_c", "omega")},
            row["source"],
            {key: _points(row[key]) for key in DENSE_PROPERTIES if row[key]},
        )
        for row in csv.DictReader(line for line in lines if not line.startswith("#"))
    ]


def _points(text: str) -> tuple[np.ndarray, np.ndarray]:
    T, values = np.array([pair.split(":") for pair in text.split()], float).T
    return T, values
