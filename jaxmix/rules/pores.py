"""Closures for flow and diffusion through pores."""

import math

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.leaves import POSITIVE, UNIT_INTERVAL, Interval
from jaxmix._core.logarithm import power_or_zero
from jaxmix._core.safe import at_most, divide_or_zero, non_negative
from jaxmix._engine.problems import Problems, Reason
from jaxmix.rules.registry import Parameter, rule

LOOSEST = 0.9999  # the porosity above which `void_ratio_power` is held

_EXPONENT = Parameter(Interval(1.0))
_THROUGH_PORES = {
    "serves": ("gas_transfer",),
    "because": "it describes a gas that diffuses through the pores alone",
}


@rule(
    serves=("permeability",),
    parameters={
        "length_scale": Parameter(POSITIVE),
        "constant": Parameter(POSITIVE),
        "percolation": Parameter(Interval(0.0, 1.0, open_upper=True)),
    },
)
def carman_kozeny(
    porosity: Array,
    length_scale: Array | float,
    constant: Array | float = 180.0,
    percolation: Array | float = 0.0,
) -> Array:
    """The permeability of a packed bed in m², ℓ² φ³ / (C (1 − φ)²), capped at ℓ².

    `length_scale` ℓ is the particle diameter in m, and C = 180 suits spheres. With that C the
    cap binds above φ ≈ 0.93. `percolation` is the porosity φ_c at which the pores cease to
    connect, as in a cemented rock: φ − φ_c takes the place of φ, and below φ_c nothing flows.

    Example:
        >>> f"{carman_kozeny(0.5, 6e-5):.1e}"
        '1.0e-11'
    """
    connected = porosity - percolation
    open_part, drag = non_negative(connected) ** 3, constant * (1 - connected) ** 2
    capped = (open_part > drag) | (connected > 1)
    return length_scale**2 * jnp.where(capped, 1, open_part / jnp.where(capped, 1, drag))


def _no_skeleton(porosity: Array) -> Problems:
    reason = Reason(
        f"the porosity is above {LOOSEST}, where void_ratio_power is held",
        "Use carman_kozeny for cells that lose their solid.",
    )
    return {reason: porosity > LOOSEST}


@rule(
    serves=("permeability",),
    problems=_no_skeleton,
    parameters={"value": Parameter(POSITIVE), "exponent": Parameter(POSITIVE)},
)
def void_ratio_power(porosity: Array, value: Array | float, exponent: Array | float) -> Array:
    """The permeability of a clay in m², value · eⁿ, in the void ratio e = φ / (1 − φ).

    `value` is the permeability at e = 1, and `exponent` is n. The formula has a pole at φ = 1,
    so it is held above φ = 0.9999.

    Example:
        >>> f"{void_ratio_power(0.75, 1e-18, 2.0):.1e}"
        '9.0e-18'
    """
    held = at_most(porosity, LOOSEST)
    return value * _open_share(held / (1 - held), exponent)


def _open_share(porosity: Array, exponent: Array | float) -> Array:
    """φⁿ for n ≥ 1. At φ = 0 it keeps its first two derivatives where they are finite."""
    phi = non_negative(porosity)
    closed = jnp.where(exponent == 1, phi, jnp.where(exponent == 2, phi * phi, 0))
    return jnp.where(phi <= 0, closed, power_or_zero(phi, exponent))


@rule(**_THROUGH_PORES, from_gas={"diffusivity": "values"}, parameters={"exponent": _EXPONENT})
def bruggeman_tortuosity(
    porosity: Array, diffusivity: Array | float, exponent: Array | float = 1.5
) -> Array:
    """The effective diffusivity D φⁿ of a porous medium, whose tortuosity is φ¹⁻ⁿ.

    `diffusivity` D is that of the free gas in m²/s; in a `Rule`, `host` names the gas. The
    `exponent` n is 1.5 between spheres, 2 across cylinders and 1 along straight pores.

    Example:
        >>> round(float(bruggeman_tortuosity(0.25, 1.0)), 6)
        0.125
    """
    return diffusivity * _open_share(porosity, exponent)


@rule(
    **_THROUGH_PORES,
    from_gas={"diffusivity": "values"},
    parameters={"saturation": Parameter(UNIT_INTERVAL)},
)
def millington_quirk(
    porosity: Array, diffusivity: Array | float, saturation: Array | float = 0.0
) -> Array:
    """The effective diffusivity D φ^(4/3) (1 − S)^(10/3) of a gas in a partly wet medium.

    `diffusivity` D is that of the free gas in m²/s; in a `Rule`, `host` names the gas.
    `saturation` S is the share of the pores that holds liquid. A material adds that of its
    liquids with `in_pores=True` and leaves the others out of φ, so do not count either in S.

    Source: R. J. Millington and J. P. Quirk, Trans. Faraday Soc. 57, 1200 (1961).

    Example:
        >>> round(float(millington_quirk(0.125, 1.0)), 6)
        0.0625
    """
    dry = power_or_zero(jnp.subtract(1, saturation), 10 / 3)
    return diffusivity * power_or_zero(porosity, 4 / 3) * dry


def _knudsen(T: Array, molar_mass: Array | float, pore_diameter: Array | float) -> Array:
    return pore_diameter / 3 * jnp.sqrt(8 * GAS_CONSTANT / math.pi * T / molar_mass)


@rule(
    serves=(),
    because="it describes one pore at low pressure; knudsen_bosanquet is for a porous medium",
    from_gas={"molar_mass": "molar_mass"},
    parameters={"molar_mass": Parameter(POSITIVE), "pore_diameter": Parameter(POSITIVE)},
)
def knudsen(T: Array, molar_mass: Array | float, pore_diameter: Array | float) -> Array:
    """Knudsen's diffusivity (d / 3) √(8 R T / (π M)) in a long round pore, in m²/s.

    It holds where the mean free path far exceeds `pore_diameter` d, in m. M is in kg/mol.

    Example:
        >>> f"{knudsen(300.0, 0.028, 1e-8):.3e}"
        '1.588e-06'
    """
    return _knudsen(T, molar_mass, pore_diameter)


@rule(
    **_THROUGH_PORES,
    from_gas={"diffusivity": "values", "molar_mass": "molar_mass"},
    parameters={
        "molar_mass": Parameter(POSITIVE),
        "pore_diameter": Parameter(POSITIVE),
        "exponent": _EXPONENT,
    },
)
def knudsen_bosanquet(
    porosity: Array,
    diffusivity: Array | float,
    T: Array,
    molar_mass: Array | float,
    pore_diameter: Array | float,
    exponent: Array | float = 1.5,
) -> Array:
    """The effective diffusivity φⁿ / (1 / D + 1 / D_K) in narrow pores, in m²/s.

    Bosanquet's formula puts the free gas's `diffusivity` D in series with D_K from `knudsen`, and
    φⁿ is as in `bruggeman_tortuosity`. A porosity of 1 gives the value in one pore. In a `Rule`,
    `host` names the gas, which supplies D and the molar mass.

    Example:
        >>> f"{knudsen_bosanquet(1.0, 2e-5, 300.0, 0.028, 1e-8):.3e}"
        '1.471e-06'
    """
    wall = _knudsen(T, molar_mass, pore_diameter)
    in_pore = diffusivity * divide_or_zero(wall, wall + diffusivity, wall + diffusivity == 0)
    return in_pore * _open_share(porosity, exponent)
