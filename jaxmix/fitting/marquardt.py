"""Levenberg-Marquardt within bounds, from optimistix's damped Newton step and trust region.

`optimistix.LevenbergMarquardt` is that pair. Here they work on the square factor of the Jacobian,
not on `predict`, so that they compile once for all problems of a size, and each step is projected
on the bounds.
"""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix.fitting.problem import Point, Problem
from jaxmix.fitting.status import Status

_FIRST_STEP_SIZE = 1e3  # 1 / damping, for columns of unit length
_LARGEST_STEP_SIZE = 1e40
_TOWARDS_BOUND = 0.9  # how far a first step goes, since a model is often degenerate on a bound


class _Trial(NamedTuple):
    x: Any
    system: Any
    cost: Any
    size: Any
    magnitudes: Any


class _Settings(NamedTuple):
    lower: Any
    upper: Any
    eps: Any
    rank_tolerance: Any
    tolerance: Any


class _State(NamedTuple):
    best: _Trial
    proposal: Any
    longest: Any  # that each column has been, as in Moré (1978)
    step_size: Any
    clipped: Any  # the entries of the proposal that a bound held back
    pressed: Any  # those of the last accepted step
    blocked: Any  # a step has been rejected since the last real gain
    bold: Any  # no step has been rejected yet
    status: Any


class Marquardt:
    """Steps all runs of a problem together. `x` and `cost` are those of each one's best point."""

    default_steps, default_tolerance = 300, 1e-5
    wants_noise = False  # before it has finished

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem = problem
        unknowns = problem.unknowns
        self._settings = _Settings(
            unknowns.x_lower, unknowns.x_upper, problem.eps, problem.rank_tolerance, tolerance
        )
        self._count = np.maximum(problem.count.sum(-1), 1)

    def restart(self, point: Point) -> None:
        """Begin at a point, with its noise."""
        self._noise, trial = point.noise, self._trial(point)
        runs, unmoved = np.ones(len(point.x), bool), np.zeros(point.x.shape, bool)
        status = np.where(np.isfinite(trial.cost), Status.RUNNING, Status.BAD_START)
        state = _State(
            trial, point.x, np.zeros_like(point.x), _FIRST_STEP_SIZE * runs, unmoved, unmoved,
            ~runs, runs, status.astype(np.int32),
        )  # fmt: skip
        self._advance(state, trial, first=True)

    def step(self) -> None:
        """Try the proposed point."""
        try:
            trial = self._trial(self._problem.at(np.asarray(self._state.proposal), self._noise))
        except jax.errors.JaxRuntimeError:  # a solver inside predict gave up, so go less far
            best = jax.tree.map(np.asarray, self._state.best)
            trial = best._replace(x=np.asarray(self._state.proposal), cost=best.cost + np.inf)
        self._advance(self._state, trial, first=False)

    def finish(self) -> None:
        """Every step has been judged already."""

    def _trial(self, point: Point) -> _Trial:
        system = point.system()
        usable = np.isfinite(point.cost) & np.isfinite(system).all((1, 2))
        return _Trial(
            point.x,
            np.where(usable[:, None, None], system, 0),
            np.where(usable, point.cost, np.inf),
            np.where(usable, point.sizes.sum(-1), 0),
            self._problem.unknowns.magnitudes(point.x),
        )

    def _advance(self, state: _State, trial: _Trial, *, first: bool) -> None:
        # These arrays are tiny, so they are worked in float64 whatever the model's precision.
        with jax.enable_x64(True):
            state = _advance(state, trial, self._count, self._settings, first)
        self._state = state
        self.x, self.cost, self.status = map(np.asarray, (*state.best[:3:2], state.status))


@jax.jit
def _advance(
    state: _State, trial: _Trial, count: Array, settings: _Settings, first: Array
) -> _State:
    def one_run(old: _State, trial: _Trial, count: Array) -> _State:
        new = _propose(_judge(old, trial, count, settings, first), count, settings)
        new = _choose(old.status == Status.RUNNING, new, old)
        return new._replace(
            proposal=jnp.where(new.status == Status.RUNNING, new.proposal, new.best.x)
        )

    return jax.vmap(one_run)(state, trial, count)


def _choose(condition: Array, this: Any, that: Any) -> Any:
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), this, that)


def _resolution(point: _Trial, count: Array, eps: Array) -> Array:
    """The least change in the cost that is not rounding."""
    return (
        4 * eps * (point.cost + point.size * jnp.sqrt(point.cost / count))
        + (eps**0.85 * point.size) ** 2
    )


def _judge(state: _State, trial: _Trial, count: Array, settings: _Settings, first: Array) -> _State:
    """Accept or reject a trial, and adapt the damping."""
    import lineax as lx
    import optimistix as optx

    best = state.best
    jacobian, z = best.system[:, :-1], best.system[:, -1]
    search = optx.ClassicalTrustRegion(
        high_cutoff=0.75, low_cutoff=0.1, high_constant=4.0, low_constant=0.2
    )
    here = optx.FunctionInfo.ResidualJac(z, lx.MatrixLinearOperator(jacobian))
    # A robust cost is not the sum of squares of z, so only its change is passed on.
    there = optx.FunctionInfo.Eval(here.as_min() + (trial.cost - best.cost) / 2)
    region = eqx.tree_at(lambda r: r.step_size, search.init(best.x, here), state.step_size)
    step_size, accept, _, _ = search.step(first, best.x, trial.x, here, there, region)
    step_size = jnp.where(state.bold & (step_size > state.step_size), 5 * step_size, step_size)

    # A step too short to change the cost says nothing: go further, unless that has just failed.
    resolution = _resolution(best, count, settings.eps)
    unseen = jnp.abs(2 * search.predict_reduction(trial.x - best.x, here)) <= resolution
    timid = unseen & ~state.blocked & ~first & (trial.cost <= best.cost + resolution)
    accept = timid | (accept & (trial.cost <= best.cost))
    step_size = jnp.where(accept, step_size, search.low_constant * state.step_size)
    step_size = jnp.where(timid, 100 * state.step_size, step_size)
    best = _choose(accept, trial, best)
    return state._replace(
        best=best,
        longest=jnp.maximum(state.longest, jnp.linalg.norm(best.system[:, :-1], axis=0)),
        step_size=jnp.minimum(step_size, _LARGEST_STEP_SIZE),
        pressed=jnp.where(accept, state.clipped, state.pressed),
        blocked=~accept | (state.blocked & unseen),
        bold=state.bold & accept,
        status=jnp.where(unseen & state.blocked, Status.STALLED, state.status),
    )


def _damped_step(jacobian: Array, z: Array, damping: Array) -> Array:
    """The d that minimises |J d + z|² + |damping · d|²."""
    import lineax as lx
    import optimistix as optx

    damping = jnp.where(damping > 0, damping, 1)
    descent = optx.DampedNewtonDescent(lx.QR())
    here = optx.FunctionInfo.ResidualJac(z, lx.MatrixLinearOperator(jacobian / damping[None]))
    ready = descent.query(damping, here, descent.init(damping, here))
    return descent.step(jnp.ones(()), ready)[0] / damping


def _propose(state: _State, count: Array, settings: _Settings) -> _State:
    """Test the best point for convergence, and find the next point to try."""
    best = state.best
    x, jacobian, z = best.x, best.system[:, :-1], best.system[:, -1]
    norms, gradient = jnp.linalg.norm(jacobian, axis=0), z @ jacobian
    held = ((x <= settings.lower) & (gradient > 0)) | ((x >= settings.upper) & (gradient < 0))
    least = settings.rank_tolerance * norms

    # A parameter of little effect is damped as if it had more, or it would leap by decades.
    effects = jnp.where(jnp.isfinite(best.magnitudes), norms * best.magnitudes, 0)
    floor = jnp.minimum(jnp.sqrt(best.cost), effects.max()) / best.magnitudes
    damping = jnp.hypot(jnp.maximum(state.longest, floor) / jnp.sqrt(state.step_size), least)
    reach = jnp.where(state.pressed, 1.0, _TOWARDS_BOUND)
    # Zero too is crossed only by a second step that insists, since most parameters have a sign.
    lower = jnp.where((x > 0) & ~state.pressed, jnp.maximum(settings.lower, 0), settings.lower)
    upper = jnp.where((x < 0) & ~state.pressed, jnp.minimum(settings.upper, 0), settings.upper)
    down, up = reach * (lower - x), reach * (upper - x)

    def hold_more(carry: tuple[Array, ...]) -> tuple[Array, ...]:
        step, fixed, _ = carry
        kept = jnp.where(fixed, step, 0)
        step = kept + _damped_step(jacobian * ~fixed[None], z + jacobian @ kept, damping) * ~fixed
        beyond = ~fixed & ((step < down) | (step > up))
        return jnp.clip(step, down, up), fixed | beyond, beyond.any()

    step, fixed, _ = lax.while_loop(lambda c: c[2], hold_more, (jnp.zeros_like(x), held, True))
    proposal = jnp.where(step <= settings.lower - x, settings.lower, x + step)
    proposal = jnp.where(step >= settings.upper - x, settings.upper, proposal)

    # What an undamped step would gain, over the variance, is its length² in standard errors.
    loose = jacobian * ~held[None]
    gain = -z @ (loose @ _damped_step(loose, z, least))
    variance = best.cost / count
    steepest = jnp.max(jnp.where(held | (norms == 0), 0, gradient / state.longest) ** 2)
    stalled = state.status == Status.STALLED
    verdicts = {
        Status.MINIMUM: gain <= settings.tolerance**2 * variance,
        Status.ROUNDING: gain <= _resolution(best, count, settings.eps),
        # An adaptive solver inside predict makes the cost rough on a small scale.
        Status.FLAT: (state.blocked & (gain <= 1e-4 * variance))
        | (stalled & (steepest <= 1e-2 * variance + settings.eps * best.size**2)),
    }
    status = jnp.select(list(verdicts.values()), list(map(int, verdicts)), state.status)
    return state._replace(proposal=proposal, clipped=fixed, status=status.astype(jnp.int32))
