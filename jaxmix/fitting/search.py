"""The search for a minimum: its starts, its steps, and ways past a zero derivative."""

import sys
import time
from typing import Any, NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError, listing
from jaxmix._engine.predictions import random_generator
from jaxmix.fitting import noise
from jaxmix.fitting.covariance import remaining_reduction
from jaxmix.fitting.descent import Descent
from jaxmix.fitting.marquardt import CONVERGED, Marquardt, Status, refit
from jaxmix.fitting.observations import first_index
from jaxmix.fitting.problem import Point, Problem, cost_ratio
from jaxmix.fitting.unknowns import Unknowns

_SPREAD = 3.0  # the factor by which a start may differ from the model's value, if unbounded
_PERTURBATIONS = (-0.25, 0.25, -0.02, 0.02, -0.6, 1.5, -0.9)  # relative to the value
_VISIBLE = 1e3  # times the rounding of a prediction
_MOST_PROBED = 30  # unknowns, each of which costs a few evaluations
_QUIET_SECONDS = 2.0  # before a progress bar appears
_SECONDS_PER_LOG_LINE = 30.0
_SETTLED = 0.01  # the change in an estimated noise that is not worth another round
_MOST_ROUNDS = 30  # of fitting and estimating the noise in turn


class Outcome(NamedTuple):
    """The end of a search, with a first axis over the fits."""

    problem: Problem  # with one start
    point: Point
    status: np.ndarray
    history: np.ndarray  # the least cost after each step
    start_costs: np.ndarray  # the cost that each start has reached
    jumps: np.ndarray  # the unknowns with which the prediction jumps


def search(
    problem: Problem, solver: Marquardt | Descent, start: Point, steps: int, progress: bool | None
) -> Outcome:
    """Minimise, and estimate the noise in turn with that where the minimum depends on it."""
    reweights, weights, rounds = noise.moves_the_minimum(problem), start.noise, 0
    x, cost = start.x, np.where(np.isfinite(start.cost), start.cost, np.inf)
    history = [cost[_best(problem, cost)]]
    unsettled, jumps = np.zeros(len(x), bool), np.zeros(x.shape, bool)
    bar = _Progress(progress, steps)
    try:
        solver.restart(start)
        while True:
            x, cost, finished = solver.x, solver.cost, np.all(solver.status != Status.RUNNING)
            if reweights and (finished or (len(history) > 1 and solver.wants_noise)):
                best = _best(problem, cost)
                factor = noise.correction(problem, problem.at(x, weights))[best]
                factor = np.where(np.isfinite(factor), factor, 1).repeat(problem.starts, 0)
                unsettled = np.any(np.abs(factor - 1) > _SETTLED, -1)
                if unsettled.any() and (rounds := rounds + finished) <= _MOST_ROUNDS:
                    weights = np.where(unsettled[:, None], weights * factor, weights)
                    solver.restart(problem.at(x, weights))
                    history = list(np.array(history) * cost_ratio(solver.cost[best], history[-1]))
                    if np.all(solver.status != Status.RUNNING):
                        continue
                    finished = False
            if finished:
                point = problem.at(x, weights)
                if (other := rescale_tiny_starts(problem, point, at_start=False)) is None:
                    other, jumps = _probe_flat_directions(problem, point)
                if other is not None:
                    solver.restart(other)
                    finished = False
            if finished or len(history) > steps:
                break
            solver.step()
            history.append(solver.cost[_best(problem, solver.cost)])
            bar.update(history)
        solver.finish()
        x, cost = solver.x, solver.cost
        unsettled &= np.isin(solver.status, CONVERGED)
        status = np.where(unsettled, Status.UNSETTLED, solver.status)
    except KeyboardInterrupt:
        x, cost = getattr(solver, "x", x), getattr(solver, "cost", cost)
        status = getattr(solver, "status", np.zeros(len(x), int))
        status = np.where((status == Status.RUNNING) | reweights, Status.INTERRUPTED, status)
    finally:
        bar.close()
    best = _best(problem, cost)
    point, costs = problem.at(x, weights).of_runs(best), cost.reshape(len(best), -1)
    return Outcome(
        problem.with_one_start(), point, status[best], np.stack(history, -1), costs, jumps[best]
    )


def with_correlation(first: Outcome, tolerance: float, progress: bool | None) -> Outcome:
    """Go on from a fit to independent noise, estimating ρ in turn with the parameters."""
    outcome, unsettled = first, np.ones(len(first.status), bool)
    for done in range(_MOST_ROUNDS):
        problem, point, old = outcome.problem, outcome.point, outcome.problem.observations.rho
        if np.any(outcome.status == Status.INTERRUPTED):
            return outcome
        rho = noise.estimate_ar1(problem, point)
        if old is not None:
            if done > _MOST_ROUNDS / 2:  # it swings between two: keep the one with larger errors
                rho = np.maximum(rho, old)
            unsettled = np.any(np.abs(np.arctanh(rho) - np.arctanh(old)) > _SETTLED / 2, -1)
            if not unsettled.any():
                break
            rho = np.where(unsettled[:, None], rho, old)
        problem = problem.with_one_start(problem.observations.with_correlation(rho))
        solver, start = Marquardt(problem, tolerance), problem.at(point.x, point.noise)
        new = search(problem, solver, start, solver.default_steps, progress)
        before = outcome.history * cost_ratio(new.history[:, :1], outcome.history[:, -1:])
        outcome = new._replace(history=np.hstack([before, new.history[:, 1:]]))
    least = first.start_costs.min(-1, keepdims=True)
    costs = first.start_costs / np.where(least > 0, least, 1) * outcome.history[:, -1:]
    failed = unsettled & np.isin(outcome.status, CONVERGED)
    status = np.where(failed, Status.UNSETTLED, outcome.status)
    return outcome._replace(status=status, start_costs=costs)


def _best(problem: Problem, cost: np.ndarray) -> np.ndarray:
    """The run that has the least cost, for each fit."""
    return np.arange(0, len(cost), problem.starts) + cost.reshape(-1, problem.starts).argmin(1)


def spread_starts(unknowns: Unknowns, starts: int, key: Any) -> np.ndarray:
    """The model's own coordinates, then a Latin hypercube within the bounds."""
    own = unknowns.coordinates(unknowns.start)
    if starts == 1:
        return own[None]
    from scipy.stats import qmc

    bounded = np.isfinite(unknowns.x_lower) & np.isfinite(unknowns.x_upper)
    ends = np.where(own == 0, [[-1.0], [1.0]], [own / _SPREAD, own * _SPREAD])
    lower = np.where(bounded, unknowns.x_lower, np.maximum(ends.min(0), unknowns.x_lower))
    upper = np.where(bounded, unknowns.x_upper, np.minimum(ends.max(0), unknowns.x_upper))
    unit = qmc.LatinHypercube(unknowns.size, rng=random_generator(key)).random(starts - 1)
    return np.concatenate([own[None], lower + unit * (upper - lower)])


def check_start(problem: Problem, point: Point) -> None:
    """Raise, saying where, unless each fit has a start at which all is finite."""
    finite = np.isfinite(point.cost)
    if point.r_factors is not None:
        finite &= np.isfinite(point.r_factors).all((1, 2, 3))
    failed = np.flatnonzero(~finite.reshape(-1, problem.starts).any(1))
    if not failed.size:
        return
    data, fit = problem.observations, int(failed[0])
    own = point.of_runs(fit * problem.starts)
    of_fit = f" of fit {fit}" if data.fits else ""
    where = f"At the start{of_fit}"
    present = [measured.weight[fit] > 0 for measured in data.sets]
    for label, used, predicted in zip(data.labels, present, own.predicted, strict=True):
        if (wrong := used & ~np.isfinite(predicted)).any():
            raise JaxmixError(
                f"{where}, predict(model){label} is NaN or infinite{first_index(wrong)}. Check "
                "the inputs there with state.check(), or start from other values."
            )
    for label, used, jacobian in zip(data.labels, present, own.jacobians or (), strict=False):
        jacobian = np.where(used, jacobian, 0)
        if (wrong := ~np.isfinite(jacobian).all(0)).any():
            # One infinite slope times a zero tangent is NaN in every column, but for its own.
            culprits = np.isinf(jacobian) if np.isinf(jacobian).any() else np.isnan(jacobian)
            columns = np.flatnonzero(culprits.reshape(len(jacobian), -1).any(1))
            fault = (
                f"derivative of predict{label} in {listing(map(problem.unknowns.name, columns))} "
                "is NaN or infinite"
            )
            raise JaxmixError(
                f"{where}, the {fault} at every measurement. Start from other values, such as a "
                "little inside a bound. If predict takes a root or a power of 0, as at t = 0, "
                "guard its argument with jnp.where."
                if wrong.sum() == used.sum()
                else f"The {fault}{first_index(wrong)}{of_fit}, though "
                "its value is finite, as at a root or a power of 0. Leave that measurement out by "
                "making it NaN in observed, or guard the argument with jnp.where."
            )
    raise JaxmixError(
        f"{where}, the squared residuals overflow. Check the units of observed and sigma, or start "
        "from other values."
    )


def rescale_tiny_starts(problem: Problem, point: Point, *, at_start: bool) -> Point | None:
    """The point anew, if an unknown looked inert only because it started decades too small.

    Its column of the Jacobian is as short as that of a parameter that cancels, which is all
    rounding. The two differ in that its slope predicts the change over a step long enough to see.
    """
    if point.lengths is None:
        return None
    unknowns, x, found = problem.unknowns, point.x.copy(), False
    weak = point.flat() & (point.lengths > 0) & (at_start | ~unknowns.logarithmic)
    visible = _VISIBLE * problem.eps * point.sizes.sum(-1)
    for i in np.flatnonzero(weak.any(0))[:_MOST_PROBED]:
        with np.errstate(all="ignore"):
            values = unknowns.values(point.x)
            step = unknowns.slopes(values)[:, i] * visible / point.lengths[:, i]
            step = np.where(values[:, i] + step <= unknowns.upper[i], step, -step)
            values[:, i] += np.where(weak[:, i], step, 0)
            moved = unknowns.coordinates(np.clip(values, unknowns.lower, unknowns.upper))
            if (beside := problem.try_at(moved, point.noise)) is None:
                continue
            change = np.linalg.norm(np.hstack(beside.z) - np.hstack(point.z), axis=-1) / visible
        if (real := weak[:, i] & (change > 0.2) & (change < 5)).any():
            found = True
            if unknowns.logarithmic[i]:
                x[real, i] = moved[real, i]
            else:
                unknowns.unscaled[i] = True
    return problem.at(x, point.noise) if found else None


def scale_by_effect(problem: Problem, start: Point) -> Point:
    """Give each unknown that has no scale the one at which it could explain the misfit."""
    unknowns = problem.unknowns
    if start.r_factors is None or not unknowns.unscaled.any():
        return start
    with np.errstate(divide="ignore", invalid="ignore"):
        lengths = np.linalg.norm(start.system()[..., :-1], axis=1)
        needed = np.median((np.sqrt(start.cost)[:, None] / lengths)[:: problem.starts], axis=0)
    values = unknowns.values(start.x)
    usable = unknowns.unscaled & np.isfinite(needed) & (needed > 0)
    problem.rescale(unknowns.scale * np.where(usable, needed, 1))
    return problem.at(unknowns.coordinates(values), start.noise)


def _probe_flat_directions(problem: Problem, point: Point) -> tuple[Point | None, np.ndarray]:
    """A lower point where some slopes are zero, if there is one; and which unknowns make a jump.

    A default is often on a ridge, as a sphere is for a shape parameter. A breakpoint between two
    laws that do not meet has no slope anywhere.
    """
    jumps = np.zeros(point.x.shape, bool)
    if point.lengths is None or not (flat := point.flat()).any():
        return None, jumps
    with np.errstate(invalid="ignore", over="ignore"):
        margin = problem.eps**0.5 * point.cost + problem.eps * point.sizes.sum(-1) ** 2
        lowest, least, matters = point.x, point.cost - margin, np.zeros(len(flat), bool)
        for beside in _perturbed(problem, point, flat):
            matters |= _misfit_change(point, beside) > margin
            lowest = np.where((beside.cost < least)[:, None], beside.x, lowest)
            least = np.fmin(beside.cost, least)
        suspects = matters[:, None] & (point.lengths == 0)
        for i in np.flatnonzero(suspects.any(0))[:_MOST_PROBED]:
            for beside in _perturbed(problem, point, suspects & (np.arange(flat.shape[1]) == i)):
                jumps[:, i] |= beside.flat()[:, i] & (_misfit_change(point, beside) > margin)
            if jumps[:, i].any():
                x = _across_jump(problem, point, i, jumps[:, i])
                solver = refit(problem, x, point.noise, Marquardt.default_tolerance)
                lowest = np.where((solver.cost < least)[:, None], solver.x, lowest)
                least = np.fmin(solver.cost, least)
    moved = not np.array_equal(lowest, point.x)
    return problem.at(lowest, point.noise) if moved else None, jumps


def _misfit_change(point: Point, other: Point) -> np.ndarray:
    """In the misfit of the data, since a prior's changes whatever the prediction does."""
    return np.abs((other.costs - point.costs).sum(-1))


def _step_sizes(problem: Problem, x: np.ndarray) -> np.ndarray:
    magnitudes = problem.unknowns.magnitudes(x)
    return np.where(np.isfinite(magnitudes), magnitudes, np.maximum(np.abs(x), 1))


def _perturbed(problem: Problem, point: Point, which: np.ndarray) -> list[Point]:
    unknowns, sizes = problem.unknowns, which * _step_sizes(problem, point.x)
    places = [point.x + n * sizes for n in _PERTURBATIONS]
    places = np.clip(places, unknowns.x_lower, unknowns.x_upper)
    return [beside for x in places if (beside := problem.try_at(x, point.noise))]


def _across_jump(problem: Problem, point: Point, unknown: int, runs: np.ndarray) -> np.ndarray:
    """The best place for one unknown, given that the others will follow it."""

    def moved(place: np.ndarray) -> np.ndarray:
        x = point.x.copy()
        x[runs, unknown] = place[runs]
        return x

    def profiled_cost(place: np.ndarray) -> np.ndarray:
        there = problem.try_at(moved(place), point.noise)
        return (
            np.inf + 0 * place
            if there is None
            else there.cost - remaining_reduction(problem, there)
        )

    lower, upper = problem.unknowns.x_lower[unknown], problem.unknowns.x_upper[unknown]
    x, size = point.x[:, unknown], _step_sizes(problem, point.x)[:, unknown]
    reach = np.inf if np.isfinite(upper - lower) else size
    ends = np.maximum(lower, x - 0.9 * reach), np.minimum(upper, x + 2 * reach)
    return moved(noise.scan(profiled_cost, *ends, points=65, rounds=4))


class _Progress:
    """A bar on standard error. Unless it is asked for, only a long fit shows it."""

    def __init__(self, wanted: bool | None, steps: int) -> None:
        self._wanted, self._steps, self._began = wanted, steps, None
        self._bar: Any = None

    def update(self, history: list[np.ndarray]) -> None:
        self._began = self._began or time.monotonic()  # the first step may have compiled
        if self._bar is None:
            long = time.monotonic() - self._began > _QUIET_SECONDS
            if not (long if self._wanted is None else self._wanted):
                return
            from tqdm import tqdm

            watched = sys.stderr.isatty() or "ipykernel" in sys.modules
            self._bar = tqdm(
                total=self._steps,
                initial=len(history) - 2,
                mininterval=0.1 if watched else _SECONDS_PER_LOG_LINE,
                # No time left is shown, since most fits end long before their last step.
                bar_format="fit |{bar:20}| {n}/{total} steps, {elapsed}{postfix}",
            )
        self._bar.set_postfix_str(f"misfit {history[-1].sum():.6g}", refresh=False)
        self._bar.update()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.total = self._bar.n
            self._bar.close()
