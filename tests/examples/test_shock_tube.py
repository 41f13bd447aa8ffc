import cantera as ct
import jax
import numpy as np
import pytest
import shock_tube
import thermo

import jaxmix as jm

pytestmark = pytest.mark.end_to_end
CELLS = 200


def test_exact_solution_has_sods_published_plateaus():
    density = shock_tube.exact_sod_density(np.array([0.0, 0.6, 0.75, 1.0]))
    np.testing.assert_allclose(density, [1, 0.42632, 0.26557, 0.125], atol=1e-5)


def test_converges_to_the_exact_solution():
    errors = [
        np.abs(
            shock_tube.sod(n)["density"] - shock_tube.exact_sod_density(shock_tube.centres(n))
        ).mean()
        for n in (CELLS, 4 * CELLS)
    ]
    # A contact smeared by a second-order scheme limits the order to 2/3.
    assert np.log(errors[0] / errors[1]) / np.log(4) > 2 / 3
    assert errors[1] < 2e-3


def assert_hugoniot(tube, index, rho_0, p_0, enthalpy_rise):
    """The shocked cell's h - h₀ = (p - p₀)(v + v₀) / 2 and u² = (p - p₀)(v₀ - v)."""
    T, p, rho, u = (float(tube[key][index]) for key in ("T", "p", "density", "u"))
    assert p > 1.3 * p_0
    assert enthalpy_rise(T, p) == pytest.approx((p - p_0) * (1 / rho + 1 / rho_0) / 2, rel=0.02)
    assert u**2 == pytest.approx((p - p_0) * (1 / rho_0 - 1 / rho), rel=0.02)


def test_srk_shock_lies_on_the_hugoniot_of_another_code():
    ideal = ct.Solution("gri30.yaml").species("CO2").thermo

    def fluid(T, p):
        eos = thermo.SRK(Tc=304.2, Pc=7.39e6, omega=0.228, T=T, P=p)
        side = eos.more_stable_phase
        h = ideal.h(T) / 1000 + getattr(eos, f"H_dep_{side}")
        return h / 0.044009, 0.044009 / getattr(eos, f"V_{side}")

    h_0, rho_0 = fluid(380.0, 1e7)
    tube = shock_tube.dense(CELLS)
    assert_hugoniot(tube, int(0.69 * CELLS), rho_0, 1e7, lambda T, p: fluid(T, p)[0] - h_0)


def test_gradient_in_the_drivers_composition():
    gas = jm.load_gas("h2o2.yaml", species=["H2", "N2", "AR"])
    above, below = (shock_tube.shocked_pressure(gas, 0.1 + h, CELLS) for h in (1e-5, -1e-5))
    slope = jax.grad(lambda nitrogen: shock_tube.shocked_pressure(gas, nitrogen, CELLS))(0.1)
    assert slope < 0  # a heavier driver makes a weaker shock
    assert float(slope) == pytest.approx(float(above - below) / 2e-5, rel=1e-3)


def test_command_draws_its_figure(tmp_path, capsys):
    shock_tube.main(["--cells", str(CELLS), "--out", str(tmp_path)])
    assert "bar per % of N2" in capsys.readouterr().out
    assert (tmp_path / "shock_tube.png").stat().st_size > 10_000
