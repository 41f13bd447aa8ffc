"""What is known of one compound, and where each value came from."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from jaxmix.io.compounds.fits import Fit, row_of
from jaxmix.io.compounds.identity import Compound, database

# Each constant's module and function in `chemicals`.
_CONSTANTS = {
    "T_c": ("critical", "Tc"),
    "p_c": ("critical", "Pc"),
    "V_c": ("critical", "Vc"),
    "omega": ("acentric", "omega"),
    "T_b": ("phase_change", "Tb"),
    "dipole_debye": ("dipole", "dipole_moment"),
    "enthalpy": ("reaction", "Hfg"),
    "entropy": ("reaction", "S0g"),
}
_PER_MOLE = ("enthalpy", "entropy")
_SIGNED = ("omega", "dipole_debye", "enthalpy")
_PREDICTIONS = ("JOBACK", "WILSON_JASPERSON", "FEDORS", "ACENTRIC_DEFINITION", "PSI4_2022A")
_COSTALD_COLUMNS = {"characteristic_volume": "Vchar", "omega_srk": "omega_SRK", "z_ra": "Z_RA"}


class Record:
    """Values by keyword, and their sources. The first to be offered stands: overrides first.

    An override of None leaves a keyword empty, so that an estimate takes its place.
    """

    def __init__(self, compound: Compound, overrides: Mapping[str, Any]) -> None:
        self.compound, self.overrides = compound, overrides
        self.values: dict[str, Any] = {k: v for k, v in overrides.items() if v is not None}
        self.sources = {"compound": f"{compound.name}, {compound.formula}, CAS {compound.cas}"}
        self.sources |= dict.fromkeys(self.values, "given")
        self.offer("molar_mass", compound.molar_mass, "from the formula")

    def offer(self, key: str, value: Any, source: str) -> None:
        """Take a value for `key`, unless it has one or is overridden."""
        if value is not None and key not in self.values and key not in self.overrides:
            self.values[key], self.sources[key] = value, source

    def look_up(self, *keys: str) -> None:
        """Take constants from the database's first source that has a usable value."""
        for key in keys:
            if key in _COSTALD_COLUMNS:
                row = row_of("volume", "rho_data_COSTALD", self.compound.cas)
                if row is not None and math.isfinite(value := row[_COSTALD_COLUMNS[key]]):
                    self.offer(key, float(value), "COSTALD parameter table")
                continue
            module, function = database(_CONSTANTS[key][0]), _CONSTANTS[key][1]
            for method in getattr(module, f"{function}_methods")(self.compound.cas):
                value = getattr(module, function)(self.compound.cas, method=method)
                if self._is_usable(key, value):
                    scale = self.compound.molar_mass if key in _PER_MOLE else 1
                    note = " (a prediction)" if method in _PREDICTIONS else ""
                    self.offer(key, value / scale, f"chemicals, {method}{note}")
                    break

    def _is_usable(self, key: str, value: float | None) -> bool:
        if value is None or not math.isfinite(value) or (value <= 0 and key not in _SIGNED):
            return False
        # Constants come from different sources, and a predicted T_c can be below a boiling point.
        T_c = self.values.get("T_c")
        return not (key == "T_b" and isinstance(T_c, int | float) and value >= T_c)

    def take_fits(self, fits: Mapping[str, Callable[[Compound], Fit | None]]) -> None:
        """Take the best published fit for each law."""
        for key, find in fits.items():
            if key not in self.overrides and (fit := find(self.compound)):
                self.offer(key, fit.law, fit.text)
