"""Models of a liquid's excess Gibbs energy, in J/mol. All else follows by differentiation."""

import functools
import itertools
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.leaves import NON_NEGATIVE, POSITIVE
from jaxmix._core.logarithm import log
from jaxmix._core.safe import divide_or_zero, matmul
from jaxmix._engine.parts import Parts, dot, each, split, stack, sum_of, weighted_sums
from jaxmix.rules.registry import RULES, Declaration, Parameter, rule

_MATRIX = Parameter(rank=2)
_MOST_GROUPS_UNROLLED = 8  # the work grows as their square, and compile time with it


@rule(
    basis="mole",
    serves=("excess_gibbs",),
    parameters={"a": _MATRIX, "b": _MATRIX, "alpha": _MATRIX},
    bounded=False,
    interaction="a b",
)
def nrtl(
    fractions: Parts,
    T: Array,
    a: Array | float = 0.0,
    b: Array | float = 0.0,
    alpha: Array | float = 0.3,
) -> Array:
    """The excess Gibbs energy in J/mol, R T Σᵢ Xᵢ (Σⱼ Xⱼ τⱼᵢ Gⱼᵢ) / (Σⱼ Xⱼ Gⱼᵢ).

    This is Renon and Prausnitz's non-random two-liquid model, with τᵢⱼ = aᵢⱼ + bᵢⱼ / T and
    Gᵢⱼ = exp(−αᵢⱼ τᵢⱼ). Each parameter is a matrix whose diagonal is not used, or one number for
    every pair. `b` is in K. With the defaults, mixing is ideal.

    Example:
        >>> f"{nrtl([0.5, 0.5], 300.0, b=300.0, alpha=0.0):.0f}"
        '1247'
    """
    apart = 1 - np.eye(len(fractions), dtype=T.dtype)
    a, b, alpha = (jnp.asarray(matrix) for matrix in (a, b, alpha))

    def local_energy(a: Parts, b: Parts, alpha: Parts) -> Array:
        tau = each(lambda a, b: a + b * (1 / T), a, b)
        weights = each(lambda x, t, alpha: x * jnp.exp(-alpha * t), fractions, tau, alpha)
        whole = sum_of(weights)
        return divide_or_zero(dot(weights, tau), whole, whole == 0)

    columns = (a * apart).T, (b * apart).T, alpha.T
    if isinstance(fractions, tuple):
        energies = tuple(local_energy(*map(tuple, own)) for own in zip(*columns, strict=True))
    else:
        energies = jax.vmap(local_energy)(*columns)
    return GAS_CONSTANT * T * dot(fractions, energies)


def group_layout(groups: str) -> tuple[list[str], list[tuple[int, int]]]:
    """The main groups in text such as "H2O, CH2 OH", and each (component, group) that it lists."""
    listed = [own.split() for own in groups.split(",")]
    names = list(dict.fromkeys(itertools.chain(*listed)))
    return names, [(i, names.index(name)) for i, own in enumerate(listed) for name in own]


def unifac(
    fractions: Parts,
    T: Array,
    groups: str = "",
    volumes: Any = None,
    areas: Any = None,
    a: Any = None,
    b: Any = None,
    c: Any = None,
) -> Array:
    """The excess Gibbs energy in J/mol by modified UNIFAC (Dortmund). A model fills in the rest.

    Args:
        fractions: Mole fractions that sum to 1.
        T: The temperature.
        groups: The main groups of each component, as "H2O, CH2 OH" for water and ethanol.
        volumes: Each component's r, the sum of R over its subgroups.
        areas: For each word of `groups`, the sum of Q over those subgroups of that component.
        a: With `b` and `c`, the interactions Ψₙₘ = exp(−(aₙₘ + bₙₘ T + cₙₘ T²) / T). Rows and
            columns are the main groups, in the order in which `groups` first names them.
        b: See `a`.
        c: See `a`.
    """
    names, entries = group_layout(groups)
    table = jnp.zeros((len(fractions), len(names)), T.dtype)
    table = table.at[tuple(np.transpose(entries))].set(stack(areas))
    r, q = stack(volumes), table.sum(-1)
    pure = 0.75 * jnp.log(r) + 5 * q * jnp.log(q / r)
    of_pure, size, volume, area = (dot(fractions, split(x)) for x in (pure, r**0.75, r, q))
    combinatorial = of_pure - log(size) + 5 * area * log(volume / area)

    def psi(pair: Any) -> Array:
        return jnp.exp(-(a[pair] * (1 / T) + b[pair] + c[pair] * T))

    # The residual part is Σₘ wₘ ln(Σₙ θₙ Ψₙₘ), for areas w and their fractions θ: that of the
    # pure liquids less that of the mixture.
    if isinstance(fractions, tuple) and len(names) <= _MOST_GROUPS_UNROLLED:
        of_pair = functools.cache(psi)

        def attraction(w: dict[int, Array], whole: Array) -> Any:
            around = {m: sum((w[n] * of_pair((n, m)) for n in w if n != m), w[m]) for m in w}
            return sum(w[m] * log(around[m]) for m in w) - whole * log(whole) if len(w) > 1 else 0.0

        own = [{m: table[i, m] for j, m in entries if j == i} for i in range(len(fractions))]
        apart = tuple(map(attraction, own, q))
        mixed = attraction(dict(enumerate(weighted_sums(fractions, table))), area)
    else:
        matrix = jnp.where(np.eye(len(names), dtype=bool), 1, psi(...))

        def attractions(w: Array) -> Array:
            return jnp.sum(w * log(matmul(w, matrix) / w.sum(-1, keepdims=True)), -1)

        apart, mixed = attractions(table), attractions(matmul(stack(fractions), table))
    return GAS_CONSTANT * T * (combinatorial + dot(fractions, apart) - mixed)


class GroupContribution(Declaration):
    """A rule that predicts from the components' groups, over which its parameters run."""

    heat_error = "29 %"  # the median, from benchmarks/liquid_mixing.py

    def shape(self, name: str, count: int, settings: Mapping[str, Any]) -> tuple[int, ...]:
        names, entries = group_layout(settings["groups"])
        if name == "areas":
            return (len(entries),)
        return super().shape(name, len(names) if self.rank(name) == 2 else count, settings)


# It is no function of `jaxmix.rules`, since only a model knows its components' groups.
RULES["unifac"] = GroupContribution(
    unifac,
    name="unifac",
    basis="mole",
    serves=("excess_gibbs",),
    parameters={
        "volumes": Parameter(POSITIVE, rank=1),
        "areas": Parameter(NON_NEGATIVE, rank=1),
        **dict.fromkeys("abc", _MATRIX),
    },
    bounded=False,
)
