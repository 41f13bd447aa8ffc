"""What is known before a fit: independent Gaussians, and the joint posterior of earlier fits."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError, listing
from jaxmix._engine.estimates import Estimate, combined, estimate_of
from jaxmix._engine.predictions import Match
from jaxmix.fitting.unknowns import Unknowns, match, read_pair


def split_priors(priors: Any) -> tuple[dict[str, Any], Estimate | None]:
    """The priors that are given by path, and the earlier fits taken together."""
    by_path, earlier = {}, []
    for item in priors if isinstance(priors, list | tuple) else [priors]:
        if isinstance(item, Mapping):
            by_path |= item
        elif (estimate := estimate_of(item)) is not None:
            earlier.append(estimate)
        elif item is not None:
            raise JaxmixError(
                "priors must be a dict of path: (mean, sigma), the result of an earlier fit, or a "
                f"list of those; got {priors!r:.80}."
            )
    return by_path, combined(earlier) if earlier else None


class EarlierFit:
    """An earlier fit's posterior, which is Gaussian in the logarithm where that fit moved by it.

    Its parameters that this model lacks are integrated out. `whitener` has a row for each
    combination of the rest that it determined, and `components` are the parts of its covariance.
    """

    def __init__(self, unknowns: Unknowns, earlier: Estimate) -> None:
        names, inherited = np.array(earlier.names), unknowns.inherited
        if not inherited:
            raise JaxmixError(
                f"The fit in priors is of {listing(names)}, and this model has none of those "
                "paths. Give the two models the same form, so that their paths agree."
            )
        if (held := np.isnan(np.diag(earlier.covariance))).any():
            raise JaxmixError(
                f"The fit in priors has no standard error for {listing(names[held])}, as on a "
                "bound or at a jump, so its posterior is not Gaussian. Repeat it with wider "
                "bounds, or with that parameter fixed, or fit all the data together."
            )
        kept = list({earlier.owners[i]: i for i in inherited}.values())  # one of each tie
        self.lacking = [name for i, name in enumerate(earlier.names) if i not in inherited]
        self.unknowns = np.array([inherited[i] for i in kept])
        self.mean, self.logarithmic = earlier.values[kept], earlier.logarithmic[kept]
        self.components = [part.mapped(np.eye(len(names))[kept]) for part in earlier.components]
        self.warnings = earlier.warnings()
        root = np.concatenate([part.root for part in self.components], -1)
        whitener = None if earlier.singular else _whitener(root, earlier.null[kept])
        if whitener is None:
            raise JaxmixError(
                "The fit in priors has no covariance that can be inverted: it has too few groups "
                "or measurements for its parameters. Repeat it with more, or with fewer free "
                "parameters, or fit all the data together."
            )
        self.whitener = whitener

    def residuals(self, values: Any, xp: Any) -> Any:
        """Independent deviations from the earlier values, in standard errors."""
        own = values[..., self.unknowns]
        ratio = xp.where(self.logarithmic, own, 1) / np.where(self.logarithmic, self.mean, 1)
        change = xp.where(self.logarithmic, self.mean * xp.log(ratio), own - self.mean)
        return (self.whitener * change[..., None, :]).sum(-1)

    def jacobian(self, values: np.ndarray) -> np.ndarray:
        """The derivatives of `residuals` in the values, for each run."""
        own = values[:, self.unknowns]
        slopes = np.divide(self.mean, own, out=np.ones_like(own), where=self.logarithmic)
        return (self.whitener * slopes[:, None]) @ np.eye(values.shape[1])[self.unknowns]


def _whitener(root: np.ndarray, null: np.ndarray) -> np.ndarray | None:
    """W with W C Wᵀ = 1, for C = root rootᵀ but infinite along `null`; None if there is none."""
    scale = np.linalg.norm(np.hstack([root, null]), axis=1, keepdims=True)
    if not scale.all():
        return None
    directions, sizes, _ = np.linalg.svd(null / scale)
    determined = directions[:, np.count_nonzero(sizes > 1e-6) :].T / scale.T
    axes, errors, _ = np.linalg.svd(determined @ root, full_matrices=False)
    if not len(determined) or np.count_nonzero(errors > 1e-12) < len(determined):
        return None
    return (axes / errors).T @ determined


class Priors:
    """The priors of a fit, as residuals: one for each unknown, then those of earlier fits."""

    def __init__(
        self, unknowns: Unknowns, by_path: Mapping[str, Any], earlier: Estimate | None
    ) -> None:
        self._mean, self._weight = np.zeros(unknowns.size), np.zeros(unknowns.size)
        for pattern, parts in match(unknowns.outline, tuple(by_path)).items():
            self._add(unknowns, pattern, parts, by_path[pattern])
        self.earlier = None if earlier is None else EarlierFit(unknowns, earlier)
        self.covered = self._weight > 0  # whether each unknown has a prior
        if self.earlier is not None:
            self.covered[self.earlier.unknowns] |= self.earlier.whitener.any(0)

    def residuals(self, values: Any, xp: Any) -> Any:
        """Their squares sum to the priors' share of the misfit. `xp` is NumPy or jax.numpy."""
        independent = (values - self._mean) * self._weight
        if self.earlier is None:
            return independent
        return xp.concatenate([independent, self.earlier.residuals(values, xp)], -1)

    def jacobian(self, values: np.ndarray) -> np.ndarray:
        """The derivatives of `residuals` in the values, for each run."""
        independent = np.tile(np.diag(self._weight), (len(values), 1, 1))
        if self.earlier is None:
            return independent
        return np.concatenate([independent, self.earlier.jacobian(values)], 1)

    def _add(self, unknowns: Unknowns, pattern: str, parts: Sequence[Match], prior: Any) -> None:
        if not any(place in unknowns.owners for part in parts for place in part.places):
            raise JaxmixError(
                f"There is a prior on {pattern!r}, which is not free. Add it to free, or choose "
                f"from: {listing(unknowns.matches)}."
            )
        for part in parts:
            mean, sigma = read_pair(prior, part, "The prior", "(mean, sigma)", (math.nan, math.nan))
            if not np.all(np.isfinite(mean) & (sigma > 0)):
                raise JaxmixError(
                    f"The prior of {part.key} needs a finite mean and a positive sigma, "
                    f"got {prior!r}."
                )
            for place, centre, width in zip(part.places, mean, sigma, strict=True):
                if (own := unknowns.owners.get(place)) is not None:
                    self._mean[own], self._weight[own] = centre, 1 / width
