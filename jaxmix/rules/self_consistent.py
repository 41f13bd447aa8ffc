"""Bruggeman's symmetric effective medium, in which no phase is the host."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.root import find_root
from jaxmix._core.safe import divide, non_negative, plus_zero, rounding, share, with_slope
from jaxmix._engine.parts import (
    Parts,
    dot,
    each,
    over_one_denominator,
    proportions,
    reused,
    sum_of,
    total,
)
from jaxmix.rules.registry import rule

NOT_FOR_FLOW = (
    "an effective medium describes conduction through the phases, while gas transfer and "
    "permeability are already averages over the pore network"
)

_BARE_STEPS = 3  # at usual contrasts, these leave the solve one step


@rule(basis="volume", serves=("conductivity",), because=NOT_FOR_FLOW, iterative=True)
def bruggeman(fractions: Parts, values: Parts, guess: Array | None = None) -> Array:
    """The k for which Σ vⱼ (kⱼ − k) / (kⱼ + 2k) = 0: a random mixture of spheres.

    It is exactly 0 unless conducting phases fill more than a third of the volume. `guess` is an
    optional warm start, and has no derivative.

    Source: D. A. G. Bruggeman, Ann. Phys. 416, 636 (1935).

    Example:
        >>> round(float(bruggeman([0.5, 0.5], [1.0, 0.0])), 6)
        0.25
    """
    amounts, values = each(non_negative, proportions(fractions)), each(non_negative, values)
    volume = sum_of(amounts)
    excess = total(lambda v, k: v * jnp.where(k <= 0, -0.5, 1), amounts, values)
    cut_off = (excess <= rounding(volume) * volume) | (volume < ABSENT)
    # The unknown is k over the parallel mean, which bounds it, so the solve has no scale.
    unit = lax.stop_gradient(
        jnp.where(cut_off, 1, volume) / jnp.where(cut_off, 1, dot(amounts, values))
    )
    stored, scaled = reused((amounts, each(lambda k: k * unit, values)))

    def residual(x: Array) -> Array:
        # Each term is a constant and a remainder, summed apart so that nothing cancels near
        # percolation. Dividing by g = Σ vⱼ kⱼ / (kⱼ + 2k) makes the residual nearly straight.
        constant = total(lambda v, k: v * jnp.where(k > x, -2, 1), stored, scaled)
        weights = each(lambda v, k: share(v, k + 2 * x), stored, scaled)
        remainder = total(lambda w, k: jnp.where(k > x, w * (2 * x), -(w * k)), weights, scaled)
        g = jnp.where(cut_off, 1, dot(weights, scaled))
        return jnp.where(cut_off, x - 1, share(constant + 3 * remainder, g))

    start = jnp.ones_like(unit) if guess is None else jnp.where(guess > 0, guess * unit, 1)
    for _ in range(_BARE_STEPS):
        start = _bare_step(*lax.stop_gradient((stored, scaled, jnp.minimum(start, 1))))
    start = jnp.where(cut_off, 1, start)
    root = find_root(residual, start, jnp.finfo(unit.dtype).tiny ** 0.5, 2.0, smooth=True)
    onset = jnp.where(cut_off, _onset(amounts, values, excess, volume), 0)
    return plus_zero(jnp.where(cut_off, 0, divide(root, unit)), onset)


@jax.jit  # traced once for all the steps
def _bare_step(amounts: Parts, values: Parts, x: Array) -> Array:
    """Newton on 1 / g, unguarded. With g as one quotient n / d, a step has a single division."""

    def g(x: Array) -> tuple[Array, Array]:
        weighted = each(jnp.multiply, amounts, values)
        return over_one_denominator(weighted, each(lambda k: k + 2 * x, values))

    (n, d), (dn, dd) = with_slope(g, x)
    volume = sum_of(amounts)
    moved = jnp.maximum(x + n * (3 * n - d * volume) / (volume * (n * dd - d * dn)), 0.1 * x)
    return jnp.where(moved < jnp.inf, moved, x)  # the products overflow at extreme contrasts


def _onset(amounts: Parts, values: Parts, excess: Array, volume: Array) -> Array:
    """0, with the slope that k has below percolation as one insulator starts to conduct."""
    deficit = jnp.where(excess >= -rounding(volume) * volume, jnp.inf, -excess)
    return total(
        lambda v, k: jnp.where(k > 0, 0, k) * non_negative(0.75 * share(v, deficit) - 0.5),
        amounts,
        values,
    )
