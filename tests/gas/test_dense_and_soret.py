"""Dense transport, the forms of diffusion, and transport beyond the range of the fits."""

import cantera as ct
import equinox as eqx
import jax
import numpy as np
import pytest
from chemicals.thermal_conductivity import Stiel_Thodos_dense

import jaxmix as jm
from tests.gas.support import assert_close, cantera_states, load, random_states

FORMS = ("diffusivities_mass", "diffusivities_mole", "thermal_diffusion")
TRANSPORT = ("viscosity", "conductivity")
V_C = 9.41184771e-5


def carbon_dioxide(dense=True, **anchors):
    species = jm.Species(
        "made up",
        molar_mass=0.0440095,
        heat_capacity=850.0,
        viscosity=1.66789766e-5,
        conductivity=0.01933612,
        diffusion_volume=26.9,
        T_c=304.1282,
        p_c=7377300.0,
        omega=0.224,
        V_c=V_C,
        **anchors,
    )
    return jm.GasMixture([species], eos="peng-robinson", dense_transport=dense)


def test_published_residuals_and_their_anchors():
    molar = np.array([11933.5735, 0.0, 1 / V_C])
    cells = {"T": np.array([340.0, 340.0, 304.1282]), "density": 0.0440095 * molar, "Y": [1.0]}
    state = carbon_dioxide(viscosity_anchor=0.0, conductivity_anchor=0.0).at(**cells)
    mu, k = state.get(*TRANSPORT).values()
    assert_close([mu[0], k[0]], [4.0650666e-5, 0.0559531], 1e-6)
    assert_close([mu[1], k[1]], [1.66789766e-5, 0.01933612], 1e-14)
    pieces = Stiel_Thodos_dense(340, 44.0095, 304.1282, 7377300, V_C, 0.2746, 1 / molar[0], k[1])
    assert k[0] == pytest.approx(float(pieces), rel=0.04)
    slopes = state.jacobian(*TRANSPORT, mode="reverse")
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(slopes))
    anchored = carbon_dioxide(viscosity_anchor=0.1, conductivity_anchor=-0.2).at(**cells)
    mu_a, k_a = anchored.get(*TRANSPORT).values()
    ratios = [(mu_a[2] - mu[1]) / (mu[2] - mu[1]), (k_a[2] - k[1]) / (k[2] - k[1])]
    assert_close(ratios, np.exp([0.1, -0.2]), 1e-12)


def test_flags_of_dense_cells():
    T, r = np.array([400.0, 400.0, 400.0, 310.0, 400.0]), np.array([0.1, 0.14, 1.5, 1.0, 3.1])
    cells = {"T": T, "density": 0.0440095 * r / V_C, "Y": [1.0]}
    # The residual conductivity is 15 % of the dilute one at r = 0.132.
    state = carbon_dioxide(False).at(**cells)
    [(reason, mask)] = state.check("conductivity").reasons.items()
    assert "dense_transport=True" in reason
    assert "jm.Fluid" in reason
    assert mask.tolist() == [False, True, True, True, True]
    assert state.check("viscosity").failed.tolist() == [False, False, True, True, True]
    report = carbon_dioxide().at(**cells).check()
    assert report.failed.tolist() == [False, False, False, True, True]
    assert any("peak at the critical point" in reason for reason in report.reasons)
    cautions = {text.split()[0]: mask.tolist() for text, mask in report.cautions.items()}
    assert cautions == {
        "diffusivities": [False, True, True, True, True],
        "dense": [False, False, False, False, True],
    }


def test_dense_transport_survives_files_and_subsets_and_follows_its_equation(tmp_path):
    options = {"species": ("H2O", "N2", "OH"), "dense_transport": True}
    gas = load("h2o2.yaml", eos="peng-robinson", **options)
    jm.save(gas, tmp_path / "gas.yaml")
    assert eqx.tree_equal(jm.load_gas(tmp_path / "gas.yaml"), gas)
    assert eqx.tree_equal(gas.subset(gas.names), gas)
    moved, fresh = (
        jm.load_gas(tmp_path / "gas.yaml", eos="srk"),
        load("h2o2.yaml", eos="srk", **options),
    )
    anchors = [jm.parameters(one)["viscosity_anchor.H2O"] for one in (gas, moved, fresh)]
    assert anchors[0][0] != anchors[1][0] == anchors[2][0]
    with pytest.raises(jm.JaxmixError, match="cubic equation"):
        jm.load_gas("h2o2.yaml", dense_transport=True)


@pytest.mark.parametrize("file", ["h2o2.yaml", "gri30.yaml"])
def test_forms_of_diffusion_agree_with_cantera(file):
    gas = load(file)
    T, p, Y = random_states(len(gas.names))
    Y[::3, ::2] = 0
    Y /= Y.sum(-1, keepdims=True)
    states = cantera_states(ct.Solution(file), T, p, Y)
    k, cp = states.thermal_conductivity, states.cp
    expected = {
        "diffusivities_mass": states.mix_diff_coeffs_mass,
        "diffusivities_mole": states.mix_diff_coeffs_mole,
        "thermal_diffusion": states.thermal_diff_coeffs,
        "heat_capacity": cp,
        "thermal_diffusivity": k / (states.density * cp),
        "prandtl": states.viscosity * cp / k,
    }
    for name, value in gas.at(T=T, p=p, Y=Y).get(*expected).items():
        assert_close(value, expected[name], 1e-8)


def test_forms_of_diffusion_at_a_pure_species():
    gas = load("h2o2.yaml", species=("H2", "O2", "N2"))
    species = [ct.Solution("h2o2.yaml").species(name) for name in gas.names]
    solution = ct.Solution(thermo="ideal-gas", species=species, transport_model="mixture-averaged")
    state = gas.at(T=900.0, p=1e5, Y=np.array([[0, 0, 1.0], [1e-15, 0, 1.0]]))
    solution.TPY = 900.0, 1e5, "H2:1e-9, N2:1"
    H2, N2 = map(solution.species_index, ("H2", "N2"))
    D, found = solution.binary_diff_coeffs, state.get(*FORMS)
    for name in FORMS[:2]:
        assert_close(found[name][:, ::2], [[D[H2, N2], D[N2, N2]], [D[H2, N2]] * 2], 1e-10)
    np.testing.assert_allclose(found["thermal_diffusion"][0], 0, atol=1e-25)
    slopes = state.jacobian(*FORMS)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(slopes))
    expected = solution.thermal_diff_coeffs[H2] / 1e-9
    assert_close(slopes["thermal_diffusion"]["Y"][:, 0, 0], [expected] * 2, 1e-6)


def test_beyond_the_fits_transport_follows_kinetic_theory():
    T = np.array([300.0, 80.0, 150.0, 250.0, 3500.0, 5000.0, 10000.0])
    names = (*TRANSPORT, "binary_diffusivities", "thermal_diffusion")
    fitted, theory = (
        load("h2o2.yaml", species=("H2", "O2", "N2"), transport_model=model)
        .at(T=T[:, None], p=1e5, X=np.array([*np.eye(3), [0.3, 0.2, 0.5]]))
        .get(*names)
        for model in ("fits", "kinetic-theory")
    )
    for name, limit in zip(names, (0.01, 0.025, 0.015), strict=False):
        print(name, np.abs(fitted[name] / theory[name] - 1).max())
        np.testing.assert_allclose(fitted[name], theory[name], rtol=limit)
    # The Soret coefficients pass through zero near 80 K, so the scale there is that of 300 K.
    a, b = (one["thermal_diffusion"][:, 3] for one in (fitted, theory))
    np.testing.assert_allclose(a, b, rtol=0.04, atol=0.04 * np.abs(b[0]).max())


def test_the_continuation_is_smooth_and_positive():
    gas = load("gri30.yaml")
    for one in gas.species[::13]:
        for law in (one.viscosity, one.conductivity):
            assert (law(np.geomspace(1.0, 1e6, 50)) > 0).all()
    ends = np.outer([300.0, 3000.0], [1 - 1e-9, 1 + 1e-9])
    state = load("gri30.yaml", species=("H2", "CH3O")).at(T=ends, p=1e5, X=[0.5, 0.5])
    for slopes in state.jacobian(*TRANSPORT, "diffusivities").values():
        assert_close(slopes["T"][:, 0], slopes["T"][:, 1], 1e-7)


def test_only_real_doubts_are_flagged():
    T, water = np.array([298.15, 3400.0, 150.0, 450.0]), np.array([0, 0, 0.1, 9])
    report = load("gri30.yaml").at(T=T, p=1e5, X={"O2": 0.21, "N2": 0.79, "H2O": water}).check()
    assert report.failed.tolist() == [False, False, True, False]
    assert all("heat_capacity" in reason for reason in report.reasons)
    cautions = {text[:20]: np.flatnonzero(mask).tolist() for text, mask in report.cautions.items()}
    assert cautions == {
        "the transport of H2O": [2],
        "the vapour of H2O is": [2],
        "kinetic theory overs": [3],
    }
