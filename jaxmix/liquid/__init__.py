"""Mixtures of saturated liquids."""

from jaxmix.liquid.component import Liquid
from jaxmix.liquid.mixture import LiquidMixture, LiquidState

__all__ = ["Liquid", "LiquidMixture", "LiquidState"]
