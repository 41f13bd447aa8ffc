"""A pure fluid by its multiparameter equation of state."""

import copy
from collections.abc import Mapping
from typing import Any

from jaxmix._core.composition import as_pair, check_names
from jaxmix._core.errors import JaxmixError, listing, suggests_keywords
from jaxmix._core.leaves import POSITIVE, as_leaf, check_leaf
from jaxmix._core.sources import as_sources
from jaxmix._engine.cells import AbstractProgram, map_cells, remembered
from jaxmix._engine.state import AbstractState, new_state
from jaxmix.fluid.cell import FluidCell
from jaxmix.fluid.conditions import PAIRS
from jaxmix.fluid.equation import IdealPart, NonAnalyticTerms, ResidualTerms
from jaxmix.fluid.fields import AbstractFluid
from jaxmix.fluid.limits import Limits
from jaxmix.fluid.starts import ISOBARS, ISOCHORES, Chart, SaturationCurve
from jaxmix.fluid.transport import CriticalRegion, TransportSurface
from jaxmix.laws.base import as_law

_CONSTANTS = ("molar_mass", "gas_constant", "T_reducing", "density_reducing")


class FluidState(AbstractState):
    """A `Fluid` over a batch of cells."""

    cell_type = FluidCell

    def _map(self, program: AbstractProgram) -> Any:
        unnamed = remembered(self.model, _unnamed, lambda: _unnamed(self.model))
        return map_cells(program, unnamed, self.inputs, self._ranks())


def _unnamed(fluid: AbstractFluid) -> AbstractFluid:
    """The fluid without its text, so that all fluids of one structure share a compiled program."""
    twin = copy.copy(fluid)
    vars(twin).update(name="fluid", sources=as_sources(None, "fluid"))
    return twin


class Fluid(AbstractFluid):
    """A pure fluid by its reference equation of state: liquid, vapour, boiling or supercritical.

    Build one with `Fluid.from_name`, or read a saved one with `load_fluid`. The constructor takes
    what such a file holds. A parameter's path is such as `"residual.n[3]"`.

    Example:
        >>> water = Fluid.from_name("water")
        >>> round(float(water.at(p=101325.0, quality=0.5).T), 3)
        373.124
    """

    @suggests_keywords
    def __init__(
        self,
        *,
        name: str,
        sources: Mapping[str, str] | None = None,
        molar_mass: Any,
        gas_constant: Any,
        T_reducing: Any,
        density_reducing: Any,
        ideal: IdealPart,
        residual: ResidualTerms,
        non_analytic: NonAnalyticTerms | None = None,
        limits: Limits,
        viscosity: TransportSurface | None = None,
        conductivity: TransportSurface | None = None,
        critical_region: CriticalRegion | None = None,
        surface_tension: Any = None,
        saturation: SaturationCurve,
        isobars: Chart,
        isochores: Chart,
    ) -> None:
        check_names((name,), "fluid")
        self.name, self.sources = name, as_sources(sources, name)
        constants = (molar_mass, gas_constant, T_reducing, density_reducing)
        for key, value in zip(_CONSTANTS, constants, strict=True):
            setattr(self, key, as_leaf(value, key))
        self.ideal, self.residual, self.non_analytic = ideal, residual, non_analytic
        self.limits, self.critical_region = limits, critical_region
        self.viscosity, self.conductivity = viscosity, conductivity
        self.surface_tension = (
            None if surface_tension is None else as_law(surface_tension, "surface_tension")
        )
        self.saturation, self.isobars, self.isochores = saturation, isobars, isochores

    def __check_init__(self) -> None:
        for key in _CONSTANTS:
            check_leaf(key, getattr(self, key), POSITIVE)
        for key, columns in (("isobars", ISOBARS), ("isochores", ISOCHORES)):
            if getattr(self, key).nodes.shape[-1] != len(columns):
                raise JaxmixError(f"Each node of {key} must hold {listing(columns)}.")

    def __repr__(self) -> str:
        return f"Fluid({self.name!r})"

    @classmethod
    def from_name(cls, name: str) -> "Fluid":
        """One of CoolProp's fluids, by its name, formula, refrigerant number or CAS number.

        It needs the `coolprop` extra. `sources` says where each property comes from, and how
        closely the transport properties follow CoolProp's.
        """
        # The reader sits above the models, and is slow to import.
        from jaxmix.io.fluids.reader import fluid_from_name

        return fluid_from_name(name)

    @suggests_keywords
    def at(
        self,
        *,
        T: Any = None,
        p: Any = None,
        density: Any = None,
        internal_energy: Any = None,
        enthalpy: Any = None,
        entropy: Any = None,
        quality: Any = None,
        parameters: Mapping[str, Any] | None = None,
    ) -> FluidState:
        """The fluid in equilibrium over a batch of cells.

        Give one of the pairs (T, p), (T, density), (internal_energy, density), (enthalpy, p),
        (entropy, p), (density, p), (p, quality) or (T, quality), in SI per unit mass. Where two
        states have a density and a pressure, as in water near 4 °C, it is the warmer.

        `parameters` gives parameters a value for each cell, by path, with the axes of the cells
        first.
        """
        values = (T, p, density, internal_energy, enthalpy, entropy, quality)
        inputs = as_pair(dict(zip(FluidCell.inputs, values, strict=True)), PAIRS)
        return new_state(FluidState, self, inputs, parameters)
