"""From fractions by volume or by mass to the concentrations of a cell."""

import dataclasses

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import ABSENT, GAS_CONSTANT
from jaxmix._core.safe import divide_or_zero
from jaxmix._engine import plan
from jaxmix._engine.cells import AbstractProgram
from jaxmix._engine.parts import normalised, stack
from jaxmix.solid.cell import MaterialCell
from jaxmix.solid.fields import AbstractMaterial


@dataclasses.dataclass(frozen=True)
class Concentrations(AbstractProgram):
    """ξ of one cell, from its T, `pressure`, and `volume_fractions` or `mass_fractions`."""

    named: tuple[str, ...]  # the components that a dict named

    def __call__(self, material: AbstractMaterial, given: dict[str, Array]) -> Array:
        with plan.following(plan.Plan()):  # in which a component axis is an array
            return self._of_cell(material, given)

    def _of_cell(self, material: AbstractMaterial, given: dict[str, Array]) -> Array:
        def cell(xi: Array) -> MaterialCell:
            return MaterialCell(material, {"T": given["T"], "xi": xi}, {})

        is_gas = np.array([part.phase == "gas" for part in material.components])
        by_mass = "mass_fractions" in given
        fractions = given["mass_fractions" if by_mass else "volume_fractions"]
        condensed = jnp.where(is_gas, 0, fractions)
        if by_mass:
            volume = _volume(cell(condensed))
            xi = divide_or_zero(condensed, volume, volume < ABSENT)
        else:
            xi = condensed / stack(cell(jnp.ones_like(fractions)).all_volumes)
        filled = cell(xi)
        molar_mass = jnp.where(is_gas, stack(filled.numbers("molar_mass")), 1)
        moles = jnp.where(is_gas, fractions / molar_mass if by_mass else fractions, 0)
        moles = jnp.where(
            jnp.sum(moles) < ABSENT, is_gas & np.isin(material.names, self.named), moles
        )
        in_pores = filled.porosity * given["pressure"] / (GAS_CONSTANT * given["T"])
        return xi + in_pores * molar_mass * stack(normalised(moles))


def _volume(sample: MaterialCell) -> Array:
    """That of the matrix, or more where its pores are too few for the liquids in them."""
    swelling = stack(sample.numbers("swelling"))
    in_pores = np.array([part.in_pores for part in sample.model.components])
    matrix = jnp.sum(stack(sample.matrix_volumes))
    packed = jnp.sum(jnp.where(in_pores, 1, swelling) * stack(sample.true_volumes))
    volume = jnp.where(packed > matrix, packed, matrix)
    return jnp.where(volume < ABSENT, sample.skeleton, volume)
