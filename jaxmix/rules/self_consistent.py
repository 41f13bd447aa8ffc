"""Bruggeman's symmetric effective medium, in which no phase is the host."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.parts import Parts, dot, each, proportions, sum_of, total
from jaxmix._core.root import find_root
from jaxmix._core.safe import non_negative, plus_zero, rounding, share
from jaxmix.rules.registry import rule

_BARE_STEPS = 3

NOT_FOR_FLOW = (
    "an effective medium describes conduction through the phases, while gas transfer and "
    "permeability are already averages over the pore network"
)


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
    scale = lax.stop_gradient(
        jnp.where(cut_off, 1, dot(amounts, values)) / jnp.where(cut_off, 1, volume)
    )

    def residual(x: Array) -> Array:
        k = scale * x
        # Each term is a constant and a remainder, summed apart so that nothing cancels near
        # percolation. Dividing by Σ vⱼ kⱼ / (kⱼ + 2k) makes the residual nearly straight.
        constant = total(lambda v, kj: v * jnp.where(kj > k, -2, 1), amounts, values)
        parts = each(lambda kj: share(kj, kj + 2 * k), values)
        remainder = total(
            lambda v, kj, part: v * jnp.where(kj > k, share(2 * k, kj + 2 * k), -part),
            amounts,
            values,
            parts,
        )
        straightener = dot(amounts, parts)
        return jnp.where(
            cut_off, x - 1, share(constant + 3 * remainder, jnp.where(cut_off, 1, straightener))
        )

    start = jnp.ones_like(scale) if guess is None else jnp.where(guess > 0, guess / scale, 1)
    start = _approach(jnp.minimum(start, 1), *lax.stop_gradient((amounts, values, volume, scale)))
    root = find_root(residual, start, jnp.finfo(scale.dtype).tiny ** 0.5, 2.0, smooth=True)
    onset = jnp.where(cut_off, _onset(amounts, values, excess, volume), 0)
    return plus_zero(jnp.where(cut_off, 0, scale * root), onset)


def _approach(x: Array, amounts: Parts, values: Parts, volume: Array, scale: Array) -> Array:
    """A start that at usual contrasts leaves the solve one step: bare Newton steps on 1 / g."""
    for _ in range(_BARE_STEPS):
        parts = each(lambda kj, k=2 * scale * x: kj / (kj + k), values)
        g, curve = dot(amounts, parts), total(lambda v, t: v * t * (1 - t), amounts, parts)
        x *= jnp.maximum(1 + g * (3 * g - volume) / (volume * curve), 0.1)
    return x


def _onset(amounts: Parts, values: Parts, excess: Array, volume: Array) -> Array:
    """0, with the slope that k has below percolation as one insulator starts to conduct."""
    deficit = jnp.where(excess >= -rounding(volume) * volume, jnp.inf, -excess)
    return total(
        lambda v, k: jnp.where(k > 0, 0, k) * non_negative(0.75 * share(v, deficit) - 0.5),
        amounts,
        values,
    )
