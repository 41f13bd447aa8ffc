"""Estimates of pure-fluid and pair properties, as functions of plain arrays in SI."""

from jaxmix.correlations.diffusion import fuller_diffusivity
from jaxmix.correlations.kinetic_theory import (
    chapman_enskog_diffusivity,
    collision_integral_diffusion,
)

__all__ = ["chapman_enskog_diffusivity", "collision_integral_diffusion", "fuller_diffusivity"]
