"""Which estimate stands in for each missing law of a liquid, and the constants that it needs."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from jaxmix._core.errors import listing
from jaxmix._core.leaves import FINITE, POSITIVE, Interval, as_leaf, check_leaf, is_traced
from jaxmix.correlations import tyn_calus_vb, zra_estimate
from jaxmix.laws.energy_estimates import AmbroseWalton, Pitzer, RowlinsonPoling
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
INGREDIENTS = (*CONSTANT_LIMITS, "ideal_gas_heat_capacity")

# For each law, its estimates, the best first.
_ESTIMATES: dict[str, tuple[type[AbstractLiquidEstimate], ...]] = {
    "density": (Costald, Rackett),
    "viscosity": (LetsouStiel,),
    "conductivity": (SatoRiedel,),
    "surface_tension": (BrockBird,),
    "heat_capacity": (RowlinsonPoling,),
    "vapor_pressure": (AmbroseWalton,),
    "latent_heat": (Pitzer,),
}


def checked_constants(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The constants among what a liquid is given, as leaves. One that is out of range raises."""
    leaves = {}
    for key in given.keys() & CONSTANT_LIMITS.keys():
        leaves[key] = as_leaf(given[key], f"The {key} of {name!r}")
        check_leaf(f"The {key} of {name!r}", leaves[key], CONSTANT_LIMITS[key])
    return leaves


def estimate(
    form: type[AbstractLiquidEstimate], known: Mapping[str, Any], lowest: float | None = None
) -> tuple[AbstractLiquidEstimate | None, str]:
    """An estimate from what is `known`, and a note of its source or of what it lacks.

    `lowest` is a temperature below which it does not hold, such as the melting point.
    """
    needs = [field.name for field in dataclasses.fields(form) if not field.kw_only]
    if lacking := [name for name in needs if name not in known]:
        wanted = ["omega or z_ra" if name == "z_ra" else name for name in lacking]
        return None, f"none: the {form.method} estimate needs {listing(wanted)}"
    ends = None if lowest is None else (lowest, float("inf"))
    law = form(**{name: known[name] for name in needs}, valid_range=ends)
    if is_traced(law.T_c):
        return law, f"{form.method} estimate"
    lower, upper = (end * float(law.T_c) for end in law.reduced_range())
    lower = max(lower, lowest or 0)
    span = f"{lower:.1f} to {upper:.1f} K" if lower else f"up to {upper:.1f} K"
    return law, f"{form.method} estimate, {span}"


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
        for form in _ESTIMATES[key]:
            law, notes[key] = estimate(form, constants)
            if law is not None:
                found[key] = law
                break
    return found, notes
