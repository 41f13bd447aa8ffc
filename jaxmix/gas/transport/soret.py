"""Thermal diffusion in the mixture-averaged form that Cantera 3.2 has."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.polynomials import horner
from jaxmix._engine.pairs import sum_over_rows
from jaxmix._engine.parts import stack
from jaxmix.gas.species import require_data
from jaxmix.gas.transport import dilute, kinetic
from jaxmix.gas.transport.data import Transport
from jaxmix.gas.transport.dilute import Pairs
from jaxmix.rules.kinetic import wilke_sums


def coefficients(
    gas: Transport, T: Array, X: Array, Y: Array, viscosities: Array, pairs: Pairs, mixed: Array
) -> Array:
    """D^T of each species in kg/m/s. `mixed` is the mixture-averaged diffusivity of `pairs`."""
    require_data(
        gas.names,
        "Thermal diffusion",
        dilute.lacks_potential(gas),
        "Lennard-Jones data (sigma_angstrom and well_depth)",
    )
    M = gas.molar_mass.array()
    a = 15 / 4 * viscosities / M * X / (1.065 * stack(wilke_sums(X, viscosities, M)) - 0.065 * X)
    ratio, constants, changes = _collision_ratios(gas, T)
    inverse, half = 1 / stack(pairs.factors), 0.6 * changes - 0.5

    def quotient(weights: Array, row: tuple) -> tuple[Array, Array]:
        half_j, masses, own, diffusion = row
        exchange = Y * weights[0] - a * weights[1]
        strength = 1.2 * ratio(*own) + half_j + half  # 1.2 C* − 1
        return strength * exchange, masses * pairs.formula(*diffusion)

    weights = jnp.stack([a * inverse, Y * inverse], 1)
    rows = half, M[:, None] + M[None, :], constants, pairs.constants
    own = mixed * M * jnp.sum(X * M) * inverse * sum_over_rows(quotient, weights, rows)
    return own - Y * jnp.sum(own)


def _collision_ratios(
    gas: Transport, T: Array
) -> tuple[Callable[..., Array], tuple[Array, ...], Array]:
    """C* as a function of a pair's constants, those constants, and a change for each species.

    Beyond the range of the fits, a pair's C* changes by the mean of its species' changes.
    """
    molecules = kinetic.molecules(gas)
    _, depth, polarity = kinetic.pair_constants(molecules)
    log_T, changes = jnp.log(T), jnp.zeros_like(molecules.depth)
    if not gas.uses_laws or gas.soret_fits is None:
        constants = jnp.log(depth), polarity
        return (
            lambda log_depth, d: kinetic.collision_ratio(log_T - log_depth, d),
            constants,
            changes,
        )
    last = dilute.log_followed(gas, T)
    if gas.diffusion_range is not None:
        log_depth, own = jnp.log(molecules.depth), jnp.diagonal(polarity)
        now, before = (kinetic.collision_ratio(x - log_depth, own) for x in (log_T, last))
        changes = now - before
    polarities, table = gas.soret_fits[:, 0], gas.soret_fits[:, 1:]
    terms = jax.vmap(lambda column: jnp.interp(polarity, polarities, column), 1)(table)
    return lambda log_depth, *c: horner(c, last - log_depth), (jnp.log(depth), *terms), changes
