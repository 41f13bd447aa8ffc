"""The grounds on which a cell of a liquid mixture fails `check`, or has a caution."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._engine import problems
from jaxmix._engine.datum import Listed
from jaxmix._engine.parts import Parts, each, split
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.reading import law_of
from jaxmix.laws.checks import of_laws
from jaxmix.laws.convergence import UNCONVERGED, unconverged
from jaxmix.laws.estimates import MOST_CARBONS, AbstractLiquidEstimate
from jaxmix.laws.saturation import Extended
from jaxmix.liquid.cell import LiquidCell
from jaxmix.liquid.component import FIELDS, Liquid
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.liquid.kinds import identity
from jaxmix.liquid.mixing_checks import of_mixing
from jaxmix.liquid.pure import Pure

_UNREACHABLE = Reason(
    "no temperature has this enthalpy",
    "Give it in J/kg on the model's enthalpy_datum, and check that heat_capacity is positive.",
)
_SUPERCRITICAL = Reason(
    "T is at or above the critical temperature of {name}",
    "No such liquid exists there. Use a GasMixture with a cubic equation.",
)
_SATURATED = Reason(
    "the thermal_expansion follows the saturation curve, and so near the critical point of {name} "
    "is less than that at constant pressure",
    "Use a Fluid, or a GasMixture with a cubic equation.",
    ("thermal_expansion",),
)

_NEAR_CRITICAL = 0.9  # T / T_c, from which a heat capacity rises far faster than any tangent
_COMPRESSIBLE = 0.85  # T / T_c, from which the rising pressure hides a tenth of the expansion
_HEAVIEST = 0.3  # kg/mol, in the place of `MOST_CARBONS` where there is no formula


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
    asked = set(vars(cell))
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
    if "thermal_expansion" in asked:
        cautions[_SATURATED] = problems.of_each(
            fractions, lambda T_c: T > _COMPRESSIBLE * T_c, critical
        )
    wrong, doubtful = of_mixing(cell, asked)
    return found | wrong, cautions | doubtful


def _is_too_far(key: str, T: Array, pure: Pure) -> Array | bool:
    """Whether a law is outside its range, and that is more than a caution."""
    if not _extrapolates(key, pure.law):
        return pure.outside_range(T)
    if key != "heat_capacity" or pure.T_c is None:
        return False
    return pure.outside_range(T) & (T > _NEAR_CRITICAL * pure.T_c)


def _cautions(model: AbstractLiquidMixture, T: Array, fractions: Parts) -> Problems:
    """Of estimates, and of extrapolated fits."""
    found: Problems = {}
    for key in FIELDS.laws:
        forms = [type(getattr(liquid, key)) for liquid in model.components]
        for form in dict.fromkeys(forms):
            if issubclass(form, AbstractLiquidEstimate):
                uses = jnp.array([other is form for other in forms])
                scored = _are_like_those_scored(model) | form.suits_large_molecules
                found[_estimated(key, form)] = problems.where_present(fractions, uses & scored)
                found[_unscored(key, form)] = problems.where_present(fractions, uses & ~scored)
        doubted = _laws(model, key, lambda law, key=key: _extrapolates(key, law))
        if not doubted.missing().all():
            reason = Reason(
                f"the {key} of {{name}} is extrapolated past the range of its fit",
                f"See model.sources for the range, or give a {key} that holds here.",
                (law_of(key),),
            )
            found[reason] = problems.of_each(fractions, lambda law: law.outside_range(T), doubted)
    return found


def _estimated(key: str, form: type[AbstractLiquidEstimate]) -> Reason:
    return Reason(
        f"the {key} of {{name}} is an estimate ({form.method}, median error {form.error})",
        f"If that is too rough, give a measured {key}, with `overrides` or in a Liquid.",
        (law_of(key),),
    )


def _unscored(key: str, form: type[AbstractLiquidEstimate]) -> Reason:
    return Reason(
        f"the {key} of {{name}} is an estimate ({form.method}) of unknown error, far outside the "
        "sizes of molecule that it was scored on",
        f"Give a measured {key}, with `overrides` or in a Liquid.",
        (law_of(key),),
    )


def _are_like_those_scored(model: AbstractLiquidMixture) -> Array:
    def is_small(liquid: Liquid) -> Array | bool:
        if atoms := identity(liquid).atoms:
            return atoms.get("C", 0) <= MOST_CARBONS
        return liquid.molar_mass is None or liquid.molar_mass <= _HEAVIEST

    return jnp.array([is_small(liquid) for liquid in model.components])
