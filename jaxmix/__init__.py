"""Differentiable properties of mixtures in JAX: porous solids, composites, gases and liquids."""

from jaxmix import correlations, faces, laws, plot, rules, sensitivity
from jaxmix._core.errors import JaxmixError
from jaxmix._core.paths import parameters, replace
from jaxmix.fitting import fit
from jaxmix.gas import GasMixture, Species
from jaxmix.io import by_name as _by_name  # noqa: F401  (gives the models their `from_names`)
from jaxmix.io.models import load_gas, load_liquid, load_material, save
from jaxmix.io.tables import read_table
from jaxmix.liquid import Liquid, LiquidMixture
from jaxmix.rules.bound import Rule
from jaxmix.solid import Component, Material

__all__ = [
    "Component",
    "GasMixture",
    "JaxmixError",
    "Liquid",
    "LiquidMixture",
    "Material",
    "Rule",
    "Species",
    "correlations",
    "faces",
    "fit",
    "laws",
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
]
