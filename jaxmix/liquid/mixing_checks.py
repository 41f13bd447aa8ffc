"""The grounds to distrust the way in which a liquid's components mix, boil or freeze."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import MissingDataError, option
from jaxmix._core.safe import rounding
from jaxmix._engine.parts import split, stack
from jaxmix._engine.problems import TRACE, Problems, Reason
from jaxmix.liquid import excess, kinds
from jaxmix.liquid.cell import BOILING_T, SOLVED_T, LiquidCell
from jaxmix.liquid.fields import AbstractLiquidMixture
from jaxmix.liquid.solution import SURFACES, Solution
from jaxmix.rules.activity import GroupContribution
from jaxmix.rules.bound import Rule, declaration

_ACTIVITY = ("activity_coefficients", "mutual_diffusivity", BOILING_T)
_VAPOR = ("bubble_pressure", "vapor_fractions", BOILING_T)
_HEAT = ("excess_enthalpy", "heat_capacity", "enthalpy", SOLVED_T)

_LEAST_PRODUCT = 1e-3  # of two fractions; below it their interaction is worth under 1 %
_IDEAL_VAPOR = 5e5  # Pa; there a saturated vapour is about a tenth denser than an ideal one
_UNIFAC_RANGE = (273.15, 425.0)  # K
_UNIFAC_LARGEST = 1000.0  # γ


def _fit(rule: str) -> str:
    return f"Fit {rule} to a few measurements, or set the pair's published coefficients."


# For each property that water spoils: the law and the rule that give it, its error, and the remedy.
_AQUEOUS = {
    "viscosity": (
        "viscosity",
        "viscosity_rule",
        "may be 2 or 3 times off",
        _fit('viscosity_rule=Rule("jouyban_acree", terms=2)'),
    ),
    "molar_volume": (
        "density",
        "volume_rule",
        "may be several percent too low, and its thermal expansion far more",
        _fit('volume_rule=Rule("redlich_kister", terms=2)'),
    ),
    "conductivity": (
        "conductivity",
        "conductivity_rule",
        "may be a third too low",
        "If that is too rough, give conductivity_rule a function of your own.",
    ),
    "surface_tension": (
        "surface_tension",
        "surface_tension_rule",
        "may be far too high",
        "If that is too rough, give surface_tension_rule a function of your own.",
    ),
}


def of_mixing(cell: LiquidCell, asked: set[str]) -> tuple[Problems, Problems]:
    """The problems and the cautions. `asked` are the attributes that were read by name."""
    model = cell.model
    found, cautions = _of_boiling(cell)
    if model.solution is not None:
        wrong, doubtful = _of_solution(cell, model.solution)
        return found | wrong, cautions | doubtful
    if len(model.names) == 1:
        return found, cautions
    given = cell.given["X" if "X" in cell.given else "Y"]
    cautions |= _of_water(model, given) | _of_ideal_mixing(cell, given, asked)
    if _has(cell, "bubble_pressure"):
        cautions |= _of_vapor(cell, given)
    if model.excess_gibbs_rule is not None and _has(cell, "X"):
        found |= _of_excess(cell, model.excess_gibbs_rule)
        if isinstance(declaration(model.excess_gibbs_rule), GroupContribution):
            cautions |= _of_unifac(cell, given)
    return found, cautions


def _has(cell: LiquidCell, name: str) -> bool:
    """Whether the model has the data for a property, which is then at hand."""
    try:
        cell.value(name)
    except MissingDataError:
        return False
    return True


def _all_have(model: AbstractLiquidMixture, key: str) -> bool:
    return all(getattr(liquid, key) is not None for liquid in model.components)


def _mixed_pairs(fractions: Array) -> Array:
    return (jnp.outer(fractions, fractions) > _LEAST_PRODUCT) & ~np.eye(len(fractions), dtype=bool)


def _unset_pairs(rule: Rule | None, count: int) -> Array:
    """The pairs that a rule mixes with no interaction. A user's function is taken at its word."""
    if rule is None:
        return jnp.ones((count, count), bool)
    declared = declaration(rule)
    knows_all = not isinstance(rule.rule, str) or isinstance(declared, GroupContribution)
    interacts = jnp.full((count, count), knows_all)
    for name in (declared.interaction or "").split():
        is_set = rule.parameters[name] != 0
        if declared.by_pair(name):
            interacts = interacts.at[np.triu_indices(count, 1)].set(jnp.any(is_set, -1))
        else:
            interacts |= is_set
    return ~(interacts | interacts.T)


def _with_water(model: AbstractLiquidMixture) -> np.ndarray:
    """The pairs [water, any other]."""
    water = np.array([*map(kinds.is_water, model.components)])
    return np.outer(water, ~water)


def _add_excess() -> str:
    unifac = option("excess_gibbs_rule", '"unifac"')
    return f'Give {unifac}, or fit Rule("nrtl") to measurements.'


def _of_water(model: AbstractLiquidMixture, fractions: Array) -> Problems:
    """Of each property of water with another liquid that is mixed as if it were ideal."""
    if not _with_water(model).any():
        return {}
    pairs = _with_water(model) & _mixed_pairs(fractions)
    coolant, found = kinds.coolant_advice(model.components), {}

    def unset(rule: Rule | None) -> Array:
        return jnp.any(pairs & _unset_pairs(rule, len(fractions)), 0)

    for spoilt, (key, rule, error, remedy) in _AQUEOUS.items():
        if _all_have(model, key):
            cause = f"the {key} of water with {{name}} has no interaction set, and {error}"
            advice = remedy if key == "surface_tension" else coolant + remedy
            found[Reason(cause, advice, (spoilt,))] = unset(getattr(model, rule))
    if _all_have(model, "heat_capacity"):
        cause = (
            "the heat_capacity and enthalpy of water with {name} have no heat of mixing, and the "
            "first may be over a tenth off"
        )
        found[Reason(cause, coolant + _add_excess(), _HEAT)] = unset(model.excess_gibbs_rule)
    return found


def _of_ideal_mixing(cell: LiquidCell, fractions: Array, asked: set[str]) -> Problems:
    """Of Raoult's law, and of no heat of mixing, for unlike liquids.

    Few who mix organic liquids want these, so without water they are told only if they ask.
    """
    model, liquids = cell.model, cell.model.components
    unlike = np.array([[not kinds.are_alike(a, b) for a in liquids] for b in liquids])
    np.fill_diagonal(unlike, False)
    ideal = unlike & _unset_pairs(model.excess_gibbs_rule, len(liquids))
    found = {}
    boils = cell.given.keys() & {"p", "bubble_pressure"} and _all_have(model, "vapor_pressure")
    cause = "the activity coefficients are taken as 1, so a vapour pressure may be half the truth"
    reason = Reason(cause, _add_excess(), _ACTIVITY)
    if boils or asked.intersection(_ACTIVITY):
        # The activity coefficient of a trace, or of what is absent, is the furthest from 1.
        for_vapor = bool(boils or asked.intersection(_VAPOR))
        wanted = fractions > 0 if for_vapor else jnp.ones(len(liquids), bool)
        found[reason] = jnp.any(ideal & jnp.outer(fractions > TRACE, wanted))
    elif _all_have(model, "vapor_pressure"):
        found[reason] = jnp.any(ideal & _with_water(model) & _mixed_pairs(fractions))
    if "excess_enthalpy" in asked:
        cause = "the heat of mixing of unlike liquids is taken as 0"
        found[Reason(cause, _add_excess(), _HEAT)] = jnp.any(ideal & _mixed_pairs(fractions))
    return found


def _of_boiling(cell: LiquidCell) -> tuple[Problems, Problems]:
    found, cautions = {}, {}
    if "bubble_pressure" in cell.given:
        reason = Reason(
            "no temperature has this bubble_pressure",
            "Give it in Pa, below the critical pressure and within the range of a coolant's data.",
        )
        found[reason] = jnp.isnan(cell.T) & jnp.isfinite(cell.given["bubble_pressure"])
    if (p := cell.given.get("p")) is None:
        return found, cautions
    found[Reason("p is not positive", "Give the absolute pressure, in Pa.")] = p <= 0
    if _has(cell, "bubble_pressure"):
        reason = Reason(
            "the liquid would boil: p is below its bubble_pressure",
            "Raise p or lower T. at(bubble_pressure=p) gives the boiling point.",
        )
        found[reason] = cell.bubble_pressure > p * (1 + max(TRACE, 200 * rounding(p)))
    else:
        reason = Reason(
            "boiling is not checked, as the model lacks a vapour pressure",
            "Give each liquid a vapor_pressure, or see for yourself that p is high enough.",
        )
        cautions[reason] = p > 0
    return found, cautions


def _of_vapor(cell: LiquidCell, fractions: Array) -> Problems:
    """A pure liquid's vapour pressure is measured, so only a mixture's rests on an ideal vapour."""
    mixed = _mixed_pairs(fractions).any(0)
    dense = Reason(
        f"the vapour is taken as ideal, which is poor above {_IDEAL_VAPOR / 1e5:g} bar",
        'Fit Rule("nrtl") to measurements at this pressure, or use a cubic equation of state.',
        _VAPOR,
    )
    found: Problems = {dense: mixed.any() & (cell.bubble_pressure > _IDEAL_VAPOR)}
    acids = np.array(
        [kinds.identity(one).name.endswith("ic acid") for one in cell.model.components]
    )
    if acids.any():
        paired = Reason(
            "the vapour is taken as ideal, but the molecules of {name} pair up in it",
            'Fit Rule("nrtl") to measurements, and do not rely on vapor_fractions.',
            _VAPOR,
        )
        found[paired] = mixed & acids
    return found


def _of_excess(cell: LiquidCell, rule: Rule) -> Problems:
    model, T, x = cell.model, cell.T, excess.summing_to_one(cell.X)
    split_in_two = Reason(
        "the mixture would split into two liquids",
        "Evaluate each liquid apart. If these are known to mix, the excess Gibbs energy is at "
        'fault: fit Rule("nrtl") to measurements.',
    )
    found: Problems = {split_in_two: excess.splits(model, x, T)}
    if _has(cell, "heat_capacity"):
        cause = "the heat of mixing falls so fast with T that the heat_capacity is not positive"
        remedy = "Stay near the temperatures that excess_gibbs_rule was fitted at."
        found[Reason(cause, remedy, _HEAT)] = cell.heat_capacity <= 0
    if not isinstance(rule.rule, str):
        pure = jnp.eye(len(x), dtype=T.dtype)
        ends = jax.vmap(lambda x: excess.reduced_gibbs(model, split(x), T))(pure)
        reason = Reason(
            "the excess Gibbs energy of pure {name} is not 0",
            "Multiply your function by a factor that vanishes there, such as 1 − Σ X².",
            _ACTIVITY + _HEAT,
        )
        found[reason] = jnp.abs(ends) > max(TRACE, 100 * rounding(T))
    return found


def _of_unifac(cell: LiquidCell, fractions: Array) -> Problems:
    mixed, (lowest, highest) = _mixed_pairs(fractions).any(), _UNIFAC_RANGE
    remedy = 'If that is too rough, fit Rule("nrtl") to measurements.'
    heat = (
        f"the heat of mixing is an estimate (UNIFAC, median error {GroupContribution.heat_error}), "
        "and its slope, which is part of the heat_capacity, is rougher"
    )
    far = f"UNIFAC is extrapolated outside {lowest:.0f} to {highest:.0f} K"
    insoluble = "{name} is almost insoluble here, and UNIFAC may miss its activity severalfold"
    large = stack(cell.activity_coefficients) > _UNIFAC_LARGEST
    return {
        Reason(heat, remedy, _HEAT): mixed,
        Reason(far, remedy, _ACTIVITY + _HEAT): mixed & ((cell.T < lowest) | (cell.T > highest)),
        Reason(insoluble, remedy, _ACTIVITY): large & (fractions > 0),
    }


def _of_solution(cell: LiquidCell, solution: Solution) -> tuple[Problems, Problems]:
    T, fraction = cell.T, cell.Y[1]
    slack = 8 * rounding(T)  # a solve or a normalisation may miss an end by so much
    (coldest, hottest), (least, most) = solution.T_range, solution.fraction_range
    remedy = "Stay within them, or choose another coolant."
    cold_or_hot = Reason(
        f"T is outside the coolant's data, from {coldest:g} to {hottest:g} K",
        remedy,
        ("T",),
    )
    cause = f"the solute's mass fraction is outside the coolant's data, from {least:g} to {most:g}"
    found: Problems = {
        cold_or_hot: (T < coldest * (1 - slack)) | (T > hottest * (1 + slack)),
        Reason(cause, remedy): (fraction < least - max(slack, 1e-9)) | (fraction > most + slack),
    }
    for key in SURFACES:
        if getattr(solution, key) is not None:
            reason = Reason(f"the coolant's {key} is not positive", remedy, (key,))
            found[reason] = solution.evaluate(key, T, fraction) <= 0
    if solution.freezing_point is None:
        cause = "the coolant's data do not say where it freezes or crystallises"
        return found, {Reason(cause, "See for yourself that it is liquid."): T > 0}
    frozen = Reason("T is below the freezing_point", "Raise T, or add more solute.", ("T",))
    return found | {frozen: T < cell.freezing_point * (1 - slack)}, {}
