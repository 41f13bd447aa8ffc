"""A stiff system dy/dt = f(y, c(t)) from y = 0 over 0 ≤ t ≤ 1, with implicit derivatives.

diffrax finds the solution. Each of its steps satisfies, within the tolerance, the collocation
equations of the Radau IIA method, and the derivatives are those of that root. So they exist in
both modes, and take no part in Newton's iterations or in the steps that were rejected.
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
from jaxmix._core.root import kept
from jaxmix._core.safe import matmul

_NODES = np.array([0, (4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])  # as shares of a step
# From a cubic's values at the nodes to its ascending coefficients.
_TO_CUBIC = np.linalg.inv(np.vander(_NODES, increasing=True))
# From those values to its slopes at the last three nodes.
_TO_SLOPES = np.vander(_NODES[1:], 3, increasing=True) * [1, 2, 3] @ _TO_CUBIC[1:]
_LONGEST_STEP = 1 / 16

Slopes = Callable[[Array, Any], Array]
Conditions = Callable[[Array], Any]


class Accuracy(NamedTuple):
    """What the solver can do in one precision."""

    tolerance: float  # of y in each step
    fastest: float  # the largest −∂f/∂y, beyond which rounding keeps Newton's method from ending
    of_slopes: float  # the tolerance of Newton's method


def accuracy(dtype: Any) -> Accuracy:
    """The solver's limits in float32 or float64."""
    return Accuracy(1e-5, 1e5, 2e-2) if dtype == np.float32 else Accuracy(1e-6, 1e9, 1e-5)


class Trajectory(NamedTuple):
    """The solution at the times that were asked for. It is NaN if the solver gave up."""

    y: Array
    slopes: Array  # of the curve through the solver's steps
    step: Array  # the length of the step that holds each time


def trajectory(
    slopes: Slopes,
    conditions: Conditions,
    size: int,
    times: Array,
    *,
    stops: Array,
    max_steps: int,
) -> Trajectory:
    """The solution of dy/dt = slopes(y, conditions(t)), for `size` unknowns of order one.

    No step passes over any of the times in `stops`.
    """
    start = jnp.zeros(size, times.dtype)
    ends, inner, solved = kept(
        lambda start: _search(slopes, conditions, start, stops, max_steps), start
    )
    steps, last = jnp.diff(ends), jnp.sum(ends < ends[-1]) - 1
    there = jax.vmap(jax.vmap(conditions))(_node_times(ends))
    inner = _as_roots(slopes, start, inner, steps, there)

    index = jnp.clip(jnp.searchsorted(ends, times, side="right") - 1, 0, last)
    step = steps[index]
    first = jnp.where((index > 0)[:, None], inner[index - 1, -1], 0)
    rises = inner[index] - first[:, None]
    s = ((times - ends[index]) / step)[:, None]
    a, b, c = _TO_CUBIC[1:, None, 1:].astype(times.dtype)

    def along(weights: Array) -> Array:
        return jnp.where(solved, sum(weights[:, j, None] * rises[:, j] for j in range(3)), jnp.nan)

    y = first + along(s * (a + s * (b + s * c)))
    return Trajectory(y, along((a + s * (2 * b + s * 3 * c)) / step[:, None]), step)


def _node_times(ends: Array) -> Array:
    return ends[:-1, None] + jnp.diff(ends)[:, None] * _NODES[None, 1:].astype(ends.dtype)


def _search(
    slopes: Slopes, conditions: Conditions, start: Array, stops: Array, most: int
) -> tuple[Array, Array, Array]:
    """The ends of the steps, padded with the last; y at their nodes; and whether it reached 1."""
    diffrax = require("diffrax", extra="diffrax")
    tolerance, _, rough = accuracy(start.dtype)
    # diffrax's own chord method keeps a Jacobian that a rate constant outgrows within one step.
    newton = require("optimistix", extra="diffrax").Newton(rtol=rough, atol=rough)
    controller = diffrax.PIDController(
        rtol=tolerance, atol=tolerance, pcoeff=0.3, icoeff=0.4, dtmax=_LONGEST_STEP
    )
    zero = jnp.zeros((), start.dtype)
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(lambda t, y, _: slopes(y, conditions(t))),
        diffrax.Kvaerno4(root_finder=newton),
        t0=zero,
        t1=zero + 1,
        dt0=None,
        y0=start,
        saveat=diffrax.SaveAt(t0=True, steps=True, dense=True),
        stepsize_controller=diffrax.ClipStepSizeController(controller, step_ts=stops),
        adjoint=diffrax.ForwardMode(),  # the plainest loop
        max_steps=most,
        throw=False,
    )
    reached = jnp.max(jnp.where(jnp.isfinite(solution.ts), solution.ts, 0))
    ends = jnp.minimum(solution.ts, reached)
    inner = jax.vmap(jax.vmap(solution.evaluate))(_node_times(ends))
    return ends, inner, solution.result == diffrax.RESULTS.successful


def _as_roots(slopes: Slopes, start: Array, inner: Array, steps: Array, there: Any) -> Array:
    """`inner`, with the derivatives that make each step's cubic keep the right slopes."""

    def tangent_solve(linear: Callable[[Array], Array], right: Array) -> Array:
        matrix = jax.jacfwd(linear)(jnp.zeros(right.shape, right.dtype))
        flat = jnp.linalg.solve(matrix.reshape(right.size, right.size), right.ravel())
        return flat.reshape(right.shape)

    def collocated(first: Array, found: Array, step: Array, there: Any) -> Array:
        def residual(nodes: Array) -> Array:
            of_cubic = matmul(_TO_SLOPES[:, 1:].astype(nodes.dtype), nodes - first[None])
            return of_cubic - step * jax.vmap(slopes)(nodes, there)

        return lax.custom_root(residual, found, lambda _, found: found, tangent_solve)

    def advance(first: Array, own: tuple[Array, Array, Any]) -> tuple[Array, Array]:
        # Most of the steps are padding, which is skipped once every curve of a batch has ended.
        nodes = lax.cond(
            unvmap_any(own[1] > 0), collocated, lambda _, found, *__: found, first, *own
        )
        return nodes[-1], nodes

    return lax.scan(advance, start, (inner, steps, there))[1]
