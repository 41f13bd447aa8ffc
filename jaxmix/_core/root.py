"""The one scalar root finder: safeguarded Newton, differentiated implicitly."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jax.ad_checkpoint import checkpoint_name
from jax.core import eval_jaxpr
from jax.tree_util import Partial
from jaxtyping import Array, ArrayLike

from jaxmix._core.safe import divide, rounding, with_slope
from jaxmix._core.tangents import with_tangent

Residual = Callable[[Array], Array]

ROOT = "jaxmix root"  # the name under which reverse mode keeps a root, so as not to solve again

# Enough for bisection, on every other step, to narrow any bracket to rounding.
_MOST_STEPS = 150
_LENIENT_STEPS = 5  # a bisection of a wide bracket would throw a good guess away


class _Search(NamedTuple):
    x: Array
    lower: Array
    upper: Array
    last_step: Array  # infinite after a bisection
    steps: Array


def find_root(
    residual: Residual,
    guess: Array,
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    smooth: bool = False,
    opening_steps: int = 1,
    refine: Callable[[Array], Array] | None = None,
    searched: Residual | None = None,
) -> Array:
    """The x in (lower, upper) at which `residual` passes from negative to positive, for one cell.

    Where the residual jumps across zero, the place of the jump is returned. Where it has no
    crossing in the bracket, or is NaN, the result is NaN.

    Derivatives of any order, in all that `residual` closes over, come from the implicit function
    theorem. The guess and the bracket have none.

    Args:
        residual: A scalar function of a scalar.
        guess: Where to start. Outside the bracket, or NaN, the middle is used.
        lower: The lower end of the bracket.
        upper: The upper end.
        smooth: The residual has no kinks, so a Newton step of √ε leaves an error of ε.
        opening_steps: Newton steps to take before the loop. They fuse into one pass, and the
            loop runs only if they leave a cell unconverged. With none, less is compiled.
        refine: A cheap, unguarded way to better the guess. It is never differentiated.
        searched: The same function as `residual`, in a form that is quicker to search on.
    """
    guess, lower, upper = lax.stop_gradient(
        (guess, jnp.asarray(lower, guess.dtype), jnp.asarray(upper, guess.dtype))
    )
    tolerance = float(jnp.finfo(guess.dtype).eps) ** (0.5 if smooth else 0.75)
    start = _inside(guess, lower, upper, _middle(lower, upper))

    def solve(function: Residual, x: Array) -> Array:
        x = x if refine is None else _inside(refine(x), lower, upper, x)

        def unfinished(search: _Search) -> Array:
            return search.last_step > tolerance * jnp.abs(search.x)  # false for a NaN

        search = lax.while_loop(
            lambda search: unfinished(search) & (search.steps < _MOST_STEPS),
            lambda search: _guarded_step(function, search, lower, upper),
            _open(function, x, lower, upper, opening_steps),
        )
        return jnp.where(unfinished(search), jnp.nan, search.x)

    traced = _closed(residual, start)  # so that it is traced once
    root = kept(lambda x: solve(searched or traced, x), start)
    return with_tangent(functools.partial(_tangent, _solve_linear), root, traced)


def implicit(conditions: Callable[[Any], Any], root: Any, solve: Callable[..., Any]) -> Any:
    """A root that is already found, with the derivatives that keep `conditions(root)` at 0.

    `solve(linear, y)` gives the x at which a linear function is y.
    """
    return with_tangent(functools.partial(_tangent, solve), root, _closed(conditions, root))


def _closed(function: Callable[[Any], Any], example: Any) -> Partial:
    """A function as a pytree of all the arrays that it closes over."""
    program, shapes = jax.make_jaxpr(lambda x: function(x), return_shape=True)(example)
    jaxpr, structure = program.jaxpr, jax.tree.structure(shapes)

    def replay(constants: list[Any], x: Any) -> Any:
        return jax.tree.unflatten(structure, eval_jaxpr(jaxpr, constants, *jax.tree.leaves(x)))

    return Partial(replay, list(program.consts))


def _tangent(solve: Callable[..., Any], root: Any, conditions: Partial, moved: Partial) -> Any:
    _, drift = eqx.filter_jvp(lambda own: own(root), (conditions,), (moved,))
    right = jax.tree.map(lambda x, dx: jnp.zeros_like(x) if dx is None else -dx, root, drift)
    return solve(lambda step: jax.jvp(conditions, (root,), (step,))[1], right)


def kept(search: Callable[[Any], Any], start: Any) -> Any:
    """`search(start)` with no derivative. Reverse mode stores it, and does not search again."""
    function, constants = jax.closure_convert(search, start)
    found = function(*lax.stop_gradient((start, *constants)))
    return jax.tree.map(lambda x: checkpoint_name(x, ROOT), found)


def _inside(x: Array, lower: Array, upper: Array, otherwise: Array) -> Array:
    return jnp.where((x > lower) & (x < upper), x, otherwise)


def _solve_linear(linear: Residual, y: Array) -> Array:
    return divide(y, linear(jnp.ones_like(y)))


def _middle(lower: Array, upper: Array) -> Array:
    """The geometric mean where there is one, since brackets may span many decades."""
    return jnp.where(lower > 0, jnp.sqrt(jnp.abs(lower)) * jnp.sqrt(upper), (lower + upper) / 2)


def _newton(residual: Residual, x: Array) -> Array:
    """Newton's step. Where the slope is of no use it is huge, and still against the residual."""
    value, slope = with_slope(residual, x)
    usable = (slope > 0) & (slope < jnp.inf)
    return -value / jnp.where(usable, slope, jnp.finfo(x.dtype).tiny)


def _open(residual: Residual, x: Array, lower: Array, upper: Array, steps: int) -> _Search:
    @functools.partial(jax.jit, inline=steps == 1)  # traced and batched once for all the steps
    def advance(x: Array) -> tuple[Array, Array]:
        step = _newton(residual, x)
        held = jnp.clip(x + step, lower, upper)
        return jnp.where((held == lower) | (held == upper), (x + held) / 2, held), step

    step = jnp.full_like(x, jnp.inf)
    for _ in range(steps):
        x, step = advance(x)
    # All that the loop carries varies as x does: shard_map needs that, and vmap then traces less.
    zero = jnp.where(x > 0, jnp.zeros_like(x), 0)
    return _Search(x, lower + zero, upper + zero, jnp.abs(step) + zero, zero.astype(jnp.int32))


def _guarded_step(residual: Residual, search: _Search, floor: Array, ceiling: Array) -> _Search:
    x = search.x
    # Only the step is read. A compiler may work out the residual anew for each use, and at a root
    # the copies can differ in sign.
    step = _newton(residual, x)
    lower = jnp.where(step > 0, x, search.lower)
    upper = jnp.where(step > 0, search.upper, x)
    # Newton must stay in the bracket and soon halve its step, or it may cycle or crawl.
    brisk = (jnp.abs(step) < search.last_step / 2) | (search.steps < _LENIENT_STEPS)
    trusted = (x + step >= lower) & (x + step <= upper) & brisk
    closed = (upper - lower <= rounding(x) * jnp.abs(x)) | (step == 0)
    # A bracket that closes on one of its first ends never saw the sign change.
    failed = jnp.isnan(step) | (closed & (step != 0) & ((lower == floor) | (upper == ceiling)))
    moved = jnp.where(trusted, x + step, jnp.where(closed, x, _middle(lower, upper)))
    return _Search(
        jnp.where(failed & ~trusted, jnp.nan, moved),
        lower,
        upper,
        jnp.where(trusted, jnp.abs(step), jnp.where(closed, 0, jnp.inf)),
        search.steps + 1,
    )
