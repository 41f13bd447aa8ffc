"""What a fit returns."""

import functools
import html
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxmix.fitting import report
from jaxmix.fitting.bands import Band, band, linearise
from jaxmix.fitting.status import CONVERGED, REASONS, Status
from jaxmix.fitting.unknowns import Unknowns


class Findings(NamedTuple):
    """In physical units, by unknown and by data set. In a batch, the first axis is over fits."""

    values: np.ndarray
    root: np.ndarray | None  # of the covariance; None where there was no Jacobian
    null: np.ndarray | None
    on_bound: np.ndarray
    undetermined: np.ndarray
    status: np.ndarray
    chi_squared: np.ndarray
    freedoms: np.ndarray
    measured: np.ndarray  # how many there are in each data set
    history: np.ndarray
    start_costs: np.ndarray
    observed: Any
    predicted: Any
    sigma: Any
    jacobians: Any  # of the predictions, in solver coordinates

    def of_fit(self, index: int) -> "Findings":
        return jax.tree.map(lambda array: array[index], self)


class _AbstractResult:
    def __init__(
        self, findings: Findings, unknowns: Unknowns, form: Any, estimated: np.ndarray, loss: str
    ) -> None:
        self._findings, self._unknowns = findings, unknowns
        self._form, self._estimated, self._loss = form, estimated, loss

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
        """Standard errors by path: inf where undetermined, and NaN on a bound."""
        return self._unknowns.by_path(self._errors)

    @functools.cached_property
    def covariance(self) -> np.ndarray:
        """In physical units, in the order of `names`. Those on a bound are held there.

        The row of a number that is undetermined or on a bound is NaN, but for its `stderr`².
        """
        root, errors = self._findings.root, self._errors[..., self._owners]
        if root is None:
            return np.broadcast_to(np.nan, errors.shape + errors.shape[-1:])
        rows = np.where(np.isfinite(errors)[..., None], root[..., self._owners, :], np.nan)
        diagonal = np.eye(len(self._owners), dtype=bool)
        return np.where(diagonal, errors[..., None] ** 2, rows @ rows.swapaxes(-1, -2))

    @functools.cached_property
    def correlation(self) -> np.ndarray:
        """The covariance over the products of the standard errors."""
        errors = self._errors[..., self._owners]
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.clip(self.covariance / errors[..., None] / errors[..., None, :], -1, 1)

    @property
    def observed(self) -> Any:
        """The measurements."""
        return self._as_data(self._findings.observed)

    @property
    def predicted(self) -> Any:
        """`predict` of the fitted model."""
        return self._as_data(self._findings.predicted)

    @property
    def sigma(self) -> Any:
        """The sigma of each data set, as it was given or else as it was estimated."""
        return self._as_data(self._findings.sigma)

    @functools.cached_property
    def residuals(self) -> Any:
        """Observed − predicted, in the data's units; NaN where a measurement is missing."""
        return jax.tree.map(lambda a, b: a - b, self.observed, self.predicted)

    @property
    def rms(self) -> Any:
        """The root mean square residual of each data set."""
        return jax.tree.map(self._rms, self.residuals)

    @property
    def r_squared(self) -> Any:
        """The share of each data set's variance that the fit explains."""

        def explained(observed: Any, rms: Any) -> Any:
            with np.errstate(invalid="ignore", divide="ignore"):
                return 1 - (rms / self._rms(observed - self._mean(observed))) ** 2

        return jax.tree.map(explained, self.observed, self.rms)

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
        from scipy.special import chdtrc

        tests = (self.dof > 0) & (self._loss == "squares") & ~self._estimated.any()
        return np.where(tests, chdtrc(np.where(tests, self.dof, 1), self.chi_squared), np.nan)[()]

    @property
    def history(self) -> np.ndarray:
        """The least misfit, priors included, at the start and after each step."""
        return self._findings.history

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    @functools.cached_property
    def _owners(self) -> list[int]:
        return list(self._unknowns.entries.values())

    @functools.cached_property
    def _errors(self) -> np.ndarray:
        found = self._findings
        errors = np.nan if found.root is None else np.linalg.norm(found.root, axis=-1)
        return np.where(found.undetermined, np.inf, np.where(found.on_bound, np.nan, errors))

    def _as_data(self, sets: list[Any]) -> Any:
        return jax.tree.unflatten(self._form, sets)

    def _mean(self, array: Any) -> np.ndarray:
        xp: Any = jnp if isinstance(array, jax.Array) else np
        axes = tuple(range(self._findings.status.ndim, np.ndim(array)))
        total = np.asarray(xp.nansum(array, axes, keepdims=True), float)
        with np.errstate(invalid="ignore"):
            return total / np.asarray(xp.sum(~xp.isnan(array), axes, keepdims=True))

    def _rms(self, array: Any) -> Any:
        typical = self._mean(abs(array))  # scaled first, since the square of 1e-20 is no float32
        typical = np.where(typical > 0, typical, 1)
        rms = typical * np.sqrt(self._mean((array / typical) ** 2))
        return rms.reshape(self._findings.status.shape)[()]


class FitResult(_AbstractResult):
    """The parameters that fit best, and how well they are known. `print` it for a summary."""

    @functools.cached_property
    def model(self) -> Any:
        """The fitted model."""
        unknowns = self._unknowns
        changed = unknowns.layout.place_on_host(self._findings.values, unknowns.originals)
        return unknowns.rebuild(changed)

    @property
    def converged(self) -> bool:
        """Whether a minimum was reached. It may be a local one."""
        return int(self._findings.status) in CONVERGED

    @property
    def reason(self) -> str:
        """Why the fit stopped."""
        return REASONS[Status(int(self._findings.status))]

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
        return report.combinations(self._findings.null, self._findings.values, self._unknowns)

    def band(self, predict: Callable[..., Any] | None = None, *args: Any) -> Band:
        """Any `predict(model, *args)` of the fitted model, with its linearised standard error.

        By default it is the prediction that was fitted. The error is finite wherever the data
        determine the prediction, even if they do not determine each parameter. It leaves out the
        noise of a new measurement.
        """
        found = self._findings
        if predict is None:
            value, jacobians = self.predicted, found.jacobians
        else:
            value, jacobians = linearise(predict, args, self._unknowns, found.values)
        return band(value, jacobians, self._unknowns.slopes(found.values), found.root, found.null)

    def summary(self) -> str:
        """The values with their errors, the goodness of fit, and anything to beware of."""
        return report.summary(self)

    def __repr__(self) -> str:
        return self.summary()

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
        return np.isin(self._findings.status, CONVERGED)

    def summary(self) -> str:
        """How many fits converged, and the range of each parameter over them."""
        return report.batch_summary(self)

    def __len__(self) -> int:
        return len(self._findings.status)

    def __getitem__(self, index: int) -> FitResult:
        findings = self._findings.of_fit(range(len(self))[index.__index__()])
        return FitResult(findings, self._unknowns, self._form, self._estimated, self._loss)

    def __iter__(self) -> Iterator[FitResult]:
        return map(self.__getitem__, range(len(self)))

    def __repr__(self) -> str:
        return self.summary()
