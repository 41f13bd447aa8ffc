"""Particles dispersed in a continuous host: Maxwell's rule and its relatives."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.batches import batch_shape
from jaxmix._core.composition import as_input
from jaxmix._core.constants import ABSENT
from jaxmix._core.errors import suggests_keywords
from jaxmix._core.leaves import NON_NEGATIVE, POSITIVE, Interval
from jaxmix._core.safe import divide, divide_or_zero, non_negative, plus_zero, rounding
from jaxmix._engine.parts import Parts, dot, each, largest, present, split, stack, sum_of, total
from jaxmix._engine.problems import Problems, Reason
from jaxmix.rules.means import shares
from jaxmix.rules.registry import Parameter, rule
from jaxmix.rules.shapes import ASPECT_RATIO, Axis, isotropic_axes, sphere_axes, spheroid_axes

_TRANSPORT = ("conductivity", "gas_transfer", "permeability")
_SCARCE = 0.01
_UP_TO_ONE = Interval(0.0, 1.0, open_lower=True)


def _host_flags(host: int | Array, values: Parts) -> Parts:
    return split(jnp.arange(len(values)) == host)


def _embedded(
    v: Parts,
    values: Parts,
    host: int | Array,
    axes: tuple[Axis, ...],
    crowding: tuple[Array, Array] | None = None,
) -> Array:
    """Mean flux over mean field, with each particle feeling the field in the host.

    `crowding` is Nielsen's: what stands for the host's fraction in the mean field, and a factor
    on the particles' part of it.
    """
    values = each(non_negative, values)
    is_host = _host_flags(host, values)
    k_host, v_host = (total(lambda own, x: jnp.where(own, x, 0), is_host, x) for x in (values, v))
    particles = each(lambda own, vj: jnp.where(own, 0, vj), is_host, v)
    gap, factor = crowding or (v_host, 1)
    dead = each(lambda k: (k <= 0) & (k_host <= 0), values)
    # With no host left between the particles its value cancels, even if that is 0.
    cancels = (k_host <= 0) & (gap + dot(particles, dead) <= ABSENT)
    lead = jnp.where(cancels, lax.stop_gradient(largest(values)), k_host)

    def inner_field(k: Array, both_zero: Array, L: Array, M: Array) -> Array:
        return jnp.where(
            both_zero, 1 / M, divide(lead, jnp.where(both_zero, 1, L * k + M * k_host))
        )

    flux, field = v_host * lead, gap
    for weight, L, M in axes:
        fields = each(jnp.multiply, particles, each(inner_field, values, dead, L, M))
        flux += weight * total(lambda f, k, off: jnp.where(off, 0, f * k), fields, values, dead)
        field += weight * factor * sum_of(fields)
    return divide_or_zero(flux, field, sum_of(v) < ABSENT)


def lacks_host(fractions: Parts, host: int) -> Problems:
    """The cells in which a rule's continuous phase is too scarce to surround the others."""
    reason = Reason(
        f"the rule's host takes under {_SCARCE:.0%} of the volume, and cannot be continuous",
        "Name a host that is there, or use bruggeman, which has none.",
    )
    return {reason: fractions[host] < _SCARCE * sum_of(fractions)}


def _lacks_host_among_several(fractions: Parts, host: int) -> Problems:
    """Maxwell's rule runs on to thin walls around one phase, as in a foam, and to that phase."""
    several = sum_of(fractions) - fractions[host] - largest(fractions) > _SCARCE
    found = lacks_host(fractions, host)
    return {reason: stack(scarce) & several for reason, scarce in found.items()}


@rule(
    name="maxwell",
    problems=_lacks_host_among_several,
    basis="volume",
    serves=_TRANSPORT,
    parameters={"sphericity": Parameter(_UP_TO_ONE, rank=1)},
)
def _maxwell(fractions: Parts, values: Parts, host: int, sphericity: Any = 1.0) -> Array:
    axes = isotropic_axes(each(lambda s: s / 3, sphericity))
    return _embedded(shares(fractions), values, host, axes)


@suggests_keywords
def maxwell(continuous: Any, dispersed: Any, fraction: Any, sphericity: Any = 1.0) -> Array:
    """Maxwell's rule for one dispersed phase, with Hamilton and Crosser's shape factor.

    (k − k_c) / (k + x k_c) = φ (k_d − k_c) / (k_d + x k_c), where x = 3 / sphericity − 1.

    The arguments broadcast, and have no component axis. In a model, `Rule("maxwell", host=name)`
    disperses all the other components in the host, with one sphericity or one for each component.

    Source: J. Crank, The Mathematics of Diffusion, 2nd ed. (1975), p. 271.

    Args:
        continuous: The conductivity or diffusivity k_c of the host.
        dispersed: That of the particles, k_d.
        fraction: The particles' volume fraction φ.
        sphericity: The surface of a sphere of a particle's volume over the particle's, in (0, 1].

    Example:
        >>> f"{maxwell(1e-11, 1e-10, 0.05):.6e}"
        '1.116883e-11'
    """
    given = {
        "continuous": continuous,
        "dispersed": dispersed,
        "fraction": fraction,
        "sphericity": sphericity,
    }
    inputs = {name: as_input(value, name) for name, value in given.items()}
    batch_shape(inputs, tuple((name, 0) for name in inputs))
    k_c, k_d, phi, s = inputs.values()

    def pair(first: Any, second: Any) -> Array:
        shape = np.broadcast_shapes(np.shape(first), np.shape(second))
        return jnp.stack([jnp.broadcast_to(first, shape), jnp.broadcast_to(second, shape)], -1)

    return _maxwell(pair(1 - phi, phi), pair(k_c, k_d), 0, pair(s, s) if np.ndim(s) else s)


@rule(
    basis="volume",
    serves=_TRANSPORT,
    problems=_lacks_host_among_several,
    parameters={"aspect_ratio": ASPECT_RATIO},
)
def maxwell_garnett(fractions: Parts, values: Parts, host: int, aspect_ratio: Any = 1.0) -> Array:
    """Fricke's rule for randomly oriented spheroids in a host: Σ vⱼ wⱼ kⱼ / Σ vⱼ wⱼ.

    wⱼ is the mean of k_h / (k_h + L (kⱼ − k_h)) over a spheroid's three depolarisation factors L.
    It is exact for dilute particles, and assumes that they never touch.

    Args:
        fractions: Volume fractions.
        values: Each component's conductivity or diffusivity.
        host: The index of the continuous phase; in a `Rule`, its name.
        aspect_ratio: Length along the axis over diameter: below 1 for flakes, above for fibres.
            One number, or one for each component, of which the host's is not used.

    Example:
        >>> round(float(maxwell_garnett([0.9, 0.1], [0.2, 30.0], host=0, aspect_ratio=0.02)), 3)
        0.865
    """
    return _embedded(shares(fractions), values, host, spheroid_axes(aspect_ratio))


def _coated_spheres(fractions: Parts, values: Parts, sign: int) -> Array:
    """Spheres in the present phase whose value, times `sign`, is least."""
    v = shares(fractions)
    here = stack(present(v))
    host = jnp.argmin(jnp.where(here, sign * stack(values), jnp.inf))
    k_host = total(lambda own, k: jnp.where(own, k, 0), _host_flags(host, values), values)

    def as_new_host(share: Array, k: Array) -> Array:
        """What a second phase adds by taking over as the host, which it does with no jump."""
        takes_over = (jnp.sum(here) == 1) & (sign * k < sign * k_host) & (k > 0) & (k_host >= 0)
        share, k = jnp.where(takes_over, share, 0), jnp.where(takes_over, k, 1)
        old, gain = jnp.where(takes_over, k_host, 1), share * (k - k_host)
        hosting, hosted = (divide(old + 2 * k0, k + 2 * k0 - gain) for k0 in (k, old))
        return gain * (hosting - hosted)

    return plus_zero(_embedded(v, values, host, sphere_axes(values)), total(as_new_host, v, values))


@rule(basis="volume", serves=_TRANSPORT)
def hashin_shtrikman_lower(fractions: Parts, values: Parts) -> Array:
    """The least that an isotropic mixture can conduct, 1 / Σ (vⱼ / (kⱼ + 2k₀)) − 2k₀.

    k₀ is the smallest value among the phases present. The bound jumps when a phase with a smaller
    one joins two others, and the derivative leaves that jump out.

    Source: Z. Hashin and S. Shtrikman, J. Appl. Phys. 33, 3125 (1962).

    Example:
        >>> round(float(hashin_shtrikman_lower([0.5, 0.5], [1.0, 4.0])), 6)
        2.0
    """
    return _coated_spheres(fractions, values, 1)


@rule(basis="volume", serves=_TRANSPORT)
def hashin_shtrikman_upper(fractions: Parts, values: Parts) -> Array:
    """The most that an isotropic mixture can conduct: as the lower bound, with the largest k₀.

    Example:
        >>> round(float(hashin_shtrikman_upper([0.5, 0.5], [1.0, 0.0])), 6)
        0.4
    """
    return _coated_spheres(fractions, values, -1)


def _past_packing(fractions: Parts, host: int, max_packing: Array) -> Problems:
    reason = Reason(
        "the fillers are past the packing limit of lewis_nielsen, where it has no meaning",
        "Raise max_packing if they do pack so densely, or use differential_bruggeman.",
    )
    return {reason: sum_of(fractions) - fractions[host] > max_packing + 4 * rounding(max_packing)}


@rule(
    basis="volume",
    serves=("conductivity",),
    problems=_past_packing,
    because="its constants are those of heat conduction in filled polymers",
    parameters={"shape_factor": Parameter(POSITIVE, rank=1), "max_packing": Parameter(_UP_TO_ONE)},
    bounded=False,
)
def lewis_nielsen(
    fractions: Parts,
    values: Parts,
    host: int,
    shape_factor: Any = 1.5,
    max_packing: Array | float = 0.637,
) -> Array:
    """Filled polymers up to their packing limit: k_h (1 + Σ A Bⱼ vⱼ) / (1 − ψ Σ Bⱼ vⱼ).

    Bⱼ = (kⱼ − k_h) / (kⱼ + A k_h), and ψ = 1 + (1 − φₘ) φ / φₘ² for the fillers' total fraction φ.
    It is empirical, and near φₘ it can exceed the parallel bound. Beyond φₘ it has no meaning;
    ψ φ is held at 1 there, so that it runs on to the pure filler without a pole, and a
    material's `check()` fails the cell.

    Args:
        fractions: Volume fractions.
        values: Conductivities.
        host: The index of the matrix; in a `Rule`, its name.
        shape_factor: A, for all fillers or for each component. It is 1.5 for spheres.
        max_packing: φₘ. It is 0.637 for randomly close-packed spheres.

    Example:
        >>> round(float(lewis_nielsen([0.7, 0.3], [0.2, 30.0], host=0)), 3)
        0.461
    """
    v = shares(fractions)
    filled = sum_of(v) - v[host]
    packed = filled > max_packing
    loose = 1 + (1 - max_packing) * filled / max_packing**2
    psi = jnp.where(packed, 1 / jnp.where(packed, filled, 1), loose)
    # This is 1 − ψ φ, factorised so that it does not cancel near the limit.
    gap = non_negative(1 - filled / max_packing) * (1 + filled * (1 / max_packing - 1))
    axes = isotropic_axes(each(lambda A: 1 / (1 + A), shape_factor))
    return _embedded(v, values, host, axes, (gap, psi))


@rule(
    basis="volume",
    serves=("conductivity",),
    because="its interface resistance is a thermal one",
    problems=_lacks_host_among_several,
    parameters={
        "radius": Parameter(POSITIVE, rank=1),
        "interface_resistance": Parameter(NON_NEGATIVE, rank=1),
    },
    bounded=False,
)
def hasselman_johnson(
    fractions: Parts, values: Parts, host: int, radius: Any, interface_resistance: Any
) -> Array:
    """Spheres behind a thermal boundary resistance: Maxwell's rule with kⱼ / (1 + kⱼ R / a).

    Particles smaller than about R k_h lower the conductivity, however well they conduct.

    Source: D. P. H. Hasselman and L. F. Johnson, J. Compos. Mater. 21, 508 (1987).

    Args:
        fractions: Volume fractions.
        values: Conductivities in W/m/K.
        host: The index of the matrix; in a `Rule`, its name.
        radius: a in m, for all particles or for each component.
        interface_resistance: R in m²·K/W, likewise.

    Example:
        >>> round(float(hasselman_johnson([0.7, 0.3], [0.2, 30.0], 0, 1e-8, 1e-7)), 3)
        0.166
    """
    is_host = _host_flags(host, values)
    apparent = each(
        lambda own, k, a, R: jnp.where(own, k, k / (1 + k * divide(R, a))),
        is_host,
        values,
        radius,
        interface_resistance,
    )
    return _embedded(shares(fractions), apparent, host, sphere_axes(values))
