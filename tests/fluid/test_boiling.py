"""Two phases, derivatives and checks."""

import CoolProp.CoolProp as CP
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import PartitionSpec as P

import jaxmix as jm


def test_the_dome_has_the_mixtures_own_derivatives(water):
    p, quality = np.array([1e4, 1e6, 2e7]), np.array([0.01, 0.5, 0.9])
    density, energy, T, s = (CP.PropsSI(key, "P", p, "Q", quality, "Water") for key in "DUTS")
    state = water.at(density=density, internal_energy=energy)

    def slope(of, by, value, held, fixed):
        ends = (CP.PropsSI(of, by, value * (1 + d), held, fixed, "Water") for d in (1e-5, -1e-5))
        return np.subtract(*ends) / (2e-5 * value)

    values = state.get("sound_speed", "cv", "dp_drho_e", "dp_de_rho", "joule_thomson")
    np.testing.assert_allclose(values["sound_speed"], slope("D", "P", p, "S", s) ** -0.5, 1e-5)
    np.testing.assert_allclose(values["cv"], slope("U", "T", T, "D", density), 1e-5)
    np.testing.assert_allclose(values["joule_thomson"], slope("T", "P", p, "Q", quality), 1e-5)
    found = state.jacobian("p")["p"]
    np.testing.assert_allclose(found["density"], values["dp_drho_e"], 1e-8)
    np.testing.assert_allclose(found["internal_energy"], values["dp_de_rho"], 1e-8)


def test_means_meet_the_phases_and_every_property_is_finite(water):
    liquid, vapor = (CP.PropsSI("H", "P", 1e6, "Q", q, "Water") for q in (0, 1))
    h = np.array([liquid - 1e-3, liquid + 1e-3, vapor - 1e-3, vapor + 1e-3, 3e6, 3e6])
    state = water.at(p=np.array([1e6] * 4 + [3e7, 100.0]), enthalpy=h)
    found = state.get(*state.units)
    assert all(np.isfinite(x).all() for x in found.values())
    for name in ("cp", "gamma", "thermal_expansion", "viscosity", "conductivity", "prandtl"):
        np.testing.assert_allclose(found[name][1:3], found[name][0:4:3], 1e-5, err_msg=name)
    for name in ("quality", "void_fraction"):
        assert found[name][0] == 0 and found[name][3] == 1 and 0 < found[name][1] < 1e-6
    T = CP.PropsSI("T", "P", 1e6, "Q", 0, "Water")
    np.testing.assert_allclose(found["saturation_temperature"][:5], [T] * 4 + [647.096], 1e-9)
    np.testing.assert_allclose(found["saturation_pressure"][1:5], [1e6] * 3 + [22.064e6], 1e-7)
    np.testing.assert_allclose(found["latent_heat"][1:5:3], [vapor - liquid, 0], 1e-9)
    tension = CP.PropsSI("I", "P", 1e6, "Q", 0, "Water")
    np.testing.assert_allclose(found["surface_tension"][1:5:3], [tension, 0], 1e-9)


def test_saturation_follows_the_coefficients(named):
    """With ln δ in g, a change dα in the equation gives Δv dp = −RT Δ(dα), exactly."""
    fluid, T = named("Propane"), 280.0
    n, t, d = (float(getattr(fluid.residual, key)[0]) for key in "ntd")

    def pressure(n):
        return fluid.at(T=T, quality=0.5, parameters={"residual.n[0]": n}).p

    densities = np.array([CP.PropsSI("D", "T", T, "Q", q, "Propane") for q in (0, 1)])
    term = (fluid.T_reducing / T) ** t * (densities / fluid.density_reducing) ** d
    RT = fluid.gas_constant / fluid.molar_mass * T
    expected = -RT * np.diff(term)[0] / np.diff(1 / densities)[0]
    run = jax.jit(jax.value_and_grad(pressure))
    assert run(n)[1] == pytest.approx(float(expected), rel=1e-8)
    (p, slope), (moved, other) = run(n), run(n * 1.001)
    assert moved - p == pytest.approx(float((slope + other) / 2 * n * 0.001), rel=1e-4)


def test_second_derivatives_on_each_device_in_every_region(named):
    p, h = np.array([8e6, 4e6, 4e6, 1e6]), np.array([3.4e5, 1.5e5, 3e5, 6e5])
    co2, mesh = named("CO2"), jax.make_mesh((4,), ("cells",), (jax.sharding.AxisType.Auto,))

    def local(p, h):
        slope = jax.grad(lambda h: co2.at(p=p, enthalpy=h).density.sum())
        return jax.jvp(slope, (h,), (jnp.ones_like(h),))

    specs = {"in_specs": P("cells"), "out_specs": P("cells")}
    slope, curvature = jax.jit(jax.shard_map(local, mesh=mesh, **specs))(p, h)
    below, at, above = (CP.PropsSI("D", "P", p, "H", h + d, "CO2") for d in (-200, 0, 200))
    np.testing.assert_allclose(slope, (above - below) / 400, 1e-5)
    expected = CP.PropsSI("d(d(Dmass)/d(Hmass)|P)/d(Hmass)|P", "P", p, "H", h, "CO2")
    expected[2] = (above - 2 * at + below)[2] / 200**2  # CoolProp's own is not for the dome
    np.testing.assert_allclose(curvature, expected, 1e-5)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_critical_point_has_finite_values_and_slopes(water, dtype):
    def total(T, density):
        return sum(water.at(T=T, density=density).get("p", "cv", "conductivity").values()).sum()

    given = np.array([[647.096, 647.096, 700.0], [322.0, 100.0, 322.0]], dtype)
    value, slopes = jax.jit(jax.value_and_grad(total, (0, 1)))(*given)
    assert np.isfinite(value) and np.isfinite(slopes).all()


def test_check_fails_ice_and_what_is_out_of_range(water):
    cells = {
        (273.15, 101325.0): None,
        (260.0, 2e8): None,
        (647.1, 22.07e6): None,
        (268.0, 1e5): "frozen",
        (290.0, 9.5e8): "frozen",
        (250.0, 10.0): "below the range",
        (2100.0, 1e5): "T is above the range",
        (600.0, 1.1e9): "p is above the range",
        (300.0, -1.0): "p is not positive",
        (647.096, 22.064e6): None,
    }
    T, p = np.transpose(list(cells))
    report = water.at(T=T, p=p).check()
    for index, expected in enumerate(cells.values()):
        found = [reason for reason, mask in report.reasons.items() if mask[index]]
        assert len(found) == bool(expected) and all(expected in own for own in found), expected
    assert not any(mask[0] or mask[2] for mask in report.cautions.values())
    assert any("rounding spoils" in cause and mask[-1] for cause, mask in report.cautions.items())
    moved = jm.replace(water, {"residual.n[0]": water.residual.n[0] * 1.05}).at(T=T, p=p).check()
    assert moved.failed[:3].tolist() == [False, False, True]


def test_only_the_means_have_a_caution_in_the_dome(named):
    state = named("Propane").at(T=280.0, quality=np.array([0.0, 0.5]))
    assert state.check("density", "sound_speed").cautions == {}
    assert [mask.tolist() for mask in state.check("cp").cautions.values()] == [[False, True]]


def test_a_blend_fails_between_its_dew_and_bubble_points(named):
    dew, bubble = (CP.PropsSI("P", "T", 280.0, "Q", q, "R407C") for q in (1, 0))
    p = np.array([0.99 * dew, 1.01 * dew, 0.99 * bubble, 1.01 * bubble])
    state = named("R407C").at(T=280.0, p=p)
    assert state.check("density").failed.tolist() == [False, True, True, False]
    expected = CP.PropsSI("D", "T", 280.0, "P", p[::3], "R407C")
    np.testing.assert_allclose(state.density, [expected[0], np.nan, np.nan, expected[1]], 1e-9)
    with pytest.raises(jm.JaxmixError, match="is a blend"):
        state.get("latent_heat")
