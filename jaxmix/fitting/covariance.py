"""What the Jacobian says of the unknowns: their covariance, and what is undetermined."""

from typing import NamedTuple

import numpy as np

from jaxmix._engine.estimates import VarianceComponent
from jaxmix.fitting.problem import Point, Problem


class Uncertainty(NamedTuple):
    """The linearised errors, in solver coordinates, with a first axis over the runs."""

    root: np.ndarray  # the covariance of whatever the data determine is root @ root.T
    null: np.ndarray  # its non-zero columns span the directions that the data do not see
    on_bound: np.ndarray
    undetermined: np.ndarray
    leverage: np.ndarray  # the degrees of freedom that the fit takes from each data set


def analyse(problem: Problem, point: Point) -> Uncertainty:
    """Decompose the Jacobian, with its columns at unit length so that units play no part."""
    assert point.r_factors is not None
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
    shares = np.nan_to_num(point.r_factors[..., :-1], posinf=0, neginf=0) @ root[:, None]
    null = null * (undetermined / lengths)[..., None]
    return Uncertainty(root, null, on_bound, undetermined, (shares**2).sum((-2, -1)))


def remaining_reduction(problem: Problem, point: Point) -> np.ndarray:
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


def variance_components(
    problem: Problem, point: Point, root: np.ndarray, noise_dof: np.ndarray
) -> list[VarianceComponent]:
    """The parts of the covariance `root @ root.T`: one for each data set, then the priors'."""
    assert point.r_factors is not None

    def influence(rows: np.ndarray) -> np.ndarray:
        """The change in the unknowns for a unit change in each of some residuals."""
        return root @ (np.nan_to_num(rows[..., :-1]) @ root).swapaxes(1, 2)

    sets = zip(point.r_factors.swapaxes(0, 1), noise_dof.T, strict=True)
    parts = [VarianceComponent(influence(rows), dof) for rows, dof in sets]
    if point.prior_rows is not None:
        independent, joint = np.split(influence(point.prior_rows), [problem.unknowns.size], -1)
        parts.append(VarianceComponent(independent, np.full(len(root), np.inf)))
        if (earlier := problem.priors.earlier) is not None:
            parts += [part.mapped(joint @ earlier.whitener) for part in earlier.components]
    return parts
