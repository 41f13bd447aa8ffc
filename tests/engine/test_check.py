"""`check` reports what bears on the properties asked for, and nothing that cannot matter."""

import jax.numpy as jnp
import numpy as np
import pytest

import jaxmix as jm
from jaxmix.laws import Constant, Polynomial


def solid(name="a", **laws):
    usual = {"density": 1e3, "heat_capacity": 1e3, "conductivity": 1.0}
    return jm.Component.solid(name, **usual | laws)


def test_charring_pine_has_only_a_caution():
    report = jm.load_material("pine").at(T=600.0, xi={"virgin": 200.0, "char": 20.0}).check()
    assert report and list(report.cautions) == [
        "the heat_capacity of virgin is used beyond the temperatures of its data"
    ]


def test_round_off_below_zero_fails_nothing():
    Y = [[0.23, 0.77, -1e-26], [0.23, 0.77, -1e-12], [0.23, 0.7701, -1e-4]]
    gas = jm.load_gas("h2o2.yaml", species=["O2", "N2", "AR"])
    assert gas.at(T=300.0, p=1e5, Y=Y).check().failed.tolist() == [False, False, True]


def test_a_liquid_is_judged_by_what_is_asked():
    state = jm.LiquidMixture.from_names(["R134a"]).at(T=240.0)
    assert state.check("density", "viscosity") and not state.check("surface_tension")


def test_what_a_property_reads_decides():
    narrow = Constant(1e3, valid_range=(200.0, 300.0))
    air = jm.Component.gas("air", molar_mass=0.029, heat_capacity=narrow, conductivity=0.03)
    material = jm.Material([solid(heat_capacity=narrow), solid("b"), air])
    state = material.at(T=400.0, xi=[[400.0, 400.0, 0.0], [0.0, 800.0, 0.1]])
    assert state.check("conductivity")
    assert state.check("thermal_diffusivity").failed.tolist() == [True, False]
    assert state.check("heat_capacity").failed.tolist() == [True, True]
    assert not material.at(volumetric_enthalpy=8e7, xi=[800.0, 0.0, 0.0]).check("conductivity")


@pytest.mark.parametrize(
    ("law", "fails"),
    [
        (Constant(2.0, valid_range=(200.0, 300.0)), False),
        (Constant(1e15, valid_range=(200.0, 300.0)), True),
        (Constant(1e-15, valid_range=(200.0, 300.0)), True),
        (Polynomial([-1.0]), True),
        (lambda T: jnp.sqrt(-T), True),
    ],
)
def test_a_trace_fails_only_if_it_can_matter(law, fails):
    state = jm.Material([solid(), solid("trace", conductivity=law)]).at(T=400.0, xi=[900.0, 1e-9])
    assert state.check("conductivity").failed == fails


def test_the_ends_of_a_ramp_are_a_caution_and_those_of_a_users_table_fail(tmp_path):
    (tmp_path / "a.fds").write_text(
        "&MATL ID='a', DENSITY=500., SPECIFIC_HEAT=1., CONDUCTIVITY_RAMP='k' /\n"
        "&RAMP ID='k', T=20., F=0.1 /\n&RAMP ID='k', T=200., F=0.2 /\n"
    )
    jm.save(jm.load_material(tmp_path / "a.fds"), tmp_path / "a.yaml")
    report = jm.load_material(tmp_path / "a.yaml").at(T=[400.0, 900.0], xi=[500.0]).check()
    assert report and [mask.tolist() for mask in report.cautions.values()] == [[False, True]]
    own = solid(conductivity=jm.laws.Table([293.0, 473.0], [0.1, 0.2]))
    assert not jm.Material([own]).at(T=900.0, xi=[500.0]).check()


def test_a_result_that_is_not_finite_never_passes():
    material = jm.Material([solid()], lambda fractions, values: jnp.log(-jnp.sum(values)))
    report = material.at(T=300.0, xi=[1e3]).check("conductivity")
    assert list(report.reasons) == ["the computed conductivity is not finite"]


def test_many_cells_fold_no_constant(capfd):
    T = np.linspace(300.0, 600.0, 100_000)
    assert jm.load_material("pmma").at(T=T, xi={"pmma": 1210.0}).check()
    assert "folding" not in capfd.readouterr().err
