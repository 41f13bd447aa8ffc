"""The standard error of a prediction from a fitted model."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.fitting.predictor import Binding, Mode, Predictor, in_either_mode
from jaxmix.fitting.unknowns import Unknowns

_CANCELLED = 1e-3  # of an unseen direction's terms, what may be left in a determined prediction


class Band(NamedTuple):
    """A prediction and its standard error, each in the form that `predict` returns."""

    value: Any
    stderr: Any


def band(
    predict: Callable[..., Any],
    args: tuple[Any, ...],
    unknowns: Unknowns,
    values: np.ndarray,
    root: np.ndarray | None,
    null: np.ndarray | None,
) -> Band:
    """Propagate the covariance `root @ root.T`; the error is infinite along `null`."""
    if root is None or null is None:
        raise JaxmixError(
            f"A fit of {unknowns.size} parameters by optax has no covariance. To get one, fit "
            "again from result.model without optimizer."
        )
    binding, slopes = Binding(predict, unknowns, args, None), unknowns.slopes(values)

    def attempt(mode: Mode) -> Any:
        predictor, shapes = binding.staged(mode)
        return _linearise(predictor, values, slopes, binding.data), jax.tree.structure(shapes)

    (predicted, jacobians), form = in_either_mode(attempt, "forward", "reverse")
    errors = []
    for scaled in jacobians:
        jacobian = np.moveaxis(np.asarray(scaled, float), 0, -1) / slopes
        unseen = np.abs(jacobian @ null) > _CANCELLED * (np.abs(jacobian) @ np.abs(null))
        errors.append(np.where(unseen.any(-1), np.inf, np.linalg.norm(jacobian @ root, axis=-1)))
    return Band(*(jax.tree.unflatten(form, sets) for sets in (map(np.asarray, predicted), errors)))


_linearise = jax.jit(Predictor.linearise)
