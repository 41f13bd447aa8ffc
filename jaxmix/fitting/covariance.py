"""The errors of the unknowns: from the Jacobian, or by a jackknife over groups."""

from typing import NamedTuple

import numpy as np

from jaxmix.fitting.marquardt import CONVERGED, refit
from jaxmix.fitting.problem import Point, Problem


class Uncertainty(NamedTuple):
    """In solver coordinates, with a first axis over the runs."""

    root: np.ndarray  # the covariance of whatever the data determine is root @ root.T
    null: np.ndarray  # its non-zero columns span the directions that the data do not see
    on_bound: np.ndarray
    undetermined: np.ndarray
    leverage: np.ndarray  # the degrees of freedom that the fit takes from each data set


def analyse(problem: Problem, point: Point) -> Uncertainty:
    """Decompose the Jacobian, with its columns at unit length so that units play no part."""
    assert point.triangles is not None
    jacobian, lengths = _unit_columns(point)
    unknowns = problem.unknowns
    gap = np.minimum(point.x - unknowns.x_lower, unknowns.x_upper - point.x)
    rounding = problem.eps**0.85 * np.nan_to_num(point.sizes).sum(-1, keepdims=True)
    on_bound = (gap <= 0) | ((gap * lengths <= rounding) & jacobian.any(1))

    # Columns on a bound count here. One of an inseparable pair may have drifted to its bound,
    # which must not make the other look determined.
    _, directions, seen = whole = _decompose(jacobian, problem.rank_tolerance)
    null = directions * ~seen[:, None]
    undetermined = np.linalg.norm(null, axis=-1) > problem.rank_tolerance**0.5
    held = on_bound & ~undetermined
    singular, directions, seen = (
        _decompose(jacobian * ~held[:, None], problem.rank_tolerance) if held.any() else whole
    )
    inverse = np.divide(1, singular, out=np.zeros_like(singular), where=seen)
    root = directions * inverse[:, None] * (~held / lengths)[..., None]
    shares = np.nan_to_num(point.triangles[..., :-1], posinf=0, neginf=0) @ root[:, None]
    null = null * (undetermined / lengths)[..., None]
    return Uncertainty(root, null, on_bound, undetermined, (shares**2).sum((-2, -1)))


def remaining_gain(problem: Problem, point: Point) -> np.ndarray:
    """The fall in cost that a Gauss-Newton step within the active bounds predicts."""
    jacobian, _ = _unit_columns(point)
    gradient = np.einsum("rij,ri->rj", jacobian, np.nan_to_num(point.system()[..., -1]))
    unknowns = problem.unknowns
    loose = ~np.where(gradient > 0, point.x <= unknowns.x_lower, point.x >= unknowns.x_upper)
    singular, directions, seen = _decompose(jacobian * loose[:, None], problem.rank_tolerance)
    along = np.einsum("rj,rjk->rk", gradient * loose, directions)
    return (np.divide(along, singular, out=np.zeros_like(along), where=seen) ** 2).sum(-1)


def _unit_columns(point: Point) -> tuple[np.ndarray, np.ndarray]:
    jacobian = np.nan_to_num(point.system()[..., :-1], posinf=0, neginf=0)
    lengths = np.linalg.norm(jacobian, axis=1)
    lengths = np.where(lengths > 0, lengths, 1)
    return jacobian / lengths[:, None], lengths


def _decompose(jacobian: np.ndarray, tolerance: float) -> tuple[np.ndarray, ...]:
    """Singular values, their directions as columns, and which are more than rounding."""
    _, singular, rows = np.linalg.svd(jacobian, full_matrices=False)
    return singular, rows.swapaxes(1, 2), singular > tolerance * singular[:, :1]


def inseparable(null: np.ndarray) -> list[np.ndarray]:
    """Split the unseen directions of one run into as few unknowns each as can be.

    The result is the reduced row echelon form of the null space. Its rows should be scaled alike.
    """
    rows = null.T[null.any(0)]
    for index in range(len(rows)):
        rows[index:] /= np.maximum(np.abs(rows[index:]).max(1, keepdims=True), 1e-300)
        pivot = np.argmax(np.abs(rows[index]))
        others = np.arange(len(rows)) != index
        rows[others] -= np.outer(rows[others, pivot] / (rows[index, pivot] or 1), rows[index])
    return [row for row in rows if row.any()]


class Scatter(NamedTuple):
    """In solver coordinates, with a first axis over the fits."""

    root: np.ndarray  # the jackknife's covariance is root @ root.T
    groups: np.ndarray  # how many there are
    single_group: np.ndarray  # the unknowns that are undetermined without some one group
    failed: np.ndarray  # the groups without which the fit does not converge


def jackknife(problem: Problem, point: Point, tolerance: float) -> Scatter:
    """Fit again without each group, from the whole fit and with its noise."""
    observations = problem.observations
    present = observations.groups_present()
    x = np.repeat(point.x[..., None], present.shape[1], -1)
    single_group, failed = np.zeros(point.x.shape, bool), np.zeros(present.shape, bool)
    for group in np.flatnonzero(present.any(0)):
        rest = problem.alone(observations.without_group(int(group)))
        solver = refit(rest, point.x, point.noise, tolerance)
        x[..., group], failed[:, group] = solver.x, ~np.isin(solver.status, CONVERGED)
        single_group |= analyse(rest, rest.at(solver.x, point.noise)).undetermined
    count, counted = present.sum(-1)[:, None, None], present[:, None]
    deviations = (x - (x * counted).sum(-1, keepdims=True) / count) * counted
    root = deviations * np.sqrt((count - 1) / count)
    return Scatter(root, present.sum(-1), single_group, failed & present)
