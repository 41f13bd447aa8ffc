"""Radiation across pores, as a conductivity."""

import equinox as eqx
from jaxtyping import Array

from jaxmix._core.constants import STEFAN_BOLTZMANN
from jaxmix._core.leaves import NON_NEGATIVE, as_leaf, check_leaf
from jaxmix.laws.base import AbstractLaw


class Radiative(AbstractLaw):
    """The conductivity σ · length · T³ of radiation across pores. Add it to another law."""

    length: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("Radiative length", self.length, NON_NEGATIVE)

    def evaluate(self, T: Array) -> Array:
        return STEFAN_BOLTZMANN * self.length * T**3
