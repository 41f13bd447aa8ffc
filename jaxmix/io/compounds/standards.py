"""For each property, what a compound's published fits are held to."""

import math
from collections.abc import Callable, Collection

import numpy as np

from jaxmix._core.constants import ATMOSPHERE, GAS_CONSTANT, STANDARD_TEMPERATURE
from jaxmix.io.compounds import formulas, molecules, points
from jaxmix.io.compounds.constants import best, boiling_omega
from jaxmix.io.compounds.identity import Compound
from jaxmix.io.compounds.screen import Ends, Row, Standard
from jaxmix.io.compounds.structure import ORGANIC, Family, family
from jaxmix.io.compounds.tables import cell_of, database, pick, row_of

GAS_RANGE = (300.0, 700.0)
_WIDEST_GAS_RANGE = (200.0, 1000.0)  # over which a fit that states no range may be followed
_UNASSOCIATED = (Family.ORGANIC, Family.INORGANIC)


def _liquid_range(compound: Compound) -> Ends:
    T_c = best(compound, "T_c") or 600.0
    return 0.5 * T_c, 0.8 * T_c


def _point(source: str, T: float | None, value: float | None, scale: float = 1.0) -> list[Row]:
    return [Row(source, (T, T), lambda _: value * scale)] if T and value else []


def _estimate(
    compound: Compound,
    families: Collection[Family],
    reduced: Ends,
    needs: str,
    formula: Callable[..., float],
) -> Row | None:
    """`formula(T, T_c, *needs)` over a range of T / T_c, for a compound that it suits."""
    T_c, *others = (best(compound, key) for key in ("T_c", *needs.split()))
    if T_c is None or None in others or family(compound.smiles) not in families:
        return None
    return Row("", (reduced[0] * T_c, reduced[1] * T_c), lambda T: formula(T, T_c, *others))


def joback(compound: Compound, columns: str) -> list[float] | None:
    """Sums over the compound's groups, if Joback's table has them all."""
    row = row_of("miscdata", "joback_predictions", compound.cas)
    values = pick(row, columns) if row else [math.nan]
    return values if all(map(math.isfinite, values)) else None


def _atoms(compound: Compound) -> float:
    return formulas.atom_counts(compound.formula).total()


def liquid_density(compound: Compound) -> Standard:
    """From hydrogen's to osmium's."""

    def costald(T: float, T_c: float, V_c: float, omega: float) -> float:
        return compound.molar_mass / database("volume").COSTALD(T, T_c, V_c, omega)

    value, source = points.room_density(compound) or (None, "")
    estimate = _estimate(compound, (*ORGANIC, Family.INORGANIC), (0.3, 0.9), "V_c omega", costald)
    measured = _point(source, points.ROOM, value)
    return Standard(_liquid_range(compound), (20, 25e3), -1, 1.04, 1.5, measured, estimate)


def liquid_viscosity(compound: Compound) -> Standard:
    """From helium's to that of a glass. Every liquid metal is about as thin as water."""
    groups = joback(compound, "mul0 mul1")

    def by_groups(T: float, _: float) -> float:
        assert groups is not None
        return 1000 * compound.molar_mass * math.exp(groups[0] / T + groups[1])

    estimate = (
        _estimate(compound, (Family.ORGANIC,), (0.4, 0.75), "", by_groups) if groups else None
    )
    is_metal = family(compound.smiles) is Family.METALLIC and _atoms(compound) == 1
    size = (5e-5, 2e-2) if is_metal else (1e-6 if compound.molar_mass < 0.005 else 1e-5, 1e13)
    return Standard(_liquid_range(compound), size, -1, 1.5, 8.0, (), estimate)


def liquid_conductivity(compound: Compound) -> Standard:
    """From helium's to water's, but for metals."""

    def sato_riedel(T: float, T_c: float, T_b: float) -> float:
        return database("thermal_conductivity").Sato_Riedel(T, 1000 * compound.molar_mass, T_b, T_c)

    estimate = _estimate(compound, (Family.ORGANIC,), (0.3, 0.9), "T_b", sato_riedel)
    most = 500 if family(compound.smiles) is Family.METALLIC else 1.0
    return Standard(_liquid_range(compound), (0.005, most), 0, 1.25, 2.5, (), estimate)


def surface_tension(compound: Compound) -> Standard:
    """Up to a little over water's, but for metals and salts."""

    def brock_bird(T: float, T_c: float, T_b: float, p_c: float) -> float:
        return database("interface").Brock_Bird(T, T_b, T_c, p_c)

    estimate = _estimate(compound, _UNASSOCIATED, (0.3, 0.85), "T_b p_c", brock_bird)
    most = 3.0 if family(compound.smiles) in (Family.METALLIC, Family.SALT) else 0.12
    return Standard(_liquid_range(compound), (0, most), -1, 1.2, 3.0, (), estimate)


def _heat_capacity_points(compound: Compound, column: str) -> list[Row]:
    return [
        point
        for source, table in (("CRC Handbook", "CRC_standard_data"), ("Poling", "Cp_data_Poling"))
        for point in _point(
            source,
            STANDARD_TEMPERATURE,
            cell_of("heat_capacity", table, compound.cas, column),
            1 / compound.molar_mass,
        )
    ]


def _ideal_gas(compound: Compound) -> Callable[[float], float] | None:
    """Joback's heat capacity, in J/mol/K."""
    terms = joback(compound, "Cpg0 Cpg1 Cpg2 Cpg3")
    return (lambda T: sum(c * T**n for n, c in enumerate(terms))) if terms else None


def rough_heat_capacity(compound: Compound) -> Row:
    """Of the ideal gas, in J/kg/K, from the formula alone: Lastovka and Shaw's, for a molecule."""
    atoms, mass = _atoms(compound), compound.molar_mass
    rigid = min(1.5 + atoms, 4) * GAS_CONSTANT / mass
    if atoms <= 2:
        return Row("", None, lambda _: rigid)
    estimate = database("heat_capacity").Lastovka_Shaw
    return Row("", (200.0, 1500.0), lambda T: max(estimate(T, atoms / (1000 * mass)), rigid))


def gas_heat_capacity(compound: Compound) -> Standard:
    """From that of translation alone to half as much again as all vibrations can hold."""
    unit, ideal = GAS_CONSTANT / compound.molar_mass, _ideal_gas(compound)
    estimate = None
    if ideal and family(compound.smiles) in ORGANIC:
        estimate = Row("", GAS_RANGE, lambda T: ideal(T) / compound.molar_mass)
    size = 2.4 * unit, (4.5 * _atoms(compound) + 3) * unit
    return Standard(GAS_RANGE, size, 0, 1.1, 1.5, _heat_capacity_points(compound, "Cpg"), estimate)


def liquid_heat_capacity(compound: Compound) -> Standard:
    """A few R for each atom, and more only near the critical point."""
    unit, ideal = GAS_CONSTANT / compound.molar_mass, _ideal_gas(compound)

    def rowlinson(T: float, T_c: float, omega: float) -> float:
        assert ideal is not None
        molar = database("heat_capacity").Rowlinson_Poling(T, T_c, omega, ideal(T))
        return molar / compound.molar_mass

    estimate = _estimate(compound, ORGANIC, (0.4, 0.9), "omega", rowlinson) if ideal else None
    size = 0.5 * unit, (8 * _atoms(compound) + 20) * unit
    measured = _heat_capacity_points(compound, "Cpl")
    return Standard(_liquid_range(compound), size, 0, 1.1, 1.6, measured, estimate)


def vapor_pressure(compound: Compound) -> Standard:
    """It rises, and passes 1 atm at the boiling point."""
    T_b, omega = best(compound, "T_b", measured=True), boiling_omega(compound)

    def ambrose_walton(T: float, T_c: float, p_c: float) -> float:
        return database("vapor_pressure").Ambrose_Walton(T, T_c, p_c, omega)

    estimate = None
    if T_b and omega is not None:  # from a predicted boiling point it is off by decades
        estimate = _estimate(compound, _UNASSOCIATED, (0.5, 1.0), "p_c", ambrose_walton)
    boils = _point("the boiling point", T_b, ATMOSPHERE)
    return Standard(_liquid_range(compound), (0, 2e8), 1, 1.3, 5.0, boils, estimate)


def latent_heat(compound: Compound) -> Standard:
    """From helium's to tungsten's, per mole."""
    per_kg = 1 / compound.molar_mass

    def pitzer(T: float, T_c: float, omega: float) -> float:
        return database("phase_change").Pitzer(T, T_c, omega) * per_kg

    estimate = _estimate(compound, (*_UNASSOCIATED, Family.ALCOHOL), (0.4, 0.9), "omega", pitzer)
    row = row_of("phase_change", "Hvap_data_CRC", compound.cas)
    measured = []
    if row and row["Tb"] > 0 and row["HvapTb"] > 0:
        measured = _point("CRC Handbook", row["Tb"], row["HvapTb"], per_kg)
    size = 10 * per_kg, 1e6 * per_kg
    return Standard(_liquid_range(compound), size, -1, 1.1, 1.6, measured, estimate)


def _by_kinetic_theory(compound: Compound, theory: molecules.Theory) -> Row | None:
    if molecules.potential(compound) is None:
        return None
    return Row("", _WIDEST_GAS_RANGE, lambda T: theory(np.array([T])).item())


def gas_viscosity(compound: Compound, theory: molecules.Theory) -> Standard:
    """It rises with temperature, and is never far from kinetic theory's."""
    estimate = _by_kinetic_theory(compound, theory)
    return Standard(GAS_RANGE, (1e-7, 3e-4), 1, 1.2, 1.8, (), estimate, absurd=1.8, drift=1.1)


def gas_conductivity(compound: Compound, theory: molecules.Theory) -> Standard:
    """Kinetic theory's is the estimate. A gas whose molecules pair up may conduct far more."""
    estimate = _by_kinetic_theory(compound, theory)
    return Standard(GAS_RANGE, (1e-3, 2.0), 0, 1.3, 2.5, (), estimate, drift=1.2)
