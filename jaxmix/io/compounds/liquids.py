"""Liquids by name."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from jaxmix.io.compounds import fits
from jaxmix.io.compounds.identity import Compound, members
from jaxmix.io.compounds.record import Record
from jaxmix.liquid import Liquid

FITS = {
    "density": fits.liquid_density,
    "viscosity": fits.liquid_viscosity,
    "conductivity": fits.liquid_conductivity,
    "surface_tension": fits.surface_tension,
}

# Wilke and Chang's φ of water, methanol and ethanol, by CAS number.
_ASSOCIATION = {"7732-18-5": 2.6, "67-56-1": 1.9, "64-17-5": 1.5}


def liquids_from_names(
    names: Sequence[str | Liquid], overrides: Mapping[str, Mapping[str, Any]] | None
) -> list[Liquid]:
    """The components of `LiquidMixture.from_names`."""
    keywords = inspect.signature(Liquid.from_constants).parameters
    keywords = [key for key in keywords if key not in ("name", "sources")]
    return members(names, overrides, Liquid, keywords, _liquid)


def _liquid(name: str, compound: Compound, overrides: Mapping[str, Any]) -> Liquid:
    record = Record(compound, overrides)
    record.look_up("T_c", "p_c", "V_c", "omega", "T_b", "z_ra")
    record.look_up("characteristic_volume", "omega_srk")
    record.offer("association_factor", _ASSOCIATION.get(compound.cas), "Wilke and Chang (1955)")
    record.take_fits(FITS)
    return Liquid.from_constants(name, **record.values, sources=record.sources)
