"""One of CoolProp's fluids: its record, and its states in the reduced units of `jaxmix.fluid`."""

import functools
import json
import math
import re
from typing import Any

from jaxmix._core.errors import JaxmixError, require, unknown_name

_USUAL = {"steam": "Water", "d2o": "HeavyWater", "r764": "SulfurDioxide", "r702": "Hydrogen"}
_MOST_STEPS = 60


def library() -> Any:
    """CoolProp's module of functions."""
    return require("CoolProp.CoolProp", extra="coolprop")


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower().replace("sulph", "sulf")


@functools.cache
def _known() -> dict[str, str]:
    """CoolProp's name for each spelling."""
    coolprop = library()
    names = coolprop.get_global_param_string("FluidsList").split(",")
    found = {_plain(name.removeprefix("n-")): name for name in names} | _USUAL
    for name in names:
        spellings = [*coolprop.get_aliases(name), coolprop.get_fluid_param_string(name, "CAS")]
        found |= dict.fromkeys(map(_plain, filter(None, spellings)), name)
    return found | {_plain(name): name for name in names}


def own_name(name: str) -> str:
    """CoolProp's name for a fluid, whatever the case, spaces and hyphens."""
    if not isinstance(name, str):
        raise JaxmixError(f'A fluid is named by text, such as "water"; got {name!r:.80}.')
    if _plain(name) not in _known():
        raise JaxmixError(unknown_name("fluid", name, sorted(set(_known().values()))))
    return _known()[_plain(name)]


class Source:
    """A fluid's record, and its equation as CoolProp evaluates it, with no regard to phase."""

    def __init__(self, name: str) -> None:
        self.name, self.coolprop = name, library()
        (self.record,) = json.loads(self.coolprop.get_fluid_param_string(name, "JSON"))
        self.equation = self.record["EOS"][0]
        self.is_blend = "SUPERANCILLARY" not in self.equation
        self.state = self.coolprop.AbstractState("HEOS", name)
        self.state.specify_phase(self.coolprop.iphase_gas)
        self.T = self.state.T_reducing()
        self.density = self.state.rhomass_reducing()
        self.entropy = self.state.gas_constant() / self.state.molar_mass()
        self.energy = self.entropy * self.T
        self.p = self.density * self.energy

    def at(self, x: float, y: float) -> Any:
        """CoolProp's state, which lasts until the next is asked for."""
        density, T = self.density * math.exp(y), self.T * math.exp(x)
        self.state.update(self.coolprop.DmassT_INPUTS, density, T)
        return self.state

    def stiffness(self) -> float:
        """(∂p/∂ρ) / RT of the last state."""
        state, delta = self.state, self.state.delta()
        return 1 + delta * (2 * state.dalphar_dDelta() + delta * state.d2alphar_dDelta2())

    def settle(self, x: float, y: float, log_p: float, side: int) -> float:
        """The y near this one that has a pressure: that of a liquid if `side` is 1, not −1."""
        longest, last = 0.2, 0.0
        for _ in range(_MOST_STEPS):
            excess = self.at(x, y).compressibility_factor() - math.exp(log_p - x - y)
            stiffness = self.stiffness()
            step = -excess / stiffness if stiffness > 0 else side * longest
            longest *= 0.5 if step * last < 0 and abs(step) >= longest else 1
            if abs(step) < 1e-6:
                break
            y += (last := max(-longest, min(longest, step)))
        return y
