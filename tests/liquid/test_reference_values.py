"""Saturated liquids at 310 K against CoolProp. `pytest -s` prints the errors."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI, get_fluid_param_string

from jaxmix import LiquidMixture

AIMS = {"density": 0.01, "viscosity": 0.05, "conductivity": 0.05, "surface_tension": 0.03}
FLUIDS = [
    "Water", "Methanol", "Ethanol", "Ammonia", "n-Propane", "n-Butane", "IsoButane", "n-Pentane",
    "Isopentane", "n-Hexane", "n-Heptane", "n-Octane", "n-Nonane", "n-Decane", "n-Dodecane",
    "Propylene", "Cyclopentane", "CycloHexane", "Benzene", "Toluene", "o-Xylene", "m-Xylene",
    "p-Xylene", "EthylBenzene", "R134a", "R22", "R152A", "R32",
]  # fmt: skip

# Where the handbook's fit and CoolProp's model are further apart than the aim.
DISAGREEMENTS = {
    "density": {"R134a"},
    "viscosity": {
        "IsoButane",
        "n-Pentane",
        "Isopentane",
        "Cyclopentane",
        "Propylene",
        "R134a",
        "R22",
    },
    "conductivity": {"IsoButane", "Isopentane"},
    "surface_tension": set(),
}


@pytest.fixture(scope="module")
def pure():
    mixture = LiquidMixture.from_names([get_fluid_param_string(fluid, "CAS") for fluid in FLUIDS])
    names = ("densities", "viscosities", "conductivities", "surface_tensions")
    found = mixture.at(T=310.0, X=np.eye(len(FLUIDS))[0]).get(*(f"pure_{name}" for name in names))
    return dict(zip(AIMS, found.values(), strict=True))


@pytest.mark.parametrize(("key", "output"), list(zip(AIMS, "DVLI", strict=True)))
def test_only_the_known_disagreements_miss_the_aim(pure, key, output):
    reference = np.array([PropsSI(output, "T", 310.0, "Q", 0, fluid) for fluid in FLUIDS])
    error = np.abs(np.asarray(pure[key]) / reference - 1)
    within = error <= AIMS[key]
    print(f"\n{key}: {within.sum()} within, median {np.median(error):.2%}, worst {error.max():.2%}")
    assert set(np.array(FLUIDS)[~within]) <= DISAGREEMENTS[key]
    assert error.max() < 7 * AIMS[key]
