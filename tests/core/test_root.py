"""The root finder: right, or NaN, and always in bounded time."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.testing import assert_allclose

from jaxmix._core.root import find_root

# Each residual has its root at c. Plain Newton overshoots, cycles or crawls on most of them.
RESIDUALS = {
    "cubic": lambda x, c: x**3 - c**3,
    "flat tails": lambda x, c: jnp.tanh(5 * (x - c)),
    "steep": lambda x, c: jnp.expm1(20 * (x - c)),
    "infinite slope": lambda x, c: jnp.cbrt(x - c),
    "triple root": lambda x, c: (x - c) ** 3,
    "kink": lambda x, c: jnp.where(x < c, 1e-3, 1e3) * (x - c),
    "jump": lambda x, c: x - c + jnp.where(x < c, -1.0, 1.0),
    "step": lambda x, c: jnp.where(x < c, -1.0, 1.0),
}
KINDS = np.arange(len(RESIDUALS))[:, None]
GUESSES = np.array([1e-3, 0.7, 9.9, 50, -50, np.nan])[None]


@jax.jit
@jnp.vectorize
def solve(kind, c, guess, lower, upper):
    def residual(x):
        every = jnp.stack([function(x, c) for function in RESIDUALS.values()])
        return every[kind] + 0 * c

    return find_root(residual, guess, lower, upper)


def test_finds_the_root_from_any_guess():
    for lower in (1e-30, 0.0, -10.0):
        for root in (2.0, 1e-3, 9.999):
            assert_allclose(solve(KINDS, root, GUESSES, lower, 10.0), root, rtol=1e-11)
    assert_allclose(solve(KINDS, -2.0, GUESSES, -10.0, -1.0), -2.0, rtol=1e-11)


def test_a_root_at_zero_is_found_if_simple_and_never_mistaken():
    found = np.asarray(solve(KINDS, 0.0, GUESSES, -1.0, 10.0))  # the tolerance is relative
    assert not np.nan_to_num(found).any() and not found[1:3].any()


def test_gives_nan_with_no_root_in_the_bracket_or_a_nan_input():
    for root, lower in [(11.0, 1.0), (0.5, 1.0), (-1.0, 0.0), (np.nan, 1.0), (2.0, np.nan)]:
        assert np.isnan(solve(KINDS, root, GUESSES, lower, 10.0)).all(), (root, lower)


def test_a_failed_cell_leaves_the_others_alone():
    roots = np.array([2.0, np.nan, 3.0, 11.0, 4.0, np.inf])
    found = jax.jit(jax.vmap(lambda c: find_root(lambda x: x * x - c * c, jnp.ones(()), 0.1, 10)))
    assert_allclose(found(roots), [2, np.nan, 3, np.nan, 4, np.nan], rtol=1e-14)


def test_the_number_of_steps_is_bounded():
    calls = []

    def step_at_zero(x):
        jax.debug.callback(lambda: calls.append(None))
        return jnp.where(x <= 0, -1.0, 1.0) + 0 * x

    assert np.isnan(jax.jit(lambda x: find_root(step_at_zero, x, -1e300, 3e300))(jnp.ones(())))
    jax.effects_barrier()
    assert 50 < len(calls) < 200


def test_derivatives_are_implicit_and_leave_out_the_guess():
    def cube_root(c, guess):
        return find_root(lambda x: x**3 - c, guess, 0.1, 10.0, smooth=True)

    @jax.jit
    def derivatives(c, guess):
        mixed = [outer(jax.grad(cube_root))(c, guess) for outer in (jax.jacfwd, jax.grad)]
        return jax.jacfwd(cube_root, (0, 1))(c, guess), mixed

    for guess in (2.0, 9.0):  # from the root itself, an unrolled iteration would have no slope
        first, second = derivatives(8.0, guess)
        assert_allclose(first, [1 / 12, 0], rtol=1e-14)
        assert_allclose(second, -1 / 144, rtol=1e-14)
