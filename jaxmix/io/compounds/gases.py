"""Gases by name."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from jaxmix import correlations
from jaxmix._core.errors import JaxmixError, check_choice, listing
from jaxmix.eos.cubic import EQUATIONS
from jaxmix.gas import GasMixture, Species, anchors
from jaxmix.gas.compounds import Excesses
from jaxmix.io.compounds import fits, molecules
from jaxmix.io.compounds.identity import Compound, members
from jaxmix.io.compounds.record import Record
from jaxmix.laws.estimates import ChungConductivity, ChungViscosity

_FITS = {
    "heat_capacity": fits.gas_heat_capacity,
    "viscosity": fits.gas_viscosity,
    "conductivity": fits.gas_conductivity,
}
_LIQUID_FITS = {"viscosity": fits.liquid_viscosity, "conductivity": fits.liquid_conductivity}
_FOR_ESTIMATES = ("z_ra", "kappa")  # overrides that a `Species` does not keep
_ENTROPY_PRESSURE = 1e5
_WATER, _WATER_KAPPA = "7732-18-5", 0.076
_NO2 = "10102-44-0"


def gas_from_names(
    names: Sequence[str | Species],
    *,
    overrides: Mapping[str, Mapping[str, Any]] | None = None,
    peneloux: bool = False,
    **options: Any,
) -> GasMixture:
    """`GasMixture.from_names`."""
    own = list(inspect.signature(GasMixture.__init__).parameters)[2:]
    for key in options:
        check_choice("GasMixture.from_names keyword", key, [*own, "overrides", "peneloux"])
    keywords = list(inspect.signature(Species.__init__).parameters)[2:]
    keywords = [key for key in (*keywords, *_FOR_ESTIMATES) if key != "sources"]
    eos = options.get("eos", "ideal")
    if isinstance(eos, str):
        check_choice("equation of state", eos, EQUATIONS)

    def build(name: str, compound: Compound, own: Mapping[str, Any]) -> Species:
        species = _species(name, compound, own, eos if peneloux else None)
        if options.get("dense_transport"):
            measured = Record(compound, {})  # an override of T_c may be a tracer
            measured.look_up("T_c")
            if T_c := measured.values.get("T_c"):
                return anchors.anchored(species, eos, liquid_excesses(compound, T_c))
        return species

    return GasMixture(members(names, overrides, Species, keywords, build), **options)


def liquid_excesses(compound: Compound, T_c: float) -> Excesses:
    """The saturated liquid's viscosity and conductivity less the gas's, where there are fits."""
    found, grid = {}, anchors.REDUCED_TEMPERATURES * T_c
    for key, find in _LIQUID_FITS.items():
        if (liquid := find(compound)) is None:
            continue
        lowest, highest = liquid.law.valid_range or (0, T_c)
        T = grid[(grid >= lowest) & (grid <= highest)]
        if len(T) < 3:
            T = np.maximum(min(highest, grid[-1]) - (grid[2::-1] - grid[0]), lowest)
        gas, padded = _FITS[key](compound), np.resize(T, len(grid))  # one shape compiles once
        with jax.ensure_compile_time_eval():
            dilute = np.fmax(gas.law(padded), 0) if gas else 0
            excess = (np.asarray(liquid.law(padded)) - dilute)[: len(T)]
        if (usable := (excess > 0) & (T < T_c)).any():
            found[key] = T[usable], excess[usable]
    return found


def _species(
    name: str, compound: Compound, overrides: Mapping[str, Any], shifted: str | None
) -> Species:
    record = Record(compound, overrides)
    record.look_up("T_c", "p_c", "V_c", "omega", "dipole_debye", "enthalpy", "entropy")
    record.offer("reference_pressure", _ENTROPY_PRESSURE, "that of the tabulated entropies")
    record.take_fits(_FITS)
    if potential := molecules.potential(compound):
        record.offer("sigma_angstrom", potential.sigma, potential.source)
        record.offer("well_depth", potential.depth, potential.source)
    record.offer("geometry", molecules.geometry(compound), "from the structure")
    try:
        volume = correlations.diffusion_volume(compound.formula, compound.rings)
        record.offer("diffusion_volume", volume, "Fuller's table, from the structure")
    except JaxmixError as error:
        record.sources.setdefault("diffusion_volume", f"none: {error}")
    if compound.cas == _WATER:
        record.offer("kappa", _WATER_KAPPA, "Chung et al. (1984)")
    viscosity = ("T_c", "V_c", "omega", "molar_mass"), ("dipole_debye", "kappa")
    _estimate(record, "viscosity", ChungViscosity, *viscosity)
    conductivity = ("T_c", "omega", "molar_mass", "viscosity", "heat_capacity")
    form = _unpaired_conductivity if compound.cas == _NO2 else ChungConductivity
    _estimate(record, "conductivity", form, conductivity)
    if shifted is not None and "volume_shift" not in overrides:
        _translate(name, record, shifted)
    values = {key: value for key, value in record.values.items() if key not in _FOR_ESTIMATES}
    if not {"T_c", "p_c"} <= values.keys() and not {"T_c", "p_c"} & overrides.keys():
        values |= {"T_c": None, "p_c": None}  # a `Species` takes both or neither
    return Species(name, **values, sources=record.sources)


def _unpaired_conductivity(**constants: Any) -> ChungConductivity:
    """NO₂'s acentric factor is that of a liquid which is N₂O₄, and says nothing of the gas."""
    constants["omega"] = 0.0
    return ChungConductivity(**constants)


def _estimate(
    record: Record,
    key: str,
    form: Callable[..., Any],
    needs: Sequence[str],
    takes: Sequence[str] = (),
) -> None:
    if key in record.values:
        return
    if lacking := [name for name in needs if name not in record.values]:
        record.sources[key] = f"none: the Chung estimate needs {listing(lacking)}"
        return
    constants = {name: record.values[name] for name in (*needs, *takes) if name in record.values}
    record.values[key], record.sources[key] = form(**constants), "Chung estimate"


def _translate(name: str, record: Record, eos: str) -> None:
    record.look_up("z_ra")
    known = record.values
    if "omega" in known:
        record.offer("z_ra", correlations.zra_estimate(known["omega"]), "Yamada-Gunn estimate")
    if lacking := [key for key in ("T_c", "p_c", "z_ra") if key not in known]:
        raise JaxmixError(
            f"The Peneloux shift of {name!r} needs {listing(lacking)}. Give it as "
            f"overrides={{{name!r}: {{{lacking[0]!r}: ...}}}}."
        )
    shift = correlations.peneloux_shift(eos, known["T_c"], known["p_c"], known["z_ra"])
    record.offer("volume_shift", shift, f"Peneloux estimate for {eos}")
