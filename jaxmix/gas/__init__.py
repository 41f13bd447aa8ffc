"""Ideal and real gas mixtures, with dilute-gas transport."""

from jaxmix.gas.mixture import GasMixture
from jaxmix.gas.species import Species
from jaxmix.gas.state import GasState

__all__ = ["GasMixture", "GasState", "Species"]
