"""Estimates for a liquid by name: the best that its data allow, and none that do not suit it."""

from collections.abc import Callable, Iterable, Set
from typing import Any

from jaxmix import laws
from jaxmix.correlations import zra_estimate
from jaxmix.io.compounds import constants, fits, increments, points, standards
from jaxmix.io.compounds.record import Record
from jaxmix.io.compounds.structure import ORGANIC, Family, family
from jaxmix.io.compounds.tables import database
from jaxmix.laws import estimates
from jaxmix.laws.cold_viscosity import BLEND, Joback, PrzezdzieckiSridhar, reduced_volume
from jaxmix.laws.energy_estimates import AmbroseWalton, Pitzer, RowlinsonPoling
from jaxmix.laws.estimates import AbstractLiquidEstimate
from jaxmix.liquid.estimators import estimate

# A form, and what it takes besides the record's values or in their place.
Choices = Iterable[tuple[type[AbstractLiquidEstimate], dict[str, Any]]]

_MOLECULAR = {*ORGANIC, Family.INORGANIC, Family.ASSOCIATED}
_REFRACTORY = 700.0  # K: no solid of small molecules melts so high, but silica does
_AROUND_ROOM = (288.15, 303.15)
_COLD = 0.65  # T / T_c, up to which volumes add as the increments do
_JOBACK_GAS_RANGE = (200.0, 1000.0)


def _density(record: Record) -> Choices:
    known, asked = record.values, record.overrides
    acentric = (known | _boiling_omega(record)).get("omega")
    omega = {} if acentric is None or "omega_srk" in known else {"omega_srk": acentric}
    if asked.get("z_ra") is not None:
        yield estimates.Rackett, {}
    if point := _anchor(record):
        yield estimates.AnchoredCostald, omega | {"value": point[0], "T_ref": points.ROOM}
    if value := _by_increments(record, acentric):
        reduced = database("volume").COSTALD(points.ROOM, known["T_c"], 1.0, acentric)
        volume = record.compound.molar_mass / (value * reduced)
        yield estimates.IncrementCostald, omega | {"characteristic_volume": volume}
    yield estimates.Costald, omega
    if "V_c" in known:
        yield estimates.Costald, omega | {"characteristic_volume": known["V_c"]}
    guessed = "z_ra" not in known and "omega" in known
    yield estimates.Rackett, {"z_ra": zra_estimate(known["omega"])} if guessed else {}


def _by_increments(record: Record, omega: float | None) -> float | None:
    """The density from the structure, where it shows that from critical constants to be wrong."""
    known, compound = record.values, record.compound
    asked = {"density", "molar_mass", "T_c", "p_c", "V_c", "T_b", "omega", "omega_srk"}
    if record.overrides.keys() & asked or "characteristic_volume" in known or omega is None:
        return None
    value = increments.room_density(compound)
    if value is None or _COLD * known.get("T_c", 0) < points.ROOM:
        return None
    is_large = increments.counts(compound.smiles)["C"] > estimates.MOST_CARBONS
    if "V_c" not in known:
        return value if is_large else None
    volume = database("volume").COSTALD(points.ROOM, known["T_c"], known["V_c"], omega)
    misfit = abs(compound.molar_mass / volume / value - 1)
    return value if misfit > (0.03 if is_large else 0.1) else None


def _anchor(record: Record) -> tuple[float, str] | None:
    """The measured density, unless the user asks for an estimate from constants."""
    if record.overrides.keys() & {"density", "characteristic_volume"}:
        return None
    return points.room_density(record.compound)


def _viscosity(record: Record) -> Choices:
    groups = standards.joback(record.compound, "mul1 mul0")
    if groups and groups[1] > 0 and family(record.compound.smiles) in ORGANIC:
        yield Joback, dict(zip("AB", groups, strict=True))
    elif own := _free_volume(record):
        yield PrzezdzieckiSridhar, own
    yield estimates.LetsouStiel, {}


def _free_volume(record: Record) -> dict[str, float] | None:
    """The constants of `PrzezdzieckiSridhar`, unless they put its pole near the liquid's range."""
    compound, keys = record.compound, ("T_c", "p_c", "V_c", "omega")
    T_m = constants.best(compound, "T_m", measured=True)
    if family(compound.smiles) is not Family.ORGANIC or record.overrides.keys() & keys:
        return None
    if T_m is None or set(keys) - record.values.keys():
        return None
    T_c, p_c, V_c, omega = (record.values[key] for key in keys)
    melts, grams, V_c = T_m / T_c, 1000 * compound.molar_mass, 1e6 * V_c
    if melts >= BLEND[0]:
        return None
    V_m = database("volume").COSTALD(T_m, T_c, V_c, omega)
    packed = (0.0085 * omega * T_c - 2.02 + V_m / (0.342 * melts + 0.894)) / V_c
    E = V_c / (12.94 + 0.1 * grams - 0.23e-5 * p_c + 0.0424 * T_m - 11.58 * melts) - 1.12
    if E <= 0 or packed <= 0 or reduced_volume(max(melts, 0.3), omega) < 1.005 * packed:
        return None
    return {"scale": 1e-3 / E, "packed": packed}


def _surface_tension(record: Record) -> Choices:
    kind, known = family(record.compound.smiles), record.values
    if kind not in (Family.ALCOHOL, Family.CARBOXYLIC_ACID) or {"T_b", "T_c", "p_c"} - known.keys():
        yield estimates.BrockBird, {}
        return
    T_b, T_c, bar = known["T_b"], known["T_c"], known["p_c"] / 1e5
    if kind is Family.ALCOHOL:
        yield estimates.SastriRao, {"value": 2.28e-3 * bar**0.25 * T_b**0.175, "exponent": 0.8}
    else:
        value = 0.125e-3 * bar**0.5 * T_b**-1.5 * T_c**1.85
        yield estimates.SastriRao, {"value": value, "exponent": 11 / 9}


def _heat_capacity(record: Record) -> Choices:
    compound, key = record.compound, "ideal_gas_heat_capacity"
    if key in record.overrides:
        yield RowlinsonPoling, {}
    elif fit := fits.gas_heat_capacity(compound):
        record.sources[key] = fit.text
        yield RowlinsonPoling, {key: fit.law}
    elif terms := standards.joback(compound, "Cpg0 Cpg1 Cpg2 Cpg3"):
        record.sources[key] = "Joback estimate"
        cubic = laws.Polynomial([term / compound.molar_mass for term in terms])
        yield RowlinsonPoling, {key: laws.Clamped(cubic, *_JOBACK_GAS_RANGE)}
    else:
        yield RowlinsonPoling, {}


def _boiling_omega(record: Record) -> dict[str, float]:
    """The listed ω may come from another source than T_c and p_c, and then misses T_b."""
    overridden = record.overrides.keys() & {"T_c", "p_c", "T_b", "omega"}
    omega = None if overridden else constants.boiling_omega(record.compound)
    return {} if omega is None else {"omega": omega}


# For each law, the families that its estimates suit, and those estimates.
_CHOICES: dict[str, tuple[Set[Family], Callable[[Record], Choices]]] = {
    "density": (_MOLECULAR, _density),
    "viscosity": ({*ORGANIC, Family.INORGANIC}, _viscosity),
    "conductivity": (ORGANIC, lambda _: [(estimates.SatoRiedel, {})]),
    "surface_tension": ({*ORGANIC, Family.INORGANIC}, _surface_tension),
    "heat_capacity": ({*ORGANIC, Family.INORGANIC}, _heat_capacity),
    "vapor_pressure": (_MOLECULAR, lambda r: [(AmbroseWalton, _boiling_omega(r))]),
    "latent_heat": (_MOLECULAR - {Family.CARBOXYLIC_ACID}, lambda r: [(Pitzer, _boiling_omega(r))]),
}


def add_estimates(record: Record) -> None:
    """Fill each law that the record lacks, or note in its sources why there is none."""
    kind = family(record.compound.smiles)
    melts = constants.best(record.compound, "T_m", measured=True)
    if kind is Family.INORGANIC and (melts or 0) > _REFRACTORY:
        kind = Family.NETWORK
    if melts is not None and not constants.boils_below(melts, record.values.get("T_c")):
        melts = None
    for key, (suited, choices) in _CHOICES.items():
        if key in record.values:
            continue
        record.sources[key] = f"none: it is {kind.value}, which no estimate suits"
        for form, own in choices(record) if kind in suited else ():
            law, record.sources[key] = estimate(form, record.values | own, melts)
            if law is not None:
                record.values[key] = law
                break
    _note_measured_density(record)


def _note_measured_density(record: Record) -> None:
    """Name the anchor. Where no estimate can carry it further, it holds around a room alone."""
    law = record.values.get("density")
    if (law is None or isinstance(law, estimates.AnchoredCostald)) and (point := _anchor(record)):
        measured = f"{point[0]:.5g} kg/m³ measured near 20 °C ({point[1]})"
        if law is None:
            record.values["density"] = laws.Constant(point[0], valid_range=_AROUND_ROOM)
            record.sources["density"] = "{}, {:g} to {:g} K".format(measured, *_AROUND_ROOM)
        else:
            record.sources["density"] += f", from {measured}"
