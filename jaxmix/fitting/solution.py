"""From the end of a search to values, errors and residuals in physical units."""

import functools
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.fitting import noise
from jaxmix.fitting.covariance import Scatter, analyse, inseparable, jackknife, remaining_gain
from jaxmix.fitting.marquardt import CONVERGED, Status, reason_for
from jaxmix.fitting.observations import on_host, sharded_like
from jaxmix.fitting.problem import Point, Problem, emphasis
from jaxmix.fitting.search import Outcome


class Findings(NamedTuple):
    """By unknown and by data set. In a batch, the first axis is over the fits."""

    values: np.ndarray
    x: np.ndarray
    status: np.ndarray
    history: np.ndarray
    start_costs: np.ndarray
    chi_squared: np.ndarray
    freedoms: np.ndarray
    on_bound: np.ndarray
    undetermined: np.ndarray
    jumps: np.ndarray
    measured: np.ndarray  # how many there are in each data set
    noise: np.ndarray
    rho: np.ndarray | None  # of AR(1) noise
    inflation: np.ndarray  # the factor by which correlated residuals make the errors too small
    observed: Any
    predicted: Any
    sigma: Any
    jacobians: Any  # of the predictions, in solver coordinates
    # These are None where there was no Jacobian.
    root: np.ndarray | None = None  # of the covariance
    null: np.ndarray | None = None
    error_freedoms: np.ndarray | None = None  # for each unknown's Student's t
    independent: np.ndarray | None = None  # the errors, had there been no groups
    shortfall: np.ndarray | None = None  # the step that rounding has left, in standard errors
    scatter: Scatter | None = None

    def of_fit(self, index: int) -> "Findings":
        return jax.tree.map(lambda array: array[index], self)


def conclude(outcome: Outcome, tolerance: float) -> Findings:
    """What a search has found, for each of its fits."""
    problem, data = outcome.problem, outcome.problem.observations
    unknowns, factor = problem.unknowns, noise.correction(problem, outcome.point)
    point = noise.corrected(outcome.point, factor)
    values, before, after = unknowns.values(point.x), outcome.point.cost, point.cost
    to_final = np.divide(after, before, out=np.ones_like(after), where=before * after > 0)[:, None]
    found = Findings(
        values=values,
        x=point.x,
        status=outcome.status,
        history=outcome.history * to_final,
        start_costs=outcome.start_costs * to_final,
        chi_squared=point.costs.sum(-1),
        freedoms=data.count.sum(-1) - unknowns.size,
        on_bound=(values <= unknowns.lower) | (values >= unknowns.upper),
        undetermined=np.zeros(values.shape, bool),
        jumps=outcome.jumps,
        measured=data.count,
        noise=point.noise,
        rho=data.rho,
        inflation=np.ones_like(data.count),
        observed=[own.observed for own in data.given],
        predicted=point.predicted,
        sigma=[(own.sigma.T * point.noise[:, index]).T for index, own in enumerate(data.given)],
        jacobians=point.jacobians or [],
    )
    if point.triangles is not None:
        inert = ~outcome.point.system()[..., :-1].any((1, 2)) & ~outcome.jumps.any(-1)
        status = np.where(inert & np.isin(found.status, CONVERGED), Status.NO_EFFECT, found.status)
        found = _with_errors(found._replace(status=status), problem, point)
        if data.group_names:
            found = _with_scatter(found, problem, point, outcome.point, tolerance)
    return found._replace(freedoms=np.where(np.isinf(factor).all(-1), 0, found.freedoms))


def _with_errors(found: Findings, problem: Problem, point: Point) -> Findings:
    data, slopes = problem.observations, problem.unknowns.slopes(found.values)[..., None]
    known = analyse(problem, point)
    shares = [(part**2).sum(-1) for part in _influences(point, known.root)]
    root, contrasts = known.root * slopes, data.count - known.leverage
    null = known.null * slopes * ~found.jumps[..., None]
    rounded = (found.status == Status.ROUNDING) & ~_exact(problem, point).all(-1)
    return found._replace(
        shortfall=np.sqrt(remaining_gain(problem, point)) * rounded,
        root=root,
        null=null,
        independent=np.linalg.norm(root, axis=-1),
        on_bound=known.on_bound,
        undetermined=known.undetermined & ~found.jumps,
        freedoms=np.round(contrasts.sum(-1), 6) - found.jumps.sum(-1),
        error_freedoms=_pooled(shares, _noise_freedoms(problem, known.leverage)),
        inflation=np.stack(
            [_inflation(problem, point, i, known.leverage[:, i]) for i in range(len(data.sets))], -1
        ),
    )


def _with_scatter(
    found: Findings, problem: Problem, point: Point, searched: Point, tolerance: float
) -> Findings:
    """The groups' scatter takes the place of their noise. Priors and other data keep their part."""
    assert found.root is not None
    try:
        if np.any(found.status == Status.INTERRUPTED):
            raise KeyboardInterrupt
        weights = np.where(np.isfinite(point.noise), point.noise, searched.noise)
        scatter = jackknife(problem, point._replace(noise=weights), tolerance)
    except KeyboardInterrupt:
        status = np.full_like(found.status, Status.INTERRUPTED)
        return found._replace(status=status, root=np.nan * found.root)
    known = analyse(problem, point)
    single_group = scatter.single_group & ~known.undetermined & ~found.on_bound
    grouped = [own.groups is not None for own in problem.observations.given] + [False]
    influences = zip(_influences(point, known.root), grouped, strict=True)
    parts = [part * single_group[..., None] if scatters else part for part, scatters in influences]
    parts.append(scatter.root * ~(found.on_bound & ~known.undetermined)[..., None])
    freedoms = [*_noise_freedoms(problem, known.leverage), scatter.groups - 1.0]
    return found._replace(
        root=np.concatenate(parts, -1) * problem.unknowns.slopes(found.values)[..., None],
        error_freedoms=_pooled([(part**2).sum(-1) for part in parts], freedoms),
        scatter=scatter._replace(single_group=single_group),
    )


def _influences(point: Point, root: np.ndarray) -> list[np.ndarray]:
    """A root of the covariance that each data set's noise causes, and then that of the priors."""
    assert point.triangles is not None
    priors = np.zeros_like(point.triangles[:, 0]) if point.prior_rows is None else point.prior_rows
    parts = (np.nan_to_num(rows[..., :-1]) for rows in (*point.triangles.swapaxes(0, 1), priors))
    return [root @ (rows @ root).swapaxes(1, 2) for rows in parts]


def _noise_freedoms(problem: Problem, leverage: np.ndarray) -> list[np.ndarray]:
    """How well each of `_influences` is known: with infinite freedoms, where it was given."""
    data = problem.observations
    contrasts = np.maximum(data.count - leverage, 0.5)
    freedoms = contrasts if data.rho is None else noise.ar1_freedoms(data.rho, contrasts)
    return [*np.where(data.estimated, freedoms, np.inf).T, np.full(len(leverage), np.inf)]


def _pooled(variances: list[np.ndarray], freedoms: list[np.ndarray]) -> np.ndarray:
    """The degrees of freedom of a sum of variances, by the Welch-Satterthwaite equation."""
    with np.errstate(all="ignore"):
        shares = np.nan_to_num(np.array(variances) / np.sum(variances, 0))
        return 1 / (shares**2 / np.array(freedoms)[..., None]).sum(0)


def _inflation(problem: Problem, point: Point, index: int, fitted: np.ndarray) -> np.ndarray:
    data, z = problem.observations, point.z[index]
    present = data.sets[index].weight > 0
    if data.given[index].groups is not None:
        return np.ones(len(z))
    z = z if problem.loss == "squares" else z * emphasis(problem.loss, z)
    factor = noise.variance_inflation(z.reshape(present.shape), present, fitted)
    length = np.linalg.norm(z, axis=-1)
    if not data.estimated[index]:  # a generous sigma may cover the correlation
        factor = factor * np.minimum(length / np.sqrt(np.maximum(data.count[:, index], 1)), 1)
    return np.where(
        _exact(problem, point)[:, index] | (factor < noise.NOTABLE_INFLATION), 1, factor
    )


def _exact(problem: Problem, point: Point) -> np.ndarray:
    """Whether each data set's residuals are mere rounding."""
    return np.sqrt(point.costs) <= max(1e-9, 10 * problem.eps) * point.sizes


class Solution:
    """The numbers of one fit or of a batch, from which results, warnings and reports are made."""

    def __init__(self, findings: Findings, problem: Problem) -> None:
        self.findings, self.problem = findings, problem
        self.unknowns, self.observations = problem.unknowns, problem.observations
        self.names = tuple(self.unknowns.entries)
        self.converged = np.isin(findings.status, CONVERGED)

    @functools.cached_property
    def combinations(self) -> list[dict[str, float]]:
        """The directions that the data do not see, each with a first entry of 1."""
        null, values, unknowns = self.findings.null, self.findings.values, self.unknowns
        if null is None:
            return []
        sizes = np.where(values == 0, unknowns.scale, np.abs(values))
        found = []
        for relative in inseparable(null / sizes[:, None]):
            step = np.where(np.abs(relative) > 1e-4 * np.abs(relative).max(), relative * sizes, 0)
            step = step / step[np.flatnonzero(step)[0]]
            found.append({name: float(step[i]) for name, i in unknowns.entries.items() if step[i]})
        return found

    @functools.cached_property
    def covariance(self) -> np.ndarray:
        root, errors = self.findings.root, self.errors[..., self.owners]
        if root is None:
            return np.broadcast_to(np.nan, errors.shape + errors.shape[-1:])
        rows = np.where(np.isfinite(errors)[..., None], root[..., self.owners, :], np.nan)
        diagonal = np.eye(len(self.owners), dtype=bool)
        return np.where(diagonal, errors[..., None] ** 2, rows @ rows.swapaxes(-1, -2))

    @functools.cached_property
    def correlation(self) -> np.ndarray:
        errors = self.errors[..., self.owners]
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.clip(self.covariance / errors[..., None] / errors[..., None, :], -1, 1)

    @functools.cached_property
    def rms(self) -> Any:
        return self.as_data(list(map(self._rms, self.residuals)))

    @functools.cached_property
    def r_squared(self) -> Any:
        def explained(observed: Any, rms: Any) -> Any:
            with np.errstate(invalid="ignore", divide="ignore"):
                return 1 - (rms / self._rms(observed - self._mean(observed))) ** 2

        return jax.tree.map(explained, self.as_data(self.findings.observed), self.rms)

    @functools.cached_property
    def p_value(self) -> Any:
        tests = (self.findings.freedoms > 0) & (self.problem.loss == "squares")
        if self.observations.estimated.any():
            return np.full(np.shape(tests), np.nan)[()]
        from scipy.special import chdtrc

        return np.where(
            tests,
            chdtrc(np.where(tests, self.findings.freedoms, 1), self.findings.chi_squared),
            np.nan,
        )[()]

    @functools.cached_property
    def model(self) -> Any:
        unknowns = self.unknowns
        changed = unknowns.layout.place_on_host(self.findings.values, unknowns.originals)
        return unknowns.rebuild(changed)

    @functools.cached_property
    def reason(self) -> str:
        return reason_for(int(self.findings.status))

    @functools.cached_property
    def owners(self) -> list[int]:
        return list(self.unknowns.entries.values())

    @functools.cached_property
    def errors(self) -> np.ndarray:
        found = self.findings
        errors = np.nan if found.root is None else np.linalg.norm(found.root, axis=-1)
        errors = np.where(found.on_bound | found.jumps, np.nan, errors)
        return np.where(found.undetermined, np.inf, errors)

    @functools.cached_property
    def residuals(self) -> list[np.ndarray]:
        return list(map(np.subtract, self.findings.observed, self.findings.predicted))

    def as_data(self, sets: list[Any]) -> Any:
        return jax.tree.unflatten(self.observations.structure, sets)

    def as_given(self, sets: list[np.ndarray]) -> Any:
        """`_as_data`, and sharded where the measurements were."""
        return self.as_data(list(map(sharded_like, self.observations.sharded, sets)))

    def _mean(self, array: np.ndarray) -> np.ndarray:
        axes = tuple(range(self.findings.status.ndim, np.ndim(array)))
        with np.errstate(invalid="ignore"):
            total = np.nansum(array, axes, keepdims=True)
            return total / np.sum(~np.isnan(array), axes, keepdims=True)

    def _rms(self, array: np.ndarray) -> Any:
        return np.sqrt(self._mean(array**2)).reshape(self.findings.status.shape)[()]

    def predicts_nan(self, model: Any) -> bool:
        """Whether another model predicts NaN at any of the measurements."""
        problem = self.problem
        try:
            predict = functools.partial(problem.attached("This").binding.predict, model)
            predicted = map(on_host, jax.tree.leaves(jax.jit(predict)(problem.data)))
            pairs = list(zip(predicted, self.findings.observed, strict=True))
        except (AttributeError, TypeError, JaxmixError):  # predict leans on a law's own fields
            return False
        except (RuntimeError, ValueError):  # a solver inside it gave up
            return True
        return any(np.any(np.isnan(value) & ~np.isnan(observed)) for value, observed in pairs)
