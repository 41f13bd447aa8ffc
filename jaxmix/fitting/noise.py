"""Estimating the noise from the residuals: its size, and its correlation along a curve."""

from collections.abc import Callable

import numpy as np

from jaxmix.fitting.covariance import analyse
from jaxmix.fitting.observations import DataSet, neighbours
from jaxmix.fitting.problem import Point, Problem, robust_weights

_NORMAL_MAD = 0.6744897501960817  # the median of |z| for a standard normal z
_FEWEST_DOF = 0.5
_SIGNIFICANT = 3.3  # standard deviations of the lag-one correlation of independent noise
_NOTABLE_INFLATION = 1.25  # the factor by which errors are too small
_FEWEST_CONTRASTS = 3  # measurements beyond the number of parameters, to estimate ρ


def first_guess(problem: Problem) -> np.ndarray:
    """Each data set's own size, so that sets in different units start with equal weight."""
    usable = problem.observations.estimated & (problem.magnitude > 0)
    return np.where(usable, problem.magnitude, 1.0)


def moves_the_minimum(problem: Problem) -> bool:
    """Whether the best parameters depend on the noise that is to be estimated."""
    estimated = problem.observations.estimated
    is_weighted = len(estimated) > 1 or problem.loss != "squares" or problem.priors.covered.any()
    return bool(estimated.any() and is_weighted)


def correction(problem: Problem, point: Point) -> np.ndarray:
    """The factor by which each set's noise is off; inf where no residual is left to judge by."""
    if not problem.observations.estimated.any():
        return np.ones_like(point.noise)
    count = np.maximum(problem.count, 1)
    dof = count - (0 if point.r_factors is None else analyse(problem, point).leverage)
    if problem.loss == "squares":
        spread = np.sqrt(point.costs / count)
    else:
        spread = _median_residuals(problem, point) / _NORMAL_MAD
    # Exact data must not outweigh the other sets by more than the arithmetic can carry.
    least = max(1e-7, 100 * problem.eps) if moves_the_minimum(problem) else problem.eps
    factor = spread * np.sqrt(count / np.maximum(dof, _FEWEST_DOF))
    factor = np.maximum(factor, least * point.sizes / np.sqrt(count))
    factor = np.where(dof < _FEWEST_DOF, np.inf, np.where(factor > 0, factor, 1))
    return np.where(problem.observations.estimated & (problem.count > 0), factor, 1.0)


def corrected(point: Point, factor: np.ndarray) -> Point:
    """The point as it is weighted once the noise is multiplied by `factor`."""
    costs = point.costs / factor**2
    return point._replace(
        noise=point.noise * factor,
        costs=costs,
        cost=costs.sum(-1) + np.maximum(point.cost - point.costs.sum(-1), 0),
        sizes=point.sizes / factor,
        z=[z / own[:, None] for z, own in zip(point.z, factor.T, strict=True)],
        r_factors=None if point.r_factors is None else point.r_factors / factor[..., None, None],
    )


def _median_residuals(problem: Problem, point: Point) -> np.ndarray:
    medians = []
    for z, data in zip(point.z, problem.observations.sets, strict=True):
        present = (data.weight > 0).repeat(problem.starts, 0).reshape(z.shape)
        gaps = np.where(present | ~present.any(-1, keepdims=True), np.nan_to_num(abs(z)), np.nan)
        medians.append(np.nanmedian(gaps, -1) if z.size else np.zeros(len(z)))
    return np.stack(medians, -1)


def error_inflation(problem: Problem, point: Point, index: int, fitted: np.ndarray) -> np.ndarray:
    """For each fit, by about what factor one data set's correlated residuals shrink the errors.

    It is 1 where they look independent along every axis. `fitted` counts the parameters.
    """
    data, z = problem.observations, point.z[index]
    if data.given[index].groups is not None:
        return np.ones(len(z))
    present = data.sets[index].weight > 0
    z = z if problem.loss == "squares" else z * robust_weights(problem.loss, z)
    factor = _along_any_axis(z.reshape(present.shape), present, fitted)
    if not data.estimated[index]:  # a generous sigma may cover the correlation
        rms = np.linalg.norm(z, axis=-1) / np.sqrt(np.maximum(data.count[:, index], 1))
        factor = factor * np.minimum(rms, 1)
    return np.where(problem.is_exact(point)[:, index] | (factor < _NOTABLE_INFLATION), 1, factor)


def _along_any_axis(z: np.ndarray, present: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    factors = np.ones(len(z))
    for axis in (axis for axis in range(1, z.ndim) if z.shape[axis] > 1):
        shape = len(z), -1, z.shape[axis]
        there, curves = (np.moveaxis(array, axis, -1).reshape(shape) for array in (present, z))
        order = np.argsort(~there, axis=-1, kind="stable")  # closes the gaps
        with np.errstate(all="ignore"):
            found = _along_curves(np.take_along_axis(curves, order, -1), there.sum(-1), fitted)
        factors = np.fmax(factors, found)
    return factors


def _along_curves(curves: np.ndarray, lengths: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    count, pairs = lengths.sum(-1), np.maximum(lengths - 1, 0).sum(-1)
    products = curves[..., 1:] * curves[..., :-1]
    total = products.sum((1, 2))
    rho = total / (curves**2).sum((1, 2))
    significant = np.arctanh(rho) * count / np.sqrt(pairs) > _SIGNIFICANT
    # Noise of uneven size, or two outliers side by side, would pass that test alone.
    significant &= total / np.sqrt((products**2).sum((1, 2))) > 0.8 * _SIGNIFICANT
    if not significant.any():
        return np.ones(len(curves))
    # The variance of a mean grows by the sum of the correlations over all lags. Sum those that
    # are measured, as a drift under white noise needs; or those of AR(1) noise, which is steadier.
    size = curves.shape[-1]
    lagged = np.fft.irfft((np.abs(np.fft.rfft(curves, 2 * size)) ** 2).sum(1))[:, :size]
    positive = np.minimum.accumulate(lagged, -1) > 0
    measured = 2 * (lagged * positive).sum(-1) / lagged[:, 0] - 1
    rho = np.minimum(rho + fitted * (1 + rho) / count, 1)  # fitting takes some correlation away
    ratio = np.maximum(measured, (1 + rho) / (1 - rho))
    return np.where(significant, np.sqrt(np.minimum(ratio, lengths.max(-1))), 1)


def estimate_ar1(problem: Problem, point: Point) -> np.ndarray:
    """The ρ of each fit's data sets that has the greatest restricted likelihood.

    That is the likelihood of what no change of the parameters could explain. The residuals' own
    correlation is too low, since the fit has absorbed the slow part of the noise.
    """
    assert point.jacobians is not None
    observations, found = problem.observations, []
    for index, (data, given) in enumerate(zip(observations.sets, observations.given, strict=True)):
        plain = DataSet(data.observed, data.weight)
        rows = problem.rows(plain, point.predicted[index], point.jacobians[index])
        links = neighbours(data.weight > 0, given.groups)
        known, count = not observations.estimated[index], observations.count[:, index]
        if rows.shape[-1] <= _FEWEST_CONTRASTS or data.whitener is not None:
            found.append(np.zeros(len(rows)))
        else:
            found.append(
                _restricted_maximum_likelihood(rows, *links, count, known, problem.rank_tolerance)
            )
    return np.stack(found, -1)


def _restricted_maximum_likelihood(
    rows: np.ndarray,
    previous: np.ndarray,
    lag: np.ndarray,
    count: np.ndarray,
    sigma_is_known: bool,
    rank_tolerance: float,
) -> np.ndarray:
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    rows = rows / np.where(lengths > 0, lengths, 1)
    _, singular, basis = np.linalg.svd(rows[:, :-1], full_matrices=False)
    seen = singular > rank_tolerance * singular[:, :1]
    rows = np.concatenate([basis * seen[..., None], rows[:, -1:]], 1)
    contrasts, filler = count - seen.sum(-1), np.eye(seen.shape[1]) * ~seen[:, None]

    def deviance(angle: np.ndarray) -> np.ndarray:
        lag_correlation = np.where(lag > 0, np.tanh(angle)[:, None] ** lag, 0)
        white = DataSet(None, None, previous, lag_correlation).whiten(rows, np)
        gram = white @ white.swapaxes(1, 2)
        gram[:, :-1, :-1] += filler
        volume = np.linalg.slogdet(gram[:, :-1, :-1])[1]
        log_squares = np.linalg.slogdet(gram)[1] - volume
        misfit = np.exp(log_squares) * lengths[:, -1, 0] ** 2
        misfit = misfit if sigma_is_known else contrasts * log_squares
        return np.log1p(-(lag_correlation**2)).sum(-1) + volume + misfit

    # A correlation that outlasts the curve cannot be told from a longer one.
    most = np.arctanh(1 - 1 / np.maximum(count, 2))
    with np.errstate(all="ignore"):
        rho = np.tanh(scan(deviance, -np.minimum(most, 2), most, points=17, rounds=5))
    usable = (contrasts >= _FEWEST_CONTRASTS) & lag.any(-1) & (lengths[:, -1, 0] > 0)
    return np.where(usable, rho, 0)


def ar1_dof(rho: np.ndarray, contrasts: np.ndarray) -> np.ndarray:
    """The degrees of freedom of a variance that rests on an estimated ρ as well as on the noise.

    They match the variance of ln(σ² (1 + ρ) / (1 − ρ)), which is 2 (3 + ρ) / (n (1 − ρ)).
    """
    return np.minimum(contrasts, np.maximum(contrasts * (1 - rho) / (3 + rho), 3))


def scan(
    function: Callable[[np.ndarray], np.ndarray],
    lower: np.ndarray,
    upper: np.ndarray,
    points: int,
    rounds: int,
) -> np.ndarray:
    """For each entry, the best place on a grid, refined fourfold in each round.

    Of equally good places, as on the tread of a staircase, it takes the middle one.
    """
    best, reach = (lower + upper) / 2, (upper - lower) / 2
    for count in (points, *[9] * rounds):
        grid = np.clip(best + np.linspace(-1, 1, count)[:, None] * reach, lower, upper)
        values = np.nan_to_num([function(row) for row in grid], nan=np.inf, posinf=np.inf)
        ties = np.cumsum(values <= values.min(0), 0)
        best = np.take_along_axis(grid, np.argmax(2 * ties >= ties[-1], 0)[None], 0)[0]
        reach = 2 * reach / (count - 1)
    return best
