"""What follows from a liquid's excess Gibbs energy, by differentiation."""

import jax
import jax.numpy as jnp
from jax import lax
from jax.scipy.special import xlogy
from jaxtyping import Array

from jaxmix._core.constants import ABSENT, GAS_CONSTANT
from jaxmix._core.safe import non_negative, rounding, share, slope
from jaxmix._engine import plan
from jaxmix._engine.parts import Parts, dot, each, split, stack, sum_of
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.rules.bound import apply_rule

_SUBSTITUTIONS = 40
_LEAST_GAIN = 1e-7  # of G / R T, from splitting


def summing_to_one(X: Parts) -> Parts:
    """The fractions that a rule is given. Those of an empty cell are equal."""
    whole = sum_of(X)
    empty = whole < ABSENT
    whole = jnp.where(empty, len(X), whole)
    return each(lambda x: share(jnp.where(empty, 1, x), whole), X)


def reduced_gibbs(model: AbstractLiquidMixture, x: Parts, T: Array) -> Array:
    """The excess Gibbs energy over R T."""
    if model.excess_gibbs_rule is None:
        return jnp.zeros_like(T)
    # T stands where a user's other rules take the pure values.
    given = {"fractions": lambda: x, "values": lambda: T, "T": lambda: T}
    return apply_rule(model.excess_gibbs_rule, model.names, **given) * (1 / (GAS_CONSTANT * T))


def log_activity_coefficients(model: AbstractLiquidMixture, x: Parts, T: Array) -> Parts:
    """ln γ, the partial molar values of `reduced_gibbs`."""
    # Inside shard_map, the gradient in an x that all devices share would be summed over them.
    zero = sum(jnp.zeros_like(leaf, shape=()) for leaf in jax.tree.leaves((T, _arrays(model))))
    x = each(lambda x: x + zero, x)
    value, slopes = jax.value_and_grad(lambda x: reduced_gibbs(model, x, T))(x)
    common = value - dot(x, slopes)
    return each(lambda own: common + own, slopes)


def _arrays(model: AbstractLiquidMixture) -> list[Array]:
    return [x for x in jax.tree.leaves(model.excess_gibbs_rule) if isinstance(x, jax.Array)]


def molar_enthalpy(model: AbstractLiquidMixture, x: Parts, T: Array) -> Array:
    """The heat of mixing in J/mol, by the Gibbs-Helmholtz equation."""
    return -GAS_CONSTANT * T * T * slope(lambda T: reduced_gibbs(model, x, T), T)


def thermodynamic_factor(model: AbstractLiquidMixture, x: Parts, T: Array) -> Array:
    """1 + x₁ d ln γ₁ / dx₁, of two components."""

    def along(first: Array) -> Array:
        return reduced_gibbs(model, split(jnp.stack([first, 1 - first])), T)

    return 1 + x[0] * x[1] * slope(lambda first: slope(along, first), x[0])


def splits(model: AbstractLiquidMixture, x: Parts, T: Array) -> Array:
    """Whether a second liquid would lower the Gibbs energy: Michelsen's tangent-plane test.

    A trial liquid starts from each pure component, and is bettered by successive substitution.
    """
    feed = non_negative(stack(x))
    with plan.following(plan.Plan()):
        log_gamma = stack(log_activity_coefficients(model, feed, T))
        activity = feed * jnp.exp(log_gamma)

        def step(_: Array, search: tuple[Array, Array]) -> tuple[Array, Array]:
            trial, least = search
            own = stack(log_activity_coefficients(model, trial, T))
            distance = jnp.sum(xlogy(trial, trial) - xlogy(trial, activity) + trial * own)
            amounts = activity * jnp.exp(-own)
            return amounts / amounts.sum(), jnp.fmin(least, distance)

        def least_distance(start: Array) -> Array:
            zero = 0 * log_gamma  # so that what the loop carries varies as the cell does
            return lax.fori_loop(0, _SUBSTITUTIONS, step, (start + zero, zero[0]))[1]

        distances = jax.vmap(least_distance)(jnp.eye(len(feed), dtype=T.dtype))
    return jnp.any(distances < -max(_LEAST_GAIN, 100 * rounding(T)))
