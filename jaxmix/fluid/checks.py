"""The grounds on which a cell of a pure fluid fails `check`, or gets a caution."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.safe import rounding
from jaxmix._engine.problems import Problems, Reason
from jaxmix.fluid.cell import FluidCell
from jaxmix.fluid.fields import unit_of
from jaxmix.fluid.phase import phases_at

_SLACK = 5e-5  # of a limit, so that water at 0 °C is within its range
_MELTING_SLOPE = 2.5e-7  # K/Pa, which is typical of molecular solids
_GOOD_MISFIT = 0.03

_NO_STATE = Reason(
    "no fluid state has these inputs",
    "Check their units and the datum of energy. A quality needs a T or a p between the triple "
    "point and the critical point.",
)
_SPLITS = Reason(
    "the blend is in two phases",
    "Its equation holds for one phase only. Use a flash code for mixtures.",
)
_SOLID = Reason("the fluid is frozen", "Stay above its melting line; jaxmix has no solid for it.")
_TOO_COLD = Reason(
    "T is below the range of the equation, where the fluid may be solid",
    "Give T in kelvin, and stay above the fluid's limits.T_min.",
)
_TOO_HOT = Reason(
    "T is above the range of the equation",
    "Stay below the fluid's limits.T_max, or use a GasMixture.",
)
_TOO_DENSE = Reason("p is above the range of the equation", "Stay below the fluid's limits.p_max.")
_UNSTABLE = Reason(
    "the equation gives an unstable state",
    "The fluid is probably solid there. If you changed coefficients, change them less.",
)
_MOVED = Reason(
    "changed coefficients have moved the critical point, and the cell is near it",
    "Keep further from the critical point, or change the coefficients less.",
)
_MAY_FREEZE = Reason(
    "the fluid may be frozen at this pressure",
    "Its melting line is not known to jaxmix. Look it up, or stay warmer.",
)
_BLENDED = Reason(
    "two phases have no single c_p, expansion, compressibility, viscosity or conductivity",
    "These are means of the two phases. For your own closure, take each phase from "
    "at(p=..., quality=0) and at(p=..., quality=1).",
    ("blended",),
)
_TWO_STATES = Reason(
    "a colder liquid has this density and pressure too",
    "This is the warmer state. To choose, give T or an energy.",
)
_ILL_CONDITIONED = Reason(
    "so near the critical point, rounding spoils c_p, and the density from T and p",
    "Use float64, and give the density or an energy in place of T or p.",
)
_BELOW_CURVE = "It is held at the curve's cold end. Below the triple point, the fluid sublimes."


def doubts(cell: FluidCell) -> tuple[Problems, Problems]:
    """The cell's problems, and its cautions."""
    model, phases = cell.model, cell.phases
    limits, T, p = model.limits, cell.T, cell.p
    melting = limits.melting_temperature(p)
    frozen = T < melting * (1 - _SLACK)
    found = _of_inputs(cell) | {
        _SOLID: frozen,
        _TOO_COLD: (melting == 0) & (T > 0) & (T < limits.T_min * (1 - _SLACK)),
        _TOO_HOT: T > limits.T_max * (1 + _SLACK),
        _TOO_DENSE: p > limits.p_max * (1 + _SLACK),
        _UNSTABLE: ~frozen & ((phases.liquid.signed_stiffness < -1e-3) | (phases.liquid.cv <= 0)),
        _MOVED: _near_moved_critical_point(cell),
    }
    if limits.glide is not None:
        found[_SPLITS] = cell.splits
    unknown_line = (melting == 0) & (p > 1e7) & (phases.quality == 0)
    coldest_p = unit_of(model, "p") * jnp.exp(model.saturation.coldest.log_p - _SLACK)
    cautions: Problems = {
        _BLENDED: phases.boiling,
        _ILL_CONDITIONED: ~frozen & (phases.liquid.stiffness < rounding(T) ** (1 / 3)),
        _MAY_FREEZE: unknown_line & (T < limits.T_min + _MELTING_SLOPE * p),
    }
    if limits.glide is None:
        low_p = Reason("p is below the saturation curve", _BELOW_CURVE, ("saturation_temperature",))
        low_T = Reason("T is below the saturation curve", _BELOW_CURVE, ("saturated_at_T",))
        cautions |= {low_p: p < coldest_p, low_T: ~frozen & (T < limits.T_min * (1 - _SLACK))}
    if cell.given.keys() == {"p", "density"}:
        x = jnp.log(jnp.where(melting > 0, melting, limits.T_min) / model.T_reducing)
        (cold,) = phases_at(model, x, phases.liquid.y)
        shrinks = (cold.thermal_pressure < 0) & (cold.stiffness > 1) & (phases.quality == 0)
        cautions[_TWO_STATES] = shrinks & (cold.p * unit_of(model, "p") > p)
    for name in ("viscosity", "conductivity"):
        if (surface := getattr(model, name)) is not None:
            cause = f"the fit of this fluid's {name} misses by over 3 % in some states"
            remedy = "See the fluid's sources for the misfit, and allow for it."
            cautions[Reason(cause, remedy, (name,))] = surface.misfit > _GOOD_MISFIT
    return found, cautions


def _of_inputs(cell: FluidCell) -> Problems:
    given = cell.given
    remedies = {
        "T": "Give it in kelvin.",
        "p": "Give the absolute pressure in Pa.",
        "density": "Give it in kg/m³.",
    }
    found: Problems = {
        Reason(f"{name} is not positive", remedy): given[name] <= 0
        for name, remedy in remedies.items()
        if name in given
    }
    if "quality" in given:
        reason = Reason("quality is not in [0, 1]", "Outside the dome, give the enthalpy.")
        found[reason] = (given["quality"] < 0) | (given["quality"] > 1)
    explained = jnp.any(jnp.array([*found.values(), *(~jnp.isfinite(x) for x in given.values())]))
    return found | {_NO_STATE: ~explained & jnp.isnan(cell.phases.quality)}


def _near_moved_critical_point(cell: FluidCell) -> Array:
    """The stored curve says where the dome ends, which is wrong if the equation has changed."""
    critical, phase = cell.model.saturation.critical, cell.phases.liquid
    (there,) = phases_at(cell.model, critical.x, critical.liquid)
    drift = jnp.abs(there.signed_stiffness) + jnp.abs(jnp.log(there.p) - critical.log_p)
    moved = drift > max(1e-6, 100 * rounding(drift))
    return (
        moved & (jnp.abs(phase.x - critical.x) < 3 * drift) & (abs(phase.y - critical.liquid) < 1)
    )
