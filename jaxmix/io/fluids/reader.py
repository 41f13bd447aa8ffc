"""A `Fluid` by name."""

import math

import numpy as np

from jaxmix.fluid import Fluid
from jaxmix.fluid.limits import Limits
from jaxmix.fluid.starts import Chart, SaturationCurve
from jaxmix.io.fluids import charts, saturation, terms
from jaxmix.io.fluids.source import Source, own_name
from jaxmix.io.fluids.transport import transport
from jaxmix.laws import MuleroCachadina

_TENSION_TERMS = 3  # the most that any fluid has


def fluid_from_name(name: str) -> Fluid:
    """The fluid, with all that it needs to run without CoolProp."""
    source = Source(own_name(name))
    state, curve = source.state, saturation.saturation_nodes(source)
    T_min, p_min = source.T * math.exp(curve[-1, 0]), source.p * math.exp(curve[-1, 1])
    melting = saturation.melting_line(source, (T_min, p_min))
    glide = saturation.glide(source, curve) if source.is_blend else None
    pressures, on_isobars = charts.isobars(source, curve, melting)
    residual, non_analytic = terms.residual_terms(source)
    fits, notes = transport(source, _within_range(source, pressures, on_isobars), curve)
    tension = source.record["ANCILLARIES"].get("surface_tension")
    version = source.coolprop.get_global_param_string("version")
    return Fluid(
        name=source.name,
        sources={
            "equation_of_state": f"{source.equation['BibTeX_EOS']}, from CoolProp {version}",
            **notes,
            "surface_tension": tension["BibTeX"] if tension else "none: CoolProp has none",
        },
        molar_mass=state.molar_mass(),
        gas_constant=state.gas_constant(),
        T_reducing=source.T,
        density_reducing=source.density,
        ideal=terms.ideal_part(source),
        residual=residual,
        non_analytic=non_analytic,
        limits=Limits(T_min, state.Tmax(), state.pmax(), melting, glide),
        surface_tension=tension and _surface_tension(tension),
        saturation=SaturationCurve(curve, saturation.places_by_pressure(curve)),
        isobars=Chart(pressures, on_isobars),
        isochores=Chart(*charts.isochores(source, curve, on_isobars)),
        **fits,
    )


def _within_range(source: Source, pressures: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The x and y of the nodes that are within the equation's range, or nearly."""
    places = nodes[pressures < math.log(source.state.pmax() / source.p) + 0.3, :, :2].reshape(-1, 2)
    return places[places[:, 0] < math.log(source.state.Tmax() / source.T) + 0.1]


def _surface_tension(record: dict) -> MuleroCachadina:
    lacking = max(_TENSION_TERMS - len(record["a"]), 0)
    return MuleroCachadina(record["Tc"], record["a"] + [0] * lacking, record["n"] + [1] * lacking)
