"""The published fits in `chemicals`, as laws in SI per unit mass. The best table comes first."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from jaxmix import laws
from jaxmix._core.constants import GAS_CONSTANT
from jaxmix.io.compounds.identity import Compound, database

_PERRY = "Perry's Handbook, 8th ed."
_VDI = "VDI Heat Atlas, 2nd ed."
_VISWANATH = "Viswanath and Natarajan (1989)"
_LN_10 = math.log(10)

# Rows that are plainly wrong, by CAS number and a word of the table's name.
_FAULTY = {
    "7440-21-3": "VDI",  # silane's rows, under the number of silicon
    "10097-32-2": "VDI",  # Br₂'s, under that of the atom
    "463-58-1": "k_data_VDI_PPDS_9",  # carbonyl sulfide: negative above 180 K
    "10544-72-6": "k_data_VDI_PPDS_10",  # N₂O₄: a hundredth of any gas's conductivity
    "76-03-9": "mu_data_VDI_PPDS_7",  # trichloroacetic acid: falls below any gas's viscosity
    "79-43-6": "mu_data_VDI_PPDS_7",  # dichloroacetic acid: likewise
    "110-19-0": "mu_data_VN3",  # isobutyl acetate: a million times Dutt and Prasad's
    "66455-55-8": "mu_data_VN3",  # a heavy oil: thinner than a gas, and rises with T
}


class Fit(NamedTuple):
    """A law, and the words that say where it is from and over what range it holds."""

    law: laws.AbstractLaw
    text: str


def row_of(module: str, table: str, cas: str) -> dict[str, Any] | None:
    """A compound's row in a table of `chemicals`, if it has a sound one."""
    if cas in _FAULTY and _FAULTY[cas] in table:
        return None
    frame = getattr(database(module), table)
    return frame.loc[cas].to_dict() if cas in frame.index else None


def _pick(row: dict[str, Any], columns: str) -> list[float]:
    return [row[column] for column in columns.split()]


def _fit(
    source: str, ends: list[float], form: Callable[..., laws.AbstractLaw], *arguments: Any
) -> Fit:
    known = len(ends) == 2 and ends[0] < ends[1]
    law = form(*arguments, valid_range=(ends[0], ends[1]) if known else None)
    span = f"{ends[0]:g} to {ends[1]:g} K" if known else "no stated range"
    return Fit(law, f"{source}: {type(law).__name__} fit, {span}")


def _ends(row: dict[str, Any]) -> list[float]:
    return _pick(row, "Tmin Tmax")


def _vdi_ends(cas: str) -> list[float]:
    """The Atlas fits each liquid from its melting point to its critical point."""
    row = row_of("interface", "sigma_data_VDI_PPDS_11", cas)
    return _pick(row, "Tm Tc") if row else []


def liquid_density(compound: Compound) -> Fit | None:
    """In kg/m³."""
    if row := row_of("volume", "rho_data_Perry_8E_105_l", compound.cas):
        scale = row["C1"] * compound.molar_mass
        return _fit(_PERRY, _ends(row), laws.Dippr105, scale, *_pick(row, "C2 C3 C4"))
    if row := row_of("volume", "rho_data_VDI_PPDS_2", compound.cas):
        return _fit(_VDI, _vdi_ends(compound.cas), laws.Dippr116, *_pick(row, "Tc rhoc A B C D"))
    if row := row_of("volume", "rho_data_CRC_inorg_l", compound.cas):
        line = row["rho"] + row["k"] * row["Tm"], -row["k"]
        return _fit("CRC Handbook, melts", _pick(row, "Tm Tmax"), laws.Dippr100, *line)
    return None


def liquid_viscosity(compound: Compound) -> Fit | None:
    """In Pa·s."""
    if row := row_of("viscosity", "mu_data_Perrys_8E_2_313", compound.cas):
        return _fit(_PERRY, _ends(row), laws.Dippr101, *_pick(row, "C1 C2 C3 C4 C5"))
    if row := row_of("viscosity", "mu_data_VDI_PPDS_7", compound.cas):
        return _ppds9(row, _vdi_ends(compound.cas))
    for table, source in (("VN3", _VISWANATH), ("Dutt_Prasad", "Dutt and Prasad")):
        row = row_of("viscosity", f"mu_data_{table}", compound.cas)
        if row and row["C"] < row["Tmin"]:  # or else the pole lies in the liquid's range
            # The tables give log₁₀ of centipoise as A + B / (C − T).
            terms = _LN_10 * (row["A"] - 3), -_LN_10 * row["B"], row["C"]
            return _fit(source, _ends(row), laws.Vogel, *terms)
    if row := row_of("viscosity", "mu_data_VN2", compound.cas):
        return _fit(_VISWANATH, _ends(row), laws.Dippr101, row["A"] - math.log(100), row["B"])
    return None


def _ppds9(row: dict[str, Any], ends: list[float]) -> Fit:
    """The fit, ended at its minimum if it has one. Glycerol's rises 300-fold from there to T_c."""
    A, B, C, D, E = _pick(row, "A B C D E")
    turn = (4 * B * C - A * D) / (4 * B - A) if 4 * B > max(A, 0) else math.inf
    if ends and ends[0] < turn < ends[1]:
        return _fit(_VDI, [ends[0], turn], laws.Ppds9, A, B, C, D, E, turn)
    return _fit(_VDI, ends, laws.Ppds9, A, B, C, D, E)


def liquid_conductivity(compound: Compound) -> Fit | None:
    """In W/m/K."""
    if row := row_of("thermal_conductivity", "k_data_Perrys_8E_2_315", compound.cas):
        return _fit(_PERRY, _ends(row), laws.Dippr100, *_pick(row, "C1 C2 C3 C4 C5"))
    if row := row_of("thermal_conductivity", "k_data_VDI_PPDS_9", compound.cas):
        return _fit(_VDI, _vdi_ends(compound.cas), laws.Dippr100, *_pick(row, "A B C D E"))
    return None


def surface_tension(compound: Compound) -> Fit | None:
    """In N/m."""
    if row := row_of("interface", "sigma_data_Mulero_Cachadina", compound.cas):
        terms = [(row[f"sigma{n}"], row[f"n{n}"]) for n in range(3) if row[f"n{n}"]]
        columns = zip(*terms, strict=True)
        return _fit("Mulero and Cachadiña", _ends(row), laws.MuleroCachadina, row["Tc"], *columns)
    if row := row_of("interface", "sigma_data_Somayajulu2", compound.cas):
        terms = [value / 1000 for value in _pick(row, "A B C")], [1.25, 2.25, 3.25]
        ends = _pick(row, "Tt Tc")
        return _fit("Somayajulu, revised", ends, laws.MuleroCachadina, row["Tc"], *terms)
    if row := row_of("interface", "sigma_data_VDI_PPDS_11", compound.cas):
        return _fit(_VDI, _pick(row, "Tm Tc"), laws.Dippr106, *_pick(row, "Tc A B C D E"))
    if row := row_of("interface", "sigma_data_Jasper_Lange", compound.cas):
        # The table gives mN/m as a − b t, with t in °C.
        line = (row["a"] + 273.15 * row["b"]) / 1000, -row["b"] / 1000
        return _fit("Jasper (1972)", _ends(row), laws.Dippr100, *line)
    return None


def gas_viscosity(compound: Compound) -> Fit | None:
    """In Pa·s."""
    if row := row_of("viscosity", "mu_data_Perrys_8E_2_312", compound.cas):
        return _fit(_PERRY, _ends(row), laws.Dippr102, *_pick(row, "C1 C2 C3 C4"))
    if row := row_of("viscosity", "mu_data_VDI_PPDS_8", compound.cas):
        return _fit(_VDI, [], laws.Dippr100, *_pick(row, "A B C D E"))
    return None


def gas_conductivity(compound: Compound) -> Fit | None:
    """In W/m/K."""
    if row := row_of("thermal_conductivity", "k_data_Perrys_8E_2_314", compound.cas):
        return _fit(_PERRY, _ends(row), laws.Dippr102, *_pick(row, "C1 C2 C3 C4"))
    if row := row_of("thermal_conductivity", "k_data_VDI_PPDS_10", compound.cas):
        return _fit(_VDI, [], laws.Dippr100, *_pick(row, "A B C D E"))
    return None


def gas_heat_capacity(compound: Compound) -> Fit | None:
    """Of the ideal gas, in J/kg/K. Polynomials are held outside their range."""
    mass = compound.molar_mass
    if row := row_of("heat_capacity", "TRC_gas_data", compound.cas):
        return _fit("TRC (1994)", _ends(row), laws.Trc, _pick(row, "a0 a1 a2 a3 a4 a5 a6 a7"), mass)
    row = row_of("heat_capacity", "Cp_data_Poling", compound.cas)
    if row and math.isfinite(row["a0"]):
        source = "Poling, Prausnitz and O'Connell, 5th ed."
        terms = [a * GAS_CONSTANT / mass for a in _pick(row, "a0 a1 a2 a3 a4")]
        if not any(terms[1:]):
            return _fit(source, [], laws.Constant, terms[0])
        return _held(f"{source}: Polynomial", laws.Polynomial(terms), *_ends(row))
    phases = database("heat_capacity").WebBook_Shomate_coefficients.get(compound.cas)
    if phases and phases[2]:
        ranges = sorted(phases[2])
        # The database has them for T in K, and `Shomate` for T in kK.
        scales = (1, 1e3, 1e6, 1e9, 1e-6)
        pieces = [
            laws.Shomate([c * scale for c, scale in zip(piece[2:], scales, strict=True)], mass)
            for piece in ranges
        ]
        joints = [piece[0] for piece in ranges[1:]]
        law = laws.Piecewise(joints, pieces) if joints else pieces[0]
        return _held("NIST WebBook: Shomate", law, ranges[0][0], ranges[-1][1])
    return None


def _held(source: str, law: laws.AbstractLaw, lowest: float, highest: float) -> Fit:
    return Fit(laws.Clamped(law, lowest, highest), f"{source} fit, {lowest:g} to {highest:g} K")
