"""Bruggeman's symmetric effective medium, in which no phase is the host."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.parts import Parts, dot, each, proportions, sum_of, total
from jaxmix._core.root import find_root
from jaxmix._core.safe import non_negative, plus_zero, rounding, share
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
    scaled = each(lambda k: k * (1 / scale), values)

    def residual(x: Array) -> Array:
        # Each term is a constant and a remainder, summed apart so that nothing cancels near
        # percolation. Dividing by g = Σ vⱼ kⱼ / (kⱼ + 2k) makes the residual nearly straight.
        constant = total(lambda v, k: v * jnp.where(k > x, -2, 1), amounts, scaled)
        weights = each(lambda v, k: v / (k + 2 * x), amounts, scaled)
        remainder = total(lambda w, k: jnp.where(k > x, w * (2 * x), -(w * k)), weights, scaled)
        g = jnp.where(cut_off, 1, dot(weights, scaled))
        return jnp.where(cut_off, x - 1, share(constant + 3 * remainder, g))

    def bare_step(_: Array, x: Array) -> Array:
        """Newton on 1 / g, with no safeguard. At usual contrasts three leave the solve one step."""
        v, k, whole = lax.stop_gradient((amounts, scaled, volume))
        parts = each(lambda kj: kj / (kj + 2 * x), k)
        g, curve = dot(v, parts), total(lambda vj, t: vj * t * (1 - t), v, parts)
        return x * jnp.maximum(1 + g / curve * (3 * g / whole - 1), 0.1)

    start = jnp.ones_like(scale) if guess is None else jnp.where(guess > 0, guess / scale, 1)
    start = lax.fori_loop(0, 3, bare_step, lax.stop_gradient(jnp.minimum(start, 1)))
    start = jnp.where(cut_off, 1, start)
    root = find_root(residual, start, jnp.finfo(scale.dtype).tiny ** 0.5, 2.0, smooth=True)
    onset = jnp.where(cut_off, _onset(amounts, values, excess, volume), 0)
    return plus_zero(jnp.where(cut_off, 0, scale * root), onset)


def _onset(amounts: Parts, values: Parts, excess: Array, volume: Array) -> Array:
    """0, with the slope that k has below percolation as one insulator starts to conduct."""
    deficit = jnp.where(excess >= -rounding(volume) * volume, jnp.inf, -excess)
    return total(
        lambda v, k: jnp.where(k > 0, 0, k) * non_negative(0.75 * share(v, deficit) - 0.5),
        amounts,
        values,
    )
