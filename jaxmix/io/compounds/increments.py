"""The volume of an organic liquid in a room, as a sum over its atoms and bonds.

Critical constants of large molecules are extrapolations, and may put a density far out. This needs
none. `benchmarks/liquid_estimates.py` fits the increments to measured densities, and scores them.
"""

from collections import Counter

from jaxmix.io.compounds.identity import Compound
from jaxmix.io.compounds.structure import ORGANIC, atoms_of, family, hydrogens_on

# In cm³/mol.
INCREMENTS = {
    "molecule": 26.7, "ring": -17.2, "multiple bond": -6.9, "four bonds": 2.7,
    "OH": -8.7, "NH": -3.0, "=O": -2.2,
    "C": 16.6, "N": 9.8, "O": 6.8, "S": 15.4, "Si": 33.3, "P": 24.1,
    "F": 4.6, "Cl": 11.8, "Br": 14.4, "I": 20.6,
}  # fmt: skip


def counts(smiles: str) -> Counter[str]:
    """How many a molecule has of each increment. Its hydrogens follow from the others."""
    atoms = atoms_of(smiles)
    found = Counter(atom.element for atom in atoms if atom.element != "H")
    orders = [order for atom in atoms for order in atom.bonds.values()]
    found["molecule"], found["ring"] = 1, len(orders) // 2 - len(atoms) + 1
    found["multiple bond"] = (sum(orders) - len(orders) + sum(a.aromatic for a in atoms)) // 2
    found["OH"], found["NH"] = hydrogens_on(smiles, {"O"}), hydrogens_on(smiles, {"N"})
    found["=O"] = sum(atom.element == "O" and 2 in atom.bonds.values() for atom in atoms)
    found["four bonds"] = sum(len(atom.bonds) == 4 for atom in atoms)
    return found


def room_density(compound: Compound) -> float | None:
    """In kg/m³ near 20 °C, supercooled if need be. None if an atom has no increment."""
    if family(compound.smiles) not in ORGANIC:
        return None
    found = counts(compound.smiles)
    if not found.keys() <= INCREMENTS.keys():
        return None
    return 1e6 * compound.molar_mass / sum(n * INCREMENTS[key] for key, n in found.items())
