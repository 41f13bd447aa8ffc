"""A liquid's enthalpy of formation, such that it and the gas of its name share one datum."""

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError, warn
from jaxmix._core.leaves import as_leaf, is_traced
from jaxmix.io.compounds import constants, fits
from jaxmix.io.compounds.identity import identify
from jaxmix.io.compounds.record import Record
from jaxmix.liquid import Liquid
from jaxmix.liquid.component import KEYWORDS
from jaxmix.liquid.kinds import identity
from jaxmix.liquid.pure import Pure


def with_formation_enthalpy(liquid: Liquid) -> Liquid:
    """The liquid with the gas's enthalpy less its own latent heat, unless it has a value."""
    if liquid.formation_enthalpy is not None:
        return liquid
    if not identity(liquid).cas:
        raise _refusal(liquid, "it is not from the database")
    if liquid.latent_heat is None:
        raise _refusal(liquid, "it has no latent_heat")
    record = Record(compound := identify(identity(liquid).cas, "Liquid"), {})
    record.look_up("enthalpy")
    if "enthalpy" not in record.values:
        warn(
            f"The database has no enthalpy of formation of {liquid.name!r}, so its gas is taken to "
            "have 0 at 298.15 K. That suits evaporation. For reactions, give formation_enthalpy."
        )
    value, T = record.values.get("enthalpy", 0.0), STANDARD_TEMPERATURE
    # The latent heat leads to the ideal gas only where the vapour is thin, as it is at 1 atm.
    T_b = constants.best(compound, "T_b")
    if T_b is not None and T_b < T and liquid.heat_capacity is not None:
        gas = fits.gas_heat_capacity(compound)
        if gas is not None:
            T, own = T_b, Pure.of(liquid.heat_capacity, liquid.T_c)
            value += gas.law.integral(T) - own.integral(as_leaf(T))
    if liquid.T_c is not None and not is_traced(liquid.T_c) and T >= float(liquid.T_c):
        raise _refusal(liquid, "it is no liquid at 298.15 K, and lacks a heat capacity")
    source = record.sources.get("enthalpy", "0, for want of data")
    note = f"that of the gas ({source}), less the latent heat at {T:g} K"
    fields = {key: getattr(liquid, key) for key in KEYWORDS}
    fields["formation_enthalpy"] = value - liquid.latent_heat(T)
    return Liquid(liquid.name, **fields, sources={**liquid.sources, "formation_enthalpy": note})


def _refusal(liquid: Liquid, reason: str) -> JaxmixError:
    return JaxmixError(
        f"There is no enthalpy of formation for {liquid.name!r}, as {reason}. Give it in J/kg, as "
        f"Liquid(..., formation_enthalpy=...) or as from_names(..., overrides={{{liquid.name!r}: "
        "{'formation_enthalpy': ...}})."
    )
