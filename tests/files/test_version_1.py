"""Files of format version 1 keep their meaning for good."""

import subprocess
import sys

import pytest

import jaxmix as jm
from jaxmix import laws
from tests.files.support import VERSION_1, assert_identical


def test_material():
    char = {
        "porosity": 0.9,
        "heat_capacity": laws.Piecewise(
            [700], [1200, laws.Polynomial([500, 1])], valid_range=(300, 1200)
        ),
        "conductivity": laws.PowerLaw(0.08, 0.7, 300) + laws.Radiative(1e-3),
        "emissivity": 0.9,
        "swelling": 1,
    }
    expected = jm.Material(
        [
            jm.Component.solid(
                "virgin",
                density=380,
                intrinsic_density=1500,
                heat_capacity=laws.Polynomial([100, 4]),
                conductivity=laws.Table([300, 500], [0.1, 0.14]),
            ),
            jm.Component.solid("char", density=90, **char),
            jm.Component.solid("ash", density=60, **char),
            jm.Component.liquid(
                "water", density=1000, heat_capacity=4180, conductivity=0.6, gas_transfer=2e-5
            ),
            jm.Component.gas(
                "NO",
                molar_mass=0.03,
                heat_capacity=laws.Clamped(laws.Polynomial([900, 0.2]), 250, 1500),
                conductivity=0.026,
                viscosity=laws.Sutherland(1.716e-5, 273.15, 110.4),
            ),
        ],
        conductivity_rule="bruggeman",
        gas_transfer_rule=jm.Rule("weighted", beta=0.25),
        permeability_rule=jm.Rule("carman_kozeny", length_scale=5e-5, constant=180),
        depletion_blend=(1e-4, 1e-3),
    )
    assert_identical(jm.load_material(VERSION_1 / "material.yaml"), expected)


def test_gas():
    rows = [[3.5, 1e-4, 0, 0, 0, 9800, 6], [3.4, 2e-4, 0, 0, 0, 9850, 6.6]]
    expected = jm.GasMixture(
        [
            jm.Species(
                "NO",
                molar_mass=0.03,
                heat_capacity=laws.Nasa7([200, 1000, 6000], rows, 0.03, "polynomial"),
                viscosity=laws.TransportFit([1e-3, 1e-5], power=2, valid_range=(200, 3000)),
                conductivity=0.026,
                geometry="linear",
                T_c=180,
                p_c=6.48e6,
                omega=0.58,
                reference_pressure=101325,
                sources={"heat capacity": "made up: for a test"},
            ),
            jm.Species(
                "AR",
                molar_mass=0.04,
                heat_capacity=520,
                enthalpy=1000,
                entropy=laws.Constant(3870),
                viscosity=laws.Sutherland(2.1e-5, 273, 144),
                conductivity=0.018,
                sigma_angstrom=3.3,
                well_depth=136,
                T_c=151,
                p_c=4.9e6,
                omega=0,
                reference_pressure=1e5,
            ),
        ],
        eos="peng-robinson",
        kij=[[0, 0.05], [0.05, 0]],
        conductivity_rule=jm.Rule("weighted", beta=0.5),
        diffusion_fits=[[[1e-4, 2e-5], [3e-4, 4e-5]], [[3e-4, 4e-5], [5e-4, 6e-5]]],
    )
    assert_identical(jm.load_gas(VERSION_1 / "gas.yaml"), expected)


def test_liquid():
    expected = jm.LiquidMixture(
        [
            jm.Liquid(
                "thin",
                molar_mass=0.018,
                density=laws.Polynomial([1100, -0.35]),
                viscosity=laws.Dippr101(A=-13, B=1800, valid_range=(273, 373)),
                conductivity=0.6,
                surface_tension=laws.Dippr106(T_c=647, A=0.15, B=1.2),
                association_factor=2.6,
                sources={"density": "made up"},
            ),
            jm.Liquid(
                "1,2-thick",
                molar_mass=0.076,
                density=1036,
                viscosity=laws.Arrhenius(1e-8, -38000),
                T_c=626,
                association_factor=1,
            ),
        ],
        viscosity_rule=jm.Rule("grunberg_nissan", interaction=[[0, 0.8], [0.8, 0]]),
    )
    assert_identical(jm.load_liquid(VERSION_1 / "liquid.yaml"), expected)


@pytest.mark.end_to_end
def test_loading_and_saving_need_no_optional_package(tmp_path):
    script = f"""
import sys
sys.modules.update(dict.fromkeys(["cantera", "chemicals", "pandas", "matplotlib", "openpyxl"]))
import jaxmix as jm
for kind in ("material", "gas", "liquid"):
    model = getattr(jm, "load_" + kind)({str(VERSION_1)!r} + f"/{{kind}}.yaml")
    jm.save(model, {str(tmp_path)!r} + f"/{{kind}}.yaml")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert jm.load_gas(tmp_path / "gas.yaml").names == ("NO", "AR")
