"""The misfit away from its minimum: confidence intervals, and a log density for samplers."""

import numbers
from collections.abc import Mapping
from typing import Any, cast

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError, check_choice, listing, warn
from jaxmix._core.leaves import as_leaf
from jaxmix._engine.estimates import critical_value
from jaxmix.fitting.marquardt import CONVERGED, refit
from jaxmix.fitting.problem import Problem
from jaxmix.fitting.solution import Findings, Solution
from jaxmix.fitting.unknowns import Unknowns

_TOLERANCE = 1e-3  # of each refit, in standard errors
_FURTHEST = 2.0**20  # times the first step, beyond which an interval is taken to be open
_FAILED_RISE = 1e3  # what stands for the rise where predict fails


def intervals(fit: Solution, level: Any, method: str) -> np.ndarray:
    """The lower ends for all unknowns, and then the upper ends."""
    if not (isinstance(level, numbers.Real) and 0 < float(level) < 1):
        raise JaxmixError(f"level must lie between 0 and 1, as 0.95 does; got {level!r}.")
    problem, found, errors, unknowns = fit.problem, fit.findings, fit.errors, fit.unknowns
    if found.components is None:
        return np.full((2, *errors.shape), np.nan)
    critical = critical_value(fit.error_dof, float(level))
    if method == "linear" or not np.isfinite(found.noise).any():
        half = critical * errors / unknowns.slopes(found.values)
        return unknowns.values(np.array([found.x - half, found.x + half]))
    problem = problem.attached("A profile")
    with np.errstate(invalid="ignore", divide="ignore"):
        widening = errors / found.independent  # by the groups' scatter, which the misfit lacks
    critical = critical * np.where(np.isfinite(widening) & (widening > 0), widening, 1)
    if found.status.ndim == 0:
        return _profile(problem, found, critical)
    each = [_profile(problem.of_fit(i), found.of_fit(i), own) for i, own in enumerate(critical)]
    return np.stack(each, 1)


def _profile(problem: Problem, found: Findings, critical: np.ndarray) -> np.ndarray:
    """Each unknown's values at which the least misfit has risen by its `critical` value²."""
    assert found.independent is not None
    unknowns = problem.unknowns
    errors = found.independent / unknowns.slopes(found.values)
    usable = (errors > 0) & ~found.undetermined
    steps = np.where(usable, errors * critical, 1e-3 * np.maximum(np.abs(found.x), 1))
    ends = [
        _HalfProfile(problem, found, i, sign * steps[i]).end(critical[i])
        for sign in (-1, 1)
        for i in range(unknowns.size)
    ]
    return unknowns.values(np.reshape(ends, (2, -1)))


class _HalfProfile:
    """The profile of one unknown in one direction, by distance in units of `step`."""

    def __init__(self, problem: Problem, found: Findings, unknown: int, step: float) -> None:
        self._problem, self._unknown, self._step = problem, unknown, step
        self._noise, self._origin = found.noise[None], found.x[unknown]
        self._least = problem.at(found.x[None], self._noise).cost[0]
        self._path, self._rises = {0.0: found.x}, {0.0: 0.0}
        self._unconverged: set[float] = set()

    def end(self, critical: float) -> float:
        """The coordinate at which the rise is `critical`, or the bound if it never is."""
        from scipy.optimize import brentq

        unknowns = self._problem.unknowns
        bound = (unknowns.x_upper if self._step > 0 else unknowns.x_lower)[self._unknown]
        room = min((bound - self._origin) / self._step, _FURTHEST)
        near, far = 0.0, min(0.5, room)
        while self._rise(far) < critical and far < room:
            near, far = far, min(2 * far, room)
        name = unknowns.name(self._unknown)
        if min(self._rises.values()) < -0.3:
            warn(f"The profile of {name} found a lower misfit than the fit did. Use starts=.")
        if self._rise(far) < critical:
            return bound
        found = brentq(lambda x: self._rise(x) - critical, near, far, xtol=1e-5 * far)
        if (
            min((x for x in self._rises if self._rises[x] >= critical), default=0)
            in self._unconverged
        ):
            warn(
                f"At an end of the interval of {name}, predict fails or the fit does not converge, "
                "so the interval may be too short. Give bounds within which predict holds."
            )
        return self._origin + float(cast(float, found)) * self._step

    def _rise(self, distance: float) -> float:
        """The root of the rise in misfit, which is nearly linear. It is negative for a fall."""
        if distance not in self._rises:
            problem, unknowns = self._problem, self._problem.unknowns
            x = self._guess(distance)
            x[self._unknown] = self._origin + distance * self._step
            x = np.clip(x, unknowns.x_lower, unknowns.x_upper)[None]
            fixed, rise = np.arange(unknowns.size) == self._unknown, np.inf
            self._unconverged.add(distance)
            if problem.try_at(x, self._noise):
                solver = refit(problem, x, self._noise, _TOLERANCE, fixed)
                rise = solver.cost[0] - self._least
                if solver.status[0] in CONVERGED:
                    self._path[distance] = solver.x[0]
                    self._unconverged.remove(distance)
            self._rises[distance] = min(np.sign(rise) * np.sqrt(abs(rise)), _FAILED_RISE)
        return self._rises[distance]

    def _guess(self, distance: float) -> np.ndarray:
        """The nearest solution on the way there, so that the profile stays in its valley."""
        return self._path[max(known for known in self._path if known <= distance)].copy()


def log_density(problem: Problem, found: Findings, given: Any) -> Array:
    """−misfit / 2 at the fit's noise; −inf beyond a bound, or where `predict` is NaN."""
    unknowns, sets = problem.unknowns, problem.sets()
    values = _vector(unknowns, given)
    inside = jnp.all((values >= unknowns.lower) & (values <= unknowns.upper))
    values = jnp.where(inside, values, found.values)  # so that the gradient outside is 0, not NaN
    cost = problem.misfit(values, _predict(problem, found, values), sets, found.noise)
    return jnp.where(inside & ~jnp.isnan(cost), -cost / 2, -jnp.inf)


def _predict(problem: Problem, found: Findings, values: Array) -> list[Array]:
    """The prediction as it was fitted, with a derivative in both modes whichever it has itself."""
    predictor, slopes = problem.predictor, problem.unknowns.slopes(found.values)

    def value(values: Array) -> list[Array]:
        return predictor.linearise(values, jnp.asarray(slopes), problem.data)[0]

    def with_slope(primals: tuple[Array], tangents: tuple[Array]) -> Any:
        predicted, jacobians = predictor.linearise(*primals, jnp.asarray(slopes), problem.data)
        assert jacobians is not None
        if problem.differenced:
            steps = problem.difference_steps(found.x)
            moves = np.diag(steps * slopes)
            above, below = (jax.vmap(value)(primals[0][None] + s * moves) for s in (1, -1))
            jacobians = [
                jnp.where(jnp.isnan(part), jax.vmap(jnp.divide)(high - low, 2 * steps), part)
                for part, high, low in zip(jacobians, above, below, strict=True)
            ]
        changes = []
        for part, data in zip(jacobians, problem.sets(), strict=True):
            part = jnp.where(data.weight[None] > 0, part, 0)
            change = jnp.tensordot(tangents[0] / slopes, part, 1, precision="highest")
            changes.append(change.astype(part.dtype))
        return predicted, changes

    if predictor.derivative is None:
        return value(values)
    differentiable = jax.custom_jvp(value)
    differentiable.defjvp(with_slope)
    return differentiable(values)


def _vector(unknowns: Unknowns, given: Any) -> Array:
    """A value for each unknown, from a dict by path or from a vector in the order of the names."""
    owners = list(unknowns.entries.values())
    if isinstance(given, Mapping):
        for path in given:
            check_choice("free parameter", path, unknowns.matches)
        parts = {path: as_leaf(value, path) for path, value in given.items()}
        for path, part in parts.items():
            if part.shape != (shape := unknowns.matches[path].shape):
                raise JaxmixError(
                    f"{path} has shape {shape}, but its value has shape {part.shape}. For many "
                    "samples at once, use jax.vmap."
                )
        owners = [i for path in parts for i in unknowns.indices(unknowns.matches[path].places)]
        if missing := sorted(set(range(unknowns.size)) - set(owners)):
            raise JaxmixError(
                f"log_density needs a value for {listing(map(unknowns.name, missing))}. Give a "
                "dict like result.values."
            )
        flat = jnp.concatenate([part.ravel() for part in parts.values()])
    elif (flat := as_leaf(given, "The values")).shape != (len(owners),):
        raise JaxmixError(
            f"log_density takes a dict like result.values, or a vector of the {len(owners)} "
            f"numbers in result.names; got shape {flat.shape}."
        )
    return flat[np.unique(owners, return_index=True)[1]]
