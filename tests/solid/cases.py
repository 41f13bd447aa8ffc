"""One material, written once as plain functions and once for jaxmix, and cells to try it on."""

import functools

import numpy as np

import jaxmix as jm
from jaxmix import laws
from tests.solid import plain

PARTS = [
    {
        "name": "virgin",
        "phase": "solid",
        "density": lambda T: 400 - 0.05 * T,
        "intrinsic_density": lambda T: 1520 - 0.1 * T,
        "heat_capacity": lambda T: 100 + 4 * T,
        "conductivity": 0.1,
        "gas_transfer": 1e-6,
        "permeability": 1e-20,
        "absorption": 2.0,
    },
    {
        "name": "char",
        "phase": "solid",
        "density": 90.0,
        "porosity": 0.9,
        "heat_capacity": 1200.0,
        "conductivity": lambda T: 0.08 * (T / 300) ** 0.7,
        "gas_transfer": 3e-5,
        "permeability": 1e-12,
        "emissivity": lambda T: 0.8 + 1e-4 * T,
        "absorption": 9.0,
        "swelling": 0.7,
    },
    {
        "name": "water",
        "phase": "liquid",
        "density": 1e3,
        "heat_capacity": 4180,
        "conductivity": 0.6,
    },
    {
        "name": "tar",
        "phase": "gas",
        "molar_mass": 0.06,
        "heat_capacity": 1400.0,
        "conductivity": 0.02,
        "viscosity": 1e-5,
    },
    {
        "name": "hydrogen",
        "phase": "gas",
        "molar_mass": 0.002,
        "heat_capacity": 14000.0,
        "conductivity": 0.18,
        "viscosity": lambda T: 9e-6 * (T / 300) ** 0.68,
    },
]
LAWS = [
    {
        "density": laws.Polynomial([400, -0.05]),
        "intrinsic_density": laws.Polynomial([1520, -0.1]),
        "heat_capacity": laws.Polynomial([100, 4]),
    },
    {"conductivity": laws.PowerLaw(0.08, 0.7, 300), "emissivity": laws.Polynomial([0.8, 1e-4])},
    {},
    {},
    {"viscosity": laws.PowerLaw(9e-6, 0.68, 300)},
]


def component(part):
    keywords = {key: value for key, value in part.items() if key != "phase"}
    return getattr(jm.Component, part["phase"])(**keywords)


COMPONENTS = [component(part | own) for part, own in zip(PARTS, LAWS, strict=True)]
DEFAULT = jm.Material(COMPONENTS)
CHARRING = jm.Material(
    COMPONENTS,
    conductivity_rule="bruggeman",
    gas_transfer_rule=jm.Rule("weighted", beta=0.3),
    permeability_rule=jm.Rule("carman_kozeny", length_scale=5e-5, constant=150),
    depletion_blend=(1e-4, 1e-3),
)
# Each material with the same choices in the words of `plain.cell`.
MATERIALS = {
    "default": (DEFAULT, {}),
    "charring": (
        CHARRING,
        {
            "conductivity": plain.bruggeman,
            "gas_transfer": functools.partial(plain.weighted, beta=0.3),
            "kozeny": (5e-5, 150),
            "blend": (1e-4, 1e-3),
        },
    ),
}

CELLS = {
    "mixed": [200, 30, 20, 0.1, 0.01],
    "mostly char": [5, 80, 1, 0.3, 0.002],
    "no char": [380, 0, 30, 0.2, 0.01],
    "no virgin": [0, 85, 2, 0.2, 0.01],
    "one gas": [100, 50, 3, 0.2, 0],
    "in the blend": [0.1, 0.03, 0.01, 0.5, 0.01],
    "pure virgin": [380, 0, 0, 0, 0],
    "depleted": [0, 0, 0, 0.5, 0.01],
    "puddle": [0, 0, 500, 0.2, 0],
    "empty": [0, 0, 0, 0, 0],
    "vanishing": [1e-25, 1e-26, 0, 1e-27, 0],
    "slightly negative": [300, -1e-6, 10, -1e-9, 0.01],
    "overfull": [1600, 10, 0, 0.1, 0],
}
XI = np.array(list(CELLS.values()), float)
T = np.linspace(290.0, 1100.0, len(XI))
PROPERTIES = tuple(plain.cell(PARTS, T[0], XI[0]))


def row(name):
    return list(CELLS).index(name)
