"""The least-squares problem at any point: one compiled pass over the data, then small arrays."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError, listing
from jaxmix.fitting.losses import LOSSES
from jaxmix.fitting.observations import DataSet, Observations, first_index
from jaxmix.fitting.predictor import Binding, Mode
from jaxmix.fitting.unknowns import Unknowns


class Point(NamedTuple):
    """The problem at the coordinates `x`. Each array's first axis is over fits, then starts."""

    x: np.ndarray
    noise: np.ndarray  # by which each data set's sigma is multiplied
    costs: np.ndarray  # Σ ρ(z²) of each data set
    cost: np.ndarray  # their sum, with the priors' share
    sizes: np.ndarray  # of the numbers that each data set's z are differences of, to judge rounding
    # For each data set, the R of the weighted [J z] = QR, which is all that a solver needs of it.
    triangles: np.ndarray | None
    prior_rows: np.ndarray | None
    predicted: list[Array]  # these two have `Problem.batch` as their leading axes
    jacobians: list[Array] | None

    def system(self) -> np.ndarray:
        """[J z] of all data sets and priors together, reduced to a square."""
        assert self.triangles is not None
        if self.triangles.shape[1] == 1 and self.prior_rows is None:
            return self.triangles[:, 0]
        rows = [*self.triangles.swapaxes(0, 1), *[self.prior_rows] * (self.prior_rows is not None)]
        return np.asarray(np.linalg.qr(np.concatenate(rows, 1), mode="r"))


class Problem:
    """A prediction against its observations, for every fit and start at once."""

    def __init__(
        self,
        binding: Binding,
        mode: Mode,
        observe: Callable[[Any], Observations],
        loss: str,
        starts: int,
    ) -> None:
        self.binding, self.loss, self.starts = binding, loss, starts
        self.unknowns: Unknowns = binding.unknowns
        self.predictor, shapes = binding.staged(mode)
        self.observations = observe(shapes)
        fits = self.observations.fits
        self.batch = ((fits,) if fits else ()) + (starts,) * (starts > 1)
        self.count = self.observations.count.repeat(starts, 0)
        self.magnitude = self.observations.magnitude.repeat(starts, 0)
        leaves = (float(jnp.finfo(leaf.dtype).eps) for leaf in binding.originals)
        self.eps = max(self.observations.eps, *leaves)
        # Relative to the largest, the least singular value that rounding cannot account for.
        self.rank_tolerance = max(1e-8, 100 * self.eps)
        self._last: Point | None = None

    def at(self, x: np.ndarray, noise: np.ndarray) -> Point:
        """The residuals and their Jacobian, reduced."""
        last = self._last
        if last and np.array_equal(last.x, x) and np.array_equal(last.noise, noise):
            return last
        unknowns = self.unknowns
        values = unknowns.values(x)
        slopes = unknowns.slopes(values)
        with np.errstate(over="ignore", invalid="ignore"):
            predicted, jacobians, costs, triangles = _evaluate(
                self.predictor,
                self.binding.data,
                self.observations.sets,
                *(self.unflatten(array) for array in (values, slopes, noise)),
                loss=self.loss,
                batched=(self.observations.fits is not None, self.starts > 1),
            )
            costs = np.asarray(costs, float).reshape(noise.shape)
            pulls = (values - unknowns.prior_mean) * unknowns.prior_weight
            cost = costs.sum(-1) + (pulls**2).sum(-1)
        sizes, prior_rows = np.sqrt(self.count) * self.magnitude / noise, None
        if triangles is not None:
            triangles = np.array(triangles, float).reshape(*noise.shape, *triangles.shape[-2:])
            sizes = self._drop_rounding(triangles[..., :-1], x, sizes)
            if unknowns.prior_weight.any():
                diagonal = (slopes * unknowns.prior_weight)[..., None] * np.eye(unknowns.size)
                prior_rows = np.concatenate([diagonal, pulls[..., None]], -1)
        self._last = Point(
            x, noise, costs, cost, sizes, triangles, prior_rows, predicted, jacobians
        )
        return self._last

    def try_at(self, x: np.ndarray, noise: np.ndarray) -> Point | None:
        """`at`, or None where a check inside `predict` raises, as when its own solver gives up."""
        try:
            return self.at(x, noise)
        except (jax.errors.JaxRuntimeError, ValueError) as error:
            if "callback" not in str(error).lower():
                raise
            return None

    def _drop_rounding(self, jacobians: np.ndarray, x: np.ndarray, sizes: np.ndarray) -> np.ndarray:
        """Zero the columns that hold only rounding, as where a parameter cancels; new sizes."""
        with np.errstate(over="ignore", invalid="ignore"):
            norms = np.linalg.norm(jacobians, axis=-2)
            terms = norms * np.where(self.unknowns.logarithmic, 1, np.abs(x))[:, None]
            sizes = sizes + np.linalg.norm(terms, axis=-1)
            effects = norms * self.unknowns.magnitudes(x)[:, None]
            jacobians *= ~(effects < 16 * self.eps * sizes[..., None])[..., None, :]
        return sizes

    def scale_by_effect(self, start: Point) -> Point:
        """Give each unknown that starts at zero the scale at which it could explain the misfit."""
        unknowns = self.unknowns
        if start.triangles is None or not unknowns.unscaled.any():
            return start
        with np.errstate(divide="ignore", invalid="ignore"):
            lengths = np.linalg.norm(start.system()[..., :-1], axis=1)
            needed = np.median((np.sqrt(start.cost)[:, None] / lengths)[:: self.starts], axis=0)
        values = unknowns.values(start.x)
        usable = unknowns.unscaled & np.isfinite(needed) & (needed > 0)
        unknowns.set_scale(np.where(usable, needed, unknowns.scale))
        self._last = None
        return self.at(unknowns.coordinates(values), start.noise)

    def unflatten(self, array: np.ndarray) -> np.ndarray:
        """From one axis over all runs to the axes of `batch`."""
        return array.reshape(self.batch + array.shape[1:])

    def over_runs(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """Map `function(data, sets, *own)` over the axes of `batch`."""
        return _over_runs(function, self.observations.fits is not None, self.starts > 1)

    def check_start(self, point: Point) -> None:
        """Raise, saying where, unless each fit has a start at which all is finite."""
        finite = np.isfinite(point.cost)
        if point.triangles is not None:
            finite &= np.isfinite(point.triangles).all((1, 2, 3))
        failed = np.flatnonzero(~finite.reshape(-1, self.starts).any(1))
        if not failed.size:
            return
        data, fit = self.observations, int(failed[0])
        own = (fit,) * (data.fits is not None)
        where = f"At the start of fit {fit}" if own else "At the start"
        for label, measured, predicted in zip(data.labels, data.sets, point.predicted, strict=True):
            first = predicted[own + (0,) * (self.starts > 1)]
            wrong = ~jnp.isfinite(first) & ~jnp.isnan(measured.observed[own])
            if wrong.any():
                raise JaxmixError(
                    f"{where}, predict(model){label} is NaN or infinite{first_index(wrong)}. Check "
                    "the inputs there with state.check(), or start from other values."
                )
        if not np.isfinite(point.cost[fit * self.starts]):
            raise JaxmixError(
                f"{where}, the squared residuals overflow. Check the units of observed and sigma, "
                "or start from other values."
            )
        raise JaxmixError(
            f"{where}, the derivative of predict in {listing(self._culprits(point, fit))} is NaN "
            "or infinite. Start from other values, such as a little inside a bound."
        )

    def _culprits(self, point: Point, fit: int) -> list[str]:
        values = self.unknowns.values(point.x[fit * self.starts])
        own = (fit,) * (self.observations.fits is not None)
        data, sets = jax.tree.map(lambda x: x[own], (self.binding.data, self.observations.sets))
        finite = _finite_columns(self.predictor, values, self.unknowns.slopes(values), data, sets)
        wrong = ~np.asarray(finite)
        # One infinite slope times a zero tangent is NaN in every column, and infinite in its own.
        return [
            self.unknowns.name(i) for i in np.flatnonzero(wrong[0] if wrong[0].any() else wrong[1])
        ]


def standardise(predicted: Array, data: DataSet, noise: Array) -> tuple[Array, Array]:
    """(predicted − observed) / sigma and 1 / sigma, both 0 where a measurement is missing."""
    present = ~jnp.isnan(data.observed)
    weight = jnp.where(present, 1 / (data.sigma * noise.astype(data.sigma.dtype)), 0)
    return jnp.where(present, predicted - data.observed, 0) * weight, weight


def _over_runs(function: Callable[..., Any], fits: bool, starts: bool) -> Callable[..., Any]:
    def one_fit(data: Any, sets: list[DataSet], *own: Any) -> Any:
        shared = functools.partial(function, data, sets)
        return jax.vmap(shared)(*own) if starts else shared(*own)

    return jax.vmap(one_fit) if fits else one_fit


@functools.partial(jax.jit, static_argnames=("loss", "batched"))
def _evaluate(predictor: Any, *arrays: Any, loss: str, batched: tuple[bool, bool]) -> Any:
    def one_run(data: Any, sets: list[DataSet], values: Array, slopes: Array, noise: Array) -> Any:
        predicted, jacobians = predictor.linearise(values, slopes, data)
        costs, triangles = [], []
        for index, measured in enumerate(sets):
            z, weight = standardise(predicted[index], measured, noise[index])
            shares, emphasis = jax.jvp(LOSSES[loss], (z**2,), (jnp.ones_like(z),))
            costs.append(shares.sum())
            if jacobians is not None:
                jacobian = jnp.where(weight[None] > 0, jacobians[index], 0) * weight[None]
                columns = jnp.concatenate([jacobian, z[None]]) * jnp.sqrt(emphasis)[None]
                triangles.append(_triangle(columns))
        return predicted, jacobians, jnp.stack(costs), jnp.stack(triangles) if triangles else None

    return _over_runs(one_run, *batched)(*arrays)


def _triangle(columns: Array) -> Array:
    """R of the QR factorisation, square. Unlike JᵀJ, it does not square the condition number."""
    sharding = jax.typeof(columns).sharding
    if any(sharding.spec):  # on an explicit mesh, nothing is gathered unasked
        columns = jax.sharding.reshard(columns, jax.NamedSharding(sharding.mesh, jax.P()))
    matrix = columns.reshape(len(columns), columns[0].size).T
    missing = max(0, matrix.shape[1] - matrix.shape[0])
    return jnp.linalg.qr(jnp.pad(matrix, ((0, missing), (0, 0))), mode="r")


@jax.jit
def _finite_columns(predictor: Any, values: Array, slopes: Array, data: Any, sets: Any) -> Array:
    """For each unknown, whether its derivatives are free of infinities, and of NaNs."""
    _, jacobians = predictor.linearise(values, slopes, data)
    flat = jnp.concatenate(
        [
            jnp.where(jnp.isnan(measured.observed)[None], 0, jacobian).reshape(len(values), -1)
            for jacobian, measured in zip(jacobians, sets, strict=True)
        ],
        axis=1,
    )
    return ~jnp.stack([jnp.isinf(flat).any(1), jnp.isnan(flat).any(1)])
