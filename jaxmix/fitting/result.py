"""What a fit returns."""

import functools
import html
from collections.abc import Callable, Iterator
from typing import Any, Literal

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import check_choice, warn
from jaxmix._engine.predictions import Estimate
from jaxmix.fitting import diagnostics, report
from jaxmix.fitting.posterior import intervals, log_density
from jaxmix.fitting.predictor import Band, band, linearise
from jaxmix.fitting.problem import Problem
from jaxmix.fitting.solution import Findings, Solution


class _AbstractResult:
    def __init__(self, findings: Findings, problem: Problem) -> None:
        self._findings, self._problem = findings, problem
        self._unknowns, self._observations = problem.unknowns, problem.observations
        self._solution = Solution(findings, problem)

    def __getstate__(self) -> dict[str, Any]:
        problem = self._problem.detached()
        solution = Solution(self._findings, problem)
        return vars(self) | {"warnings": self.warnings, "_problem": problem, "_solution": solution}

    @functools.cached_property
    def warnings(self) -> tuple[str, ...]:
        """Why the values or their errors are not to be trusted, each with what to do."""
        of = (
            diagnostics.warnings_of_batch
            if isinstance(self, FitBatch)
            else diagnostics.warnings_of_fit
        )
        return tuple(of(self._solution))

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
        ends = intervals(self._problem, self._findings, self._solution.errors, level, method)
        low, high = map(self._unknowns.by_path, ends)
        return {path: (low[path], high[path]) for path in low}

    @property
    def names(self) -> tuple[str, ...]:
        """The path of each free number, in the order of `covariance` and `correlation`."""
        return tuple(self._unknowns.entries)

    @functools.cached_property
    def values(self) -> dict[str, Any]:
        """The fitted values by path."""
        return self._unknowns.by_path(self._findings.values)

    @functools.cached_property
    def stderr(self) -> dict[str, Any]:
        """Standard errors by path: inf where undetermined, and NaN on a bound or a jump."""
        return self._unknowns.by_path(self._solution.errors)

    @functools.cached_property
    def covariance(self) -> np.ndarray:
        """In physical units, in the order of `names`. Those on a bound are held there.

        The row of a number that is undetermined or on a bound is NaN, but for its `stderr`².
        """
        return self._solution.covariance

    @functools.cached_property
    def correlation(self) -> np.ndarray:
        """The covariance over the products of the standard errors."""
        return self._solution.correlation

    @property
    def observed(self) -> Any:
        """The measurements."""
        return self._solution.as_given(self._findings.observed)

    @property
    def predicted(self) -> Any:
        """`predict` of the fitted model."""
        return self._solution.as_given(self._findings.predicted)

    @property
    def sigma(self) -> Any:
        """The sigma of each data set, as it was given or else as it was estimated."""
        single = not self._findings.status.ndim
        sigma = self._findings.sigma
        return self._solution.as_data(
            [x.reshape(())[()] if single and x.size == 1 else x for x in sigma]
        )

    @functools.cached_property
    def residuals(self) -> Any:
        """Observed − predicted, in the data's units; NaN where a measurement is missing."""
        return self._solution.as_given(self._solution.residuals)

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
        return self._findings.chi_squared

    @property
    def dof(self) -> Any:
        """Degrees of freedom: the measurements, less the combinations that they determine."""
        return self._findings.freedoms

    @property
    def p_value(self) -> Any:
        """The chance of a larger χ² from a right model; NaN without sigma or with a robust loss."""
        return self._solution.p_value

    @property
    def history(self) -> np.ndarray:
        """The least misfit, priors included, at the start and after each step."""
        return self._findings.history

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


class FitResult(_AbstractResult):
    """The parameters that fit best, and how well they are known. `print` it for a summary."""

    @functools.cached_property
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
        return self._flagged(self._findings.on_bound)

    @property
    def undetermined(self) -> tuple[str, ...]:
        """The free numbers that the data do not determine, alone or in some combination."""
        return self._flagged(self._findings.undetermined)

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
        found = self._findings
        if predict is None:
            value, jacobians = self._solution.as_data(found.predicted), found.jacobians
        else:
            value, jacobians = linearise(predict, args, self._unknowns, found.values)
        return band(value, jacobians, self._unknowns.slopes(found.values), found.root, found.null)

    def log_density(self, values: Any) -> Array:
        """The log posterior, up to a constant, as a pure JAX function for a sampler.

        It is −misfit / 2, priors included, with any estimated noise held at its estimate. Without
        a prior, a parameter is uniform between its bounds. Beyond a bound, and where `predict` is
        NaN, it is −inf.

        Args:
            values: A dict like `result.values`, or a vector in the order of `names`.
        """
        if self._observations.group_names:
            warn(
                "log_density knows nothing of the scatter between groups, so its samples spread "
                "too little. Use result.interval(), or give each group parameters of its own."
            )
        return log_density(self._problem.attached("log_density"), self._findings, values)

    def summary(self) -> str:
        """The values with their errors, the goodness of fit, and anything to beware of."""
        return report.summary(self._solution, self.warnings)

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _estimate(self) -> Estimate:
        found, unknowns, own = self._findings, self._unknowns, self._solution.owners
        freedoms = np.inf
        if found.error_freedoms is not None and not (found.scatter is None and found.rho is None):
            freedoms = float(found.error_freedoms.min())
        return Estimate(
            unknowns.logarithmic[own], unknowns.lower[own], unknowns.upper[own], freedoms
        )

    def _flagged(self, flags: np.ndarray) -> tuple[str, ...]:
        return tuple(name for name, owner in self._unknowns.entries.items() if flags[owner])


class FitBatch(_AbstractResult):
    """Independent fits. Each array has a first axis over them, and `batch[i]` is a `FitResult`."""

    @functools.cached_property
    def model(self) -> Any:
        """The fitted models, stacked for `equinox.filter_vmap`."""
        unknowns = self._unknowns
        changed = unknowns.layout.place_on_host(self._findings.values, unknowns.originals)
        leaves = [
            jnp.broadcast_to(leaf, (len(self), *leaf.shape)) if eqx.is_array(leaf) else leaf
            for leaf in unknowns.leaves
        ]
        return unknowns.rebuild(changed, leaves)

    @property
    def converged(self) -> np.ndarray:
        """Whether each fit reached a minimum."""
        return self._solution.converged

    def summary(self) -> str:
        """How many fits converged, and the range of each parameter over them."""
        return report.batch_summary(self._solution, self.warnings)

    def __len__(self) -> int:
        return len(self._findings.status)

    def __getitem__(self, index: int) -> FitResult:
        index = range(len(self))[index.__index__()]
        return FitResult(self._findings.of_fit(index), self._problem.of_fit(index))

    def __iter__(self) -> Iterator[FitResult]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return self.summary()


def solution_of(result: FitResult | FitBatch) -> Solution:
    """What the rest of jaxmix needs of a result, beyond what users do."""
    return result._solution  # noqa: SLF001  (its class is in this module)
