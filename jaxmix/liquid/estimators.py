"""Which estimate stands in for each missing law of a liquid, and the constants that it needs."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from jaxmix._core.errors import listing
from jaxmix._core.leaves import FINITE, POSITIVE, Interval, is_traced
from jaxmix.correlations import tyn_calus_vb, zra_estimate
from jaxmix.laws.estimates import (
    AbstractLiquidEstimate,
    BrockBird,
    Costald,
    LetsouStiel,
    Rackett,
    SatoRiedel,
)

CONSTANT_LIMITS: dict[str, Interval] = {
    "molar_mass": POSITIVE,
    "T_c": POSITIVE,
    "p_c": POSITIVE,
    "V_c": POSITIVE,
    "T_b": POSITIVE,
    "omega": FINITE,
    "z_ra": POSITIVE,
    "characteristic_volume": POSITIVE,
    "omega_srk": FINITE,
}

# For each law, its estimates by name, the best first.
_ESTIMATES: dict[str, dict[str, type[AbstractLiquidEstimate]]] = {
    "density": {"COSTALD": Costald, "Rackett": Rackett},
    "viscosity": {"Letsou-Stiel": LetsouStiel},
    "conductivity": {"Sato-Riedel": SatoRiedel},
    "surface_tension": {"Brock-Bird": BrockBird},
}


def _needs(form: type[AbstractLiquidEstimate]) -> list[str]:
    return [field.name for field in dataclasses.fields(form) if field.name in CONSTANT_LIMITS]


def estimate_missing(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """Estimates of what `given` lacks, and for each a note of its source or of what it needs."""
    constants, found, notes = dict(given), {}, {}
    if "z_ra" not in given and "omega" in given:
        z_ra = zra_estimate(given["omega"])
        if is_traced(z_ra) or z_ra > 0:
            constants["z_ra"] = z_ra
    if "boiling_volume" not in given and "V_c" in given:
        found["boiling_volume"] = tyn_calus_vb(given["V_c"])
        notes["boiling_volume"] = "Tyn-Calus estimate"
    for key in (key for key in _ESTIMATES if key not in given):
        for label, form in _ESTIMATES[key].items():
            lacking = [name for name in _needs(form) if name not in constants]
            if not lacking:
                found[key] = law = form(**{name: constants[name] for name in _needs(form)})
                notes[key] = f"{label} estimate{_range_text(law)}"
                break
            wanted = ["omega or z_ra" if name == "z_ra" else name for name in lacking]
            notes[key] = f"none: the {label} estimate needs {listing(wanted)}"
    return found, notes


def _range_text(law: AbstractLiquidEstimate) -> str:
    if is_traced(law.T_c):
        return ""
    lower, upper = (end * float(law.T_c) for end in law.reduced_range())
    return f", {lower:.1f} to {upper:.1f} K" if lower else f", up to {upper:.1f} K"
