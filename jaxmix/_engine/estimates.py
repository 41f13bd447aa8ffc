"""A fit's values and errors, in the form in which `propagate` and later fits take them."""

import collections
import functools
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError, listing


class VarianceComponent(NamedTuple):
    """The part of a covariance that one source of error causes. Leading axes are over fits."""

    root: np.ndarray  # the part is root @ root.T
    dof: np.ndarray  # the degrees of freedom of its estimate; inf if it was given
    # For the scatter between groups, a root of the covariance that each group's noise would cause.
    by_group: np.ndarray | None = None

    def mapped(self, matrix: np.ndarray) -> "VarianceComponent":
        """The same source of error, as it is felt in `matrix @ parameters`."""
        root = matrix @ self.root
        by_group = None if self.by_group is None else matrix[..., None, :, :] @ self.by_group
        return VarianceComponent(root, np.broadcast_to(self.dof, root.shape[:-2]), by_group)


def degrees_of_freedom(components: Sequence[VarianceComponent], jacobian: np.ndarray) -> np.ndarray:
    """For Student's t of each row of `jacobian @ parameters`, by the Welch-Satterthwaite equation.

    The scatter between groups has one fewer than the effective number of groups, 1 / Σ share², so
    that groups which say nothing of a quantity do not count for it.
    """

    def shares(roots: Iterable[np.ndarray]) -> np.ndarray:
        variances = np.array([((jacobian @ root) ** 2).sum(-1) for root in roots])
        return np.nan_to_num(variances / variances.sum(0))

    def dof(part: VarianceComponent) -> np.ndarray:
        most = np.asarray(part.dof)[..., None]
        if part.by_group is None:
            return most
        groups = 1 / (shares(np.moveaxis(part.by_group, -3, 0)) ** 2).sum(0)
        return np.clip(np.round(groups) - 1, 1, most)

    if not components:
        return np.full(jacobian.shape[:-1], np.inf)
    with np.errstate(all="ignore"):
        pairs = zip(shares(part.root for part in components), components, strict=True)
        return 1 / np.sum([share**2 / dof(part) for share, part in pairs], 0)


def critical_value(dof: Any, confidence: float) -> np.ndarray:
    """The half width of a central interval in standard errors: a quantile of Student's t."""
    from scipy.special import ndtri, stdtrit

    tail = (1 + float(confidence)) / 2
    return np.where(dof > 1e12, ndtri(tail), stdtrit(np.minimum(dof, 1e12), tail))


class Estimate(NamedTuple):
    """What a fit says of its parameters, in physical units and in the order of `names`."""

    names: tuple[str, ...]  # of each number
    paths: dict[str, tuple[str, ...]]  # the names in each parameter
    owners: np.ndarray  # equal for numbers that are tied
    values: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    logarithmic: np.ndarray
    covariance: np.ndarray  # its diagonal is NaN on a bound, and inf where undetermined
    null: np.ndarray  # its columns span the undetermined combinations
    components: list[VarianceComponent]  # of the covariance of all that is determined
    singular: bool  # whether that rests on too few groups to be inverted
    warnings: Callable[[], list[str]]  # those that a later fit inherits

    def ties(self) -> list[list[str]]:
        """For each unknown of the fit, the names of the numbers that share it."""
        names = np.array(self.names)
        return [names[self.owners == own].tolist() for own in np.unique(self.owners)]


@functools.singledispatch
def estimate_of(result: Any) -> Estimate | None:
    """The estimate in the result of a fit, whose class registers here; None for anything else."""
    return None


def combined(estimates: Sequence[Estimate]) -> Estimate:
    """Independent fits of separate parameters, as one."""
    from scipy.linalg import block_diag

    names = tuple(name for own in estimates for name in own.names)
    check_separate([(name, name) for name in names])
    for own in estimates:
        if not own.components:
            raise JaxmixError(
                f"The fit of {listing(own.paths)} has no standard errors to pass on. Let it "
                "finish, and with an optimizer, free fewer parameters."
            )

    def gathered(field: str) -> list[np.ndarray]:
        return [getattr(own, field) for own in estimates]

    starts = np.cumsum([0, *(len(own.names) for own in estimates)])
    placed = list(zip(starts, estimates, strict=False))
    return Estimate(
        names,
        {path: entries for own in estimates for path, entries in own.paths.items()},
        np.concatenate([start + own.owners for start, own in placed]),
        *(np.concatenate(gathered(field)) for field in ("values", "lower", "upper", "logarithmic")),
        covariance=np.asarray(block_diag(*gathered("covariance"))),
        null=np.asarray(block_diag(*gathered("null"))),
        components=[
            part.mapped(np.eye(len(names), len(own.names), -start))
            for start, own in placed
            for part in own.components
        ],
        singular=any(own.singular for own in estimates),
        warnings=lambda: [text for own in estimates for text in own.warnings()],
    )


def check_separate(numbers: Sequence[tuple[str, Hashable]]) -> None:
    """Raise if any two of some fits' numbers, each given by its name and its place, are one."""
    counts = collections.Counter(place for _, place in numbers)
    if shared := dict.fromkeys(name for name, place in numbers if counts[place] > 1):
        raise JaxmixError(
            f"The results overlap: more than one has fitted {listing(shared)}, so they are not "
            "independent. Fit the later stage with priors=earlier_result, and use its result "
            "alone, since that holds the errors of both."
        )
