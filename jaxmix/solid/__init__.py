"""Porous and charring solids, and composites."""

from jaxmix._engine.family import Family, declare
from jaxmix.solid import checks
from jaxmix.solid.cell import MaterialCell
from jaxmix.solid.component import FIELDS, Component
from jaxmix.solid.material import Material, MaterialState, filling
from jaxmix.solid.mixed import Mixed
from jaxmix.solid.reaction import Reaction

__all__ = ["Component", "Material", "MaterialState", "Mixed", "Reaction"]

declare(
    Family(
        "material", Material, Component, MaterialCell, checks.doubts, FIELDS.laws, filling=filling
    )
)
