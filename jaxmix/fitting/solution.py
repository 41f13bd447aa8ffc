"""From the end of a search to values, errors and residuals in physical units."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix._engine.estimates import VarianceComponent, degrees_of_freedom
from jaxmix.fitting import noise
from jaxmix.fitting.covariance import analyse, inseparable, remaining_reduction, variance_components
from jaxmix.fitting.groups import Scatter, jackknife, lack_of_fit
from jaxmix.fitting.marquardt import CONVERGED, Status, reason_for
from jaxmix.fitting.observations import on_host
from jaxmix.fitting.predictor import linearise
from jaxmix.fitting.problem import Point, Problem, cost_ratio
from jaxmix.fitting.search import Outcome

_CANCELLED = 1e-3  # of a null direction's terms, what may be left in a determined prediction


class Findings(NamedTuple):
    """The arrays of a finished fit, by unknown or by data set. A batch's have an axis more."""

    values: np.ndarray
    x: np.ndarray
    status: np.ndarray
    history: np.ndarray
    start_costs: np.ndarray
    chi_squared: np.ndarray
    dof: np.ndarray
    on_bound: np.ndarray
    undetermined: np.ndarray
    jumps: np.ndarray
    noise: np.ndarray
    rho: np.ndarray | None  # of AR(1) noise
    inflation: np.ndarray  # the factor by which correlated residuals make the errors too small
    lack_of_fit: (
        np.ndarray
    )  # the misfit that groups share, over their scatter; 0 if not significant
    observed: Any
    predicted: Any
    sigma: Any
    jacobians: Any  # of the predictions, in solver coordinates
    # These are None where there was no Jacobian.
    root: np.ndarray | None = None  # of the covariance
    null: np.ndarray | None = None  # its columns span the undetermined combinations
    components: list[VarianceComponent] | None = None  # the covariance, by the source of error
    independent: np.ndarray | None = None  # the errors, had there been no groups
    shortfall: np.ndarray | None = None  # the step that rounding has left, in standard errors
    scatter: Scatter | None = None

    def of_fit(self, index: int) -> "Findings":
        """Those of one fit of a batch."""
        return jax.tree.map(lambda array: array[index], self)


def conclude(outcome: Outcome, tolerance: float) -> Findings:
    """What a search has found, for each of its fits."""
    problem, data = outcome.problem, outcome.problem.observations
    unknowns, factor = problem.unknowns, noise.correction(problem, outcome.point)
    point = noise.corrected(outcome.point, factor)
    values, to_final = unknowns.values(point.x), cost_ratio(point.cost, outcome.point.cost)[:, None]
    found = Findings(
        values=values,
        x=point.x,
        status=outcome.status,
        history=outcome.history * to_final,
        start_costs=outcome.start_costs * to_final,
        chi_squared=point.costs.sum(-1),
        dof=data.count.sum(-1) - unknowns.size,
        on_bound=(values <= unknowns.lower) | (values >= unknowns.upper),
        undetermined=np.zeros(values.shape, bool),
        jumps=outcome.jumps,
        noise=point.noise,
        rho=data.rho,
        inflation=np.ones_like(data.count),
        lack_of_fit=lack_of_fit(problem, outcome.point),
        observed=[own.observed for own in data.given],
        predicted=point.predicted,
        sigma=[(own.sigma.T * point.noise[:, index]).T for index, own in enumerate(data.given)],
        jacobians=point.jacobians or [],
    )
    if point.r_factors is not None:
        inert = ~outcome.point.system()[..., :-1].any((1, 2)) & ~outcome.jumps.any(-1)
        status = np.where(inert & np.isin(found.status, CONVERGED), Status.NO_EFFECT, found.status)
        found = _with_errors(found._replace(status=status), problem, point)
        if data.group_names:
            found = _with_scatter(found, problem, point, outcome.point, tolerance)
    return found._replace(dof=np.where(np.isinf(factor).all(-1), 0, found.dof))


def _with_errors(found: Findings, problem: Problem, point: Point) -> Findings:
    """Add the linearised errors, which take the noise to be as the fit has modelled it."""
    data, slopes = problem.observations, problem.unknowns.slopes(found.values)[..., None]
    known = analyse(problem, point)
    root, residual_dof = known.root * slopes, data.count - known.leverage
    noise_dof = np.maximum(residual_dof, 0.5)
    if data.rho is not None:
        noise_dof = noise.ar1_dof(data.rho, noise_dof)
    noise_dof = np.where(data.estimated, noise_dof, np.inf)
    components = variance_components(problem, point, known.root, noise_dof)
    rounded = (found.status == Status.ROUNDING) & ~problem.is_exact(point).all(-1)
    inflation = [noise.error_inflation(problem, point, *own) for own in enumerate(known.leverage.T)]
    return found._replace(
        shortfall=np.sqrt(remaining_reduction(problem, point)) * rounded,
        root=root,
        null=known.null * slopes * ~found.jumps[..., None],
        components=[_scaled(part, slopes[..., 0]) for part in components],
        independent=np.linalg.norm(root, axis=-1),
        on_bound=known.on_bound,
        undetermined=known.undetermined & ~found.jumps,
        dof=np.round(residual_dof.sum(-1), 6) - found.jumps.sum(-1),
        inflation=np.stack(inflation, -1),
    )


def _with_scatter(
    found: Findings, problem: Problem, point: Point, searched: Point, tolerance: float
) -> Findings:
    """The groups' scatter takes the place of their noise. Priors and other data keep their part."""
    assert found.root is not None and found.components is not None
    try:
        if np.any(found.status == Status.INTERRUPTED):
            raise KeyboardInterrupt
        weights = np.where(np.isfinite(point.noise), point.noise, searched.noise)
        scatter = jackknife(problem, point._replace(noise=weights), tolerance)
    except KeyboardInterrupt:
        status = np.full_like(found.status, Status.INTERRUPTED)
        return found._replace(status=status, root=np.nan * found.root, components=None)
    undetermined = found.undetermined | found.jumps
    single_group = scatter.single_group & ~undetermined & ~found.on_bound
    components = list(found.components)
    for index, given in enumerate(problem.observations.given):
        if given.groups is not None:
            components[index] = _scaled(components[index], single_group)
    slopes = problem.unknowns.slopes(found.values)
    components.append(_scaled(scatter.component, slopes * (undetermined | ~found.on_bound)))
    return found._replace(
        root=np.concatenate([part.root for part in components], -1),
        components=components,
        scatter=scatter._replace(single_group=single_group),
    )


def _scaled(component: VarianceComponent, factors: np.ndarray) -> VarianceComponent:
    """With each unknown's error multiplied by its factor."""
    return component.mapped(factors[..., None] * np.eye(factors.shape[-1]))


class Solution:
    """The numbers of one fit or of a batch, from which results, warnings and reports are made.

    What has the name of a result's attribute is documented there.
    """

    def __init__(self, findings: Findings, problem: Problem) -> None:
        self.findings, self.problem = findings, problem
        self.unknowns, self.observations = problem.unknowns, problem.observations
        self.names = tuple(self.unknowns.entries)
        self.owners = list(self.unknowns.entries.values())  # the unknown for each name
        self.converged = np.isin(findings.status, CONVERGED)

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self.findings, self.problem.detached())

    @functools.cached_property
    def model(self) -> Any:
        """The fitted model. In a batch, the changed leaves have a first axis over the fits."""
        unknowns = self.unknowns
        changed = unknowns.layout.place_on_host(self.findings.values, unknowns.originals)
        return unknowns.rebuild(changed)

    @property
    def reason(self) -> str:
        return reason_for(int(self.findings.status))

    @functools.cached_property
    def errors(self) -> np.ndarray:
        """Each unknown's standard error: inf if undetermined, and NaN on a bound or a jump."""
        found = self.findings
        errors = np.nan if found.root is None else np.linalg.norm(found.root, axis=-1)
        errors = np.where(found.on_bound | found.jumps, np.nan, errors)
        return np.where(found.undetermined, np.inf, errors)

    @functools.cached_property
    def error_dof(self) -> np.ndarray:
        """The degrees of freedom of each unknown's standard error."""
        return degrees_of_freedom(self.findings.components or [], np.eye(self.unknowns.size))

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
    def combinations(self) -> list[dict[str, float]]:
        """The directions that the data do not determine, each with a first entry of 1."""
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

    def band(self, predict: Callable[..., Any] | None, args: tuple[Any, ...]) -> tuple[Any, ...]:
        """A prediction, its standard error and that error's degrees of freedom, in one form.

        Without `predict` it is the fitted one. The error is infinite if it is undetermined.
        """
        found = self.findings
        if predict is None:
            value, jacobians = self.as_data(found.predicted), found.jacobians
        else:
            value, jacobians = linearise(predict, args, self.unknowns, found.values)
        if found.root is None or found.null is None:
            unknown = jax.tree.map(lambda part: np.full(np.shape(part), np.nan), value)
            return value, unknown, unknown
        errors, dof, slopes = [], [], self.unknowns.slopes(found.values)
        for scaled in jacobians:
            jacobian = np.moveaxis(np.asarray(scaled, float), 0, -1) / slopes
            left, terms = np.abs(jacobian @ found.null), np.abs(jacobian) @ np.abs(found.null)
            error = np.linalg.norm(jacobian @ found.root, axis=-1)
            errors.append(np.where(np.any(left > _CANCELLED * terms, -1), np.inf, error))
            rows = jacobian.reshape(-1, len(slopes))
            dof.append(degrees_of_freedom(found.components or [], rows).reshape(error.shape))
        return value, *(jax.tree.unflatten(jax.tree.structure(value), x) for x in (errors, dof))

    @functools.cached_property
    def residuals(self) -> list[np.ndarray]:
        return list(map(np.subtract, self.findings.observed, self.findings.predicted))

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
        found = self.findings
        applies = (found.dof > 0) & (self.problem.loss == "squares")
        if self.observations.estimated.any():
            return np.full(np.shape(applies), np.nan)[()]
        from scipy.special import chdtrc

        chance = chdtrc(np.where(applies, found.dof, 1), found.chi_squared)
        return np.where(applies, chance, np.nan)[()]

    @functools.cached_property
    def set_names(self) -> list[str]:
        """Each data set's key, which is empty if the data are just an array."""
        keyed = jax.tree_util.tree_leaves_with_path(self.as_data(self.observations.labels))
        return [jax.tree_util.keystr(keys, simple=True, separator=".") for keys, _ in keyed]

    def as_data(self, sets: list[Any]) -> Any:
        """One item for each data set, in the form that `predict` returns."""
        return jax.tree.unflatten(self.observations.structure, sets)

    def predicts_nan(self, model: Any) -> bool:
        """Whether another model predicts NaN at any of the measurements."""
        problem = self.problem
        try:
            predict = functools.partial(problem.attached("This").binding.predict, model)
            predicted = map(on_host, jax.tree.leaves(jax.jit(predict)(problem.data)))
            pairs = list(zip(predicted, self.findings.observed, strict=True))
        except (AttributeError, TypeError, JaxmixError):  # predict reads a law's own fields
            return False
        except (RuntimeError, ValueError):  # a solver inside it gave up
            return True
        return any(np.any(np.isnan(value) & ~np.isnan(observed)) for value, observed in pairs)

    def _mean(self, array: np.ndarray) -> np.ndarray:
        axes = tuple(range(self.findings.status.ndim, np.ndim(array)))
        with np.errstate(invalid="ignore"):
            total = np.nansum(array, axes, keepdims=True)
            return total / np.sum(~np.isnan(array), axes, keepdims=True)

    def _rms(self, array: np.ndarray) -> Any:
        return np.sqrt(self._mean(array**2)).reshape(self.findings.status.shape)[()]
