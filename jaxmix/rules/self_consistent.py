"""Bruggeman's symmetric effective medium, in which no phase is the host."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.parts import Parts, dot, each, proportions, sum_of, total
from jaxmix._core.root import find_root
from jaxmix._core.safe import non_negative, rounding, share
from jaxmix.rules.registry import rule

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
        remainder = total(
            lambda v, kj: v * share(jnp.where(kj > k, 2 * k, -kj), kj + 2 * k), amounts, values
        )
        straightener = total(lambda v, kj: v * share(kj, kj + 2 * k), amounts, values)
        return jnp.where(
            cut_off, x - 1, share(constant + 3 * remainder, jnp.where(cut_off, 1, straightener))
        )

    start = jnp.ones_like(scale) if guess is None else jnp.where(guess > 0, guess / scale, 1)
    floor = jnp.finfo(scale.dtype).tiny ** 0.5
    root = find_root(residual, jnp.minimum(start, 1), floor, 2.0, smooth=True, opening_steps=4)
    return jnp.where(cut_off, _onset(amounts, values, excess, volume), scale * root)


def _onset(amounts: Parts, values: Parts, excess: Array, volume: Array) -> Array:
    """0, with the slope that k has below percolation as one insulator starts to conduct."""
    deficit = jnp.where(excess >= -rounding(volume) * volume, jnp.inf, -excess)
    return total(
        lambda v, k: jnp.where(k > 0, 0, k) * non_negative(0.75 * share(v, deficit) - 0.5),
        amounts,
        values,
    )
