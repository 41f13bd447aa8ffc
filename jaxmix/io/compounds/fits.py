"""The published fits in `chemicals`, as laws in SI per unit mass. The best table comes first."""

import math
from collections.abc import Iterator
from typing import Any

from jaxmix import laws
from jaxmix._core.constants import GAS_CONSTANT
from jaxmix.io.compounds import molecules, standards
from jaxmix.io.compounds.identity import Compound
from jaxmix.io.compounds.rows import (
    PERRY,
    VDI,
    dippr,
    ends_of,
    fit,
    held_to,
    known_ends,
    vdi_ends,
    vdi_row,
)
from jaxmix.io.compounds.screen import Ends, Row, verdicts
from jaxmix.io.compounds.screen import Fit as Fit
from jaxmix.io.compounds.tables import database, pick
from jaxmix.io.compounds.tables import row_of as row_of
from jaxmix.laws.continued import Continued
from jaxmix.laws.saturation import IapwsDensity
from jaxmix.laws.transport_fit import continuations

_VISWANATH = "Viswanath and Natarajan (1989)"
_WATER = "7732-18-5"
_LN_10 = math.log(10)
# TRC's hydrogen and deuterium have their ortho and para forms in equilibrium, which takes days or a
# catalyst. These are for the proportions of room temperature, in TRC's form. They were fitted to
# CoolProp's ideal gases from 20 to 600 K, and above that to the NIST WebBook's.
_NORMAL_SPINS = {
    "1333-74-0": [2.5, 392760.0, 494.0, -1.1949, 4.5117, -1972300.0, 132.35, 41.508],
    "7782-39-0": [2.5, 112240.0, 224.9, -1.293, 4.2598, -830430.0, 28.724, 73.442],
}
_FROM_HYDROGEN_UP = [13.8, 5000.0]


def vogel(T: float, A: float, B: float, C: float) -> float:
    """`laws.Vogel` on plain numbers, and NaN on the far side of its pole."""
    return math.exp(A + B / (T - C)) if T > C else math.nan


def _powers(T: float, T_c: float, coefficients: list[float], exponents: list[float]) -> float:
    return sum(c * max(1 - T / T_c, 0) ** n for c, n in zip(coefficients, exponents, strict=True))


@held_to(standards.liquid_density)
def liquid_density(compound: Compound) -> Iterator[Row]:
    """In kg/m³."""
    if compound.cas == _WATER:
        iapws = database("iapws").iapws92_rhol_sat
        yield fit("IAPWS (1992)", [273.15, 647.096], IapwsDensity, iapws)
    if row := row_of("volume", "rho_data_Perry_8E_105_l", compound.cas):
        terms = row["C1"] * compound.molar_mass, *pick(row, "C2 C3 C4")
        yield fit(PERRY, ends_of(row), laws.Dippr105, dippr(105), *terms)
    if row := vdi_row("volume", "rho_data_VDI_PPDS_2", compound):
        terms = pick(row, "Tc rhoc A B C D")
        yield fit(VDI, vdi_ends(compound), laws.Dippr116, dippr(116), *terms)
    if row := row_of("volume", "rho_data_CRC_inorg_l", compound.cas):
        line = row["rho"] + row["k"] * row["Tm"], -row["k"]
        yield fit("CRC Handbook, melts", pick(row, "Tm Tmax"), laws.Dippr100, dippr(100), *line)


@held_to(standards.liquid_viscosity)
def liquid_viscosity(compound: Compound) -> Iterator[Row]:
    """In Pa·s."""
    if row := row_of("viscosity", "mu_data_Perrys_8E_2_313", compound.cas):
        yield fit(PERRY, ends_of(row), laws.Dippr101, dippr(101), *pick(row, "C1 C2 C3 C4 C5"))
    if row := vdi_row("viscosity", "mu_data_VDI_PPDS_7", compound):
        yield _ppds9(row, vdi_ends(compound))
    for table, source in (("VN3", _VISWANATH), ("Dutt_Prasad", "Dutt and Prasad")):
        row = row_of("viscosity", f"mu_data_{table}", compound.cas)
        if row and row["C"] < row["Tmin"]:  # or else the pole lies in the liquid's range
            # The tables give log₁₀ of centipoise as A + B / (C − T).
            terms = _LN_10 * (row["A"] - 3), -_LN_10 * row["B"], row["C"]
            yield fit(source, ends_of(row), laws.Vogel, vogel, *terms)
    if row := row_of("viscosity", "mu_data_VN2", compound.cas):
        # A + B / T is log₁₀ of Pa·s: so read, the rows agree with Perry's. `chemicals` takes ln.
        terms = _LN_10 * row["A"], _LN_10 * row["B"]
        yield fit(f"{_VISWANATH}, two terms", ends_of(row), laws.Dippr101, dippr(101), *terms)


def _ppds9(row: dict[str, Any], ends: list[float]) -> Row:
    """The fit, ended at its minimum if it has one. Glycerol's rises 300-fold from there to T_c."""
    A, B, C, D, E = terms = pick(row, "A B C D E")
    turn = (4 * B * C - A * D) / (4 * B - A) if 4 * B > max(A, 0) else math.inf
    if ends and ends[0] < turn < ends[1]:
        ends, terms = [ends[0], turn], [*terms, turn]
    formula = database("viscosity").PPDS9
    return fit(VDI, ends, laws.Ppds9, lambda T, *_: formula(T, A, B, C, D, E), *terms)


@held_to(standards.liquid_conductivity)
def liquid_conductivity(compound: Compound) -> Iterator[Row]:
    """In W/m/K."""
    if row := row_of("thermal_conductivity", "k_data_Perrys_8E_2_315", compound.cas):
        yield fit(PERRY, ends_of(row), laws.Dippr100, dippr(100), *pick(row, "C1 C2 C3 C4 C5"))
    if row := vdi_row("thermal_conductivity", "k_data_VDI_PPDS_9", compound):
        yield fit(VDI, vdi_ends(compound), laws.Dippr100, dippr(100), *pick(row, "A B C D E"))


@held_to(standards.surface_tension)
def surface_tension(compound: Compound) -> Iterator[Row]:
    """In N/m."""
    series = laws.MuleroCachadina, _powers
    if row := row_of("interface", "sigma_data_Mulero_Cachadina", compound.cas):
        terms = [(row[f"sigma{n}"], row[f"n{n}"]) for n in range(3) if row[f"n{n}"]]
        columns = zip(*terms, strict=True)
        yield fit("Mulero and Cachadiña", ends_of(row), *series, row["Tc"], *columns)
    if row := row_of("interface", "sigma_data_Somayajulu2", compound.cas):
        terms = [value / 1000 for value in pick(row, "A B C")], [1.25, 2.25, 3.25]
        yield fit("Somayajulu, revised", pick(row, "Tt Tc"), *series, row["Tc"], *terms)
    if row := vdi_row("interface", "sigma_data_VDI_PPDS_11", compound):
        yield fit(VDI, pick(row, "Tm Tc"), laws.Dippr106, dippr(106), *pick(row, "Tc A B C D E"))
    if row := row_of("interface", "sigma_data_Jasper_Lange", compound.cas):
        # The table gives mN/m as a − b t, with t in °C.
        line = (row["a"] + 273.15 * row["b"]) / 1000, -row["b"] / 1000
        yield fit("Jasper (1972)", ends_of(row), laws.Dippr100, dippr(100), *line)


def _gas_conductivity_by_theory(compound: Compound) -> molecules.Theory:
    judged = verdicts(gas_heat_capacity.rows(compound), gas_heat_capacity.standard(compound))
    sound = (row for row, objection in judged if not objection)
    row = next(sound, None) or standards.rough_heat_capacity(compound)
    lower, upper = row.ends or (0, math.inf)
    return molecules.conductivity(compound, lambda T: row.curve(min(max(T, lower), upper)))


def _continued(row: Row, theory: molecules.Theory) -> Row:
    def build(ends: Ends | None) -> laws.AbstractLaw:
        assert row.build is not None
        # Only a stated range goes into the fit itself, where it decides a mixture's paths.
        fitted, ends = row.build(row.ends and ends), ends or standards.GAS_RANGE
        return Continued(fitted, *ends, continuations(theory, ends)[0])

    return row._replace(build=build)


@held_to(lambda compound: standards.gas_viscosity(compound, molecules.viscosity(compound)))
def gas_viscosity(compound: Compound) -> Iterator[Row]:
    """In Pa·s. Outside the range in which it is sound, a fit goes on as kinetic theory does."""
    rows = _dilute_fits("viscosity", "mu_data_Perrys_8E_2_312", "mu_data_VDI_PPDS_8", compound)
    return (_continued(row, molecules.viscosity(compound)) for row in rows)


@held_to(lambda one: standards.gas_conductivity(one, _gas_conductivity_by_theory(one)))
def gas_conductivity(compound: Compound) -> Iterator[Row]:
    """In W/m/K. Outside the range in which it is sound, a fit goes on as kinetic theory does."""
    tables = "k_data_Perrys_8E_2_314", "k_data_VDI_PPDS_10"
    rows = _dilute_fits("thermal_conductivity", *tables, compound)
    return (_continued(row, _gas_conductivity_by_theory(compound)) for row in rows)


def _dilute_fits(module: str, perry: str, vdi: str, compound: Compound) -> Iterator[Row]:
    if row := row_of(module, perry, compound.cas):
        yield fit(PERRY, ends_of(row), laws.Dippr102, dippr(102), *pick(row, "C1 C2 C3 C4"))
    if row := vdi_row(module, vdi, compound):
        yield fit(VDI, [], laws.Dippr100, dippr(100), *pick(row, "A B C D E"))


@held_to(standards.gas_heat_capacity)
def gas_heat_capacity(compound: Compound) -> Iterator[Row]:
    """Of the ideal gas, in J/kg/K. Polynomials are held outside their range."""
    mass, module = compound.molar_mass, database("heat_capacity")
    trc = laws.Trc, lambda T, a, M: module.TRCCp(T, *a) / M
    if terms := _NORMAL_SPINS.get(compound.cas):
        yield fit("jaxmix, for the normal mixture of spins", _FROM_HYDROGEN_UP, *trc, terms, mass)
    elif row := row_of("heat_capacity", "TRC_gas_data", compound.cas):
        source, ends = "TRC (1994)", ends_of(row)
        if ends == [50, 5000] and compound.formula != "DH":
            # Below 50 K these small molecules only rotate, which is where the fit levels off.
            source, ends = f"{source} from 50 K", _FROM_HYDROGEN_UP
        yield fit(source, ends, *trc, pick(row, "a0 a1 a2 a3 a4 a5 a6 a7"), mass)
    row = row_of("heat_capacity", "Cp_data_Poling", compound.cas)
    if row and math.isfinite(row["a0"]):
        source = "Poling, Prausnitz and O'Connell, 5th ed."
        powers = [a * GAS_CONSTANT / mass for a in pick(row, "a0 a1 a2 a3 a4")]
        if not any(powers[1:]):
            yield fit(source, [], laws.Constant, dippr(100), powers[0])
        else:
            polynomial = Row(source, known_ends(ends_of(row)), lambda T: dippr(100)(T, *powers))
            yield _held(polynomial._replace(build=lambda _: laws.Polynomial(powers)))
    yield from map(_held, shomate(compound, phase=2))


def _held(row: Row) -> Row:
    def build(ends: Ends | None) -> laws.AbstractLaw:
        assert row.build is not None and ends is not None
        return laws.Clamped(row.build(None), *ends)

    return row._replace(build=build)


def shomate(compound: Compound, phase: int) -> Iterator[Row]:
    """The NIST WebBook's heat capacity of the liquid (1) or of the gas (2)."""
    module, mass = database("heat_capacity"), compound.molar_mass
    phases = module.WebBook_Shomate_coefficients.get(compound.cas)
    if not phases or not phases[phase]:
        return
    ranges = sorted(phases[phase])

    def curve(T: float) -> float:
        piece = next((piece for piece in ranges if T < piece[1]), ranges[-1])
        return module.Shomate(T, *piece[2:]) / mass

    def build(_: Ends | None) -> laws.AbstractLaw:
        # The database has them for T in K, and `Shomate` for T in kK.
        scales = (1, 1e3, 1e6, 1e9, 1e-6)
        pieces = [
            laws.Shomate([c * scale for c, scale in zip(piece[2:], scales, strict=True)], mass)
            for piece in ranges
        ]
        joints = [piece[0] for piece in ranges[1:]]
        return laws.Piecewise(joints, pieces) if joints else pieces[0]

    yield Row("NIST WebBook", (ranges[0][0], ranges[-1][1]), curve, build)
