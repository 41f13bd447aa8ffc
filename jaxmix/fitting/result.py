"""What a fit returns."""

import functools
import html
import itertools
from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError, check_choice, warn
from jaxmix._engine.estimates import Estimate, estimate_of
from jaxmix.fitting import diagnostics, report
from jaxmix.fitting.observations import sharded_like
from jaxmix.fitting.posterior import intervals, log_density
from jaxmix.fitting.solution import Solution


class Band(NamedTuple):
    """A prediction and its standard error, each in the form that `predict` returns."""

    value: Any
    stderr: Any


class _AbstractResult:
    def __init__(self, solution: Solution) -> None:
        self._solution = solution

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"warnings": self.warnings}  # some need predict, which is not kept

    @functools.cached_property
    def warnings(self) -> tuple[str, ...]:
        """Why the values or their errors are not to be trusted, each with what to do."""
        if isinstance(self, FitBatch):
            return tuple(diagnostics.warnings_of_batch(self._solution))
        return tuple(diagnostics.warnings_of_fit(self._solution))

    def interval(
        self, level: float = 0.95, method: Literal["linear", "profile"] = "linear"
    ) -> dict[str, tuple[Any, Any]]:
        """Confidence intervals by path, as (low, high), which stop at the bounds.

        Args:
            level: The chance that an interval holds the true value.
            method: `"linear"` is a multiple of the standard error to each side, in the logarithm
                for a parameter that moves by its logarithm. The multiple is Student's t where the
                noise is estimated or there are groups. `"profile"` moves each parameter, fitting
                the others again, until the misfit has risen by that multiple squared.
        """
        check_choice("method", method, ("linear", "profile"))
        ends = intervals(self._solution, level, method)
        low, high = map(self._solution.unknowns.by_path, ends)
        return {path: (low[path], high[path]) for path in low}

    @property
    def names(self) -> tuple[str, ...]:
        """The path of each free number, in the order of `covariance` and `correlation`."""
        return self._solution.names

    @functools.cached_property
    def values(self) -> dict[str, Any]:
        """The fitted values by path."""
        return self._solution.unknowns.by_path(self._solution.findings.values)

    @functools.cached_property
    def stderr(self) -> dict[str, Any]:
        """Standard errors by path: inf where undetermined, and NaN on a bound or a jump."""
        return self._solution.unknowns.by_path(self._solution.errors)

    @property
    def covariance(self) -> np.ndarray:
        """In physical units, in the order of `names`. Those on a bound are held there.

        The row of a number that is undetermined or on a bound is NaN, but for its `stderr`².
        """
        return self._solution.covariance

    @property
    def correlation(self) -> np.ndarray:
        """The covariance over the products of the standard errors."""
        return self._solution.correlation

    @property
    def observed(self) -> Any:
        """The measurements."""
        return self._as_observed(self._solution.findings.observed)

    @property
    def predicted(self) -> Any:
        """`predict` of the fitted model."""
        return self._as_observed(self._solution.findings.predicted)

    @property
    def sigma(self) -> Any:
        """The sigma of each data set, as it was given or else as it was estimated."""
        sigma = self._solution.findings.sigma
        if isinstance(self, FitResult):
            sigma = [x.reshape(())[()] if x.size == 1 else x for x in sigma]
        return self._solution.as_data(sigma)

    @functools.cached_property
    def residuals(self) -> Any:
        """Observed − predicted, in the data's units; NaN where a measurement is missing."""
        return self._as_observed(self._solution.residuals)

    @property
    def rms(self) -> Any:
        """The root mean square residual of each data set."""
        return self._solution.rms

    @property
    def r_squared(self) -> Any:
        """The share of each data set's variance that the fit explains."""
        return self._solution.r_squared

    @property
    def chi_squared(self) -> Any:
        """Σ ρ(z²) over the measurements. It tests the model only where sigma was given."""
        return self._solution.findings.chi_squared

    @property
    def dof(self) -> Any:
        """Degrees of freedom: the measurements, less the combinations that they determine."""
        return self._solution.findings.dof

    @property
    def p_value(self) -> Any:
        """The chance of a larger χ² from a right model; NaN without sigma or with a robust loss."""
        return self._solution.p_value

    @property
    def history(self) -> np.ndarray:
        """The least misfit, priors included, at the start and after each step."""
        return self._solution.findings.history

    def summary(self) -> str:
        """The values with their errors, or a batch's range of each, and anything to beware of."""
        write = report.batch_summary if isinstance(self, FitBatch) else report.summary
        return write(self._solution, self.warnings)

    def __repr__(self) -> str:
        return self.summary()

    def _as_observed(self, sets: list[np.ndarray]) -> Any:
        """An array for each data set, in the form of the measurements and sharded as they were."""
        sharded = map(sharded_like, self._solution.observations.sharded, sets)
        return self._solution.as_data(list(sharded))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class FitResult(_AbstractResult):
    """The parameters that fit best, and how well they are known. `print` it for a summary."""

    @property
    def model(self) -> Any:
        """The fitted model."""
        return self._solution.model

    @property
    def converged(self) -> bool:
        """Whether a minimum was reached. It may be a local one."""
        return bool(self._solution.converged)

    @property
    def reason(self) -> str:
        """Why the fit stopped."""
        return self._solution.reason

    @property
    def on_bound(self) -> tuple[str, ...]:
        """The free numbers that ended on a bound."""
        return self._flagged(self._solution.findings.on_bound)

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The free numbers that the data do not determine, alone or in some combination."""
        return self._flagged(self._solution.findings.undetermined)

    @property
    def combinations(self) -> list[dict[str, float]]:
        """Changes of the parameters, by path, that together leave the prediction as it is."""
        return self._solution.combinations

    def band(self, predict: Callable[..., Any] | None = None, *args: Any) -> Band:
        """Any `predict(model, *args)` of the fitted model, with its linearised standard error.

        By default it is the prediction that was fitted. The error is finite wherever the data
        determine the prediction, even if they do not determine each parameter. It leaves out the
        noise of a new measurement.
        """
        return Band(*self._solution.band(predict, args)[:2])

    def log_density(self, values: Any) -> Array:
        """The log posterior, up to a constant, as a pure JAX function for a sampler.

        It is −misfit / 2, priors included, with any estimated noise held at its estimate. Without
        a prior, a parameter is uniform between its bounds. Beyond a bound, and where `predict` is
        NaN, it is −inf.

        Args:
            values: A dict like `result.values`, or a vector in the order of `names`.
        """
        if self._solution.observations.group_names:
            warn(
                "log_density knows nothing of the scatter between groups, so its samples spread "
                "too little. Use result.interval(), or give each group parameters of its own."
            )
        problem = self._solution.problem.attached("log_density")
        return log_density(problem, self._solution.findings, values)

    def _flagged(self, flags: np.ndarray) -> tuple[str, ...]:
        return tuple(itertools.compress(self.names, flags[self._solution.owners]))


class FitBatch(_AbstractResult):
    """Independent fits. Each array has a first axis over them, and `batch[i]` is a `FitResult`."""

    @functools.cached_property
    def model(self) -> Any:
        """The fitted models, stacked for `equinox.filter_vmap`."""
        unknowns = self._solution.unknowns
        changed = unknowns.layout.place_on_host(self._solution.findings.values, unknowns.originals)
        leaves = [
            jnp.broadcast_to(leaf, (len(self), *leaf.shape)) if eqx.is_array(leaf) else leaf
            for leaf in unknowns.leaves
        ]
        return unknowns.rebuild(changed, leaves)

    @property
    def converged(self) -> np.ndarray:
        """Whether each fit reached a minimum."""
        return self._solution.converged

    def __len__(self) -> int:
        return len(self._solution.findings.status)

    def __getitem__(self, index: int) -> FitResult:
        index = range(len(self))[index.__index__()]
        findings, problem = self._solution.findings, self._solution.problem
        return FitResult(Solution(findings.of_fit(index), problem.of_fit(index)))

    def __iter__(self) -> Iterator[FitResult]:
        return map(self.__getitem__, range(len(self)))


def solution_of(result: FitResult | FitBatch) -> Solution:
    """What the rest of jaxmix needs of a result, beyond what users do."""
    return result._solution  # noqa: SLF001  (its class is in this module)


@estimate_of.register
def _estimate_of(result: _AbstractResult) -> Estimate:
    if not isinstance(result, FitResult):
        raise JaxmixError("This takes the result of one fit, not a batch. Pick one, as batch[0].")
    fit = solution_of(result)
    found, unknowns, own = fit.findings, fit.unknowns, fit.owners
    return Estimate(
        names=fit.names,
        paths={path: part.names for path, part in unknowns.matches.items()},
        owners=np.array(own),
        values=found.values[own],
        lower=unknowns.lower[own],
        upper=unknowns.upper[own],
        logarithmic=unknowns.logarithmic[own],
        covariance=fit.covariance,
        null=np.zeros((len(own), 1)) if found.null is None else found.null[own],
        components=[part.mapped(np.eye(unknowns.size)[own]) for part in found.components or ()],
        singular=found.scatter is not None and bool(found.scatter.singular),
        warnings=lambda: diagnostics.passed_on(fit, result.warnings),
    )
