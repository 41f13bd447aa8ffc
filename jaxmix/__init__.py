"""Differentiable properties of mixtures in JAX: porous solids, composites, gases and liquids."""

import importlib
from typing import TYPE_CHECKING

from jaxmix import correlations, faces, laws, rules
from jaxmix._core.errors import JaxmixError, JaxmixWarning
from jaxmix._core.paths import parameters, replace
from jaxmix.eos import AbstractEquationOfState
from jaxmix.fluid import Fluid
from jaxmix.gas import GasMixture, Species
from jaxmix.liquid import Liquid, LiquidMixture
from jaxmix.rules.bound import Rule
from jaxmix.solid import Component, Material, Mixed, Reaction

if TYPE_CHECKING:
    from jaxmix import plot, sensitivity
    from jaxmix.fitting import fit
    from jaxmix.io.model_file.read import load
    from jaxmix.io.models import load_fluid, load_gas, load_liquid, load_material, save
    from jaxmix.io.tables import read_table
    from jaxmix.solid.analysis import thermal_analysis

__version__ = "0.3.0"

# Imported at first use, since a solver that only evaluates models needs none of them.
_LATER = {
    "fit": "fitting",
    "load": "io.model_file.read",
    "read_table": "io.tables",
    "thermal_analysis": "solid.analysis",
    **dict.fromkeys(
        ("load_fluid", "load_gas", "load_liquid", "load_material", "save"), "io.models"
    ),
}

__all__ = [
    "AbstractEquationOfState",
    "Component",
    "Fluid",
    "GasMixture",
    "JaxmixError",
    "JaxmixWarning",
    "Liquid",
    "LiquidMixture",
    "Material",
    "Mixed",
    "Reaction",
    "Rule",
    "Species",
    "correlations",
    "faces",
    "fit",
    "laws",
    "load",
    "load_fluid",
    "load_gas",
    "load_liquid",
    "load_material",
    "parameters",
    "plot",
    "read_table",
    "replace",
    "rules",
    "save",
    "sensitivity",
    "thermal_analysis",
]


def __getattr__(name: str) -> object:
    if name in ("plot", "sensitivity"):
        return importlib.import_module(f"jaxmix.{name}")
    if name in _LATER:
        return getattr(importlib.import_module(f"jaxmix.{_LATER[name]}"), name)
    raise AttributeError(f"module 'jaxmix' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
