"""A stiff system dy/dt = f(y, c(t)) from y = 0 over 0 ≤ t ≤ 1, with implicit derivatives.

diffrax finds the solution. One Newton step then makes it, on the same mesh, a root of the
collocation equations of the Radau IIA method, and the derivatives are those of that root. So they
exist in both modes, and owe nothing to the solver's iterations or to the steps that it rejected.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from equinox.internal import unvmap_any
from jax import lax
from jaxtyping import Array

from jaxmix._core.errors import require
from jaxmix._core.polynomials import horner
from jaxmix._core.root import kept
from jaxmix._core.safe import matmul

# Radau's four nodes, as shares s of a step. The last is its end.
_NODES = np.append((np.polynomial.legendre.legroots([0, 0, 0, -1, 1]).real[:-1] + 1) / 2, 1)
_POWERS = np.arange(1, len(_NODES) + 1)
# From the rise of y at the nodes to the coefficients of s, s², ..., and to dy/ds at the nodes.
_TO_COEFFICIENTS = np.linalg.inv(_NODES[:, None] ** _POWERS)
_TO_SLOPES = _POWERS * _NODES[:, None] ** (_POWERS - 1) @ _TO_COEFFICIENTS
_MOST_CORRECTED = 300  # tolerances; beyond, the Newton step has gone astray and is not taken
_LONGEST_STEP = 1 / 16
_BLOCK = 16  # steps that are corrected together

Slopes = Callable[[Array, Any], Array]
Conditions = Callable[[Array], Any]


class Accuracy(NamedTuple):
    """What the solver can do in one precision."""

    tolerance: float  # of y in each step
    fastest: float  # the largest −∂f/∂y, beyond which rounding keeps Newton's method from ending
    of_slopes: float  # the tolerance of Newton's method within a step


def accuracy(dtype: Any) -> Accuracy:
    """The solver's limits in float32 or float64."""
    return Accuracy(1e-5, 1e5, 2e-2) if dtype == np.float32 else Accuracy(1e-6, 1e9, 1e-4)


class Trajectory(NamedTuple):
    """The solution at the times that were asked for. It is NaN if the solver gave up."""

    y: Array
    slopes: Array  # of the polynomial through the nodes of a step
    step: Array  # the length of the step that holds each time


def trajectory(
    slopes: Slopes, conditions: Conditions, size: int, times: Array, stops: Array, max_steps: int
) -> Trajectory:
    """The solution of dy/dt = slopes(y, conditions(t)), for `size` unknowns of order one.

    No step passes over any of the times in `stops`.
    """
    start, blocks = jnp.zeros(size, times.dtype), -(-max_steps // _BLOCK)
    ends, found, solved = kept(lambda y: _search(slopes, conditions, y, stops, blocks), start)
    steps = jnp.diff(ends)

    def corrected(first: Array, starts: Array, steps: Array) -> Array:
        at = starts[:, None] + steps[:, None] * _NODES[None].astype(steps.dtype)
        guess, there = (jax.vmap(jax.vmap(own))(at) for own in (found.evaluate, conditions))
        return _collocated(slopes, first, guess, steps, there)

    def advance(first: Array, block: tuple[Array, Array]) -> tuple[Array, Array]:
        # Most blocks are padding, which is skipped once every curve of a batch has ended.
        padding = jnp.zeros((_BLOCK, len(_NODES), size), first.dtype)
        nodes = lax.cond(unvmap_any(block[1][0] > 0), corrected, lambda *_: padding, first, *block)
        return nodes[-1, -1], nodes

    by_block = ends[:-1].reshape(blocks, _BLOCK), steps.reshape(blocks, _BLOCK)
    nodes = lax.scan(advance, start, by_block)[1].reshape(len(steps), len(_NODES), size)

    index = jnp.clip(jnp.searchsorted(ends, times, side="right") - 1, 0, jnp.sum(steps > 0) - 1)
    first, step = jnp.where((index > 0)[:, None], nodes[index - 1, -1], 0), steps[index]
    rises = jnp.unstack(nodes[index] - first[:, None], axis=1)

    def y(s: Array) -> Array:
        weights = (s * horner(column.tolist(), s) for column in _TO_COEFFICIENTS.T)
        return first + sum(w[:, None] * rise for w, rise in zip(weights, rises, strict=True))

    both = jax.jvp(y, ((times - ends[index]) / step,), (1 / step,))
    value, slope = (jnp.where(solved, own, jnp.nan) for own in both)
    return Trajectory(value, slope, step)


def _search(
    slopes: Slopes, conditions: Conditions, start: Array, stops: Array, blocks: int
) -> tuple[Array, Any, Array]:
    """The ends of the steps, padded with the last; the dense solution; and whether it reached 1."""
    diffrax, optimistix, lineax = (
        require(name, extra="diffrax") for name in ("diffrax", "optimistix", "lineax")
    )
    tolerance, _, of_slopes = accuracy(start.dtype)
    # diffrax's own chord method keeps a Jacobian that a rate constant outgrows within one step.
    # On a CPU, QR costs less than the loop that applies the pivots of LU.
    newton = optimistix.Newton(rtol=of_slopes, atol=of_slopes, linear_solver=lineax.QR())
    controller = diffrax.PIDController(
        rtol=tolerance, atol=tolerance, pcoeff=0.3, icoeff=0.4, dtmax=_LONGEST_STEP
    )
    zero = jnp.zeros((), start.dtype)
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(lambda t, y, _: slopes(y, conditions(t))),
        diffrax.Kvaerno5(root_finder=newton),
        t0=zero,
        t1=zero + 1,
        dt0=None,
        y0=start,
        saveat=diffrax.SaveAt(t0=True, steps=True, dense=True),
        stepsize_controller=diffrax.ClipStepSizeController(controller, step_ts=stops),
        adjoint=diffrax.ForwardMode(),  # the plainest loop
        max_steps=blocks * _BLOCK,
        throw=False,
    )
    reached = jnp.max(jnp.where(jnp.isfinite(solution.ts), solution.ts, 0))
    solved = solution.result == diffrax.RESULTS.successful
    return jnp.minimum(solution.ts, reached), solution.interpolation, solved


def _collocated(slopes: Slopes, first: Array, guess: Array, steps: Array, there: Any) -> Array:
    """y at the nodes of some steps from `first`, such that their polynomials have its slopes."""
    to_slopes, identity = _TO_SLOPES.astype(first.dtype), np.eye(len(first), dtype=first.dtype)

    def of_polynomials(nodes: Array, first: Array) -> Array:
        starts = jnp.concatenate([first[None], nodes[:-1, -1]])
        return jax.vmap(lambda rises: matmul(to_slopes, rises))(nodes - starts[:, None])

    def residual(nodes: Array) -> Array:
        wanted = steps[:, None, None] * jax.vmap(jax.vmap(slopes))(nodes, there)
        return of_polynomials(nodes, first) - wanted

    def solve(linear: Callable[[Array], Array], right: Array) -> Array:
        """Each step's equations hold only its own nodes, and the end of the step before."""

        def at_each_node(unit: Any) -> Array:
            everywhere = jnp.broadcast_to(unit, guess.shape)
            return of_polynomials(everywhere, jnp.zeros_like(unit)) - linear(everywhere)

        def alone(jacobians: Array, right: Array) -> tuple[Array, Array]:
            matrix = np.kron(to_slopes, identity) - jax.scipy.linalg.block_diag(*jacobians)
            # Two solves at once can deadlock JAX's LAPACK threads on a large batch.
            inverse = jnp.linalg.inv(matrix)
            from_start = np.kron(to_slopes.sum(1, keepdims=True), identity)
            own, gains = matmul(inverse, right.ravel()), matmul(inverse, from_start)
            return own.reshape(right.shape), gains.reshape(*right.shape, -1)

        def join(start: Array, step: tuple[Array, Array]) -> tuple[Array, Array]:
            nodes = step[0] + matmul(step[1], start)
            return nodes[-1], nodes

        each_step = jax.vmap(alone)(jax.vmap(at_each_node, out_axes=-1)(identity), right)
        return lax.scan(join, jnp.zeros(first.shape, first.dtype), each_step)[1]

    def newton_step(residual: Callable[[Array], Array], guess: Array) -> Array:
        value, linear = jax.linearize(residual, guess)
        change = solve(linear, value)
        is_small = jnp.abs(change) < _MOST_CORRECTED * accuracy(guess.dtype).tolerance
        return jnp.where(is_small.all((1, 2), keepdims=True), guess - change, guess)

    return lax.custom_root(residual, guess, newton_step, solve)
