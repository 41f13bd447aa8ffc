"""Liquids by name."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from jaxmix._core.errors import warn
from jaxmix.correlations import tyn_calus_vb
from jaxmix.io.compounds import energy_fits, fits
from jaxmix.io.compounds.constants import is_predicted
from jaxmix.io.compounds.coolant_names import refuse_coolants
from jaxmix.io.compounds.identity import Compound, members
from jaxmix.io.compounds.liquid_estimates import add_estimates
from jaxmix.io.compounds.record import Record
from jaxmix.io.compounds.structure import Family, family
from jaxmix.liquid import Liquid
from jaxmix.liquid.component import KEYWORDS
from jaxmix.liquid.estimators import checked_constants
from jaxmix.liquid.kinds import coolant_advice, identity

FITS = {
    "density": fits.liquid_density,
    "viscosity": fits.liquid_viscosity,
    "conductivity": fits.liquid_conductivity,
    "surface_tension": fits.surface_tension,
    "heat_capacity": energy_fits.heat_capacity,
    "vapor_pressure": energy_fits.vapor_pressure,
    "latent_heat": energy_fits.latent_heat,
}

# Wilke and Chang's φ of water, methanol and ethanol, by CAS number.
_ASSOCIATION = {"7732-18-5": 2.6, "67-56-1": 1.9, "64-17-5": 1.5}


def liquids_from_names(
    names: Sequence[str | Liquid], overrides: Mapping[str, Mapping[str, Any]] | None
) -> list[Liquid]:
    """The components of `LiquidMixture.from_names`."""
    keywords = inspect.signature(Liquid.from_constants).parameters
    keywords = [key for key in keywords if key not in ("name", "sources")]
    refuse_coolants(names)
    liquids = members(names, overrides, Liquid, keywords, _liquid)
    is_salt = any(identity(liquid).atoms.keys() - {"C", "H", "N", "O", "D"} for liquid in liquids)
    if (advice := coolant_advice(liquids)) and is_salt:
        warn(f"A salt by name is the melt, and says nothing of its brine. {advice.strip()}")
    return liquids


def _liquid(name: str, compound: Compound, overrides: Mapping[str, Any]) -> Liquid:
    record = Record(compound, overrides)
    checked_constants(name, record.values)
    record.look_up("T_c", "p_c", "V_c", "omega", "T_b", "z_ra")
    record.look_up("characteristic_volume", "omega_srk")
    record.offer("association_factor", _ASSOCIATION.get(compound.cas), "Wilke and Chang (1955)")
    record.take_fits(FITS)
    if not _has_sound_constants(record):
        record.take_fits({"vapor_pressure": energy_fits.antoine})
    add_estimates(record)
    if "V_c" in record.values and "boiling_volume" not in record.values:
        record.values["boiling_volume"] = tyn_calus_vb(record.values["V_c"])
        record.sources["boiling_volume"] = "Tyn-Calus estimate"
    fields = {key: record.values[key] for key in KEYWORDS if key in record.values}
    return Liquid(name, **fields, sources=record.sources)


def _has_sound_constants(record: Record) -> bool:
    """Whether Ambrose-Walton can do better than an Antoine fit of narrow range."""
    sources = [record.sources.get(key) for key in ("T_c", "p_c", "T_b")]
    is_measured = all(source and not is_predicted(source) for source in sources)
    return is_measured and family(record.compound.smiles) in (Family.ORGANIC, Family.INORGANIC)
