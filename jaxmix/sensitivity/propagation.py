"""From the covariance or the samples of parameters to the spread of a prediction."""

import dataclasses
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import jax.numpy as jnp
import numpy as np

from jaxmix._core.errors import JaxmixError, check_choice, listing, suggests_keywords, warn
from jaxmix._core.leaves import as_numbers
from jaxmix._core.paths import replace
from jaxmix._engine.estimates import (
    Estimate,
    combined,
    critical_value,
    degrees_of_freedom,
    estimate_of,
)
from jaxmix.sensitivity.response import Response
from jaxmix.sensitivity.sampling import check_confidence, sample_count, unit_batches

_FEWEST_DRAWS = 16  # by which a sampler's are told from a matrix of the wrong shape
_STRAYS = 0.01  # the share of draws beyond a bound that is worth a warning
_FEWEST_IN_A_TAIL = 8  # samples beyond a quantile, for it to be read from them


@dataclasses.dataclass(frozen=True)
class Spread:
    """The uncertainty of a prediction, each field in the form that `predict` returns.

    Attributes:
        mean: The prediction itself if linear, else the mean of the samples.
        std: Its standard deviation.
        lower: The lower end of the central interval.
        upper: The upper end.
        samples: From Monte Carlo or from a sampler's draws, along a last axis; else None.
        confidence: The probability between `lower` and `upper`.
    """

    mean: Any
    std: Any
    lower: Any
    upper: Any
    samples: Any = dataclasses.field(repr=False)
    _root: np.ndarray = dataclasses.field(repr=False)
    confidence: float = dataclasses.field(default=0.95, repr=False)

    @property
    def covariance(self) -> np.ndarray:
        """Between all outputs, flattened in the order of `jax.tree.leaves`."""
        return self._root @ self._root.T


@suggests_keywords
def propagate(
    model: Any,
    predict: Callable[..., Any],
    covariance: Any,
    paths: str | Sequence[str] | None = None,
    *,
    method: Literal["linear", "monte_carlo"] = "linear",
    n: int = 4096,
    key: Any = None,
    args: Any = (),
    confidence: float = 0.95,
    batch_size: int | None = None,
) -> Spread:
    """The spread of a prediction whose parameters are Gaussian about the model's, or are sampled.

    Args:
        model: Any model or pytree of models.
        predict: `predict(model, *args)` gives an array, or a dict or tuple of arrays.
        covariance: The result of a `fit`; or a matrix over the entries of `paths`; or, for
            independent parameters, a dict of `path: standard deviation`. A parameter whose
            variance is NaN, as it is on a bound, is held fixed. Or a sampler's draws: a dict by
            path with 16 or more along a first axis, or a row for each over `paths`. Or a list of
            the results of independent fits of separate parameters, whose values then take the
            place of the model's.
        paths: The parameters that a matrix is over, in its order.
        method: `"linear"` is J C Jᵀ. `"monte_carlo"` evaluates the model at quasi-random draws,
            in the logarithm of a parameter that a fit moved by its logarithm. A sampler's draws
            are evaluated as they are.
        n: Draws, rounded up to a power of two and to at least 64.
        key: A `jax.random.key` or a whole number, for the draws.
        args: A tuple of further arguments for `predict`.
        confidence: The probability between `lower` and `upper`. Where a fit has estimated its
            noise, they use Student's t, with each output's own degrees of freedom.
        batch_size: The most models to evaluate at once.

    Example:
        >>> spread = propagate({"a": 1.0, "b": 2.0}, lambda m: m["a"] + m["b"], {"a": 3, "b": 4})
        >>> float(spread.mean), float(spread.std)
        (3.0, 5.0)
    """
    check_choice("method", method, ("linear", "monte_carlo"))
    check_confidence(confidence)
    if (estimate := _of_several_fits(covariance)) is not None:
        model = replace(model, dict(zip(estimate.names, estimate.values, strict=True)), check=False)
    elif (estimate := estimate_of(covariance)) is None and isinstance(covariance, Mapping):
        paths = list(covariance)
    if estimate is not None:
        covariance, paths = estimate.covariance, estimate.names
    elif hasattr(covariance, "covariance") and hasattr(covariance, "names"):  # another code's fit
        covariance, paths = operator.attrgetter("covariance", "names")(covariance)
    if paths is None:
        raise JaxmixError("Say which parameters the covariance matrix is over, with paths=[...].")
    response = Response(model, predict, paths, args)
    components = [] if estimate is None else estimate.components

    draws = _given_draws(response, covariance)
    if draws is None and method == "linear":
        deviations, mixing = _factorise(response, covariance)
        value, changes = (np.asarray(x, float) for x in response.linearise(jnp.asarray(deviations)))
        root, samples = changes.T @ mixing, None
        dof = degrees_of_freedom(components, changes.T / np.where(deviations > 0, deviations, 1))
        half = critical_value(dof, confidence) * np.linalg.norm(root, axis=1)
        lower, upper = value - half, value + half
    else:
        steps = None
        if draws is None:
            draws, steps = _gaussian_draws(response, covariance, estimate, sample_count(n), key)
        evaluate, size = response.over_samples(), min(len(draws), response.batch_size(batch_size))
        whole = np.resize(draws, (-(-len(draws) // size), size, response.size))  # compiles once
        drawn = np.concatenate(list(map(evaluate, whole)))[: len(draws)]
        value, samples = drawn.mean(0), response.by_output(drawn.T)
        root, dof = (drawn - value).T / np.sqrt(len(draws) - 1), np.full(len(value), np.inf)
        if components and steps is not None:
            dof = degrees_of_freedom(components, _mean_slopes(steps, drawn - value))
        lower, upper = _sampled_interval(drawn, dof, confidence)
    mean, std, lower, upper = map(
        response.by_output, (value, np.linalg.norm(root, axis=1), lower, upper)
    )
    return Spread(mean, std, lower, upper, samples, root, float(confidence))


def _of_several_fits(given: Any) -> Estimate | None:
    """A list of fits' results as one estimate, or None if that is not what was given."""
    items = given if isinstance(given, list | tuple) else ()
    estimates = [own for item in items if (own := estimate_of(item)) is not None]
    if estimates and len(estimates) < len(items):
        raise JaxmixError(
            "A list of fits' results can hold nothing else. To add a parameter that is known to a "
            "standard deviation, free it in one of the fits, with a prior."
        )
    return combined(estimates) if estimates else None


def _mean_slopes(steps: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """The Jacobian that fits the samples best, with a row for each output."""
    scale = np.where(steps.any(0), steps.std(0), 1)
    return np.linalg.lstsq(steps / scale, changes, rcond=1e-7)[0].T / scale


def _sampled_interval(drawn: np.ndarray, dof: np.ndarray, confidence: float) -> list[np.ndarray]:
    """The quantiles of each output that lie as far out as Student's t does, for Gaussian draws.

    Where that is beyond the samples, the furthest that they resolve is stretched from the median.
    """
    from scipy.special import ndtr, ndtri

    wanted, ordered = critical_value(dof, confidence), np.sort(drawn, 0)
    furthest = max(-ndtri(_FEWEST_IN_A_TAIL / len(drawn)), critical_value(np.inf, confidence))
    resolved, outputs = np.minimum(wanted, furthest), np.arange(drawn.shape[1])

    def quantile(z: np.ndarray) -> np.ndarray:
        place = ndtr(z) * (len(drawn) - 1)
        below, above = (ordered[end(place).astype(int), outputs] for end in (np.floor, np.ceil))
        return below + (above - below) * (place % 1)

    median, ends = quantile(0 * resolved), (quantile(-resolved), quantile(resolved))
    return [end + (end - median) * (wanted / resolved - 1) for end in ends]


def _given_draws(response: Response, given: Any) -> np.ndarray | None:
    """A row of parameters for each of a sampler's draws, or None if that is not what was given."""
    if not isinstance(given, Mapping):
        rows = np.asarray(as_numbers(given, "covariance"), float)
        many = rows.ndim == 2 and len(rows) >= _FEWEST_DRAWS
        return rows if many and len(rows) != rows.shape[1] == response.size else None
    parts = {
        path: np.asarray(as_numbers(given[pattern], f"The spread of {path}"), float)
        for path, pattern in response.patterns.items()
    }
    counts = {
        len(part) if part.ndim and part.shape[1:] == response.nominal[path].shape else 0
        for path, part in parts.items()
    }
    if max(counts) < _FEWEST_DRAWS:
        return None
    if len(counts) > 1:
        shapes = listing(f"{path} {part.shape}" for path, part in parts.items())
        raise JaxmixError(
            "Each parameter needs the same number of draws, along a first axis before its own; "
            f"got {shapes}."
        )
    return np.hstack([part.reshape(len(part), -1) for part in parts.values()])


def _gaussian_draws(
    response: Response, covariance: Any, estimate: Estimate | None, n: int, key: Any
) -> tuple[np.ndarray, np.ndarray]:
    """A row of parameters for each draw, and the Gaussian steps from which they were made."""
    from scipy.special import ndtri

    deviations, mixing = _factorise(response, covariance)
    start = np.asarray(response.start(), float)
    steps = ndtri(next(unit_batches(response.size, n, n, key))) @ mixing.T * deviations
    draws = start + steps
    if estimate is not None:
        logged = estimate.logarithmic & (start > 0)
        draws[:, logged] = start[logged] * np.exp(steps[:, logged] / start[logged])
        beyond = ((draws < estimate.lower) | (draws > estimate.upper)) & (deviations > 0) & ~logged
        if (strays := beyond.mean(0) > _STRAYS).any():
            warn(
                f"Up to {beyond.mean(0).max():.0%} of the draws of "
                f"{listing(np.array(response.names())[strays])} lie beyond the fit's bounds. Give "
                "positive bounds at least 100-fold apart, to draw in the logarithm, or sample "
                "result.log_density and propagate the samples."
            )
    return draws, steps


def _factorise(response: Response, covariance: Any) -> tuple[np.ndarray, np.ndarray]:
    """The standard deviations, and a square root of the correlations, which have no units."""
    if isinstance(covariance, Mapping):
        covariance = np.diag(_independent(response, covariance) ** 2)
    matrix = np.asarray(as_numbers(covariance, "covariance"), float)
    if matrix.shape != (response.size,) * 2:
        raise JaxmixError(
            f"covariance has shape {matrix.shape}, but there are {response.size} parameters: "
            f"{listing(response.names())}. Give one row and one column for each."
        )
    variances = np.diag(matrix)
    if np.isinf(variances).any():
        raise JaxmixError(
            f"{listing(np.array(response.names())[np.isinf(variances)])}: undetermined, with an "
            "infinite variance. Fit again with a prior, or use result.band(predict)."
        )
    if np.isnan(variances).all():
        raise JaxmixError(
            "No parameter has a variance: all are NaN, so there is nothing to spread."
        )
    varies = np.abs(variances) > 0
    deviations = np.sqrt(np.where(varies, np.abs(variances), 1))
    correlation = np.where(varies & varies[:, None], matrix / deviations / deviations[:, None], 0)
    if np.allclose(correlation, correlation.T, rtol=0, atol=1e-5):
        weights, directions = np.linalg.eigh(correlation)
        if weights[0] > -1e-5:
            return deviations * varies, directions * np.sqrt(np.maximum(weights, 0))
    raise JaxmixError("covariance must be symmetric and positive semi-definite, and is not.")


def _independent(response: Response, given: Mapping[str, Any]) -> np.ndarray:
    parts = []
    for path, pattern in response.patterns.items():
        shape = response.nominal[path].shape
        part = np.asarray(as_numbers(given[pattern], f"The standard deviation of {path}"), float)
        if part.shape not in ((), shape) or np.any(part < 0):
            raise JaxmixError(
                f"The standard deviation of {path} must not be negative, and must be a number or "
                f"have shape {shape}; got {given[pattern]!r}."
            )
        parts.append(np.broadcast_to(part, shape).ravel())
    return np.concatenate(parts)
