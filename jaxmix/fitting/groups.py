"""What repeated curves, specimens or labs show: errors by a jackknife, and lack of fit."""

from typing import NamedTuple

import numpy as np

from jaxmix._engine.estimates import VarianceComponent
from jaxmix.fitting.covariance import analyse
from jaxmix.fitting.marquardt import CONVERGED, refit
from jaxmix.fitting.problem import Point, Problem, robust_weights

_BINS = 12  # along a curve, in which the groups' residuals are compared
_SIGNIFICANCE = 0.004  # of each test for lack of fit


class Scatter(NamedTuple):
    """What the jackknife has found, with a first axis over the fits."""

    component: VarianceComponent  # in solver coordinates
    groups: np.ndarray  # how many there are
    single_group: np.ndarray  # the unknowns that are undetermined without some one group
    failed: np.ndarray  # the groups without which the fit does not converge
    singular: np.ndarray  # whether some groups are too few for the unknowns that they determine


def jackknife(problem: Problem, point: Point, tolerance: float) -> Scatter:
    """Fit again without each group, from the whole fit and with its noise."""
    observations, whole = problem.observations, problem.at(point.x, point.noise)
    present = observations.groups_present()
    x = np.repeat(point.x[:, None], present.shape[1], 1)
    single_group, failed = np.zeros(point.x.shape, bool), np.zeros(present.shape, bool)
    jacobian = np.nan_to_num(whole.system()[..., :-1])
    without = np.repeat(jacobian[:, None], present.shape[1], 1)
    for group in np.flatnonzero(present.any(0)):
        rest = problem.with_one_start(observations.without_group(int(group)))
        without[:, group] = np.nan_to_num(rest.at(point.x, point.noise).system()[..., :-1])
        solver = refit(rest, point.x, point.noise, tolerance)
        x[:, group], failed[:, group] = solver.x, ~np.isin(solver.status, CONVERGED)
        single_group |= analyse(rest, rest.at(solver.x, point.noise)).undetermined

    # Each group's share of the information on each combination of the unknowns. The scatter says
    # nothing of a combination that one group holds alone.
    root = analyse(problem, whole).root[:, None]
    shares, directions = np.linalg.eigh(_gram(jacobian[:, None] @ root) - _gram(without @ root))
    shares = np.where((shares > 1e-9) & (shares < 1 - 1e-6), shares, 0)
    by_group = root @ directions * np.sqrt(shares)[..., None, :]

    felt = (without**2).sum(-2) < (1 - 1e-9) * (jacobian**2).sum(-2)[:, None]
    peers = _peers(felt, present)
    count = peers.sum(-1, keepdims=True)
    deviations = (x - peers @ x / count) * np.sqrt((count - 1) / count) * present[..., None]
    singular = np.any(peers @ shares.sum(-1, keepdims=True) > count - 0.5, (1, 2))
    component = VarianceComponent(deviations.swapaxes(1, 2), present.sum(-1) - 1.0, by_group)
    return Scatter(component, present.sum(-1), single_group, failed & present, singular)


def _gram(matrices: np.ndarray) -> np.ndarray:
    return matrices.swapaxes(-1, -2) @ matrices


def _peers(felt: np.ndarray, present: np.ndarray) -> np.ndarray:
    """For each pair of groups, 1 if a chain of shared unknowns links them, and otherwise 0.

    Unrelated experiments thus get the errors that they would apart. A lone group is set beside all.
    """
    felt = felt.astype(float)
    linked = _gram(felt)  # between unknowns; each squaring doubles the length of the chains
    for _ in range(felt.shape[-1].bit_length()):
        linked = np.sign(linked @ linked)
    peers = np.sign(felt @ linked @ felt.swapaxes(1, 2))
    return np.where(peers.sum(-1, keepdims=True) > 1, peers, present[:, None])


def lack_of_fit(problem: Problem, point: Point) -> np.ndarray:
    """For each fit and data set, the misfit that the groups share, over their scatter about it.

    It is 0 unless it is significant. The fit does not know the abscissa, so the groups are lined
    up in two ways: by the predicted value, and by the order of each one's measurements.
    """
    data = problem.observations
    ratios = np.zeros(data.count.shape)
    for fit, index in np.argwhere(~problem.is_exact(point) & (data.count > 0)):
        if (labels := data.given[index].groups) is None:
            continue
        labels, present = labels[fit].ravel(), data.sets[index].weight[fit].ravel() > 0
        z, predicted = point.z[index][fit][present], point.predicted[index][fit].ravel()[present]
        z = z * robust_weights(problem.loss, z)
        by_value = np.searchsorted(np.sort(predicted), predicted) * _BINS // len(z)
        order = np.argsort(labels, kind="stable")
        first, last = (np.searchsorted(labels[order], labels, side) for side in ("left", "right"))
        by_order = ((np.argsort(order) - first) * _BINS // (last - first))[present]
        tests = (_shared_misfit(z, labels[present], bins) for bins in (by_value, by_order))
        ratios[fit, index] = max(tests)
    return ratios


def _shared_misfit(z: np.ndarray, groups: np.ndarray, bins: np.ndarray) -> float:
    """An F test of the groups' mean residual in each bin, against their scatter in it."""
    from scipy.special import fdtrc

    sums, counts = np.zeros((2, groups.max() + 1, _BINS))
    np.add.at(sums, (groups, bins), z)
    np.add.at(counts, (groups, bins), 1)
    repeated = (counts > 0).sum(0) > 1
    table, there = (sums / np.maximum(counts, 1))[:, repeated], counts[:, repeated] > 0
    repeats = there.sum(0)
    shared = table.sum(0) / repeats
    deviations = (table - shared) * there
    variances = (deviations**2).sum(0) / (repeats - 1)
    if not variances.any():  # there are no repeats, or they are copies of one another
        return 0.0
    # Bins count as fewer independent ones where a group strays to one side over many of them, or
    # where a few hold most of the scatter,
    serial = (deviations[:, 1:] * deviations[:, :-1]).sum() / (deviations**2).sum()
    shares = variances / variances.sum()
    dof = max(1 / (serial**2 + (shares**2).sum()), 1)
    overlaps, count = _gram(deviations) / (deviations**2).sum(), repeats.max()
    if (shapes := 1 / (overlaps**2).sum()) < count - 1.001:  # or where all stray in a few shapes
        dof = min(dof, max((count * shapes - 2) / (count - 1 - shapes), 1))  # Huynh and Feldt
    statistic = (repeats * shared**2).sum() / variances.sum()
    if fdtrc(dof, dof / (shares / (repeats - 1)).sum(), statistic) > _SIGNIFICANCE:
        return 0.0
    return float(np.sqrt((shared**2).sum() / variances.sum()))
