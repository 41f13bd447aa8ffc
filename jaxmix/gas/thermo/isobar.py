"""The temperature and volume of a real fluid, from its pressure and its enthalpy or entropy.

Newton's method runs in T and V together, which is well conditioned even at the critical point,
where V at a given T and p is not. The volume root at the T that it finds then says whether that is
the phase asked for. If not, the root narrows a bracket on T, and Newton's method starts from there.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike

from jaxmix._core.root import implicit, kept
from jaxmix._core.safe import divide, rounding
from jaxmix.gas.thermo.composition import Composition

Pair = tuple[Array, Array]

# The first passes may have far to go. A cell that needs more is mostly between liquid and vapour.
_LONG_PASSES, _STEPS_IN_LONG, _STEPS_IN_SHORT = 4, 20, 2
_MOST_PASSES = 150


class _Search(NamedTuple):
    T: Array
    V: Array
    colder: Pair  # T and V at the ends of the bracket, with a NaN for V at an end not yet tried
    hotter: Pair
    done: Array
    passes: Array


def locate(
    mixture: Composition,
    name: str,
    target: Array,
    p: Array,
    phase: str,
    guess: Array,
    bracket: tuple[ArrayLike, ArrayLike],
) -> Pair:
    """T and V at which the property `name` is `target`, or NaN if no single phase has that."""
    assert mixture.real is not None
    least = mixture.real.least_volume

    def excess(fluid: Composition, T: Array, V: Array) -> Array:
        own = fluid.entropy(T, V) if name == "entropy" else fluid.internal_energy(T, V) + p * V
        return own - target

    def newton_step(T: Array, free: Array) -> tuple[Array, Array, Array]:
        near = mixture.near(T)

        def residuals(T: Array, free: Array) -> Pair:
            # Neither has a pole at close packing, so both are nearly straight.
            return excess(near, T, free + least), (near.p(T, free + least) - p) * free

        values, by_T = jax.jvp(lambda t: residuals(t, free), (T,), (T,))
        by_free = jax.jvp(lambda v: residuals(T, v), (free,), (free,))[1]
        cooling, shrinking = _solve(by_T, by_free, values, jnp.divide)
        T, free = T * jnp.maximum(1 - cooling, 0.5), free * jnp.clip(1 - shrinking, 0.25, 4)
        return T, free, jnp.abs(cooling) + jnp.abs(shrinking)

    def one_pass(search: _Search) -> _Search:
        (lower, _), (upper, _), long = search.colder, search.hotter, search.passes < _LONG_PASSES
        slack = 16 * rounding(lower) * search.T
        most = jnp.where(long | (upper - lower < slack), _STEPS_IN_LONG, _STEPS_IN_SHORT)
        T, free, converged = _iterate(newton_step, search.T, search.V - least, most)
        # Every other short pass bisects, or the bracket might only creep.
        trusted = (lower <= T) & (upper >= T) & (long | (search.passes % 2 == 0))
        middle = jnp.clip(jnp.sqrt(lower) * jnp.sqrt(upper), search.T / 4, 4 * search.T)
        newton_T, T = T, jnp.where(trusted, T, middle)
        V = mixture.volume(T, p, phase)
        found = trusted & converged & _one_root(V, free + least)
        miss = excess(mixture, T, V) / T  # a quotient, which XLA works out once for all its uses
        colder = _where(miss < 0, (T, V), search.colder)
        hotter = _where(miss < 0, search.hotter, (T, V))
        # A bracket closes on a jump. If the volume does not jump, the species' polynomials do.
        closed = hotter[0] - colder[0] <= rounding(T) * T
        failed = jnp.isnan(miss) | (closed & ~_one_root(colder[1], hotter[1]))
        # Rounding may put a saturated state just beyond the jump.
        at_an_end = _one_root(colder[1], free + least) | _one_root(hotter[1], free + least)
        found |= closed & converged & at_an_end & (jnp.abs(newton_T - T) < slack)
        T, V = _where(found, (newton_T, free + least), (T, jnp.where(failed, jnp.nan, V)))
        return _Search(T, V, colder, hotter, found | closed | failed, search.passes + 1)

    def solve(T: Array) -> Pair:
        # Under shard_map, all that a loop carries must vary across devices as its steps do.
        zero = 0 * (T + p + target + least + mixture.gas_constant)
        colder, hotter = ((zero + end, jnp.nan + zero) for end in bracket)
        T = jnp.clip(T, colder[0], hotter[0])
        V = least + mixture.gas_constant * T / jnp.where(p > 0, p, jnp.nan)
        search = lax.while_loop(
            lambda search: ~search.done & (search.passes < _MOST_PASSES),
            one_pass,
            _Search(T, V, colder, hotter, jnp.isnan(V), zero.astype(jnp.int32)),
        )
        V = jnp.where(search.done, search.V, jnp.nan)
        return search.T + 0 * V, V

    def conditions(place: Pair) -> Pair:
        return excess(mixture, *place), mixture.p(*place) - p

    root = kept(solve, jnp.where(jnp.isfinite(guess), guess, 1))
    return implicit(conditions, root, _solve_linear)


def _iterate(
    step: Callable[[Array, Array], tuple[Array, Array, Array]], T: Array, free: Array, most: Array
) -> tuple[Array, Array, Array]:
    """T and the free volume after at most so many steps, and whether they have converged."""
    tolerance, zero = rounding(T) ** 0.5, 0 * T
    T, free, last, _ = lax.while_loop(
        lambda search: (search[2] > tolerance) & (search[3] < most),
        lambda search: (*step(*search[:2]), search[3] + 1),
        (T, free, zero + 1, zero),
    )
    return T, free, last <= tolerance


def _one_root(first: Array, second: Array) -> Array:
    """Whether two volumes agree as well as they can at the critical point, a triple root."""
    return jnp.abs(first - second) < 5 * rounding(first) ** (1 / 3) * first


def _where(condition: Array, chosen: Pair, otherwise: Pair) -> Pair:
    return jax.tree.map(lambda a, b: lax.select(condition, a, b), chosen, otherwise)


def _solve(first: Pair, second: Pair, y: Pair, over: Callable[[Array, Array], Array]) -> Pair:
    """x in x₀ first + x₁ second = y, by elimination, as first[0] is a heat capacity."""
    alone, coupling = over(y[0], first[0]), over(second[0], first[0])
    last = over(y[1] - alone * first[1], second[1] - coupling * first[1])
    return alone - coupling * last, last


def _solve_linear(linear: Callable[[Pair], Pair], y: Pair) -> Pair:
    one, zero = jnp.ones_like(y[0]), jnp.zeros_like(y[0])
    return _solve(linear((one, zero)), linear((zero, one)), y, divide)
