"""The default solver: Levenberg-Marquardt, stepped from the host."""

import jax
import numpy as np

from jaxmix.fitting.damping import Settings, State, Trial, advance
from jaxmix.fitting.problem import Point, Problem
from jaxmix.fitting.status import Status

_FIRST_STEP_SIZE = 1e3  # 1 / damping, for columns of unit length


class Marquardt:
    """Steps all runs of a problem together. `x` and `cost` are those of each one's best point."""

    default_steps, default_tolerance = 300, 1e-5
    wants_noise = False  # before it has finished

    def __init__(self, problem: Problem, tolerance: float) -> None:
        self._problem = problem
        unknowns = problem.unknowns
        self._settings = Settings(
            unknowns.x_lower, unknowns.x_upper, problem.eps, problem.rank_tolerance, tolerance
        )
        self._count = np.maximum(problem.count.sum(-1), 1)

    def restart(self, point: Point) -> None:
        """Begin at a point, with its noise."""
        self._noise, trial = point.noise, self._trial(point)
        runs, unmoved = np.ones(len(point.x), bool), np.zeros(point.x.shape, bool)
        status = np.where(np.isfinite(trial.cost), Status.RUNNING, Status.BAD_START)
        state = State(
            best=trial,
            proposal=point.x,
            longest=np.zeros_like(point.x),
            step_size=_FIRST_STEP_SIZE * runs,
            clipped=unmoved,
            pressed=unmoved,
            blocked=~runs,
            bold=runs,
            overshoot=point.x,
            correcting=~runs,
            status=status.astype(np.int32),
        )
        self._advance(state, trial, first=True)

    def step(self) -> None:
        """Try the proposed point."""
        x = np.asarray(self._state.proposal)
        if point := self._problem.try_at(x, self._noise):
            trial = self._trial(point)
        else:
            best = jax.tree.map(np.asarray, self._state.best)
            trial = best._replace(x=x, cost=best.cost + np.inf)
        self._advance(self._state, trial, first=False)

    def finish(self) -> None:
        """Every step has been judged already."""

    def _trial(self, point: Point) -> Trial:
        system = point.system()
        usable = np.isfinite(point.cost) & np.isfinite(system).all((1, 2))
        return Trial(
            point.x,
            np.where(usable[:, None, None], system, 0),
            np.where(usable, point.cost, np.inf),
            np.where(usable, point.sizes.sum(-1), 0),
            self._problem.unknowns.magnitudes(point.x),
        )

    def _advance(self, state: State, trial: Trial, *, first: bool) -> None:
        # These arrays are tiny, so they are worked in float64 on one device, whatever the model is.
        with jax.enable_x64(True), jax.set_mesh(None):
            state = advance(state, trial, self._count, self._settings, first)
        self._state = state
        self.x, self.cost, self.status = map(
            np.asarray, (state.best.x, state.best.cost, state.status)
        )
