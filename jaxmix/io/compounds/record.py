"""What is known of one compound, and where each value came from."""

from collections.abc import Callable, Mapping
from typing import Any

from jaxmix._core.errors import warn
from jaxmix.io.compounds import constants
from jaxmix.io.compounds.formation import enthalpy_of_formation
from jaxmix.io.compounds.identity import Compound
from jaxmix.io.compounds.screen import Fit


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
            if key == "enthalpy":
                self._look_up_formation()
                continue
            for value, source in constants.listed(self.compound, key):
                if key != "T_b" or constants.boils_below(value, self.values.get("T_c")):
                    self.offer(key, value, source)
                    break

    def _look_up_formation(self) -> None:
        if "enthalpy" in self.overrides or not (found := enthalpy_of_formation(self.compound)):
            return
        self.offer("enthalpy", found.value, found.source)
        if found.disputed:
            warn(
                f"Sources disagree on the enthalpy of formation of {self.compound.name}. Taken "
                f"from {found.source}. It matters only for heats of reaction. To choose, give "
                "its enthalpy (of a liquid, its formation_enthalpy) in overrides, in J/kg."
            )

    def take_fits(self, fits: Mapping[str, Callable[[Compound], Fit | None]]) -> None:
        """Take the best published fit for each law."""
        for key, find in fits.items():
            if key not in self.overrides and (fit := find(self.compound)):
                self.offer(key, fit.law, fit.text)
