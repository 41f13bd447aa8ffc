"""Which parameters matter, and how far their uncertainty carries, for any model and prediction."""

from jaxmix.sensitivity.indices import SobolIndices, sobol
from jaxmix.sensitivity.local import elasticities
from jaxmix.sensitivity.propagation import Spread, propagate

__all__ = ["SobolIndices", "Spread", "elasticities", "propagate", "sobol"]
