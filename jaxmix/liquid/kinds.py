"""What kind of compound a liquid is, as far as its name and its sources say."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from jaxmix.liquid.component import Liquid
from jaxmix.liquid.coolants import COOLANTS, advice


class Identity(NamedTuple):
    """The entry in the database from which a liquid was built. A user's own has empty text."""

    name: str = ""
    formula: str = ""
    cas: str = ""

    @property
    def atoms(self) -> dict[str, int]:
        """The number of each element's atoms."""
        found = re.findall(r"([A-Z][a-z]?)(\d*)", self.formula)
        return {element: int(count or 1) for element, count in found}


def identity(liquid: Liquid) -> Identity:
    """Which compound a liquid is."""
    found = re.search(r"^(.*), (\S+), CAS (\S+)$", liquid.sources.get("compound", ""))
    return Identity(*found.groups()) if found else Identity()


def is_water(liquid: Liquid) -> bool:
    """Whether it is water, light or heavy."""
    return (identity(liquid).formula or liquid.name).lower() in ("water", "h2o", "d2o")


def binds_water(liquid: Liquid) -> bool:
    """Whether it is an organic liquid with oxygen, to which a trace of water clings."""
    return {"C", "O"} <= identity(liquid).atoms.keys()


def are_alike(first: Liquid, second: Liquid) -> bool:
    """Whether two are of one series, as alkanes or alcohols are, and so mix almost ideally."""

    def series(liquid: Liquid) -> tuple[object, ...] | None:
        own = identity(liquid)
        if "C" not in (atoms := own.atoms):
            return None
        spare_hydrogens = atoms.pop("H", 0) - 2 * atoms.pop("C")
        # The name's ending tells an alcohol from an ether of the same formula.
        return spare_hydrogens, atoms, own.name[-2:] if atoms else ""

    return series(first) is not None and series(first) == series(second)


def coolant_advice(liquids: Sequence[Liquid]) -> str:
    """For water and one solute that make a coolant, a sentence that says so, and a space."""
    if len(liquids) != 2 or not any(map(is_water, liquids)):
        return ""
    numbers = {identity(liquid).cas for liquid in liquids}
    return "".join(f"{advice(name)} " for name, own in COOLANTS.items() if own.cas in numbers)
