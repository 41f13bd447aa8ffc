"""`fit`: checking the request, and putting the parts together."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import jax
import numpy as np

from jaxmix._core.errors import JaxmixError, check_choice, option, suggests_keywords
from jaxmix._core.leaves import as_numbers, is_traced
from jaxmix._engine.predictions import in_either_mode
from jaxmix.fitting import noise
from jaxmix.fitting.descent import Descent
from jaxmix.fitting.marquardt import Marquardt
from jaxmix.fitting.observations import Given
from jaxmix.fitting.predictor import Binding, Mode
from jaxmix.fitting.priors import Priors, split_priors
from jaxmix.fitting.problem import LOSSES, Point, Problem
from jaxmix.fitting.result import FitBatch, FitResult
from jaxmix.fitting.search import (
    check_start,
    rescale_tiny_starts,
    scale_by_effect,
    search,
    spread_starts,
    with_correlation,
)
from jaxmix.fitting.solution import Solution, conclude
from jaxmix.fitting.unknowns import Free, Unknowns

_MOST_WITH_ERRORS = 500  # unknowns, beyond which an optax fit forms no Jacobian


@suggests_keywords
def fit(
    model: Any,
    predict: Callable[..., Any],
    observed: Any,
    *,
    free: Free,
    sigma: Any = None,
    groups: Any = None,
    correlation: Literal["ar1"] | None = None,
    covariance: Any = None,
    args: Any = (),
    priors: Mapping[str, Any] | FitResult | Sequence[Mapping[str, Any] | FitResult] | None = None,
    loss: Literal["squares", "huber", "soft_l1", "cauchy"] = "squares",
    optimizer: Any = None,
    starts: int = 1,
    key: Any = None,
    batched: bool = False,
    max_steps: int | None = None,
    tolerance: float | None = None,
    progress: bool | None = None,
) -> Any:
    """Fit parameters of a model to measurements, and find their standard errors.

    It minimises Σ ρ(z²) + Σ ((value − mean) / sigma)² over the measurements and the priors, where
    z = (predicted − observed) / sigma. An interrupt (Ctrl-C) returns the best point so far. A later
    fit of the same computation on arrays of the same shapes compiles nothing.

    Args:
        model: Any model or pytree of models. Its values are the start.
        predict: `predict(model, *args)` gives an array, or a dict or tuple of arrays. It may be
            anything that JAX can differentiate in forward or in reverse mode.
        observed: Measurements, in the form of the prediction. NaN or a mask marks a missing one.
        free: The paths to fit, as a list, or as a dict of `path: (lower, upper)` in which None
            is no bound. `*` is a wildcard and `path[1]` an entry of an array. A tuple of paths is
            tied: they share one value, which starts as the first one's.
        sigma: Absolute standard deviations of the measurements: a number, an array, or one of
            those for each data set. Where there is none, each set's noise is estimated.
        groups: A label for each measurement's curve, specimen or lab, in the form of `observed`
            or broadcasting against it. The errors then come from the scatter between groups, by
            a jackknife that fits again without each.
        correlation: `"ar1"` if the noise of each point follows that of the one before, along the
            last axis. Its ρ is estimated by restricted likelihood. It does not cure a wrong model.
        covariance: In place of `sigma`, the known covariance matrix of a data set's flattened
            measurements, or one for each data set.
        args: A tuple of further arguments for `predict`. Its arrays may be sharded.
        priors: Gaussian priors, as `path: (mean, sigma)`; or the result of an earlier fit to
            other data; or a list of those. An earlier fit's parameters are free here too, with
            its ties and bounds. They start at its values, and its joint posterior is their prior.
        loss: The ρ. All but `"squares"` give less weight to outliers.
        optimizer: An optax optimiser, in place of Levenberg-Marquardt. It sees parameters of
            order one and a misfit that starts at 1.
        starts: How many starts to run in one batch. The first is the model; the rest are spread
            between the bounds, or within a factor of 3 of the model. The best is returned.
        key: A `jax.random.key` or a whole number, to place those starts.
        batched: The first axis of `observed` and of each array in `args` runs over independent
            fits. `predict` is written for one of them.
        max_steps: By default 300, or 5,000 with `optimizer`.
        tolerance: The fit has converged when the remaining step is this fraction of a standard
            error. By default 1e-5, or 0.1 with `optimizer`.
        progress: Whether to show a bar. By default, once the fit has run for two seconds.

    Returns:
        A `FitResult`, or a `FitBatch` if `batched`.

    Example:
        >>> import numpy as np
        >>> from jaxmix import laws
        >>> T = np.array([300.0, 400.0, 500.0, 600.0])
        >>> result = fit(laws.Polynomial([0.0, 1.0]), lambda law: law(T), [1290, 1710, 2110, 2490],
        ...              free=["coefficients"], sigma=10.0)
        >>> result.values["coefficients"].round(3), result.stderr["coefficients"].round(3)
        (array([100.,   4.]), array([20.736,  0.045]))
    """
    check_choice("loss", loss, LOSSES)
    _check_options(optimizer, starts, max_steps, tolerance)
    _check_noise(correlation, covariance, loss)
    given = Given(observed, sigma, covariance, groups)
    if is_traced((model, given, args)):
        raise JaxmixError(
            "fit steps its solver from Python, so it cannot run inside jit, vmap or grad. For "
            "many fits at once, pass batched=True."
        )
    by_path, earlier = split_priors(priors)
    unknowns = Unknowns(model, free, earlier)
    known = Priors(unknowns, by_path, earlier)
    fits = _count_fits(observed) if batched else None
    binding = Binding(predict, unknowns, args, fits)
    x = np.tile(spread_starts(unknowns, starts, key), (fits or 1, 1))

    def begin(mode: Mode) -> tuple[Problem, Point]:
        problem = Problem(binding, mode, given, known, loss, starts)
        return problem, problem.at(x, noise.first_guess(problem))

    if optimizer is not None and unknowns.size > _MOST_WITH_ERRORS:
        if groups is not None or correlation is not None:
            raise JaxmixError(
                f"groups and correlation serve the standard errors, and optax gives none for more "
                f"than {_MOST_WITH_ERRORS} parameters. Leave them out, or free fewer."
            )
        problem, start = begin("none")
    else:
        problem, start = in_either_mode(begin, "forward", "reverse")
    check_start(problem, start)
    start = rescale_tiny_starts(problem, start, at_start=True) or start
    if optimizer is None:
        solver = Marquardt(problem, tolerance or Marquardt.default_tolerance)
    else:
        start = scale_by_effect(problem, start)
        solver = Descent(problem, tolerance or Descent.default_tolerance, optimizer)
    steps = solver.default_steps if max_steps is None else max_steps
    outcome = search(problem, solver, start, steps, progress)
    refit_tolerance = (optimizer is None and tolerance) or Marquardt.default_tolerance
    if correlation is not None:
        outcome = with_correlation(outcome, refit_tolerance, progress)
    findings = conclude(outcome, refit_tolerance)
    if fits is None:
        return FitResult(Solution(findings.of_fit(0), outcome.problem))
    return FitBatch(Solution(findings, outcome.problem))


def _check_noise(correlation: Any, covariance: Any, loss: str) -> None:
    if correlation is not None:
        check_choice("correlation", correlation, ["ar1"])
        if covariance is not None:
            raise JaxmixError("covariance holds the correlations already. Leave correlation out.")
    if loss != "squares" and (correlation is not None or covariance is not None):
        raise JaxmixError(
            f"{option('loss', repr(loss))} judges each measurement alone, so it cannot go with "
            f"correlated noise. Make the outliers NaN and use {option('loss', repr('squares'))}, "
            f"or use {option('groups')}."
        )


def _check_options(optimizer: Any, starts: Any, max_steps: Any, tolerance: Any) -> None:
    if optimizer is not None and not (hasattr(optimizer, "init") and hasattr(optimizer, "update")):
        raise JaxmixError(
            "optimizer must be an optax optimiser, such as optax.adam(0.01), or None for "
            f"Levenberg-Marquardt; got {optimizer!r:.80}."
        )
    for name, value, least in (("starts", starts, 1), ("max_steps", max_steps or 0, 0)):
        if not isinstance(value, numbers.Integral) or value < least:
            raise JaxmixError(f"{name} must be a whole number, at least {least}; got {value!r}.")
    if tolerance is not None and not (isinstance(tolerance, numbers.Real) and float(tolerance) > 0):
        raise JaxmixError(f"tolerance must be a positive number, got {tolerance!r}.")


def _count_fits(observed: Any) -> int:
    def is_table(node: Any) -> bool:
        return isinstance(node, list) and not any(hasattr(item, "shape") for item in node)

    shapes = [as_numbers(own, "observed").shape for own in jax.tree.leaves(observed, is_table)]
    if len({shape[:1] for shape in shapes}) != 1 or not shapes[0] or not shapes[0][0]:
        raise JaxmixError(
            "With batched=True, each array of observed has a first axis over the fits, and all "
            f"agree on its length; got shapes {shapes}."
        )
    return shapes[0][0]
