"""Mixture-averaged diffusion in one cell, with no N × N matrix for the cell."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.loops import fold_blocks
from jaxmix._core.safe import matmul, non_negative, share
from jaxmix.gas.transport import Pairs

_MOST_ROWS_AT_A_TIME = 12
_MOST = 0.75  # a share that only one species can have


def mixture_averaged(pairs: Pairs, Y: Array, molar_masses: Array) -> Array:
    """(Σ_{j≠k} Y_j) / Σ_{j≠k} (X_j / D_jk) for each k, with D as `pairs` gives it.

    Negative fractions count as 0, and a pure species gets its self-diffusion coefficient.
    """
    Y, per_mass = non_negative(Y), 1 / molar_masses
    mass, moles = jnp.sum(Y), matmul(Y, per_mass)
    # For a species that is most of the mass both sums may be tiny, so they are taken over its
    # partners' proportions. Neither the value nor a derivative then cancels.
    major = Y > _MOST * mass
    minor = jnp.where(major, 0, Y)
    rest = jnp.sum(minor)
    unit, proportions = _proportions(minor, rest)
    partners = proportions * per_mass

    own = pairs.formula(*(jnp.diagonal(constant) for constant in pairs.constants))
    of_minor = _sum_of_rows(pairs, partners) - partners / own
    index = jnp.argmax(Y)
    of_major = jnp.where(major[index], Y[index] * per_mass[index], 0) / pairs.formula(
        *(constant[index] for constant in pairs.constants)
    )
    pure = major & (rest < ABSENT)
    others = jnp.where(major, jnp.sum(proportions), mass - Y)
    resistances = jnp.where(major, of_minor, unit * of_minor + of_major)
    return jnp.where(pure, own, others * moles / jnp.where(pure, 1, resistances))


def _proportions(amounts: Array, whole: Array) -> tuple[Array, Array]:
    """A unit, and the amounts in it. One that is most of the whole becomes the constant 1."""
    leads = (amounts > _MOST * whole) & (whole >= ABSENT)
    lead = jnp.sum(jnp.where(leads, amounts, 0))
    unit = jnp.where(whole < ABSENT, 1, jnp.where(lead > 0, lead, lax.stop_gradient(whole)))
    return unit, jnp.where(leads, 1, share(amounts, unit))


def _sum_of_rows(pairs: Pairs, weights: Array) -> Array:
    """Σ_j weights_j / formula(constants_jk) for each k, a block of rows at a time."""
    blocks = -(-len(weights) // _MOST_ROWS_AT_A_TIME)
    rows = -(-len(weights) // blocks)

    def in_blocks(array: Array, mode: str) -> Array:
        padding = [(0, blocks * rows - len(array))] + [(0, 0)] * (array.ndim - 1)
        return jnp.pad(array, padding, mode).reshape(blocks, rows, *array.shape[1:])

    def add(total: Array, block: tuple[Array, list[Array]]) -> Array:
        weights, constants = block
        values = [pairs.formula(*(constant[j] for constant in constants)) for j in range(rows)]
        for j in range(0, rows - 1, 2):  # two terms share a division
            a, b = values[j : j + 2]
            total += (weights[j] * b + weights[j + 1] * a) / (a * b)
        return total + weights[-1] / values[-1] if rows % 2 else total

    stacked = in_blocks(weights, "constant"), [in_blocks(c, "edge") for c in pairs.constants]
    return fold_blocks(add, jnp.zeros_like(weights), stacked)
