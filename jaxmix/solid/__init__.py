"""Porous and charring solids, and composites."""

from jaxmix.solid.component import Component
from jaxmix.solid.material import Material, MaterialState

__all__ = ["Component", "Material", "MaterialState"]
