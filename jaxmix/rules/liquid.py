"""Mixing rules for liquids."""

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.safe import divide_or_zero
from jaxmix._engine.parts import Parts, dot, each, over_pairs, present, sum_of, total
from jaxmix.rules.registry import Parameter, rule


def _root_or_zero(x: Array) -> Array:
    """√x, and 0 with zero derivatives where x ≤ 0."""
    return jnp.where(x <= 0, 0, jnp.sqrt(jnp.where(x <= 0, 1, x)))


def _grunberg_nissan_of_logs(fractions: Parts, logarithms: Parts, interaction: Array) -> Array:
    """`grunberg_nissan` for one cell, from the logarithms of the viscosities."""
    excess = over_pairs(fractions, interaction) / 2
    return jnp.exp(dot(fractions, logarithms) + excess)


@rule(
    basis="mole",
    serves=("viscosity",),
    parameters={"interaction": Parameter(rank=2)},
    bounded=False,
    of_logarithms=_grunberg_nissan_of_logs,
    interaction="interaction",
)
def grunberg_nissan(fractions: Parts, values: Parts, interaction: Array | float = 0.0) -> Array:
    """The viscosity of a liquid mixture, ln μ = Σ Xᵢ ln μᵢ + ½ Σᵢ Σⱼ Xᵢ Xⱼ Gᵢⱼ over i ≠ j.

    `interaction` is the matrix G, or one number for every pair. A pair's published parameter is
    the mean of Gᵢⱼ and Gⱼᵢ, so one entry set or fitted alone is twice that parameter.

    Source: L. Grunberg and A. H. Nissan, Nature 164, 799 (1949).

    Example:
        >>> f"{grunberg_nissan([0.5, 0.5], [1e-3, 4e-3]):.1e}"
        '2.0e-03'
    """
    return _grunberg_nissan_of_logs(fractions, each(jnp.log, values), jnp.asarray(interaction))


@rule(basis="mass", serves=("conductivity",), bounded=False)
def dippr9h(fractions: Parts, values: Parts) -> Array:
    """The conductivity of a liquid mixture, (Σ Yᵢ / kᵢ²)^-½, from mass fractions.

    It is meant for mixtures without water, whose conductivities are within a factor of two. A
    liquid that is present with a conductivity of 0 or less gives 0.

    Example:
        >>> f"{dippr9h([0.258, 0.742], [0.1692, 0.1528]):.5f}"
        '0.15657'
    """
    resistance = dot(
        fractions, each(lambda k: divide_or_zero(jnp.ones_like(k), k * k, k <= 0), values)
    )
    blocked = total(lambda here, k: jnp.where(here & (k <= 0), 1, 0), present(fractions), values)
    undefined = (blocked > 0) | (resistance <= 0)
    return jnp.where(undefined, 0, lax.rsqrt(jnp.where(undefined, 1, resistance)))


@rule(basis="mole", serves=("surface_tension",), bounded=False)
def winterfeld_scriven_davis(fractions: Parts, values: Parts, molar_volumes: Parts) -> Array:
    """The surface tension of a liquid mixture, (Σ Xᵢ Vᵢ √σᵢ / Σ Xᵢ Vᵢ)², from mole fractions.

    It is meant for mixtures without water. A component past its critical point has σ = 0.

    Source: P. H. Winterfeld, L. E. Scriven and H. T. Davis, AIChE J. 24, 1010 (1978).

    Example:
        >>> f"{winterfeld_scriven_davis([0.5, 0.5], [0.01, 0.04], [1e-4, 1e-4]):.4f}"
        '0.0225'
    """
    volumes = each(jnp.multiply, fractions, molar_volumes)
    whole = sum_of(volumes)
    return divide_or_zero(dot(volumes, each(_root_or_zero, values)), whole, whole == 0) ** 2


@rule(basis="mole", serves=("molar_volume",))
def amagat(fractions: Parts, values: Parts) -> Array:
    """The molar volume of an ideal mixture, Σ Xᵢ Vᵢ: volumes add, with no excess.

    Example:
        >>> f"{amagat([0.5, 0.5], [2e-5, 6e-5]):.1e}"
        '4.0e-05'
    """
    return dot(fractions, values)
