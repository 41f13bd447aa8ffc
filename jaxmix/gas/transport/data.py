"""What transport needs of a mixture."""

from typing import NamedTuple

from jaxtyping import Array

from jaxmix._engine.stack import Stack
from jaxmix.gas.species import Geometry
from jaxmix.laws.base import Range
from jaxmix.rules.bound import Rule

TRANSPORT_MODELS = ("fits", "kinetic-theory", "unity-lewis")


class Transport(NamedTuple):
    """The fields of a `GasMixture` of these names."""

    names: tuple[str, ...]
    transport_model: str
    geometries: tuple[Geometry | None, ...]
    molar_mass: Stack
    viscosity: Stack
    conductivity: Stack
    sigma_angstrom: Stack
    well_depth: Stack
    dipole_debye: Stack
    polarizability: Stack
    rotational_relaxation: Stack
    diffusion_volume: Stack
    diffusion_fits: Array | None
    diffusion_range: Range | None
    soret_fits: Array | None
    conductivity_rule: Rule

    @property
    def uses_laws(self) -> bool:
        """Whether the species' own laws and fits hold, and not their Lennard-Jones data."""
        return self.transport_model != "kinetic-theory"
