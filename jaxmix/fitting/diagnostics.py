"""Why a fit's values, errors or model are not to be trusted, and what to do."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError, listing, option
from jaxmix._core.leaves import Interval
from jaxmix._core.paths import check_changes, children
from jaxmix._engine.family import FAMILIES
from jaxmix._engine.stack import Stack
from jaxmix.fitting.solution import Solution
from jaxmix.laws.base import AbstractLaw, Constant, known_range
from jaxmix.laws.elementary import Polynomial
from jaxmix.laws.orthotropic import Orthotropic

_ANY_T = (20.0, 5000.0)  # K
_Put = Callable[[AbstractLaw], Any]  # the model, with another law in the place of one
_MOST_COMBINATIONS = 6
_FEWEST_INDEPENDENT = 4  # points' worth in a curve with AR(1) noise
_BY_CHANCE = 0.005  # more than the share of good fits whose residuals look correlated


class _Guarded(AbstractLaw):
    """`law`, but NaN wherever its value is not `within` its limits."""

    law: AbstractLaw
    within: Interval = eqx.field(static=True)

    def evaluate(self, T: Array) -> Array:
        value = self.law.evaluate(T)
        return jnp.where(self.within.contains(value), value, jnp.nan)


def faults(start: Any, fitted: Any, spoils: Callable[[Any], bool]) -> Iterator[str]:
    """What is unphysical in `fitted`. `spoils(model)` is whether a model predicts new NaNs.

    The temperatures that `predict` uses are its own affair. So a law that is wrong at any is made
    NaN there, to see whether that reaches the measurements.
    """
    try:
        check_changes(start, fitted)
    except JaxmixError as error:
        yield f"The fitted model is not valid. {error} Bound that parameter."
        return
    for name, law, within, put in _changed_laws(start, fitted, fitted):
        if (known := known_range(law)) and (wrong := _outside(law, within, known)):
            kind = "valid" if law.valid_range else "data"
            yield _fault(name, within, f"{wrong}, inside its {kind}_range")
        elif (wrong := _outside(law, within, _ANY_T)) and spoils(put(_Guarded(law, within))):
            yield _fault(name, within, f"{wrong}, where the fit uses it")


def _fault(name: str, within: Interval, wrong: str) -> str:
    return (
        f"The fitted model is not valid. The {name} must be {within}, but is {wrong}. Bound its "
        "parameters, or choose another form of law."
    )


def _outside(law: AbstractLaw, within: Interval, ends: tuple[float, float]) -> str:
    """How and where a law leaves its limits, if it does."""
    lowest, highest = np.clip(ends, *_ANY_T)
    T = np.geomspace(lowest, highest, 2000)
    if isinstance(law, Polynomial):  # the commonest needs nothing compiled
        values = np.polyval(np.asarray(law.coefficients, float)[::-1], T)
    else:
        values = np.asarray(_evaluate(law, T))
    wrong = np.isfinite(values) & ~within.contains(values) & (values != 0)  # 0 may be underflow
    if not wrong.any():
        return ""
    edges = np.flatnonzero(np.diff(wrong, prepend=False, append=False)).reshape(-1, 2)
    spans = [
        f"below {T[end - 1]:.0f} K"
        if begin == 0
        else f"above {T[begin]:.0f} K"
        if end == len(T)
        else f"from {T[begin]:.0f} to {T[end - 1]:.0f} K"
        for begin, end in edges[:3]
    ]
    how = "negative" if np.all(values[wrong] < 0) else "out of that range"
    return f"{how} {'at every temperature' if wrong.all() else ' and '.join(spans)}"


@eqx.filter_jit
def _evaluate(law: AbstractLaw, T: Any) -> Array:
    return law(T)


def _changed_laws(old: Any, new: Any, model: Any) -> Iterator[tuple[str, Any, Interval, _Put]]:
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
            laws, names = after.items(), new.names
            for index, pair in enumerate(zip(before.items(), laws, strict=True)):

                def put(law: Any, i: int = index, stack: Any = after, laws: Any = laws) -> Any:
                    return _swap(
                        model, stack, Stack([*laws[:i], law, *laws[i + 1 :]], new.names, stack.key)
                    )

                if _differ(*pair):
                    yield f"{key} of {names[index]!r}", laws[index], within, put
            continue
        for axis, law in _axes(after):
            if not isinstance(law, Constant):
                name = f"{key} of {new.name!r}{axis}"
                yield name, law, within, lambda other, law=law: _swap(model, law, other)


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
    yield from _correlation(fit)
    if len(unseen := fit.combinations) > _MOST_COMBINATIONS:
        yield f"The data leave {len(unseen)} combinations undetermined: see .combinations."
    elif np.isfinite(found.noise).any():
        yield from map(_describe, unseen)
    for i in np.flatnonzero(found.jumps):
        yield (
            f"The prediction jumps with {unknowns.name(i)}, and a jump has no derivative. It was "
            "placed by a scan and has no standard error, and the other errors hold it there. "
            'In Python, interval(method="profile") gives its range.'
        )
    if found.scatter is not None:
        if (alone := np.flatnonzero(found.scatter.single_group)).size:
            yield (
                f"One group alone determines {listing(map(unknowns.name, alone))}, so the scatter "
                "between groups cannot give the error, which may be too small. Measure repeats."
            )
        if found.scatter.failed.any():
            names = np.array(list(map(str, fit.observations.group_names)))
            yield (
                "The errors are unreliable, since the fit does not converge without the group "
                f"{listing(names[found.scatter.failed])}. Bound the parameters, or free fewer."
            )
    elif fit.p_value < 1e-3:
        yield (
            "The misfit is too large for the given sigma, so the standard errors are too small. "
            "Check the model, or leave sigma out to have the noise estimated."
        )
    yield from faults(unknowns.rebuild(unknowns.originals), fit.model, fit.predicts_nan)


def warnings_of_batch(batch: Solution) -> Iterator[str]:
    """The warnings of a batch: which of its fits have any of the common ones."""
    found = batch.findings
    correlated = (found.inflation > 1).any(-1)
    flags = {
        "did not converge": ~batch.converged,
        "have serially correlated residuals, and errors that are too small": correlated
        & (correlated.mean() > _BY_CHANCE),
        "leave a parameter undetermined": found.undetermined.any(-1),
        "have a parameter at a jump, which has no derivative": found.jumps.any(-1),
    }
    if found.scatter is not None:
        unreliable = found.scatter.single_group.any(-1) | found.scatter.failed.any(-1)
        flags["cannot do without one of their groups"] = unreliable
    for what, flag in flags.items():
        if (which := np.flatnonzero(flag)).size:
            yield f"These fits {what}: {listing(which)}. See batch[{which[0]}].warnings."


def set_names(fit: Solution) -> list[str]:
    """Each data set's key, or nothing if there is just an array."""
    keyed = jax.tree_util.tree_leaves_with_path(fit.as_data(list(fit.findings.measured)))
    return [jax.tree_util.keystr(keys, simple=True, separator=".") for keys, _ in keyed]


def _correlation(fit: Solution) -> Iterator[str]:
    found, given = fit.findings, fit.observations.given
    groups, ar1 = option("groups"), option("correlation", '"ar1"')
    for index, name in enumerate(set_names(fit)):
        residuals = "The residuals" + f" of {name}" * bool(name)
        modelled = found.rho is not None or given[index].covariance is not None
        if (factor := found.inflation[index]) > 1:
            beyond = " beyond what the fit allows for" * modelled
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
            rho, count = found.rho[index], found.measured[index]
            if rho > 0.5 and count * (1 - rho) / (1 + rho) < _FEWEST_INDEPENDENT:
                yield (
                    f"{residuals} stay correlated over much of the curve (ρ = {rho:.4g}), as those "
                    f"of a wrong model do. {ar1} does not cure a wrong model, and the "
                    "errors may still be too small. Check the model, or measure repeats and use "
                    f"{groups}."
                )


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
