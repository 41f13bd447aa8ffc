"""The default solver: Levenberg-Marquardt within bounds, in NumPy on tiny matrices."""

import enum
from typing import Any, NamedTuple

import numpy as np

from jaxmix._core.errors import option
from jaxmix.fitting.problem import Point, Problem, r_factor

# 1 / damping, for columns of unit length.
_FIRST_INVERSE_DAMPING, _LARGEST_INVERSE_DAMPING = 1e3, 1e40
_GROW, _SHRINK = 4.0, 0.2  # the inverse damping, after a good step and a bad one
_GOOD, _ENOUGH = 0.75, 0.1  # of the reduction that was predicted for a step
_SLOW = 10  # steps, after which a fit is taken to be in a long valley
_PATIENCE = 6  # rejections in a row, after which a gain of 1 % of a standard error is given up
_TOWARDS_BOUND = 0.9  # how far a first step goes, since a model is often degenerate on a bound


class Status(enum.IntEnum):
    """The state of one run."""

    RUNNING = 0
    MINIMUM = enum.auto()
    ROUNDING = enum.auto()
    FLAT = enum.auto()
    LEVEL = enum.auto()
    STALLED = enum.auto()
    BAD_START = enum.auto()
    NO_EFFECT = enum.auto()
    UNSETTLED = enum.auto()
    INTERRUPTED = enum.auto()


CONVERGED = (Status.MINIMUM, Status.ROUNDING, Status.FLAT, Status.LEVEL)

_REASONS = {
    Status.RUNNING: "it used all of {max_steps}; raise that, or fit again from result.model",
    Status.MINIMUM: "the remaining step is a negligible fraction of a standard error",
    Status.ROUNDING: "the remaining step is lost in rounding",
    Status.FLAT: "no step lowers the misfit, and its gradient is negligible",
    Status.LEVEL: "the misfit has stopped falling",
    Status.STALLED: (
        "no step lowers the misfit, though its gradient is not zero; predict may have a kink, a "
        "jump or NaN nearby, or be solved too loosely"
    ),
    Status.BAD_START: "predict is not finite at the start",
    Status.NO_EFFECT: (
        "predict does not change with any free parameter here; check that it uses its argument"
    ),
    Status.UNSETTLED: "the estimate of the noise did not settle; give sigma",
    Status.INTERRUPTED: "it was interrupted; this is the best point so far",
}


def reason_for(status: int) -> str:
    """Why a run with this status stopped."""
    return _REASONS[Status(status)].format(max_steps=option("max_steps").rstrip("="))


class _Strategy(NamedTuple):
    """How a rejected step is corrected, and how the columns are scaled."""

    corrections: int  # how many may follow a rejected step
    shrinkage: float  # their share of its inverse damping
    memory: float  # what is kept, at each step, of the length that a column once had


# The second follows a valley several times faster, but from a far start may leap into another.
_AT_FIRST, _IN_A_VALLEY = _Strategy(1, 1.0, 1.0), _Strategy(4, 0.01, 0.5)


class _Trial(NamedTuple):
    """A point that has been evaluated. Each array's first axis is over the runs."""

    x: Any
    jacobian: Any
    z: Any
    cost: Any
    size: Any

    def predicted_reduction(self, step: np.ndarray) -> np.ndarray:
        """The reduction in cost that the linearised problem predicts for a step."""
        change = np.einsum("rij,rj->ri", self.jacobian, step)
        return -(change * (2 * self.z + change)).sum(-1)

    def gradient(self) -> np.ndarray:
        """Half the gradient of the cost."""
        return np.einsum("rij,ri->rj", self.jacobian, self.z)

    def norms(self) -> np.ndarray:
        """The length of each column of the Jacobian."""
        return np.hypot.reduce(self.jacobian, axis=1)


class Marquardt:
    """Steps all runs of a problem together. `x` and `cost` are those of each one's best point."""

    default_steps, default_tolerance = 300, 1e-5
    wants_noise = False  # before it has finished

    def __init__(self, problem: Problem, tolerance: float, fixed: Any = False) -> None:
        self._problem, self._tolerance, self._fixed = problem, tolerance, fixed
        self._lower, self._upper = problem.unknowns.x_lower, problem.unknowns.x_upper
        self._count = np.maximum(problem.count.sum(-1), 1)

    def restart(self, point: Point) -> None:
        """Begin at a point, with its noise."""
        self._noise, self._best = point.noise, self._trial(point)
        runs = np.ones(len(point.x), bool)
        self.status = np.where(np.isfinite(self._best.cost), Status.RUNNING, Status.BAD_START)
        self._inverse_damping = _FIRST_INVERSE_DAMPING * runs
        self._steps, self._strategy = 0, _AT_FIRST
        self._column_scale = self._best.norms()  # the longest that each has been of late
        # What a bound held back of the proposed step, and of the last accepted one.
        self._clipped = self._active = np.zeros(point.x.shape, bool)
        self._unrejected = runs  # no step has been rejected yet
        self._failures = self._corrections = 0 * runs  # since the last real gain; of this step
        self._rejected = point.x  # a rejected point, which the next step may correct
        with np.errstate(all="ignore"):
            self._propose(self._best, correcting=~runs, stalled=~runs)

    def step(self) -> None:
        """Try the proposed point, accept or reject it, and adapt the damping."""
        point = self._problem.try_at(self._proposal, self._noise)
        best, self._steps = self._best, self._steps + 1
        self._strategy = _AT_FIRST if self._steps < _SLOW else _IN_A_VALLEY
        failed = best._replace(x=self._proposal, cost=best.cost + np.inf)
        trial = failed if point is None else self._trial(point)
        with np.errstate(all="ignore"):
            # A step and its correction are judged as one, against the step's predicted reduction.
            predicted = best.predicted_reduction(
                _choose(self._correcting, self._rejected, trial.x) - best.x
            )
            tried = self._inverse_damping / np.where(self._correcting, _SHRINK, 1)
            actual, resolution = best.cost - trial.cost, self._resolution()
            # A step too short to change the cost says nothing: go further, unless that just failed.
            unresolved = np.abs(predicted) <= resolution
            stalled = unresolved & ((self._failures > 0) | (tried >= _LARGEST_INVERSE_DAMPING))
            too_short = unresolved & ~stalled & (actual >= -resolution)
            accept = too_short | (actual >= np.maximum(_ENOUGH * predicted, 0))
            fastest = np.where(self._unrejected, 5, 1) * _GROW
            growth = np.where(actual > _GOOD * predicted, fastest, 1)
            growth = np.where(too_short, 100, np.where(accept, growth, _SHRINK))

            taken = accept & (self.status == Status.RUNNING)
            self._best = _Trial(*(_choose(taken, *pair) for pair in zip(trial, best, strict=True)))
            self._inverse_damping = np.minimum(tried * growth, _LARGEST_INVERSE_DAMPING)
            longest = _choose(taken, self._strategy.memory * self._column_scale, self._column_scale)
            self._column_scale = np.maximum(longest, self._best.norms())
            self._active = _choose(accept, self._clipped, self._active)
            self._unrejected = self._unrejected & accept
            self._failures = np.where(accept, 0, self._failures + 1)
            self._rejected = _choose(self._correcting, self._rejected, trial.x)
            self._corrections = np.where(self._correcting, self._corrections + 1, 0)
            may_correct = self._corrections < self._strategy.corrections
            self._propose(trial, ~accept & ~unresolved & may_correct, stalled)

    def finish(self) -> None:
        """Every step has been judged already."""

    def _trial(self, point: Point) -> _Trial:
        system = point.system()
        usable = np.isfinite(point.cost) & np.isfinite(system).all((1, 2))
        system = _choose(usable, system, 0)
        cost, size = np.where(usable, point.cost, np.inf), np.where(usable, point.sizes.sum(-1), 0)
        return _Trial(point.x, system[..., :-1], system[..., -1], cost, size)

    def _propose(self, trial: _Trial, correcting: np.ndarray, stalled: np.ndarray) -> None:
        """Step from the best point; or from a rejected one, if that promises to end lower.

        A long step leaves the floor of a curved valley, such as that of an Arrhenius pair. Cautious
        steps return to it much further along than short steps would have got.
        """
        self.x, self.cost = self._best.x, self._best.cost
        self.status = np.where(
            self.status == Status.RUNNING, self._termination(stalled), self.status
        )
        running = self.status == Status.RUNNING
        x, clipped = self._bounded_step(self._best) if running.any() else (self.x, self._clipped)
        if (correcting := correcting & running).any():
            again, held = self._bounded_step(trial, self._strategy.shrinkage)
            correcting &= trial.cost - trial.predicted_reduction(again - trial.x) < self.cost
            x = _choose(correcting, again, x)
            clipped = _choose(correcting, held | self._clipped, clipped)
        self._proposal = _choose(running, x, self.x)
        self._clipped, self._correcting = clipped, correcting

    def _bounded_step(
        self, origin: _Trial, shrinkage: float = 1.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """The next point, and the entries that were held back."""
        x, norms, magnitudes = origin.x, origin.norms(), self._problem.unknowns.magnitudes(origin.x)
        # A parameter of little effect is damped as if it had more, or it would leap by decades.
        effects = np.where(np.isfinite(magnitudes), norms * magnitudes, 0)
        floor = np.minimum(np.sqrt(self.cost), effects.max(-1))[:, None] / magnitudes
        lengths = np.maximum(np.maximum(self._column_scale, norms), floor)
        least = self._problem.rank_tolerance * norms
        damping = np.hypot(lengths / np.sqrt(self._inverse_damping * shrinkage)[:, None], least)

        # Zero too is crossed only by a second step that way, since most parameters have a sign.
        lower = np.where((x > 0) & ~self._active, np.maximum(self._lower, 0), self._lower)
        upper = np.where((x < 0) & ~self._active, np.minimum(self._upper, 0), self._upper)
        share = np.where(self._active, 1.0, _TOWARDS_BOUND)
        down, up = share * (lower - x), share * (upper - x)

        step, fixed, beyond = np.zeros_like(x), self._held(origin), np.ones(1, bool)
        while beyond.any():
            kept = np.where(fixed, step, 0)
            z = origin.z + np.einsum("rij,rj->ri", origin.jacobian, kept)
            step = kept + _damped_step(origin.jacobian * ~fixed[:, None], z, damping) * ~fixed
            beyond = ~fixed & ((step < down) | (step > up))
            step, fixed = np.clip(step, down, up), fixed | beyond
        moved = np.where(step <= self._lower - x, self._lower, x + step)
        return np.where(step >= self._upper - x, self._upper, moved), fixed

    def _held(self, point: _Trial) -> np.ndarray:
        """The unknowns that are fixed, or that the gradient presses against a bound."""
        active = np.where(point.gradient() > 0, point.x <= self._lower, point.x >= self._upper)
        return active | self._fixed

    def _resolution(self, roundings: float | np.ndarray = 0.25) -> np.ndarray:
        """The change in the cost that so many roundings of each prediction would make."""
        best, error = self._best, roundings * self._problem.eps * self._best.size
        return 4 * np.finfo(float).eps * best.cost + error * (
            2 * np.sqrt(best.cost / self._count) + error
        )

    def _termination(self, stalled: np.ndarray) -> np.ndarray:
        """Whether the best point is a minimum, judged by its derivatives, never by step length."""
        problem, best = self._problem, self._best
        free = best._replace(jacobian=best.jacobian * ~self._held(best)[:, None])
        norms, variance = free.norms(), best.cost / self._count
        # What an undamped step would gain, over the variance, is its length² in standard errors.
        step = _damped_step(free.jacobian, free.z, problem.rank_tolerance * norms)
        gain = -(free.gradient() * step).sum(-1)
        steepest = (np.where(norms == 0, 0, free.gradient() / self._column_scale) ** 2).max(-1)
        level = steepest <= 1e-2 * variance + problem.eps * best.size**2
        exhausted = stalled | np.all(np.abs(step) <= problem.eps * np.abs(best.x), -1)
        tests = {
            Status.MINIMUM: gain <= self._tolerance**2 * variance,
            Status.ROUNDING: gain
            <= self._resolution(np.where(exhausted, problem.eps**-0.15, 0.25)),
            # An adaptive solver inside predict makes the cost rough on a small scale.
            Status.FLAT: ((self._failures >= _PATIENCE) & (gain <= 1e-4 * variance))
            | (stalled & level),
            Status.STALLED: stalled,
        }
        return np.select(list(tests.values()), list(map(int, tests)), Status.RUNNING)


def _choose(runs: np.ndarray, this: np.ndarray, that: Any) -> np.ndarray:
    return np.where(runs.reshape(-1, *[1] * (this.ndim - 1)), this, that)


def _damped_step(jacobian: np.ndarray, z: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """For each run, the d that minimises |J d + z|² + |damping · d|²."""
    (runs, rows, size), damping = jacobian.shape, np.where(damping > 0, damping, 1)
    system = np.zeros((runs, rows + size, size + 1))
    system[:, :rows, :-1], system[:, :rows, -1] = jacobian / damping[:, None], z
    system[:, rows:, :-1] = np.eye(size)
    factor = r_factor(system)[:, :-1]
    return -np.linalg.solve(factor[..., :-1], factor[..., -1:])[..., 0] / damping


def refit(
    problem: Problem, x: np.ndarray, noise: np.ndarray, tolerance: float, fixed: Any = False
) -> Marquardt:
    """A solver that has run from `x` to its end, with the noise as it is."""
    solver = Marquardt(problem, tolerance, fixed)
    solver.restart(problem.at(x, noise))
    for _ in range(solver.default_steps):
        if not np.any(solver.status == Status.RUNNING):
            break
        solver.step()
    return solver
