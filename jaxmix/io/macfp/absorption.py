"""Absorption per unit mass, which components hold, from the per-length values that labs report."""

import math

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError
from jaxmix.io.macfp.forms import Value
from jaxmix.io.macfp.units import PER_LENGTH, known_unit
from jaxmix.laws.base import AbstractLaw
from jaxmix.laws.pieces import Quotient

# In 1/m, for "inf". A true infinity would make an absent component's share 0 × ∞.
OPAQUE = 1e9
# Solids absorb thousands per metre, or a few m²/kg. Below this, a bare number could be either.
_LEAST_PER_LENGTH = 100.0


def per_mass(absorption: Value, unit: str, density: Value | None) -> Value:
    """In m²/kg, such that the pure component absorbs as the file says at every temperature."""
    is_number = isinstance(absorption, float)
    if is_number and absorption == 0:
        return absorption
    if is_number and absorption == math.inf:
        absorption = OPAQUE
    elif unit and known_unit("absorption", unit) not in PER_LENGTH:
        return absorption
    elif not unit and _at_room_temperature(absorption) < _LEAST_PER_LENGTH:
        raise JaxmixError(
            'The value could be in 1/m or in m^2/kg. Say which, by adding "Units" beside it.'
        )
    if density is None:
        raise JaxmixError("A value in 1/m needs a density. Give it in m^2/kg.")
    if isinstance(absorption, float) and isinstance(density, float):
        # The component refuses a density that is not positive.
        return absorption / density if density > 0 else 0.0
    return Quotient(absorption, density)


def _at_room_temperature(value: Value) -> float:
    return float(value(STANDARD_TEMPERATURE)) if isinstance(value, AbstractLaw) else value
