"""Mixtures of saturated liquids."""

from jaxmix._core.errors import JaxmixError, option
from jaxmix._engine.family import Family, declare
from jaxmix.laws import cold_viscosity  # noqa: F401  (so that files can name its laws)
from jaxmix.liquid import checks
from jaxmix.liquid.cell import LiquidCell
from jaxmix.liquid.component import FIELDS, Liquid
from jaxmix.liquid.mixture import LiquidMixture, LiquidState

__all__ = ["Liquid", "LiquidMixture", "LiquidState"]


def _coolant(names: list[str], **options: object) -> LiquidMixture:
    if options:
        raise JaxmixError(f"A coolant's properties are settled. Leave out {option(min(options))}.")
    return LiquidMixture.coolant("+".join(names))


declare(
    Family(
        "liquid",
        LiquidMixture,
        Liquid,
        LiquidCell,
        checks.doubts,
        FIELDS.laws,
        by_name={"liquid": LiquidMixture.from_names, "coolant": _coolant},
        freezes=True,
    )
)
