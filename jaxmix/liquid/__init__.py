"""Mixtures of saturated liquids."""

from jaxmix._engine.family import Family, declare
from jaxmix.laws import cold_viscosity  # noqa: F401  (so that files can name its laws)
from jaxmix.liquid import checks
from jaxmix.liquid.cell import LiquidCell
from jaxmix.liquid.component import FIELDS, Liquid
from jaxmix.liquid.mixture import LiquidMixture, LiquidState

__all__ = ["Liquid", "LiquidMixture", "LiquidState"]

declare(
    Family(
        "liquid",
        LiquidMixture,
        Liquid,
        LiquidCell,
        checks.doubts,
        FIELDS.laws,
        by_name={"liquid": LiquidMixture.from_names},
        freezes=True,
    )
)
