"""Mixture-averaged diffusion in one cell, with no N × N matrix for the cell."""

import functools

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.parts import Parts, each, split, stack, sum_of, total
from jaxmix._core.safe import divide_or_zero, non_negative
from jaxmix.gas.transport import Pairs

_ROWS_AT_A_TIME = 4


def mixture_averaged(pairs: Pairs, Y: Parts, molar_masses: Parts) -> Parts:
    """(Σ_{j≠k} Y_j) / Σ_{j≠k} (X_j / D_jk) for each k, with D as `pairs` gives it.

    Negative fractions count as 0, and a pure species gets its self-diffusion coefficient.
    """
    Y = each(non_negative, Y)
    mass = sum_of(Y)
    # For a species that is most of the mass, both sums may be tiny. Its partners' fractions are
    # first scaled to sum to one, so that neither the value nor a derivative cancels.
    major = each(lambda y: y > 0.75 * mass, Y)
    rest = total(lambda y, is_major: jnp.where(is_major, 0, y), Y, major)
    alone = rest < ABSENT
    moles = each(lambda y, M: y * (1 / M), Y, molar_masses)
    partners = each(lambda y, M: divide_or_zero(y, rest, alone) * (1 / M), Y, molar_masses)
    add_up = _unrolled if isinstance(Y, tuple) else _row_by_row
    resistances = add_up(pairs, moles, partners, major)
    own = pairs.formula(*(jnp.diagonal(constant) for constant in pairs.constants))
    total_moles = sum_of(moles)

    def diffusivity(y: Array, is_major: Array, resistance: Array, own: Array) -> Array:
        pure = is_major & alone
        others = jnp.where(is_major, 1, mass - y)
        return jnp.where(pure, own, others * total_moles / jnp.where(pure, 1, resistance))

    return each(diffusivity, Y, major, resistances, split(own))


def _unrolled(pairs: Pairs, moles: Parts, partners: Parts, major: Parts) -> Parts:
    formula = jax.jit(pairs.formula)

    @functools.cache
    def inverse(j: int, k: int) -> Array:
        return 1 / formula(*(constant[j, k] for constant in pairs.constants))

    def resistance(k: int) -> Array:
        terms = [
            jnp.where(major[k], partners[j], moles[j]) * inverse(*sorted((j, k)))
            for j in range(len(moles))
            if j != k
        ]
        return sum(terms, jnp.zeros_like(moles[k]))

    return tuple(resistance(k) for k in range(len(moles)))


def _row_by_row(pairs: Pairs, moles: Parts, partners: Parts, major: Parts) -> Parts:
    species = jnp.arange(len(moles))

    @jax.checkpoint  # pyright: ignore[reportPrivateImportUsage]
    def add_row(resistances: Array, row: tuple) -> tuple[Array, None]:
        j, own, partner, constants = row
        weights = jnp.where(species == j, 0, jnp.where(stack(major), partner, own))
        return resistances + weights / pairs.formula(*constants), None

    rows = species, moles, partners, pairs.constants
    return lax.scan(add_row, jnp.zeros_like(stack(moles)), rows, unroll=_ROWS_AT_A_TIME)[0]
