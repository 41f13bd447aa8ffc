"""Any optax optimiser, on the gradient of the misfit."""

import collections
import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._engine.jaxprs import stage
from jaxmix._engine.predictions import in_either_mode
from jaxmix.fitting.covariance import remaining_reduction
from jaxmix.fitting.marquardt import Status
from jaxmix.fitting.predictor import Mode
from jaxmix.fitting.problem import Point, Problem, cost_ratio

_WINDOW = 100  # steps over which the misfit must be level before convergence is tested


class _State(NamedTuple):
    x: Any
    optimizer_state: Any
    best: Any  # the x with the least cost so far
    least: Any  # the cost there
    last: Any  # the cost before the last update


class Descent:
    """Steps all runs of a problem together. `x` and `cost` are those of each one's best point."""

    default_steps, default_tolerance = 5000, 0.1

    def __init__(self, problem: Problem, tolerance: float, optimizer: Any) -> None:
        import optax

        self._problem, self._tolerance = problem, tolerance
        self._optimizer: Any = optax.with_extra_args_support(optimizer)
        self._state: _State | None = None
        self._program: Any = None
        self._steps = 0
        self._shared = problem.data, jax.device_put(problem.sets())

    @property
    def wants_noise(self) -> bool:
        """Whether to estimate the noise anew, since a run may never finish."""
        return self._steps % _WINDOW == 0

    def restart(self, point: Point) -> None:
        """Take a point as the best, with its noise. The optimiser keeps its state."""
        usable = np.isfinite(point.cost)
        self.x, self.cost = point.x, np.where(usable, point.cost, np.inf)
        self.status = np.where(usable, Status.RUNNING, Status.BAD_START)
        self._noise, self._tested = point.noise, np.full_like(self.cost, np.nan)
        self._recent = collections.deque([self.cost], _WINDOW)
        x, cost = self._to_device(self.x), self._to_device(self.cost)
        if self._state is None:
            self._unit = np.where(usable & (point.cost > 0), point.cost, 1)
            init = self._problem.over_runs(lambda _, x: self._optimizer.init(x))
            self._state = _State(x, init(None, x), x, cost, cost)
        else:
            self._unit = self._unit * cost_ratio(self.cost, self._previous)
            self._state = self._state._replace(best=x, least=cost)
        self._previous = self.cost
        self._weights = self._to_device(self._noise), self._to_device(self._unit)

    def step(self) -> None:
        """One update."""
        problem = self._problem
        inputs = self._shared, self._state, *self._weights

        def attempt(mode: Mode) -> _State:
            step = problem.over_runs(lambda *own: self._update(mode, *own))
            program, _ = stage(step, *inputs)
            state = _call(program, *inputs)
            self._program = program
            return state

        if self._program is None:
            state = in_either_mode(attempt, "reverse", "forward")
        else:
            state = _call(self._program, *inputs)
        self._state = state
        self._steps += 1
        self.x = np.asarray(state.best, float).reshape(self.x.shape)
        self.cost = self._previous = np.asarray(state.least, float).reshape(-1)
        self._recent.append(self.cost)
        if self._steps % _WINDOW == 0 and len(self._recent) == _WINDOW:
            self._test_convergence(only_if_level=True)

    def finish(self) -> None:
        """Test the runs that are still going."""
        self._test_convergence(only_if_level=False)

    def _test_convergence(self, *, only_if_level: bool) -> None:
        assert self._state is not None
        problem, running = self._problem, self.status == Status.RUNNING
        with np.errstate(invalid="ignore"):
            allowed = self._tolerance**2 * self.cost / np.maximum(problem.count.sum(-1), 1)
            level = (self._recent[0] - self.cost <= allowed) & (len(self._recent) == _WINDOW)
            at_rest = np.asarray(self._state.last, float).reshape(-1) - self.cost <= allowed
        if problem.predictor.derivative is None:
            self.status = np.where(running & level & at_rest, Status.LEVEL, self.status)
        elif np.any(running & (level | (not only_if_level)) & (self.cost != self._tested)):
            # A level misfit may only mean too short or too long a step, so ask the Jacobian.
            point, self._tested = problem.at(self.x, self._noise), self.cost
            rounding = (max(1e-7, 30 * problem.eps) * point.sizes.sum(-1)) ** 2
            near = remaining_reduction(problem, point) <= allowed + rounding
            self.status = np.where(running & near, Status.MINIMUM, self.status)

    def _to_device(self, array: np.ndarray) -> Array:
        return jax.device_put(self._problem.unflatten(array))

    def _cost(self, x: Array, shared: Any, noise: Array) -> Array:
        problem, (data, sets) = self._problem, shared
        binding, unknowns = problem.binding, problem.unknowns
        logarithm = jnp.where(unknowns.logarithmic, x, 0)
        values = jnp.where(unknowns.logarithmic, jnp.exp(logarithm), x) * unknowns.scale
        predicted = binding(unknowns.layout.place(values, binding.originals), binding.fixed, data)
        return problem.misfit(values, jax.tree.leaves(predicted), sets, noise)

    def _update(self, mode: Mode, shared: Any, state: _State, noise: Array, unit: Array) -> _State:
        unknowns = self._problem.unknowns

        def within(x: Array) -> Array:
            held = jnp.where(x < unknowns.x_lower, unknowns.x_lower, x)
            return jnp.where(x > unknowns.x_upper, unknowns.x_upper, held)

        def objective(x: Array) -> Array:  # 1 at the start, so that a learning rate has no units
            return self._cost(within(x), shared, noise) / unit

        if mode == "reverse":
            value, gradient = jax.value_and_grad(objective)(state.x)
        else:
            gradient, value = jax.jacfwd(lambda x: (objective(x),) * 2, has_aux=True)(state.x)
        outward = jnp.where(gradient > 0, state.x <= unknowns.x_lower, state.x >= unknowns.x_upper)
        gradient = jnp.where(outward, 0, gradient)
        updates, updated = self._optimizer.update(
            gradient, state.optimizer_state, state.x, value=value, grad=gradient, value_fn=objective
        )
        cost = value * unit
        usable = jnp.isfinite(cost) & jnp.isfinite(updates).all()
        better = cost < state.least
        return _State(
            jnp.where(usable, within(state.x + updates), (state.x + state.best) / 2),
            jax.tree.map(functools.partial(jnp.where, usable), updated, state.optimizer_state),
            jnp.where(better, state.x, state.best),
            jnp.where(better, cost, state.least),
            cost,
        )


@jax.jit
def _call(program: Any, *inputs: Any) -> Any:
    return program(*inputs)
