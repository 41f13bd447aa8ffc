"""Why a fit's values, errors or model are not to be trusted, and what to do."""

import functools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError, listing, option
from jaxmix._core.leaves import Interval
from jaxmix._core.paths import check_changes, children
from jaxmix._engine.estimates import degrees_of_freedom
from jaxmix._engine.family import FAMILIES
from jaxmix._engine.stack import Stack
from jaxmix.fitting.groups import Scatter
from jaxmix.fitting.priors import EarlierFit
from jaxmix.fitting.solution import Solution
from jaxmix.laws.base import AbstractLaw, Constant, known_range
from jaxmix.laws.elementary import Polynomial
from jaxmix.laws.orthotropic import Orthotropic

_MOST_COMBINATIONS = 6  # that are described one by one
_FEWEST_INDEPENDENT = 4  # points' worth in a curve with AR(1) noise
_CORRELATED_BY_CHANCE = 0.005  # more than the share of good fits whose residuals look correlated
_MISFIT_BY_CHANCE = 0.03  # more than the share of good fits whose groups seem to share a misfit
_SIGNIFICANCE = 1e-3  # of the tests of the misfit against sigma, and against an earlier fit
_INHERITED = "From the fit in priors: "
_ANY_T = (20.0, 5000.0)  # K, between which a fitted law is examined

# A law's name, the law, its limits, and what gives the model with another law in its place.
_Changed = tuple[str, Any, Interval, Callable[[AbstractLaw], Any]]


def warnings_of_fit(fit: Solution) -> Iterator[str]:
    """The warnings of one fit."""
    found, unknowns = fit.findings, fit.unknowns
    if not fit.converged:
        yield f"The fit did not converge: {fit.reason}."
    if found.shortfall is not None and found.shortfall > 0.5:
        yield (
            f"Rounding stopped the fit about {found.shortfall:.2g} standard errors short of the "
            'minimum. Use float64: jax.config.update("jax_enable_x64", True).'
        )
    yield from _serial_correlation(fit)
    yield from _undetermined(fit)
    for i in np.flatnonzero(found.jumps):
        yield (
            f"The prediction jumps with {unknowns.name(i)}, and a jump has no derivative. It was "
            "placed by a scan and has no standard error, and the other errors hold it there. "
            'In Python, interval(method="profile") gives its range.'
        )
    if found.scatter is not None:
        yield from _of_groups(fit, found.scatter)
    elif fit.p_value < _SIGNIFICANCE:
        yield (
            "The misfit is too large for the given sigma, so the standard errors are too small. "
            "Check the model, or leave sigma out to have the noise estimated."
        )
    if (earlier := fit.problem.priors.earlier) is not None:
        yield from _of_earlier_fit(fit, earlier)
    yield from _unphysical(unknowns.rebuild(unknowns.originals), fit.model, fit.predicts_nan)


def warnings_of_batch(batch: Solution) -> Iterator[str]:
    """The warnings of a batch: which of its fits have any of the common ones."""
    found = batch.findings
    correlated, misfit = (found.inflation > 1).any(-1), found.lack_of_fit.any(-1)
    flags = {
        "did not converge": ~batch.converged,
        "have serially correlated residuals, and errors that are too small": correlated
        & (correlated.mean() > _CORRELATED_BY_CHANCE),
        "miss all their groups in the same way": misfit & (misfit.mean() > _MISFIT_BY_CHANCE),
        "leave a parameter undetermined": found.undetermined.any(-1),
        "have a parameter at a jump, which has no derivative": found.jumps.any(-1),
    }
    if found.scatter is not None:
        unreliable = found.scatter.single_group.any(-1) | found.scatter.failed.any(-1)
        flags["cannot do without one of their groups"] = unreliable
        flags["have too few groups, and a singular covariance"] = found.scatter.singular
    for what, flag in flags.items():
        if (which := np.flatnonzero(flag)).size:
            yield f"These fits {what}: {listing(which)}. See batch[{which[0]}].warnings."
    if (earlier := batch.problem.priors.earlier) is not None:
        yield from earlier.warnings


def passed_on(fit: Solution, warnings: Sequence[str]) -> list[str]:
    """The warnings of a fit as they hold for a later one that takes it as a prior."""
    undetermined = set(_undetermined(fit))  # which the later data may determine
    kept = [text.removeprefix(_INHERITED) for text in warnings if text not in undetermined]
    if joint := {name: None for own in fit.combinations if len(own) > 1 for name in own}:
        kept.append(
            f"Only combinations of {listing(joint)} were determined, and the prior takes those to "
            "be linear. Unless they are, fit all the data together."
        )
    return [_INHERITED + text for text in kept]


def _of_earlier_fit(fit: Solution, earlier: EarlierFit) -> Iterator[str]:
    from scipy.special import fdtrc

    yield from earlier.warnings
    if fit.findings.scatter is not None:  # the weights overrate grouped data, so shifts are larger
        return
    # Hotelling's test, since the earlier covariance may itself be an estimate.
    shift = earlier.residuals(fit.findings.values, np)
    dof = min(degrees_of_freedom(earlier.components, earlier.whitener).min(), 1e6)
    spare = max(dof - len(shift) + 1, 1)
    if fdtrc(len(shift), spare, shift @ shift * spare / dof / len(shift)) < _SIGNIFICANCE:
        yield (
            f"These data disagree with the fit in priors: they move its parameters by "
            f"{np.linalg.norm(shift):.2g} of its standard errors. One of the two models is wrong, "
            "or one fit's errors are too small. Check the residuals of each."
        )


def _of_groups(fit: Solution, scatter: Scatter) -> Iterator[str]:
    if (alone := np.flatnonzero(scatter.single_group)).size:
        yield (
            f"One group alone determines {listing(map(fit.unknowns.name, alone))}, so the scatter "
            "between groups cannot give the error, which may be too small. Measure repeats."
        )
    if scatter.failed.any():
        names = np.array(list(map(str, fit.observations.group_names)))
        yield (
            "The errors are unreliable, since the fit does not converge without the group "
            f"{listing(names[scatter.failed])}. Bound the parameters, or free fewer."
        )
    for name, ratio in zip(fit.set_names, fit.findings.lack_of_fit, strict=True):
        if ratio:
            yield (
                f"The model does not fit{f' {name}' if name else ''}: the groups share a misfit "
                f"that is about {float(f'{ratio:.2g}'):g} times their scatter. The errors hold "
                "only that scatter, and not a wrong model. Check the model against the residuals."
            )
    if scatter.singular:
        yield (
            "The covariance is singular, since the groups do not outnumber the parameters that "
            "they determine. Each interval holds, but the correlations do not, and the result "
            "cannot be a prior. Measure more groups, or free fewer parameters."
        )


def _serial_correlation(fit: Solution) -> Iterator[str]:
    found, given = fit.findings, fit.observations.given
    groups, ar1 = option("groups"), option("correlation", '"ar1"')
    for index, name in enumerate(fit.set_names):
        residuals = f"The residuals of {name}" if name else "The residuals"
        modelled = found.rho is not None or given[index].covariance is not None
        if (factor := found.inflation[index]) > 1:
            beyond = " beyond what the fit allows for" if modelled else ""
            remedy = (
                f"Check the model, or label repeated curves with {groups}."
                if modelled
                else "Check the model against the residuals. Label repeated curves, specimens or "
                f"labs with {groups}; for a single curve, use {ar1}, which does not cure a wrong "
                "model."
            )
            yield (
                f"{residuals} are serially correlated{beyond}, so the standard errors are about "
                f"{float(f'{factor:.2g}'):g} times too small. {remedy}"
            )
        elif found.rho is not None and given[index].groups is None:
            rho, count = found.rho[index], fit.observations.count[0, index]
            if rho > 0.5 and count * (1 - rho) / (1 + rho) < _FEWEST_INDEPENDENT:
                yield (
                    f"{residuals} stay correlated over much of the curve (ρ = {rho:.4g}), as those "
                    f"of a wrong model do. {ar1} does not cure a wrong model, and the "
                    "errors may still be too small. Check the model, or measure repeats and use "
                    f"{groups}."
                )


def _undetermined(fit: Solution) -> Iterator[str]:
    if (count := len(fit.combinations)) > _MOST_COMBINATIONS:
        yield f"The data leave {count} combinations undetermined: see .combinations."
    elif np.isfinite(fit.findings.noise).any():
        yield from map(_describe, fit.combinations)


def _describe(combination: dict[str, float]) -> str:
    if len(combination) == 1:
        return (
            f"The data say nothing of {listing(combination)} near its value. Fix it, or start it "
            "where it has an effect."
        )
    steps = " : ".join(f"{step:.4g}" for step in combination.values())
    return (
        f"The data cannot separate {listing(combination)}: changes in the ratio {steps} cancel. "
        "Fix one, give it a prior, or measure something else."
    )


def _unphysical(start: Any, fitted: Any, predicts_nan: Callable[[Any], bool]) -> Iterator[str]:
    """What is unphysical in the fitted model.

    A fit cannot see which temperatures `predict` uses. So a law that leaves its limits is made NaN
    where it does, to see whether that reaches the measurements.
    """
    try:
        check_changes(start, fitted)
    except JaxmixError as error:
        yield f"The fitted model is not valid. {error} Bound that parameter."
        return
    for name, law, within, substitute in _changed_laws(start, fitted, fitted):
        if (known := known_range(law)) and (wrong := _outside(law, within, known)):
            where = f"inside its {'valid' if law.valid_range else 'data'}_range"
        elif (wrong := _outside(law, within, _ANY_T)) and predicts_nan(
            substitute(_NanOutside(law, within))
        ):
            where = "where the fit uses it"
        else:
            continue
        yield (
            f"The fitted model is not valid. The {name} must be {within}, but is {wrong}, {where}. "
            "Bound its parameters, or choose another form of law."
        )


class _NanOutside(AbstractLaw):
    """`law`, but NaN wherever its value is not `within` its limits."""

    law: AbstractLaw
    within: Interval = eqx.field(static=True)

    def evaluate(self, T: Array) -> Array:
        value = self.law.evaluate(T)
        return jnp.where(self.within.contains(value), value, jnp.nan)


def _outside(law: AbstractLaw, within: Interval, ends: tuple[float, float]) -> str:
    """How and where a law leaves its limits, if it does."""
    lowest, highest = np.clip(ends, *_ANY_T)
    T = np.geomspace(lowest, highest, 2000)
    if isinstance(law, Polynomial):  # the commonest needs nothing compiled
        values = np.polyval(np.asarray(law.coefficients, float)[::-1], T - law.origin)
    else:
        values = np.asarray(eqx.filter_jit(operator.call)(law, T))
    wrong = np.isfinite(values) & ~within.contains(values) & (values != 0)  # 0 may be underflow
    if not wrong.any():
        return ""
    edges = np.flatnonzero(np.diff(wrong, prepend=False, append=False)).reshape(-1, 2)
    spans = []
    for begin, end in edges[:3]:
        if begin == 0:
            spans.append(f"below {T[end - 1]:.0f} K")
        elif end == len(T):
            spans.append(f"above {T[begin]:.0f} K")
        else:
            spans.append(f"from {T[begin]:.0f} to {T[end - 1]:.0f} K")
    how = "negative" if np.all(values[wrong] < 0) else "out of that range"
    return f"{how} {'at every temperature' if wrong.all() else ' and '.join(spans)}"


def _changed_laws(old: Any, new: Any, model: Any) -> Iterator[_Changed]:
    """Each law of a property that the fit has moved, but for constants, which have been checked."""
    if not _differ(old, new):
        return
    limits = _limits(new)
    if limits is None:
        for (_, before), (_, after) in zip(children(old) or (), children(new) or (), strict=True):
            yield from _changed_laws(before, after, model)
        return
    for key, within in limits.items():
        before, after = getattr(old, key, None), getattr(new, key, None)
        if not _differ(before, after):
            continue
        if isinstance(before, Stack) and isinstance(after, Stack):
            laws = after.items()
            for index, pair in enumerate(zip(before.items(), laws, strict=True)):
                if _differ(*pair):
                    substitute = functools.partial(_swap_in_stack, model, after, new.names, index)
                    yield f"{key} of {new.names[index]!r}", laws[index], within, substitute
            continue
        for axis, law in _axes(after):
            if not isinstance(law, Constant):
                name = f"{key} of {new.name!r}{axis}"
                yield name, law, within, functools.partial(_swap, model, law)


def _limits(node: Any) -> Mapping[str, Interval] | None:
    """The values that its laws may take, if it is a component or holds its components' laws."""
    for family in FAMILIES.values():
        if isinstance(node, family.part or family.model) or (
            isinstance(node, family.model) and any(hasattr(node, key) for key in family.laws)
        ):
            return family.laws
    return None


def _axes(law: Any) -> list[tuple[str, Any]]:
    if isinstance(law, Orthotropic):
        return [(f" along {axis}", getattr(law, axis)) for axis in "xyz"]
    nested = jax.tree.leaves(law, lambda node: isinstance(node, Orthotropic))
    return [] if any(isinstance(node, Orthotropic) for node in nested) else [("", law)]


def _differ(old: Any, new: Any) -> bool:
    pairs = zip(jax.tree.leaves(old), jax.tree.leaves(new), strict=True)
    return any(a is not b and not np.array_equal(a, b) for a, b in pairs)


def _swap(model: Any, old: Any, new: Any) -> Any:
    return jax.tree.map(lambda x: new if x is old else x, model, is_leaf=lambda x: x is old)


def _swap_in_stack(model: Any, stack: Stack, names: Any, index: int, law: AbstractLaw) -> Any:
    laws = stack.items()
    return _swap(model, stack, Stack([*laws[:index], law, *laws[index + 1 :]], names, stack.key))
