"""The least-squares problem at any point: one compiled program, then NumPy in float64."""

import copy
import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix.fitting.observations import DataSet, Given, Observations, on_host
from jaxmix.fitting.predictor import Binding, Mode
from jaxmix.fitting.priors import Priors
from jaxmix.fitting.unknowns import Unknowns


def _huber(square: Any, xp: Any, width: float = 1.345) -> Any:
    far = square.real > width**2
    return xp.where(far, width * (2 * xp.sqrt(xp.where(far, square, 1)) - width), square)


def _soft_l1(square: Any, xp: Any, width: float = 1.287) -> Any:
    return 2 * square / (1 + xp.sqrt(1 + square / width**2))


def _cauchy(square: Any, xp: Any, width: float = 2.385) -> Any:
    return width**2 * xp.log1p(square / width**2)


# Each takes z² and its array module. Each width keeps 95 % of the efficiency of least squares on
# Gaussian noise.
LOSSES: dict[str, Callable[[Any, Any], Any]] = {
    "squares": lambda square, _: square,
    "huber": _huber,
    "soft_l1": _soft_l1,
    "cauchy": _cauchy,
}


def robust_weights(loss: str, z: np.ndarray) -> np.ndarray:
    """The factor on each residual that makes a robust step one of least squares: √ρ′(z²)."""
    step = 1e-20 * (1 + z**2)  # a complex step, which is exact to rounding
    return np.sqrt(np.maximum(LOSSES[loss](z**2 + 1j * step, np).imag / step, 0))


class Point(NamedTuple):
    """The problem at the coordinates `x`. Each array's first axis is over fits, then starts."""

    x: np.ndarray
    noise: np.ndarray  # by which each data set's sigma is multiplied
    costs: np.ndarray  # Σ ρ(z²) of each data set
    cost: np.ndarray  # their sum, with the priors' share
    sizes: np.ndarray  # of the numbers that each data set's z are differences of, to judge rounding
    # For each data set, the R of the weighted [J z] = QR, which is all that a solver needs of it.
    r_factors: np.ndarray | None
    lengths: np.ndarray | None  # of J's columns, before those lost in rounding were set to zero
    prior_rows: np.ndarray | None  # [J z] of the priors
    z: list[np.ndarray]  # flattened and whitened
    predicted: list[np.ndarray]
    jacobians: list[np.ndarray] | None

    def system(self) -> np.ndarray:
        """[J z] of all data sets and priors together, reduced to a square."""
        assert self.r_factors is not None
        if self.r_factors.shape[1] == 1 and self.prior_rows is None:
            return self.r_factors[:, 0]
        rows = list(self.r_factors.swapaxes(0, 1))
        if self.prior_rows is not None:
            rows.append(self.prior_rows)
        return r_factor(np.concatenate(rows, 1))

    def flat(self) -> np.ndarray:
        """Whether the prediction has no slope in each unknown."""
        assert self.r_factors is not None
        return np.asarray(~self.r_factors[..., :-1].any((1, 2)))

    def of_runs(self, runs: Any) -> "Point":
        """The point of some of the runs. A run is one start of one fit."""
        return jax.tree.map(lambda array: array[runs], self)


class Problem:
    """A prediction against its observations, for every fit and start at once."""

    def __init__(
        self, binding: Binding, mode: Mode, given: Given, priors: Priors, loss: str, starts: int
    ) -> None:
        self.binding, self.data, self.loss, self.starts = binding, binding.data, loss, starts
        self.unknowns: Unknowns = binding.unknowns
        self.priors = priors
        self.predictor, shapes = binding.staged(mode)
        self.observations = Observations(given, shapes, binding.fits)
        leaves = (float(jnp.finfo(leaf.dtype).eps) for leaf in binding.originals)
        self.eps = max(self.observations.eps, *leaves)
        # Relative to the largest, the least singular value that rounding cannot account for.
        self.rank_tolerance = max(1e-8, 100 * self.eps)
        self.differenced = False  # whether any slope has been NaN, and was found by differences
        self.last_evaluated: tuple[np.ndarray, Any] | None = None

    @property
    def count(self) -> np.ndarray:
        """How many measurements each run has in each data set."""
        return self.observations.count.repeat(self.starts, 0)

    @property
    def magnitude(self) -> np.ndarray:
        """The root mean square of observed / sigma, for each run and data set."""
        return self.observations.magnitude.repeat(self.starts, 0)

    def with_one_start(self, observations: Observations | None = None) -> "Problem":
        """The problem with one start for each fit, and perhaps with other observations."""
        changed = copy.copy(self)
        changed.last_evaluated = self.last_evaluated if self.starts == 1 else None
        changed.starts, changed.observations = 1, observations or self.observations
        return changed

    def of_fit(self, index: int) -> "Problem":
        """One fit of a batch."""
        changed = self.with_one_start(self.observations.of_fit(index))
        changed.data = jax.tree.map(lambda x: on_host(x)[index], self.data)
        changed.last_evaluated = None
        return changed

    def detached(self) -> "Problem":
        """The problem without `predict`, which cannot be pickled."""
        changed = copy.copy(self)
        vars(changed).update(binding=None, predictor=None, data=None, last_evaluated=None)
        return changed

    def attached(self, purpose: str) -> "Problem":
        """The problem itself, or an error if it has lost `predict`."""
        if self.predictor is None:
            raise JaxmixError(
                f"{purpose} needs predict, which a pickled or copied result does not keep. Fit "
                "again, starting from result.model."
            )
        return self

    def rescale(self, scale: np.ndarray) -> None:
        """Change the coordinates."""
        self.unknowns.set_scale(scale)
        self.last_evaluated = None

    def at(self, x: np.ndarray, noise: np.ndarray) -> Point:
        """The residuals and their Jacobian, reduced."""
        unknowns = self.unknowns
        with np.errstate(all="ignore"):  # a trial may be anywhere, and is judged by its cost
            if self.last_evaluated is None or not np.array_equal(self.last_evaluated[0], x):
                self.last_evaluated = x.copy(), self._with_finite_differences(x, *self.predict(x))
            predicted, jacobians = self.last_evaluated[1]
            values = unknowns.values(x)
            z, costs, r_factors = [], [], []
            for index, data in enumerate(self.observations.sets):
                rows = self.rows(data, predicted[index], jacobians and jacobians[index])
                rows /= noise[:, index, None, None]
                z.append(rows[:, -1].copy())
                costs.append(LOSSES[self.loss](z[-1] ** 2, np).sum(-1))
                if jacobians is not None:
                    if self.loss != "squares":
                        rows *= robust_weights(self.loss, z[-1])[:, None]
                    r_factors.append(r_factor(rows.swapaxes(1, 2)))
            costs = np.stack(costs, -1)
            prior_z = self.priors.residuals(values, np)
            cost = costs.sum(-1) + (prior_z**2).sum(-1)
            sizes = np.sqrt(self.count) * self.magnitude / noise
            point = Point(x, noise, costs, cost, sizes, None, None, None, z, predicted, jacobians)
            if jacobians is None:
                return point
            if self.priors.covered.any():
                slopes = self.priors.jacobian(values) * unknowns.slopes(values)[:, None]
                rows = slopes, prior_z[..., None]
                point = point._replace(prior_rows=np.concatenate(rows, -1))
            return self._with_r_factors(point, np.stack(r_factors, 1))

    def try_at(self, x: np.ndarray, noise: np.ndarray) -> Point | None:
        """`at`, or None where a check inside `predict` raises, as when its own solver gives up."""
        try:
            return self.at(x, noise)
        except (jax.errors.JaxRuntimeError, ValueError) as error:
            if "callback" not in str(error).lower():
                raise
            return None

    def is_exact(self, point: Point) -> np.ndarray:
        """Whether each data set's residuals are mere rounding."""
        return np.sqrt(point.costs) <= max(1e-9, 10 * self.eps) * point.sizes

    def predict(self, x: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray] | None]:
        """Each predicted array, and its derivatives along a second axis, for each run."""
        values = self.unknowns.values(x)
        inputs = map(self.unflatten, (values, self.unknowns.slopes(values)))
        found = _linearise(self.predictor, self.data, *inputs, batched=self._batched)
        axes = sum(self._batched)
        return jax.tree.map(lambda y: on_host(y).reshape(len(x), *y.shape[axes:]), found)

    def rows(self, data: DataSet, predicted: np.ndarray, jacobian: np.ndarray | None) -> np.ndarray:
        """For each run, the columns of one data set's [J z] as rows, weighted and whitened."""
        fits, size = len(data.observed), data.observed[0].size
        columns = 1 if jacobian is None else jacobian.shape[1] + 1
        rows = np.empty((fits, self.starts, columns, size))
        rows[:, :, -1] = predicted.reshape(fits, self.starts, size)
        rows[:, :, -1] -= data.observed.reshape(fits, 1, size)
        if jacobian is not None:
            rows[:, :, :-1] = jacobian.reshape(fits, self.starts, columns - 1, size)
        weight = data.weight.reshape(fits, 1, 1, size)
        if not weight.all():
            rows = np.where(weight > 0, rows, 0)
        rows *= weight
        whitened = data.whiten(rows.reshape(fits, self.starts * columns, size), np)
        return whitened.reshape(len(predicted), columns, size)

    def unflatten(self, array: np.ndarray) -> np.ndarray:
        """From one axis over all runs to an axis for fits and one for starts, where there are."""
        fits = self.observations.fits
        batch = ((fits,) if fits else ()) + (self.starts,) * (self.starts > 1)
        return array.reshape(batch + array.shape[1:])

    def over_runs(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Map `function(shared, *own)` over the axes of `unflatten`. Starts share the first."""
        return _over_runs(function, *self._batched)

    def sets(self) -> list[DataSet]:
        """The data sets, with an axis over the fits only in a batch."""
        sets = self.observations.sets
        return sets if self.observations.fits else jax.tree.map(lambda x: x[0], sets)

    def misfit(
        self, values: Array, predicted: list[Array], sets: list[DataSet], noise: Any
    ) -> Array:
        """`Point.cost` of one run, in JAX."""
        cost = jnp.sum(self.priors.residuals(values, jnp) ** 2)
        for index, data in enumerate(sets):
            z = data.weighted(predicted[index], jnp) / noise[index]
            if data.lag_correlation is not None or data.whitener is not None:
                with jax.default_matmul_precision("highest"):
                    z = data.whiten(z.reshape(1, -1), jnp)
            cost += LOSSES[self.loss](z**2, jnp).sum()
        return cost

    def difference_steps(self, x: np.ndarray) -> np.ndarray:
        """For central differences in the coordinates."""
        return self.eps ** (1 / 3) * np.where(self.unknowns.logarithmic | (x == 0), 1, np.abs(x))

    @property
    def _batched(self) -> tuple[bool, bool]:
        return self.observations.fits is not None, self.starts > 1

    def _with_finite_differences(
        self, x: np.ndarray, predicted: Any, jacobians: Any
    ) -> tuple[Any, Any]:
        """Take differences at the few measurements whose slopes are 0 · ∞, as that of tⁿ at 0."""
        if jacobians is None or not any(np.isnan(part.sum()) for part in jacobians):
            return predicted, jacobians
        lost = np.zeros(len(x))
        for data, value, part in zip(self.observations.sets, predicted, jacobians, strict=True):
            used = (data.weight > 0).repeat(self.starts, 0) & np.isfinite(value)
            nan = used & np.isnan(part).any(1) & ~np.isinf(part).any(1)
            lost += nan.reshape(len(x), -1).sum(-1)
        few = (lost > 0) & (2 * lost <= self.count.sum(-1))
        if not few.any():
            return predicted, jacobians
        self.differenced, jacobians = True, [part.copy() for part in jacobians]
        steps = self.difference_steps(x)
        for unknown, unit in enumerate(np.eye(x.shape[1])):
            above, below = (self.predict(x + sign * unit * steps)[0] for sign in (1, -1))
            for part, high, low in zip(jacobians, above, below, strict=True):
                slope = ((high - low).T / np.where(few, 2 * steps[:, unknown], np.nan)).T
                part[:, unknown] = np.where(np.isnan(part[:, unknown]), slope, part[:, unknown])
        return predicted, jacobians

    def _with_r_factors(self, point: Point, r_factors: np.ndarray) -> Point:
        """Zero the columns that hold only rounding, as where a parameter cancels."""
        norms = np.hypot.reduce(r_factors[..., :-1], axis=-2)
        terms = norms * np.where(self.unknowns.logarithmic, 1, np.abs(point.x))[:, None]
        sizes = point.sizes + np.linalg.norm(terms, axis=-1)
        effects = norms * self.unknowns.magnitudes(point.x)[:, None]
        r_factors[..., :-1] *= ~(effects < 16 * self.eps * sizes[..., None])[..., None, :]
        return point._replace(sizes=sizes, r_factors=r_factors, lengths=np.hypot.reduce(norms, 1))


def cost_ratio(new: np.ndarray, old: np.ndarray) -> np.ndarray:
    """The factor by which new weights have changed each cost, or 1 if either is 0 or infinite."""
    usable = np.isfinite(old) & (old > 0) & np.isfinite(new) & (new > 0)
    return np.divide(new, old, out=np.ones_like(new), where=usable)


def r_factor(matrices: np.ndarray) -> np.ndarray:
    """The square R of each QR factorisation. Unlike JᵀJ, it keeps the condition number."""
    if (missing := matrices.shape[2] - matrices.shape[1]) > 0:
        matrices = np.pad(matrices, ((0, 0), (0, missing), (0, 0)))
    return np.asarray(np.linalg.qr(matrices, mode="r"))


def _over_runs(function: Callable[..., Any], fits: bool, starts: bool) -> Callable[..., Any]:
    def one_fit(shared: Any, *own: Any) -> Any:
        bound = functools.partial(function, shared)
        return jax.vmap(bound)(*own) if starts else bound(*own)

    return jax.vmap(one_fit) if fits else one_fit


@functools.partial(jax.jit, static_argnames="batched")
def _linearise(predictor: Any, *arrays: Any, batched: tuple[bool, bool]) -> Any:
    def one_run(data: Any, values: Array, slopes: Array) -> Any:
        return predictor.linearise(values, slopes, data)

    return _over_runs(one_run, *batched)(*arrays)
