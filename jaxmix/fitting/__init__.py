"""From measurements to parameters with error bars, for any model and any prediction."""

from jaxmix.fitting.driver import fit
from jaxmix.fitting.result import FitBatch, FitResult

__all__ = ["FitBatch", "FitResult", "fit"]
