"""From the end of a search to results in physical units."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmix.fitting import noise
from jaxmix.fitting.observations import is_spread
from jaxmix.fitting.problem import Point, Problem
from jaxmix.fitting.result import Findings, FitBatch, FitResult
from jaxmix.fitting.search import Outcome
from jaxmix.fitting.status import CONVERGED, Status
from jaxmix.fitting.uncertainty import analyse


def conclude(problem: Problem, outcome: Outcome) -> FitResult | FitBatch:
    """The result of a fit, or of a batch of them."""
    unknowns, data, own = problem.unknowns, problem.observations, slice(None, None, problem.starts)
    factor = noise.correction(problem, outcome.point)
    point = noise.corrected(outcome.point, factor)
    values = unknowns.values(point.x[own])
    slopes = unknowns.slopes(values)[..., None]
    status, freedoms = outcome.status, data.count.sum(-1) - float(unknowns.size)
    if point.triangles is None:
        root = null = None
        on_bound = (values <= unknowns.lower) | (values >= unknowns.upper)
        undetermined = np.zeros_like(on_bound)
    else:
        found = jax.tree.map(lambda array: array[own], analyse(problem, point))
        root, null = found.root * slopes, found.null * slopes
        on_bound, undetermined = found.on_bound, found.undetermined
        freedoms = np.round(data.count.sum(-1) - found.leverage.sum(-1), 6)
        inert = ~outcome.point.system()[own, :, :-1].any((1, 2))
        status = np.where(inert & np.isin(status, CONVERGED), Status.NO_EFFECT, status)

    before, after = outcome.point.cost[own], point.cost[own]
    to_final = np.divide(after, before, out=np.ones_like(after), where=before * after > 0)[:, None]
    measurements = _measurements(problem, point)
    findings = Findings(
        values=values,
        root=root,
        null=null,
        on_bound=on_bound,
        undetermined=undetermined,
        status=status,
        chi_squared=point.costs[own].sum(-1),
        freedoms=np.where(np.isinf(factor[own]).all(-1), 0, freedoms),
        measured=data.count,
        history=outcome.history * to_final,
        start_costs=outcome.start_costs * to_final,
        **measurements,
    )
    about = unknowns, data.structure, data.estimated, problem.loss
    if data.fits is None:
        single = findings._replace(**dict.fromkeys(measurements)).of_fit(0)
        return FitResult(single._replace(**measurements), *about)
    return FitBatch(findings, *about)


def _measurements(problem: Problem, point: Point) -> dict[str, list[Any]]:
    """Each data set with its prediction and sigma: on the host, unless it is sharded."""
    data = problem.observations
    first = (slice(None),) * (data.fits is not None) + (0,) * (problem.starts > 1)
    found: dict[str, list[Any]] = {"observed": [], "predicted": [], "sigma": []}
    for index, (measured, predicted) in enumerate(zip(data.sets, point.predicted, strict=True)):
        xp: Any = jnp if any(map(is_spread, (*measured, predicted))) else np
        sigma = measured.sigma
        if data.estimated[index]:
            sigma = point.noise[:: problem.starts, index].reshape(sigma.shape)
        sigma = sigma if is_spread(sigma) else np.array(sigma)
        found["observed"].append(xp.array(measured.observed))
        found["predicted"].append(xp.asarray(predicted)[first])
        found["sigma"].append(sigma.reshape(())[()] if sigma.size == 1 and not data.fits else sigma)
    found["jacobians"] = [
        (jacobian if is_spread(jacobian) else np.asarray(jacobian))[first]
        for jacobian in point.jacobians or ()
    ]
    return found
