"""Ideal and real gas mixtures, with dilute-gas transport."""

from jaxmix._engine.family import Family, declare
from jaxmix.gas import checks
from jaxmix.gas.cell import GasCell
from jaxmix.gas.mixture import GasMixture
from jaxmix.gas.species import FIELDS, Species
from jaxmix.gas.state import GasState

__all__ = ["GasMixture", "GasState", "Species"]

declare(
    Family(
        "gas",
        GasMixture,
        Species,
        GasCell,
        checks.doubts,
        FIELDS.laws,
        by_name={"gas": GasMixture.from_names},
        variables=2,
    )
)
