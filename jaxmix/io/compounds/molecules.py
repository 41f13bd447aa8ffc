"""A compound as kinetic theory sees it: its shape, and its Lennard-Jones data."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from jaxmix.gas.species import ROTATIONS, Geometry
from jaxmix.gas.transport import kinetic
from jaxmix.io.compounds import formulas
from jaxmix.io.compounds.constants import best
from jaxmix.io.compounds.identity import Compound
from jaxmix.io.compounds.structure import Atom, Family, atoms_of, family
from jaxmix.io.compounds.tables import row_of

_POLAR = 0.3  # Brokaw's δ. The table's values were fitted with no term for the dipole
_ISOTOPES = {"D2": "1333-74-0", "DH": "1333-74-0", "T2": "1333-74-0"}  # which share a potential
_NOT_MOLECULAR = (Family.METALLIC, Family.SALT, Family.UNKNOWN)
_USUAL_SIGMA, _USUAL_DEPTH = 5.0, 350.0

Theory = Callable[[Any], Any]  # of a column of temperatures, to a column of values


class Potential(NamedTuple):
    """σ in Å and ε / k in K, and where they come from."""

    sigma: float
    depth: float
    source: str


@functools.lru_cache(maxsize=1024)
def potential(compound: Compound) -> Potential | None:
    """From a table, or from the boiling point by Brokaw's relations, which allow for a dipole."""
    cas = _ISOTOPES.get(compound.formula, compound.cas)
    listed = None
    if row := row_of("lennard_jones", "LJ_data_Poling", cas):
        listed = Potential(row["molecular_diameter"], row["Stockmayer"], "Poling et al. (2001)")
    T_b, V_c = best(compound, "T_b"), best(compound, "V_c")
    if T_b is None or V_c is None or family(compound.smiles) in _NOT_MOLECULAR:
        return listed
    V_b = 0.285 * (1e6 * V_c) ** 1.048  # Tyn and Calus, in cm³/mol
    delta = 1940 * (best(compound, "dipole_debye") or 0) ** 2 / (V_b * T_b)
    if listed and delta < _POLAR:
        return listed
    polar = 1 + 1.3 * delta**2
    return Potential((1.585 * V_b / polar) ** (1 / 3), 1.18 * polar * T_b, "Brokaw estimate")


def geometry(compound: Compound) -> Geometry | None:
    """Whether it is an atom, a straight molecule or any other. None with no known structure."""
    count = formulas.atom_counts(compound.formula).total()
    if count <= 2:
        return "atom" if count == 1 else "linear"
    if not (atoms := atoms_of(compound.smiles)):
        return None
    return "linear" if all(map(_keeps_straight, atoms)) else "nonlinear"


def _keeps_straight(atom: Atom) -> bool:
    """An end of the molecule, or a C or N with two neighbours and no lone pair."""
    neighbours, bonds = (n + atom.hydrogens for n in (len(atom.bonds), sum(atom.bonds.values())))
    return neighbours == 1 or (neighbours == 2 and bonds >= 4 and atom.element in ("C", "N"))


def viscosity(compound: Compound) -> Theory:
    """In Pa·s. With no `potential` it is that of a usual vapour, and only its trend is of use."""
    return functools.partial(kinetic.viscosities, _molecule(compound))


def conductivity(compound: Compound, heat_capacity: Callable[[float], float]) -> Theory:
    """In W/m/K, for an ideal-gas c_p in J/kg/K. With no `potential`, only its trend is of use."""
    molecule, capacities = _molecule(compound), np.vectorize(heat_capacity, otypes=[float])
    return lambda T: kinetic.conductivities(molecule, T, capacities(T))


def _molecule(compound: Compound) -> kinetic.Molecules:
    sigma, depth, _ = potential(compound) or (_USUAL_SIGMA, _USUAL_DEPTH, "")
    dipole = best(compound, "dipole_debye") or 0
    rotations = ROTATIONS[geometry(compound) or "nonlinear"]
    constants = compound.molar_mass, sigma, depth, dipole, 0, 0, rotations
    return kinetic.Molecules._make(np.array(constants, float)[:, None])
