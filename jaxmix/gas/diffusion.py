"""Mixture-averaged diffusion in one cell, with no N × N matrix for the cell."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.safe import non_negative, share
from jaxmix.gas.transport import Pairs

_ROWS_AT_A_TIME = 4
_MOST = 0.75  # a share that only one species can have


def mixture_averaged(pairs: Pairs, Y: Array, molar_masses: Array) -> Array:
    """(Σ_{j≠k} Y_j) / Σ_{j≠k} (X_j / D_jk) for each k, with D as `pairs` gives it.

    Negative fractions count as 0, and a pure species gets its self-diffusion coefficient.
    """
    Y, species = non_negative(Y), jnp.arange(len(Y))
    mass = jnp.sum(Y)
    # For a species that is most of the mass both sums may be tiny, so they are taken over its
    # partners' proportions. Neither the value nor a derivative then cancels.
    major = Y > _MOST * mass
    minor = jnp.where(major, 0, Y)
    rest = jnp.sum(minor)
    proportions = _proportions(minor, rest)
    moles, partners = Y * (1 / molar_masses), proportions * (1 / molar_masses)

    @jax.checkpoint  # pyright: ignore[reportPrivateImportUsage]
    def add_row(resistances: Array, row: tuple) -> tuple[Array, None]:
        j, own, partner, constants = row
        weights = jnp.where(species == j, 0, jnp.where(major, partner, own))
        return resistances + weights / pairs.formula(*constants), None

    rows = species, moles, partners, pairs.constants
    resistances, _ = lax.scan(add_row, jnp.zeros_like(moles), rows, unroll=_ROWS_AT_A_TIME)
    pure = major & (rest < ABSENT)
    others = jnp.where(major, jnp.sum(proportions), mass - Y)
    own = pairs.formula(*(jnp.diagonal(constant) for constant in pairs.constants))
    return jnp.where(pure, own, others * jnp.sum(moles) / jnp.where(pure, 1, resistances))


def _proportions(amounts: Array, whole: Array) -> Array:
    """The amounts scaled to order one. One that is most of the whole becomes the constant 1."""
    leads = amounts > _MOST * whole
    lead = jnp.sum(jnp.where(leads, amounts, 0))
    unit = jnp.where(whole < ABSENT, 1, jnp.where(lead > 0, lead, lax.stop_gradient(whole)))
    return jnp.where(leads, 1, share(amounts, unit))
