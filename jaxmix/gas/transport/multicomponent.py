"""The multicomponent diffusion coefficients of one cell, from the Stefan-Maxwell equations."""

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.safe import share
from jaxmix._engine.parts import Parts, dot, stack
from jaxmix.gas.transport.dilute import Pairs

_MOST_SWEPT = 16  # species; LAPACK's cost for each call pays only beyond


def coefficients(pairs: Pairs, X: Parts, molar_masses: Array) -> Array:
    """D_ij in the unit of `pairs`, for the mass fluxes ρ (M_i / M²) Σ_j M_j D_ij ∇X_j. D_ii is 0.

    The equations' matrix is singular, as the fluxes sum to zero. Adding any multiple of Y Mᵀ mends
    that and changes no D. No term is divided by a fraction, so absent species need no floor.
    """
    resistances, X = stack(pairs.resistances(X)), stack(X)
    masses = share(molar_masses, dot(X, molar_masses))
    usual = lax.stop_gradient(1 / dot(X, stack(pairs.diagonal())))
    constraint = (usual * X * masses)[:, None] * masses[None, :]
    friction = X[:, None] * (1 / pairs.matrix())
    matrix = constraint + jnp.where(np.eye(len(X), dtype=bool), resistances[:, None], -friction)
    solved = _inverse(matrix) if len(X) <= _MOST_SWEPT else jnp.linalg.inv(matrix)
    return share(jnp.diagonal(solved)[:, None] - solved, masses[None, :])


def _inverse(matrix: Array) -> Array:
    """By Gauss-Jordan elimination, in which all the cells of a batch go in step.

    It needs no pivoting: but for the scale of its rows, the matrix is symmetric positive definite.
    """
    index, last = jnp.arange(len(matrix)), len(matrix) - 1

    def factors(matrix: Array, k: Array | int) -> tuple[Array, Array]:
        row, column = (lax.dynamic_index_in_dim(matrix, k, axis, False) for axis in (0, 1))
        return jnp.where(index == k, -1, column), share(jnp.where(index == k, 1, row), row[k])

    def sweep(k: Array, carry: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        matrix, column, row = carry
        rest = jnp.where((index[:, None] == k) | (index[None, :] == k), 0, matrix)
        matrix = rest - column[:, None] * row[None, :]
        # Slicing a step ahead keeps the slices out of the large kernel, which then vectorises.
        return matrix, *factors(matrix, jnp.minimum(k + 1, last))

    return lax.fori_loop(0, last + 1, sweep, (matrix, *factors(matrix, 0)))[0]
