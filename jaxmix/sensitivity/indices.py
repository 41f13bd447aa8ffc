"""Sobol's variance-based indices."""

import dataclasses
import html
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmix._core.display import aligned
from jaxmix._core.errors import JaxmixError, suggests_keywords
from jaxmix._core.paths import Target
from jaxmix._engine.predictions import Match, number_with_ties
from jaxmix.sensitivity.response import Response
from jaxmix.sensitivity.sampling import check_confidence, sample_count, unit_batches

_BLOCKS = 16
_ROUNDINGS = 16  # in its last digit, within which an output counts as constant
_MOST_NOISE = 0.25  # the share of its variance that may be rounding before it counts as constant

Quantile = Callable[[np.ndarray], np.ndarray]  # from probabilities to a parameter's values


@dataclasses.dataclass(frozen=True, repr=False)
class SobolIndices:
    """Shares of a prediction's variance by path, each in the form of the prediction.

    Attributes:
        first: The share that a parameter causes alone.
        total: The share that it has any part in, interactions included.
        first_interval: The (lower, upper) ends of a confidence interval for `first`.
        total_interval: The ends of a confidence interval for `total`.
        mean: The mean of the prediction over the ranges.
        variance: Its variance.
        n: The base samples used. There were n (parameters + 2) evaluations.
        tied: The paths that varied as one. Each has the indices of them all together.
    """

    first: dict[str, Any]
    total: dict[str, Any]
    first_interval: dict[str, tuple[Any, Any]]
    total_interval: dict[str, tuple[Any, Any]]
    mean: Any
    variance: Any
    n: int
    tied: tuple[tuple[str, ...], ...] = ()

    def __repr__(self) -> str:
        lines = []
        for output, (keys, _) in enumerate(jax.tree_util.tree_leaves_with_path(self.mean)):
            if title := jax.tree_util.keystr(keys, simple=True, separator="."):
                lines.append(title)
            lines += _table(self, output)
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def distinct(indices: SobolIndices) -> dict[str, tuple[str, ...]]:
    """The first path of each parameter that varied independently, with all that are tied in it."""
    ties = {path: paths for paths in indices.tied for path in paths}
    return {paths[0]: paths for paths in (ties.get(path, (path,)) for path in indices.first)}


def _table(indices: SobolIndices, output: int) -> Iterator[str]:
    """A row for each parameter. The entries of an array of outputs are summarised."""

    def own(tree: Any) -> np.ndarray:
        return np.asarray(jax.tree.leaves(tree)[output])

    variance = np.maximum(own(indices.variance), 0)
    rows: list[tuple[str, ...]] = [("", "first", "total")]
    if variance.size > 1:
        yield f"Means over {variance.size} entries, weighted by their variance, and the peak:"
        rows = [("", "mean first", "mean total", "largest total", "at entry")]
    for path, paths in distinct(indices).items():
        parts = indices.first, indices.total, indices.first_interval, indices.total_interval
        trees = parts[0][path], parts[1][path], parts[2][path][1], parts[3][path][1]
        for entry in np.ndindex(own(trees[0]).shape[variance.ndim :]):
            first, total, first_upper, total_upper = (own(x)[..., *entry].ravel() for x in trees)
            name = " = ".join(str(Target(tied, entry)) for tied in paths)
            if variance.size == 1:
                pairs = (first[0], first_upper[0]), (total[0], total_upper[0])
                rows.append((name, *(f"{x:z.3f} ± {upper - x:.3f}" for x, upper in pairs)))
            else:
                weights = variance.ravel() / (variance.sum() or 1)
                shares = first @ weights, total @ weights, total.max()
                place = ",".join(map(str, np.unravel_index(total.argmax(), variance.shape)))
                rows.append((name, *(f"{x:z.3f}" for x in shares), f"[{place}]"))
    yield from aligned(rows, right=slice(1, None))


@suggests_keywords
def sobol(
    model: Any,
    predict: Callable[..., Any],
    ranges: Mapping[Any, Any],
    n: int = 4096,
    key: Any = None,
    *,
    args: Any = (),
    confidence: float = 0.95,
    batch_size: int | None = None,
) -> SobolIndices:
    """How much of a prediction's variance each parameter causes, over ranges of them all.

    The estimators are those of Saltelli et al. (2010), as in SciPy, on a scrambled Sobol sequence.
    The intervals come from a jackknife over 16 blocks of it, and can be too narrow well
    below the default `n`. Only running sums are kept, so memory does not grow with `n`. An output
    that does not vary, or varies only by rounding, has indices of 0.

    Args:
        model: Any model or pytree of models.
        predict: `predict(model, *args)` gives an array, or a dict or tuple of arrays.
        ranges: For each path, `(lower, upper)` for a uniform distribution, or a distribution
            with a `ppf`, such as `scipy.stats.loguniform(1e-16, 1e-12)`. Each match of a wildcard
            and each entry of an array varies independently. A tuple of paths is tied: they
            share one value, and each is given the indices of them all.
        n: Base samples, rounded up to a power of two and to at least 64.
        key: A `jax.random.key` or a whole number, to scramble the sequence.
        args: A tuple of further arguments for `predict`.
        confidence: The level of the intervals.
        batch_size: The most models to evaluate at once. Lower it if `predict` needs much memory.

    Example:
        >>> found = sobol({"a": 0.0, "b": 0.0}, lambda m: m["a"] + 2 * m["b"], {"*": (0, 1)})
        >>> round(float(found.first["a"]), 2), round(float(found.total["b"]), 2)
        (0.2, 0.8)
    """
    from scipy.special import stdtrit

    if not isinstance(ranges, Mapping):
        raise JaxmixError(f"ranges must be a dict of path: (lower, upper), got {ranges!r:.80}.")
    check_confidence(confidence)
    requests = [paths if isinstance(paths, tuple) else (paths,) for paths in ranges]
    response = Response(model, predict, [path for paths in requests for path in paths], args)
    n, factors = sample_count(n), _factors(response, ranges)
    centre, noise, blocks = _sum_by_block(response, factors, n, key, batch_size)
    whole = _Sums(*(part.sum(0) for part in blocks))
    mean, variance, *indices = _estimate(whole, n)
    rest = _Sums(*(total - part for total, part in zip(whole, blocks, strict=True)))
    _, _, *jackknife = _estimate(rest, n - n // _BLOCKS)
    varies = variance > np.maximum((_ROUNDINGS * response.eps * centre) ** 2, noise / _MOST_NOISE)
    indices, jackknife = (
        [np.where(varies, part, 0)[..., factors.owners, :] for part in parts]
        for parts in (indices, jackknife)
    )
    reach = stdtrit(_BLOCKS - 1, (1 + confidence) / 2) * np.sqrt(_BLOCKS - 1)
    intervals = []
    for index, others in zip(indices, jackknife, strict=True):
        lower, upper = (response.by_path(index + s * reach * others.std(0)) for s in (-1, 1))
        intervals.append({path: (lower[path], upper[path]) for path in lower})
    return SobolIndices(
        first=response.by_path(indices[0]),
        total=response.by_path(indices[1]),
        first_interval=intervals[0],
        total_interval=intervals[1],
        mean=response.by_output(centre + mean[0]),
        variance=response.by_output(variance[0]),
        n=n,
        tied=factors.tied,
    )


class _Factors(NamedTuple):
    """The numbers that vary independently."""

    quantiles: list[Quantile]
    owners: list[int]  # the factor for each entry of the response's vector
    tied: tuple[tuple[str, ...], ...]


def _factors(response: Response, ranges: Mapping[Any, Any]) -> _Factors:
    """Read `ranges`. Where a parameter is named twice, the later range holds."""
    parts = {
        key: Match(key, value.shape, tuple((key, entry) for entry in range(value.size)))
        for key, value in response.nominal.items()
    }

    def named(paths: Any) -> list[Match]:
        patterns = paths if isinstance(paths, tuple) else (paths,)
        return [parts[key] for pattern in patterns for key in response.named[pattern]]

    ties = [named(paths) for paths in ranges if isinstance(paths, tuple) and paths]
    owners, quantiles = number_with_ties(parts.values(), ties), {}
    for paths, given in ranges.items():
        for part in named(paths):
            own = (owners[place] for place in part.places)
            quantiles.update(zip(own, _quantiles(part.key, given, part.shape), strict=True))
    by_factor: dict[tuple[int, ...], list[str]] = {}
    for key, part in parts.items():
        by_factor.setdefault(tuple(owners[place] for place in part.places), []).append(key)
    tied = tuple(tuple(keys) for keys in by_factor.values() if len(keys) > 1)
    return _Factors([quantiles[i] for i in sorted(quantiles)], list(owners.values()), tied)


class _Sums(NamedTuple):
    """Over samples, of the outputs a and b at two independent points, and of the change d in a
    when one parameter is taken from the second point. The last axes are parameters and outputs."""

    level: np.ndarray  # (a + b) / 2
    square: np.ndarray  # (a² + b²) / 2
    change: np.ndarray  # d
    product: np.ndarray  # b d
    change_square: np.ndarray  # d²


def _sum_by_block(
    response: Response, factors: _Factors, n: int, key: Any, batch_size: int | None
) -> tuple[np.ndarray, np.ndarray, _Sums]:
    """A typical output, the variance that is rounding, and the sums about that typical output.

    Rounding shows in the first block as a change that does not shrink with the step.
    """
    count, size = len(factors.quantiles), min(response.batch_size(batch_size), n // _BLOCKS)
    over_samples = response.over_samples()

    def evaluate(factor_values: np.ndarray) -> np.ndarray:
        return over_samples(factor_values[:, factors.owners])

    def values(unit: np.ndarray) -> np.ndarray:
        return np.stack([f(u) for f, u in zip(factors.quantiles, unit.T, strict=True)], 1)

    centre, noise = np.zeros((2, response.outputs))
    sums = _Sums(*(np.zeros((_BLOCKS, r, response.outputs)) for r in (1, 1, count, count, count)))
    for batch, unit in enumerate(unit_batches(2 * count, n, size, key)):
        first, second = values(unit[:, :count]), values(unit[:, count:])
        a, b, block = evaluate(first), evaluate(second), batch * size * _BLOCKS // n
        if block == 0:
            beside = evaluate(values(unit[:, :count] * (1 - response.eps**0.7)))
            noise += ((beside - a) ** 2).sum(0) / (2 * n // _BLOCKS)
        centre = centre if batch else np.median(a, 0)
        sums.level[block] += (a + b - 2 * centre).sum(0) / 2
        sums.square[block] += ((a - centre) ** 2 + (b - centre) ** 2).sum(0) / 2
        for index in range(count):
            change = evaluate(np.where(np.arange(count) == index, second, first)) - a
            sums.change[block, index] += change.sum(0)
            sums.product[block, index] += ((b - centre) * change).sum(0)
            sums.change_square[block, index] += (change**2).sum(0)
    return centre, noise, sums


def _estimate(sums: _Sums, n: int) -> tuple[np.ndarray, ...]:
    """The mean, the variance, and the first-order and total indices."""
    mean = sums.level / n
    variance = sums.square / n - mean**2
    whole = n * np.where(variance > 0, variance, np.inf)
    return (
        mean,
        variance,
        (sums.product - mean * sums.change) / whole,
        sums.change_square / whole / 2,
    )


def _quantiles(path: str, given: Any, shape: tuple[int, ...]) -> list[Quantile]:
    """For each entry of a parameter, the function from probabilities to its values."""
    if quantile := getattr(given, "ppf", None) or getattr(given, "icdf", None):
        return [quantile] * int(np.prod(shape))
    try:
        lower, upper = (np.broadcast_to(np.asarray(end, float), shape).ravel() for end in given)
    except (TypeError, ValueError):
        lower = upper = np.array([np.nan])
    if not np.all(np.isfinite(lower) & np.isfinite(upper) & (lower <= upper)):
        arrays = f" or arrays of shape {shape}" if shape else ""
        raise JaxmixError(
            f"The range of {path} must be (lower, upper), two finite numbers{arrays} in that "
            f"order, or a distribution from scipy.stats; got {given!r}."
        )
    return [lambda u, a=a, b=b: a + (b - a) * u for a, b in zip(lower, upper, strict=True)]
