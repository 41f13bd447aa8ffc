"""The grounds on which a cell of a liquid mixture fails `check`, or has a caution."""

import re
from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._engine import problems
from jaxmix._engine.datum import Listed
from jaxmix._engine.parts import Parts, each, split, stack
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.reading import law_of
from jaxmix.laws.checks import of_laws
from jaxmix.laws.convergence import UNCONVERGED, unconverged
from jaxmix.laws.estimates import AbstractLiquidEstimate
from jaxmix.laws.saturation import Extended
from jaxmix.liquid.cell import LiquidCell
from jaxmix.liquid.component import FIELDS, Liquid
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.liquid.pure import Pure
from jaxmix.rules.bound import declaration

_UNREACHABLE = Reason(
    "no temperature has this enthalpy",
    "Give it in J/kg with 0 at 298.15 K, and check that each heat_capacity is positive.",
)
_SUPERCRITICAL = Reason(
    "T is at or above the critical temperature of {name}",
    "No such liquid exists there. Use a GasMixture with a cubic equation.",
)
_AQUEOUS = Reason(
    "the viscosity of water with {name} has no interaction set, and may be 2 or 3 times off",
    'Fit viscosity_rule=Rule("jouyban_acree", terms=2) to a few measurements, or set the '
    "pair's published coefficients.",
    ("viscosity",),
)

_NEAR_CRITICAL = 0.9  # T / T_c, from which a heat capacity rises far faster than any tangent
_LEAST_PRODUCT = 1e-3  # of two fractions; below it their interaction is worth under 1 %


def _laws(
    model: AbstractLiquidMixture, key: str, kept: Callable[[Any], bool] = lambda _: True
) -> Listed:
    """Each component's law, or None where it has none or the law is not `kept`."""
    return Listed(
        Pure.of(law, liquid.T_c)
        if (law := getattr(liquid, key)) is not None and kept(law)
        else None
        for liquid in model.components
    )


def _extrapolates(key: str, law: Any) -> bool:
    """Whether a law is a fit whose form stays sound past its range, so that it is only doubted."""
    if key in ("vapor_pressure", "latent_heat"):
        return not isinstance(law, AbstractLiquidEstimate)
    return isinstance(law, Extended)


def doubts(cell: LiquidCell) -> tuple[Problems, Problems]:
    """The cell's problems, and its cautions."""
    model, T, basis = cell.model, cell.T, "X" if "X" in cell.given else "Y"
    fractions = split(cell.given[basis])
    found, cautions = (
        problems.of_inputs(T, basis, fractions, fractions=True),
        _cautions(model, T, fractions),
    )
    if "enthalpy" in cell.given:
        found[_UNREACHABLE] = jnp.isnan(T) & jnp.isfinite(cell.given["enthalpy"])
    critical = Listed(liquid.T_c for liquid in model.components)
    found[_SUPERCRITICAL] = problems.of_each(fractions, lambda T_c: T >= T_c, critical)
    for key, within in FIELDS.laws.items():
        laws = _laws(model, key)
        wrong, doubtful = of_laws(T, fractions, key, within, laws, series=key == "conductivity")
        if wrong:
            outside = problems.out_of_range(key)
            too_far = laws.map(lambda pure, key=key: pure is not None and _is_too_far(key, T, pure))
            wrong[outside] = each(jnp.logical_and, wrong[outside], too_far)
        found, cautions = found | wrong, cautions | doubtful
    found[UNCONVERGED] = problems.of_each(
        fractions, lambda pure: unconverged(pure.law, pure.held(T)), _laws(model, "heat_capacity")
    )
    return found, cautions


def _is_too_far(key: str, T: Array, pure: Pure) -> Array | bool:
    """Whether a law is outside its range, and that is more than a caution."""
    if not _extrapolates(key, pure.law):
        return pure.outside_range(T)
    if key != "heat_capacity" or pure.T_c is None:
        return False
    return pure.outside_range(T) & (T > _NEAR_CRITICAL * pure.T_c)


def _cautions(model: AbstractLiquidMixture, T: Array, fractions: Parts) -> Problems:
    """Of estimates, of extrapolated fits, and of water that is mixed as if it were ideal."""
    found: Problems = {}
    for key in FIELDS.laws:
        forms = [type(getattr(liquid, key)) for liquid in model.components]
        for form in dict.fromkeys(forms):
            if issubclass(form, AbstractLiquidEstimate):
                uses = jnp.array([other is form for other in forms])
                found[_estimated(key, form)] = problems.where_present(fractions, uses)
        doubted = _laws(model, key, lambda law, key=key: _extrapolates(key, law))
        if not doubted.missing().all():
            reason = Reason(
                f"the {key} of {{name}} is extrapolated past the range of its fit",
                f"See model.sources for the range, or give a {key} that holds here.",
                (law_of(key),),
            )
            found[reason] = problems.of_each(fractions, lambda law: law.outside_range(T), doubted)
    return found | _of_water(model, fractions)


def _estimated(key: str, form: type[AbstractLiquidEstimate]) -> Reason:
    return Reason(
        f"the {key} of {{name}} is an estimate ({form.method}, median error {form.error})",
        f"If that is too rough, give a measured {key}, with `overrides` or in a Liquid.",
        (law_of(key),),
    )


def _formula(liquid: Liquid) -> str | None:
    """That of a liquid from the database."""
    found = re.search(r", (\S+), CAS \S+$", liquid.sources.get("compound", ""))
    return found[1] if found else None


def _is_water(liquid: Liquid) -> bool:
    return (_formula(liquid) or liquid.name).lower() in ("water", "h2o", "d2o")


def _may_be_organic(liquid: Liquid) -> bool:
    formula = _formula(liquid)
    return not _is_water(liquid) and (formula is None or bool(re.match("C(?![a-z])", formula)))


def _of_water(model: AbstractLiquidMixture, fractions: Parts) -> Problems:
    liquids, rule = model.components, model.viscosity_rule
    pairs = np.outer([*map(_is_water, liquids)], [*map(_may_be_organic, liquids)])
    viscous = all(liquid.viscosity is not None for liquid in liquids)
    if not (pairs.any() and viscous and isinstance(rule.rule, str)):
        return {}
    interacts = jnp.zeros(pairs.shape, bool)
    if (name := declaration(rule).interaction) and declaration(rule).by_pair(name):
        is_set = jnp.any(rule.parameters[name] != 0, -1)
        interacts = interacts.at[np.triu_indices(len(liquids), 1)].set(is_set)
    elif name:
        interacts |= rule.parameters[name] != 0
    x = stack(fractions)
    mixed = jnp.outer(x, x) > _LEAST_PRODUCT
    return {_AQUEOUS: jnp.any(pairs & mixed & ~(interacts | interacts.T), 0)}
