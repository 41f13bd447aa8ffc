"""From the covariance of parameters to the spread of a prediction."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import jax.numpy as jnp
import numpy as np

from jaxmix._core.errors import JaxmixError, check_choice, listing, suggests_keywords
from jaxmix._core.leaves import as_numbers
from jaxmix.sensitivity.response import Response
from jaxmix.sensitivity.sampling import check_confidence, sample_count, unit_batches


@dataclasses.dataclass(frozen=True)
class Spread:
    """The uncertainty of a prediction, each field in the form that `predict` returns.

    Attributes:
        mean: The prediction itself if linear, else the mean of the samples.
        std: Its standard deviation.
        lower: The lower end of the central interval.
        upper: The upper end.
        samples: From Monte Carlo, along a last axis; else None.
    """

    mean: Any
    std: Any
    lower: Any
    upper: Any
    samples: Any = dataclasses.field(repr=False)
    _root: np.ndarray = dataclasses.field(repr=False)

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
    """The spread of a prediction whose parameters are Gaussian about the model's values.

    Args:
        model: Any model or pytree of models.
        predict: `predict(model, *args)` gives an array, or a dict or tuple of arrays.
        covariance: The result of a `fit`; or a matrix over the entries of `paths`; or, for
            independent parameters, a dict of `path: standard deviation`. A parameter whose
            variance is NaN, as it is on a bound, is held fixed.
        paths: The parameters that a matrix is over, in its order.
        method: `"linear"` is J C Jᵀ. `"monte_carlo"` evaluates the model at quasi-random draws,
            which may cross a fit's bounds.
        n: Draws, rounded up to a power of two and to at least 64.
        key: A `jax.random.key` or a whole number, for the draws.
        args: A tuple of further arguments for `predict`.
        confidence: The probability between `lower` and `upper`.
        batch_size: The most models to evaluate at once.

    Example:
        >>> spread = propagate({"a": 1.0, "b": 2.0}, lambda m: m["a"] + m["b"], {"a": 3, "b": 4})
        >>> float(spread.mean), float(spread.std)
        (3.0, 5.0)
    """
    from scipy.special import ndtri

    check_choice("method", method, ("linear", "monte_carlo"))
    check_confidence(confidence)
    if hasattr(covariance, "covariance") and hasattr(covariance, "names"):
        covariance, paths = covariance.covariance, covariance.names
    elif isinstance(covariance, Mapping):
        paths = list(covariance)
    if paths is None:
        raise JaxmixError("Say which parameters the covariance matrix is over, with paths=[...].")
    response = Response(model, predict, paths, args)
    deviations, mixing = _factorise(response, covariance)
    tails = np.array([1 - confidence, 1 + confidence]) / 2

    if method == "linear":
        value, changes = (np.asarray(x, float) for x in response.linearise(jnp.asarray(deviations)))
        root, samples = changes.T @ mixing, None
        std = np.linalg.norm(root, axis=1)
        lower, upper = value + ndtri(tails)[:, None] * std
    else:
        n, evaluate = sample_count(n), response.over_samples()
        start = np.asarray(response.start(), float)
        batches = unit_batches(response.size, n, min(n, response.batch_size(batch_size)), key)
        drawn = np.concatenate(
            [evaluate(start + ndtri(u) @ mixing.T * deviations) for u in batches]
        )
        value, std, samples = drawn.mean(0), drawn.std(0, ddof=1), response.by_output(drawn.T)
        root = (drawn - value).T / np.sqrt(n - 1)
        lower, upper = np.quantile(drawn, tails, axis=0)
    mean, std, lower, upper = map(response.by_output, (value, std, lower, upper))
    return Spread(mean, std, lower, upper, samples, root)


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
