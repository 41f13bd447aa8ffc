"""Mixing rules for dilute gases."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.parts import Parts, each, stack, total
from jaxmix._core.safe import divide_or_zero, matmul, non_negative
from jaxmix.rules.registry import rule


def wilke_weights(fractions: Parts, viscosities: Parts, molar_mass: Parts) -> Parts:
    """Xᵢ / Σⱼ Xⱼ φᵢⱼ for one cell. Negative fractions count as 0.

    With q = √μ / M^¼, φᵢⱼ = Bᵢⱼ (1 + qᵢ / qⱼ)², where Bᵢⱼ = (8 (1 + Mᵢ / Mⱼ))^-½ is the same in
    every cell. A long component axis so needs three matrix products, and no matrix per cell.
    """
    X = each(non_negative, fractions)
    q = each(lambda mu, M: jnp.sqrt(mu) * M**-0.25, viscosities, molar_mass)
    inverse = each(lambda qj: 1 / qj, q)

    def coupling(M_i: Array, M_j: Array) -> Array:
        return (8 * (1 + M_i / M_j)) ** -0.5

    def denominator(q_i: Array, M_i: Array) -> Array:
        return total(
            lambda x, r, M_j: x * coupling(M_i, M_j) * (1 + q_i * r) ** 2, X, inverse, molar_mass
        )

    if isinstance(q, tuple):
        sums = each(denominator, q, molar_mass)
    else:
        M, x, r = stack(molar_mass), stack(X), stack(inverse)
        B = coupling(M[:, None], M[None, :])
        sums = matmul(B, x) + q * (2 * matmul(B, x * r) + q * matmul(B, x * r * r))
    return each(lambda x, s: divide_or_zero(x, s, s <= ABSENT), X, sums)


@rule(basis="mole", serves=("viscosity",), bounded=False)
def wilke(fractions: Parts, values: Parts, molar_mass: Parts) -> Array:
    """The viscosity of a dilute gas mixture, Σᵢ Xᵢ μᵢ / Σⱼ Xⱼ φᵢⱼ, from mole fractions.

    φᵢⱼ = (1 + √(μᵢ / μⱼ) (Mⱼ / Mᵢ)^¼)² / √(8 (1 + Mᵢ / Mⱼ)).

    Source: C. R. Wilke, J. Chem. Phys. 18, 517 (1950).

    Example:
        >>> f"{wilke([0.05, 0.95], [1.34e-5, 9.5029e-6], [0.06406, 0.04607]):.4e}"
        '9.7016e-06'
    """
    return total(lambda w, mu: w * mu, wilke_weights(fractions, values, molar_mass), values)


@rule(basis="mole", serves=("conductivity",), bounded=False)
def wassiljewa(fractions: Parts, values: Parts, viscosities: Parts, molar_mass: Parts) -> Array:
    """The conductivity of a dilute gas mixture, Σᵢ Xᵢ kᵢ / Σⱼ Xⱼ φᵢⱼ, with Wilke's φᵢⱼ.

    This is Wassiljewa's form with the weights of Mason and Saxena, Phys. Fluids 1, 361 (1958).
    """
    return total(lambda w, k: w * k, wilke_weights(fractions, viscosities, molar_mass), values)
