"""Radiation across pores, as a conductivity."""

import equinox as eqx
from jaxtyping import Array

from jaxmix._core.constants import STEFAN_BOLTZMANN
from jaxmix._core.leaves import NON_NEGATIVE, as_leaf, check_leaf
from jaxmix.laws.base import AbstractLaw


class Radiative(AbstractLaw):
    """The conductivity σ · length · T³ of radiation across pores, in W/m/K. Add it to another law.

    It holds where the medium is optically thick. `length`, in m, holds every numerical factor:

    - 16 n² / (3 β) for Rosseland diffusion, with extinction coefficient β and refractive index n;
    - 4 d ε / (2 − ε) for slit pores of width d between grey walls of emissivity ε.

    Example:
        >>> char = 0.08 + Radiative(3e-3)
        >>> round(float(char(1000.0)), 3)
        0.25
    """

    length: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("Radiative length", self.length, NON_NEGATIVE)

    def evaluate(self, T: Array) -> Array:
        return STEFAN_BOLTZMANN * self.length * T**3

    def antiderivative(self, T: Array) -> Array:
        return self.evaluate(T) * T / 4

    def log_antiderivative(self, T: Array) -> Array:
        return self.evaluate(T) / 3
