"""One Levenberg-Marquardt step within bounds, from optimistix's damped descent and trust region.

`optimistix.LevenbergMarquardt` is that pair. Here they work on the square factor of the Jacobian,
not on `predict`, so that they compile once for all problems of a size, and each step is projected
on the bounds.
"""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix.fitting.status import Status

_GROW, _SHRINK = 4.0, 0.2  # the step size, after a good step and a bad one
_LARGEST_STEP_SIZE = 1e40
_TOWARDS_BOUND = 0.9  # how far a first step goes, since a model is often degenerate on a bound


class Trial(NamedTuple):
    """A point that has been evaluated."""

    x: Any
    system: Any
    cost: Any
    size: Any
    magnitudes: Any


class Settings(NamedTuple):
    """What all runs share."""

    lower: Any
    upper: Any
    eps: Any
    rank_tolerance: Any
    tolerance: Any


class State(NamedTuple):
    """What a run carries from step to step."""

    best: Trial
    proposal: Any
    longest: Any  # that each column has been, as in Moré (1978)
    step_size: Any
    clipped: Any  # the entries of the proposal that a bound held back
    pressed: Any  # those of the last accepted step
    blocked: Any  # a step has been rejected since the last real gain
    bold: Any  # no step has been rejected yet
    overshoot: Any  # the rejected point that the proposal corrects, if `correcting`
    correcting: Any
    status: Any


@jax.jit
def advance(state: State, trial: Trial, count: Array, settings: Settings, first: Array) -> State:
    """Judge each run's trial, test for convergence, and propose the next point."""

    def one_run(old: State, trial: Trial, count: Array) -> State:
        new = _judge(old, trial, _resolution(old.best, count, settings.eps), first)
        new = _propose(new, trial, settings)._replace(status=_verdict(new, count, settings))
        new = _choose(old.status == Status.RUNNING, new, old)
        running = new.status == Status.RUNNING
        return new._replace(proposal=jnp.where(running, new.proposal, new.best.x))

    return jax.vmap(one_run)(state, trial, count)


def _choose(condition: Array, this: Any, that: Any) -> Any:
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), this, that)


def _resolution(point: Trial, count: Array, eps: Array) -> Array:
    """The least change in the cost that is not rounding."""
    summing = 4 * eps * (point.cost + point.size * jnp.sqrt(point.cost / count))
    return summing + (eps**0.85 * point.size) ** 2


def _judge(state: State, trial: Trial, resolution: Array, first: Array) -> State:
    """Accept or reject a trial, and adapt the damping."""
    import lineax as lx
    import optimistix as optx

    best = state.best
    # A step and its correction are judged as one, against what the step promised.
    aim = jnp.where(state.correcting, state.overshoot, trial.x)
    tried = jnp.where(state.correcting, state.step_size / _SHRINK, state.step_size)
    search = optx.ClassicalTrustRegion(
        high_cutoff=0.75, low_cutoff=0.1, high_constant=_GROW, low_constant=_SHRINK
    )
    jacobian, z = best.system[:, :-1], best.system[:, -1]
    here = optx.FunctionInfo.ResidualJac(z, lx.MatrixLinearOperator(jacobian))
    # A robust cost is not the sum of squares of z, so only its change is passed on.
    there = optx.FunctionInfo.Eval(here.as_min() + (trial.cost - best.cost) / 2)
    region = eqx.tree_at(lambda region: region.step_size, search.init(best.x, here), tried)
    step_size, accept, _, _ = search.step(first, best.x, aim, here, there, region)
    step_size = jnp.where(state.bold & (step_size > tried), 5 * step_size, step_size)

    # A step too short to change the cost says nothing: go further, unless that has just failed.
    unseen = jnp.abs(2 * search.predict_reduction(aim - best.x, here)) <= resolution
    timid = unseen & ~state.blocked & ~first & (trial.cost <= best.cost + resolution)
    accept = timid | (accept & (trial.cost <= best.cost))
    step_size = jnp.where(timid, 100 * tried, jnp.where(accept, step_size, _SHRINK * tried))
    best = _choose(accept, trial, best)
    return state._replace(
        best=best,
        longest=jnp.maximum(state.longest, jnp.linalg.norm(best.system[:, :-1], axis=0)),
        step_size=jnp.minimum(step_size, _LARGEST_STEP_SIZE),
        pressed=jnp.where(accept, state.clipped, state.pressed),
        blocked=~accept | (state.blocked & unseen),
        bold=state.bold & accept,
        overshoot=trial.x,
        correcting=~accept & ~unseen & ~state.correcting,
        status=jnp.where(unseen & state.blocked, Status.STALLED, state.status),
    )


def _propose(state: State, trial: Trial, settings: Settings) -> State:
    """Step from the best point; or from a rejected one, if that promises to end lower.

    A long step leaves the floor of a curved valley, such as that of an Arrhenius pair. One more
    step returns to it much further along than short steps would have got.
    """
    origins = jax.tree.map(lambda *both: jnp.stack(both), state.best, trial)
    x, clipped, cost = jax.vmap(lambda origin: _bounded_step(origin, state, settings))(origins)
    correcting = state.correcting & (cost[1] < state.best.cost)
    proposal, clipped = _choose(correcting, (x[1], clipped[1] | state.clipped), (x[0], clipped[0]))
    return state._replace(proposal=proposal, clipped=clipped, correcting=correcting)


def _bounded_step(origin: Trial, state: State, settings: Settings) -> tuple[Array, Array, Array]:
    """The next point, the entries that were held back, and the cost expected there."""
    x, jacobian, z = origin.x, origin.system[:, :-1], origin.system[:, -1]
    norms = jnp.linalg.norm(jacobian, axis=0)
    # A parameter of little effect is damped as if it had more, or it would leap by decades.
    effects = jnp.where(jnp.isfinite(origin.magnitudes), norms * origin.magnitudes, 0)
    floor = jnp.minimum(jnp.sqrt(state.best.cost), effects.max()) / origin.magnitudes
    lengths = jnp.maximum(jnp.maximum(state.longest, norms), floor)
    damping = jnp.hypot(lengths / jnp.sqrt(state.step_size), settings.rank_tolerance * norms)

    # Zero too is crossed only by a second step that insists, since most parameters have a sign.
    lower = jnp.where((x > 0) & ~state.pressed, jnp.maximum(settings.lower, 0), settings.lower)
    upper = jnp.where((x < 0) & ~state.pressed, jnp.minimum(settings.upper, 0), settings.upper)
    reach = jnp.where(state.pressed, 1.0, _TOWARDS_BOUND)
    down, up = reach * (lower - x), reach * (upper - x)

    def hold_more(carry: tuple[Array, ...]) -> tuple[Array, ...]:
        step, fixed, _ = carry
        kept = jnp.where(fixed, step, 0)
        step = kept + _damped_step(jacobian * ~fixed[None], z + jacobian @ kept, damping) * ~fixed
        beyond = ~fixed & ((step < down) | (step > up))
        return jnp.clip(step, down, up), fixed | beyond, beyond.any()

    start = jnp.zeros_like(x), _held(origin, settings), jnp.array(True)
    step, fixed, _ = lax.while_loop(lambda carry: carry[2], hold_more, start)
    moved = jnp.where(step <= settings.lower - x, settings.lower, x + step)
    moved = jnp.where(step >= settings.upper - x, settings.upper, moved)
    return moved, fixed, origin.cost + (jacobian @ step) @ (2 * z + jacobian @ step)


def _held(point: Trial, settings: Settings) -> Array:
    """The unknowns that the gradient presses against a bound."""
    gradient = point.system[:, -1] @ point.system[:, :-1]
    return jnp.where(gradient > 0, point.x <= settings.lower, point.x >= settings.upper)


def _damped_step(jacobian: Array, z: Array, damping: Array) -> Array:
    """The d that minimises |J d + z|² + |damping · d|²."""
    import lineax as lx
    import optimistix as optx

    damping = jnp.where(damping > 0, damping, 1)
    descent = optx.DampedNewtonDescent(lx.QR())
    here = optx.FunctionInfo.ResidualJac(z, lx.MatrixLinearOperator(jacobian / damping[None]))
    ready = descent.query(damping, here, descent.init(damping, here))
    return descent.step(jnp.ones(()), ready)[0] / damping


def _verdict(state: State, count: Array, settings: Settings) -> Array:
    """Whether the best point is a minimum, judged by its derivatives and never by step length."""
    best = state.best
    loose, z = best.system[:, :-1] * ~_held(best, settings)[None], best.system[:, -1]
    norms = jnp.linalg.norm(loose, axis=0)
    # What an undamped step would gain, over the variance, is its length² in standard errors.
    gain = -z @ (loose @ _damped_step(loose, z, settings.rank_tolerance * norms))
    variance = best.cost / count
    steepest = jnp.max(jnp.where(norms == 0, 0, z @ loose / state.longest) ** 2)
    level = steepest <= 1e-2 * variance + settings.eps * best.size**2
    verdicts = {
        Status.MINIMUM: gain <= settings.tolerance**2 * variance,
        Status.ROUNDING: gain <= _resolution(best, count, settings.eps),
        # An adaptive solver inside predict makes the cost rough on a small scale.
        Status.FLAT: (state.blocked & (gain <= 1e-4 * variance))
        | ((state.status == Status.STALLED) & level),
    }
    status = jnp.select(list(verdicts.values()), list(map(int, verdicts)), state.status)
    return status.astype(jnp.int32)
