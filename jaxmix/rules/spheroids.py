"""Bruggeman's two effective media for randomly oriented spheroids."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.logarithm import power_or_zero
from jaxmix._core.root import find_root
from jaxmix._core.safe import divide, non_negative, rounding, share
from jaxmix._engine.parts import Parts, stack
from jaxmix.rules.hosted import lacks_host
from jaxmix.rules.means import shares
from jaxmix.rules.registry import rule
from jaxmix.rules.self_consistent import NOT_FOR_FLOW
from jaxmix.rules.shapes import ASPECT_RATIO, depolarisation

_FACTS = {
    "basis": "volume",
    "serves": ("conductivity",),
    "because": NOT_FOR_FLOW,
    "iterative": True,
    "parameters": {"aspect_ratio": ASPECT_RATIO},
}


@rule(**_FACTS)
def bruggeman_spheroids(
    fractions: Parts, values: Parts, aspect_ratio: Any = 1.0, guess: Array | None = None
) -> Array:
    """The k for which Σ vⱼ ⟨(kⱼ − k) / (k + L (kⱼ − k))⟩ = 0: a random mixture of spheroids.

    ⟨ ⟩ is the mean over a spheroid's three depolarisation factors L. No phase is the host. Flakes
    and fibres percolate at a far lower fraction than the third that spheres need. It is known
    as the rule of Polder and van Santen.

    Args:
        fractions: Volume fractions.
        values: Conductivities.
        aspect_ratio: Length along the axis over diameter: below 1 for flakes, above for fibres.
            One number gives every phase that shape; [1, 0.02] is flakes among round grains.
        guess: An optional warm start, with no derivative.

    Example:
        >>> round(float(bruggeman_spheroids([0.9, 0.1], [0.2, 30.0], [1.0, 0.02])), 3)
        1.387
    """
    # One row for each axis and one column for each component: unrolled, this compiles slowly.
    v, kj = stack(shares(fractions)), non_negative(stack(values))[None]
    along, across = depolarisation(stack(aspect_ratio))
    w = jnp.stack([v, 2 * v]) / 3
    L, M = jnp.stack([along, across]), jnp.stack([2 * across, along + across])
    pull = w * jnp.where(kj <= 0, -1 / M, 1 / L)
    excess, noise = jnp.sum(pull), rounding(pull) * jnp.sum(jnp.abs(pull))
    cut_off = excess <= noise
    scale = lax.stop_gradient(jnp.where(cut_off, 1, jnp.sum(w * kj)))

    def residual(x: Array) -> Array:
        k = scale * x
        # As for spheres: constants and remainders apart, over a sum that straightens the result.
        better = L * kj > M * k
        constant = jnp.sum(w * jnp.where(better, -1 / L, 1 / M))
        remainder = jnp.sum(w * share(jnp.where(better, k / L, -kj / M), L * kj + M * k))
        straightener = jnp.sum(w * share(kj, L * kj + M * k))
        return jnp.where(
            cut_off, x - 1, share(constant + remainder, jnp.where(cut_off, 1, straightener))
        )

    start = jnp.ones_like(scale) if guess is None else jnp.where(guess > 0, guess / scale, 1)
    floor = jnp.finfo(scale.dtype).tiny ** 0.5
    root = find_root(residual, jnp.minimum(start, 1), floor, 2.0, smooth=True)
    deficit = jnp.where(excess >= -noise, jnp.inf, -excess)
    onset = jnp.where(kj > 0, 0, kj)[0] * _onset_slopes(share(w, deficit) / M**2, L / M)
    return jnp.where(cut_off, jnp.sum(onset), scale * root)


def _onset_slopes(A: Array, r: Array) -> Array:
    """The slope of k below percolation as one insulator starts to conduct: Σ A / (s + r) = 1."""
    s1, s2 = A - r
    return non_negative(s1 + s2 + power_or_zero((s1 - s2) ** 2 + 4 * A[0] * A[1], 0.5)) / 2


@rule(**_FACTS, problems=lacks_host)
def differential_bruggeman(
    fractions: Parts, values: Parts, host: int, aspect_ratio: Any = 1.0
) -> Array:
    """Particles of all sizes, added little by little to a host that stays connected.

    For spheres, (k_d − k) / (k_d − k_h) · (k_h / k)^⅓ = 1 − φ. Spheroids follow the exact integral
    of the same scheme. Insulating spheres give Archie's k_h (1 − φ)^1.5.

    With several kinds of particle the theory depends on the order in which they are added. Here
    that is the order of the components, so list the finest first.

    Source: D. A. G. Bruggeman, Ann. Phys. 416, 636 (1935).

    Args:
        fractions: Volume fractions.
        values: Conductivities.
        host: The index of the continuous phase; in a `Rule`, its name.
        aspect_ratio: As in `maxwell_garnett`.

    Example:
        >>> round(float(differential_bruggeman([0.25, 0.75], [1.0, 0.0], host=0)), 6)
        0.125
    """
    v, values = stack(shares(fractions)), non_negative(stack(values))
    others = np.delete(np.arange(len(v)), host)

    def add(mixed: tuple[Array, Array], particles: tuple[Array, ...]) -> tuple[Any, None]:
        (volume, k), (added, k_added, along, across) = mixed, particles
        nothing = volume + added < ABSENT
        rest = jnp.where(nothing, 1, divide(volume, jnp.where(nothing, 1, volume + added)))
        return (volume + added, _diluted(k, k_added, rest, along, across)), None

    particles = (v, values, *depolarisation(stack(aspect_ratio)))
    # Under shard_map, what a loop carries must vary across devices from the start.
    zero = jnp.zeros_like(jnp.sum(jnp.stack(particles)))
    start = (v[host] + zero, values[host] + zero)
    (volume, k), _ = lax.scan(add, start, tuple(column[others] for column in particles))
    return jnp.where(volume < ABSENT, 0, k)


def _diluted(k_h: Array, k_d: Array, rest: Array, L1: Array, L2: Array) -> Array:
    """The medium k_h once particles k_d fill all but `rest` of the volume.

    k_d − k = rest (k_d − k_h) (k / k_h)^α ((a k_d + b k) / (a k_d + b k_h))^γ.
    """
    M1, M2 = 2 * L2, L1 + L2
    a, b = L2 + 2 * L1, M2 + 2 * M1
    alpha, beta = 3 * L1 * L2 / a, 3 * M1 * M2 / b
    gamma = 1 - alpha - beta

    precision = jnp.finfo(rest.dtype)
    insulator = jnp.minimum(k_h, k_d) <= 4 * precision.tiny * jnp.maximum(k_h, k_d)
    h, d = jnp.where(insulator, 1, k_h), jnp.where(insulator, 1, k_d)
    scale = lax.stop_gradient(jnp.maximum(h, d))
    h, d = divide(h, scale), divide(d, scale)
    log_h = jnp.log(h)
    # The unknown is ln k, shifted to start from 1 because the solver's tolerance is relative.
    shift = lax.stop_gradient(1 - jnp.log(jnp.minimum(h, d)))

    def residual(z: Array) -> Array:
        k = jnp.exp(z - shift)
        growth = alpha * (z - shift - log_h) + gamma * jnp.log(divide(a * d + b * k, a * d + b * h))
        distance = rest * (d - h) * jnp.exp(growth)
        # Only positive terms on each side, so that the logarithm is nearly straight in z.
        gain, loss = jnp.where(d < h, 0, distance), jnp.where(d < h, distance, 0)
        return jnp.log(divide(k + gain, d - loss))

    start = shift + rest * log_h + (1 - rest) * jnp.log(d)
    solved = scale * jnp.exp(find_root(residual, start, 0.5, shift + 0.5) - shift)

    # With an insulator the root is explicit. These forms keep the slope in its value too.
    left = power_or_zero(rest, 1 / beta)
    around_voids = k_h * left + k_d * (1 + gamma * a / b) * (1 - left) / beta
    steepest = precision.max**0.25
    in_insulator = k_h * power_or_zero(jnp.maximum(rest, steepest**-alpha), -1 / alpha)
    explicit = jnp.where(rest <= ABSENT, k_d, jnp.where(k_d <= k_h, around_voids, in_insulator))
    return jnp.where(insulator, explicit, solved)
