"""A made-up MaCFP property set that uses most forms."""

import json

RICH = {
    "Units": {"Temperature": "K", "Heat Capacity": "J/(g*K)", "Heat Flux": "kW/m^2"},
    "Composition": {
        "Number of Components": 3,
        "Component Names": ["Wood", "Water", "Tar"],
        "Component Phases": ["SOLID", "LIQUID", "GAS"],
    },
    "Thermodynamics": {
        "Density": {
            "Form": "Per-Component, single value (kg/m^3)",
            "Components": {"Wood": 400, "Water": 1000, "Tar": "ideal-gas"},
        },
        "Heat Capacity": {
            "Components": {
                "Wood": {
                    "Form": "Piecewise linear, 2 segments",
                    "Segments": [
                        {"Temperatures": [300, 400], "C0": 1, "C1": 0.001},
                        {"Temperatures": [400, 500], "C0": 0.6, "C1": 0.002},
                    ],
                },
                "Water": {"Form": "Table", "Temperature": [300, 400], "Values": [4.1, 4.3]},
                "Tar": {"Form": "Polynomial (300-900 K)", "Equation": "cp = 1.2 + 2e-4*T"},
            }
        },
    },
    "Transport": {
        "Conductivity": {
            "Equation": "k=k0*(T/T0)^nk",
            "Form": "Component Specific, Anisotropic",
            "Value": {
                "Wood": {
                    "parallel": {"k0": 0.2, "nk": 0.5, "T0": 300},
                    "perpendicular": {"k0": 0.1, "nk": 0.5, "T0": 300},
                },
                "Water": {"Form": "Constant", "Value": 0.6},
                "Tar": {"Form": "Linear", "Slope": 5e-5, "Intercept": 0.01},
            },
            "Mixing Rule": {"Rule": "WEIGHTED", "Beta": 0.3},
        },
        "Emissivity": {"Form": "Table", "Heat Flux": [20, 60], "Values": [0.9, 0.8]},
        "Absorption": {"Form": "Single Value", "Value": 2000},
        "Molar Mass": {"Form": "Component Specific (g/mol)", "Value": [None, None, 60]},
    },
}
CHOICES = {"direction": "parallel", "heat_flux": 3e4}


def plain(**changes):
    """The JSON of a one-component set, with properties such as `Heat_Capacity=` changed."""
    values = {"Density": 1200, "Heat Capacity": 1500, "Conductivity": 0.2}
    properties = {key: {"Form": "Single Value", "Value": value} for key, value in values.items()}
    properties |= {key.replace("_", " "): value for key, value in changes.items()}
    return json.dumps({"Thermodynamics": properties}, indent=1)
