"""Differentiable properties of mixtures in JAX: porous solids, composites, gases and liquids."""

import importlib

import jaxmix.io.by_name  # noqa: F401
from jaxmix import correlations, faces, laws, rules
from jaxmix._core.errors import JaxmixError
from jaxmix._core.paths import parameters, replace
from jaxmix.rules.bound import Rule
from jaxmix.solid import Component, Material

_LAZY = {
    "GasMixture": "jaxmix.gas",
    "Species": "jaxmix.gas",
    "LiquidMixture": "jaxmix.liquid",
    "Liquid": "jaxmix.liquid",
    "fit": "jaxmix.fitting",
    "load_material": "jaxmix.io.models",
    "load_gas": "jaxmix.io.models",
    "load_liquid": "jaxmix.io.models",
    "save": "jaxmix.io.models",
    "read_table": "jaxmix.io.tables",
}


def __getattr__(name: str) -> object:
    if name in ("plot", "sensitivity"):
        return importlib.import_module(f"jaxmix.{name}")
    if name in _LAZY:
        return getattr(importlib.import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'jaxmix' has no attribute {name!r}")


__all__ = [
    "Component",
    "JaxmixError",
    "Material",
    "Rule",
    "correlations",
    "faces",
    "laws",
    "parameters",
    "replace",
    "rules",
]
