"""The enthalpy of formation of an ideal gas at 298.15 K, from sources that may disagree."""

import itertools
import math
import statistics
from typing import NamedTuple

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix.io.compounds import constants, formulas
from jaxmix.io.compounds.identity import Compound
from jaxmix.io.compounds.tables import database, pick, row_of

_CLOSE, _FAR = 25e3, 30e3  # J/mol, within which two sources agree and beyond which they do not
_NEWEST = "ATCT_G"
# H(298.15 K) − H(0) of each element in its standard state, in J per mole of atoms.
_ELEMENTS = {
    "C": 1050, "H": 4234, "D": 4285, "O": 4340, "N": 4335, "S": 4412, "F": 4413, "Cl": 4590,
    "Br": 12260, "I": 6598,
}  # fmt: skip


class Formation(NamedTuple):
    """A value in J/kg, the words that say where it is from, and whether it is in dispute."""

    value: float
    source: str
    disputed: bool


def enthalpy_of_formation(compound: Compound) -> Formation | None:
    """The first source's value, unless none bears it out and two others agree against it.

    A prediction has no vote. Sources that are far from the chosen one are named.
    """
    listed = {
        source: value * compound.molar_mass
        for value, source in constants.listed(compound, "enthalpy")
    }
    if trc := next((source for source in listed if source.endswith("TRC")), None):
        own = listed.pop(trc)
        listed |= _from_trc(compound, trc, own, list(listed.values()))
    votes = {s: value for s, value in listed.items() if not constants.is_predicted(s)} or listed
    if not votes:
        return None

    def is_borne_out(source: str) -> bool:
        return sum(abs(value - votes[source]) <= _FAR for value in votes.values()) > 1

    agreeing = (a for a, b in itertools.combinations(votes, 2) if abs(votes[a] - votes[b]) < _CLOSE)
    first = next(iter(votes))
    chosen = first if is_borne_out(first) else next(agreeing, first)
    far = {s: value for s, value in votes.items() if abs(value - votes[chosen]) > _FAR}
    text = chosen
    if far:
        rivals = (f"{s.removeprefix('chemicals, ')} has {v / 1e3:.0f}" for s, v in far.items())
        text += f": {votes[chosen] / 1e3:.0f} kJ/mol, though {' and '.join(rivals)}"
    disputed = bool(far) and (not is_borne_out(chosen) or any(s.endswith(_NEWEST) for s in far))
    return Formation(votes[chosen] / compound.molar_mass, text, disputed)


def _from_trc(
    compound: Compound, source: str, value: float, others: list[float]
) -> dict[str, float]:
    """TRC's value at 298.15 K by its source. One that cannot be placed is a last resort.

    Its table is for 0 K, as methane's −66.6 kJ/mol shows, but for half of the rows whose heat
    capacity starts at 298 K. For those the other sources decide.
    """
    unsure = {} if others else {f"{source}, which may be for 0 K": value}
    row = row_of("heat_capacity", "TRC_gas_data", compound.cas)
    atoms = formulas.atom_counts(compound.formula)
    if row is None or not atoms.keys() <= _ELEMENTS.keys():
        return unsure
    terms = pick(row, "a0 a1 a2 a3 a4 a5 a6 a7 I")
    try:
        warming = database("heat_capacity").TRCCp_integral(STANDARD_TEMPERATURE, *terms)
    except (ArithmeticError, ValueError):
        return unsure
    warm = value + warming - sum(_ELEMENTS[atom] * count for atom, count in atoms.items())
    either = row["Tmin"] >= math.floor(STANDARD_TEMPERATURE)
    if not math.isfinite(warm) or (either and not others):
        return unsure
    if either:
        middle = statistics.median(others)
        if abs(value - middle) < abs(warm - middle):
            return {source: value}
    return {f"{source} brought from 0 K": warm}
