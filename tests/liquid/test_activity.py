"""The excess Gibbs energy and all that follows from it, against `thermo` and closed forms."""

import functools
import subprocess
import sys
from pathlib import Path

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import PartitionSpec as P
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from thermo import NRTL, unifac

import jaxmix as jm
from jaxmix import Liquid, LiquidMixture, Rule
from jaxmix._engine import plan
from tests.files.support import assert_identical, round_trip

R = 8.31446261815324
SAMPLE = Path(__file__).parent.parent / "files" / "version_3" / "liquid.yaml"
CAS = {"water": "7732-18-5", "ethanol": "64-17-5", "acetone": "67-64-1", "toluene": "108-88-3"}
PAIR = (
    Liquid("a", molar_mass=0.02, heat_capacity=4e3, vapor_pressure=jm.laws.Vogel(23, -3800, 46)),
    Liquid("b", molar_mass=0.05, heat_capacity=2e3, vapor_pressure=jm.laws.Vogel(24, -3900, 40)),
)


@functools.cache
def named(*names):
    return LiquidMixture.from_names(names, excess_gibbs_rule="unifac", enthalpy_datum="formation")


def binary(second):
    return np.stack([1 - np.asarray(second), second], -1)


def margules(x, T, A=1.0):
    return R * 300 * A * x[0] * x[1]


def peer(names, T, x):
    groups = [unifac.UNIFAC_group_assignment_DDBST(CAS[n], "MODIFIED_UNIFAC") for n in names]
    return unifac.UNIFAC.from_subgroups(T, list(x), groups, version=1)


def assert_equals_peers(state, peers):
    keys = "activity_coefficients", "excess_enthalpy", "heat_capacity", "pure_heat_capacities"
    found = jax.device_get(state.get(*keys, "molar_mass", "Y"))
    mass, unmixed = found["molar_mass"], (found["Y"] * found["pure_heat_capacities"]).sum(-1)
    assert_allclose(found["activity_coefficients"], [one.gammas() for one in peers], 1e-11)
    assert_allclose(found["excess_enthalpy"] * mass, [one.HE() for one in peers], 1e-10, 1e-9)
    assert_allclose((found["heat_capacity"] - unmixed) * mass, [x.CpE() for x in peers], 1e-9, 1e-9)


@pytest.mark.parametrize("unroll", [True, False])
def test_unifac_equals_thermos_at_zero_fractions_too(unroll):
    X = np.array([[0.1, 0.2, 0.3, 0.4], [0.5, 0.5, 0, 0], [0, 0, 0, 1], [1, 0, 0, 0]])
    T = np.array([290.0, 320.0, 350.0, 380.0])
    with plan.tuned(unroll=unroll, large_batch=0):
        state = named(*CAS).at(T=T, X=X)
        assert_equals_peers(state, [peer(CAS, *cell) for cell in zip(T, X, strict=True)])


def test_nrtl_equals_thermos_and_starts_ideal():
    a, b = np.array([[0, -0.8], [3.4, 0]]), np.array([[0, 246.0], [-586.0, 0]])
    X, alpha = binary([0, 0.3, 1]), [[0, 0.3], [0.3, 0]]
    model = LiquidMixture(PAIR, excess_gibbs_rule=Rule("nrtl", a=a, b=b))
    peers = [NRTL(T=330.0, xs=x, tau_as=a, tau_bs=b, alpha_cs=np.array(alpha)) for x in X]
    assert_equals_peers(model.at(T=330.0, X=X), peers)
    ideal = LiquidMixture(PAIR, excess_gibbs_rule="nrtl")
    assert_allclose(ideal.at(T=330.0, X=X).activity_coefficients, 1, 0)


def test_nrtl_is_fitted_from_ideal_to_another_codes_bubble_points():
    b, X = np.array([[0, 650.0], [-40.0, 0]]), binary(np.linspace(0.05, 0.95, 8))
    gammas = [NRTL(T=330.0, xs=x, tau_bs=b, alpha_cs=np.full((2, 2), 0.3)).gammas() for x in X]
    measured = (X * gammas) @ np.array([one.vapor_pressure(330.0) for one in PAIR])
    free = ["excess_gibbs_rule.b[a,b]", "excess_gibbs_rule.b[b,a]"]
    start = LiquidMixture(PAIR, excess_gibbs_rule=Rule("nrtl"))
    result = jm.fit(start, lambda m: m.at(T=330.0, X=X).bubble_pressure, measured, free=free)
    assert_allclose(result.model.excess_gibbs_rule.parameters["b"], b, 1e-5)


def test_a_users_function_gives_margules_closed_forms():
    model, X = LiquidMixture(PAIR, excess_gibbs_rule=margules), binary([0, 0.3, 1])
    state = model.at(T=400.0, X=X)
    found = state.get("activity_coefficients", "excess_enthalpy", "heat_capacity")
    assert_allclose(found["activity_coefficients"], np.exp(0.75 * X[:, ::-1] ** 2), 1e-14)
    mass = X @ [0.02, 0.05]
    assert_allclose(found["excess_enthalpy"], R * 300 * X.prod(-1) / mass, 1e-13)
    assert_allclose(found["heat_capacity"], X @ [80, 100] / mass, 1e-13)
    assert "excess_gibbs_rule.A" in jm.parameters(model)


def test_a_network_serves_and_must_vanish_in_pure_liquids():
    class Network(eqx.Module):
        layer: eqx.nn.Linear

        def __call__(self, fractions, T):
            return 100 * jnp.tanh(self.layer(jnp.append(fractions, T / 300)))

    network = Network(eqx.nn.Linear(3, "scalar", key=jax.random.key(0)))
    state = LiquidMixture(PAIR, excess_gibbs_rule=network).at(T=300.0, X=[0.4, 0.6])
    summed = np.log(state.activity_coefficients) @ [0.4, 0.6]
    assert_allclose(R * 300 * summed, network(jnp.array([0.4, 0.6]), 300.0), 1e-11)
    assert "the excess Gibbs energy of pure a is not 0" in state.check().reasons


def test_a_cell_fails_between_the_binodals_and_not_only_the_spinodals():
    edge = brentq(lambda x: np.log(x / (1 - x)) - 2.5 * (2 * x - 1), 1e-3, 0.4)  # 0.145; 0.276
    second = [0, edge - 0.002, edge + 0.002, 0.5, 1 - edge - 0.002, 1 - edge + 0.002, 1]
    model = LiquidMixture(PAIR, excess_gibbs_rule=Rule(margules, A=2.5))
    report = model.at(T=[[300.0], [376.0]], X=binary(second)).check()  # A T falls below 2 at 375 K
    assert report.failed.tolist() == [[False, False, True, True, True, False, False], [False] * 7]
    assert list(report.reasons) == ["the mixture would split into two liquids"]


def test_boiling_is_solved_for_and_checked():
    model, X = named("water", "ethanol"), binary([0, 0.1, 0.894, 1])
    found = model.at(bubble_pressure=101325.0, X=X).get("T", "vapor_fractions")
    assert_allclose(found["T"], [373.12, 359.6, 351.3, 351.44], atol=0.3)  # 0.894 is the azeotrope
    assert_allclose(found["vapor_fractions"][:, 1], [0, 0.44, 0.894, 1], atol=0.01)
    T, p = np.array([350.0, 350.0, 420.0, 420.0]), np.array([1e5, 5e4, 2e6, 2e6])
    report = model.at(T=T, p=p, X=binary([0.5, 0.5, 0.5, 1])).check("bubble_pressure")
    assert report.failed.tolist() == [False, True, False, False]
    assert list(report.reasons) == ["the liquid would boil: p is below its bubble_pressure"]
    assert [mask.tolist() for mask in report.cautions.values()] == [[False, False, True, False]]


def test_the_boiling_point_has_implicit_derivatives_and_fails_alone():
    model = LiquidMixture(PAIR)
    state = model.at(bubble_pressure=[1e5, 1e12, -1.0], X=[1.0, 0.0])
    log = 23 - np.log(1e5)
    assert_allclose(state.T, [46 + 3800 / log, np.nan, np.nan], 1e-13)
    assert_allclose(state.jacobian("T")["T"]["bubble_pressure"][0], 3800 / log**2 / 1e5, 1e-12)
    assert state.check().reasons["no temperature has this bubble_pressure"].tolist() == [0, 1, 1]


def test_mutual_diffusivity_dips_as_that_of_water_with_ethanol_does():
    second = np.linspace(0, 1, 51)
    state = named("water", "ethanol").at(T=298.15, X=binary(second))
    found = state.get("mutual_diffusivity", "pure_dilute_diffusivities")
    D, dilute = np.asarray(found["mutual_diffusivity"]), found["pure_dilute_diffusivities"][0]
    peers = [peer(["water", "ethanol"], 298.15, x) for x in binary(second)]
    factor = [1 + p.xs[0] * -np.diff(p.dgammas_dxs()[0])[0] / p.gammas()[0] for p in peers]
    assert_allclose(
        D, dilute[1, 0] ** (1 - second) * dilute[0, 1] ** second * np.array(factor), 1e-9
    )
    assert 0.25 < second[D.argmin()] < 0.35 and 0.3 < D.min() / D[0] < 0.4
    with pytest.raises(jm.JaxmixError, match="of two components, and this mixture has 4"):
        named(*CAS).at(T=300.0, X=[0.25] * 4).get("mutual_diffusivity")


def test_liquid_and_gas_differ_by_the_latent_heat():
    names = [*CAS, "ammonia"]
    liquid = LiquidMixture.from_names(names, enthalpy_datum="formation")
    T, X = np.array([[283.0] * 4 + [239.8], [313.0] * 4 + [239.8]]), np.eye(5)
    found = liquid.at(T=T, X=X).get("enthalpy", "pure_latent_heats")
    vapor = jm.GasMixture.from_names(names).at(T=T, p=1e3, X=X).enthalpy
    latent = np.diagonal(found["pure_latent_heats"], 0, 1, 2)
    assert_allclose(vapor - found["enthalpy"], latent, 0.01)
    assert_allclose(liquid.components[0].formation_enthalpy * 0.018015, -285.83e3, 1e-3)  # CODATA


def test_enthalpy_inverts_in_float32_on_several_devices():
    model, X = named("water", "ethanol"), np.float32([0.7, 0.3])
    T = np.linspace(280, 350, 4, dtype="float32")

    def there_and_back(model, T):
        found = model.at(T=T, X=X).get("enthalpy", "activity_coefficients")
        return model.at(enthalpy=found["enthalpy"], X=X).T, found["activity_coefficients"]

    mesh = jax.sharding.Mesh(jax.devices(), ("cells",))
    sharded = jax.shard_map(
        there_and_back, mesh=mesh, in_specs=(P(), P("cells")), out_specs=P("cells")
    )
    back, gammas = jax.jit(sharded)(model, T)
    assert back.dtype == gammas.dtype == np.float32
    assert_allclose(back, T, atol=2e-3)
    assert_allclose(gammas, [peer(model.names, float(t), [0.7, 0.3]).gammas() for t in T], 2e-5)


def test_second_derivatives_at_a_zero_fraction():
    model = named("water", "ethanol")

    def log_gamma(x):
        return jnp.log(model.at(T=320.0, X=jnp.stack([1 - x, x])).activity_coefficients[0])

    # By Gibbs and Duhem, d² ln γ₁ / dx² = −d ln γ₂ / dx there.
    own = peer(model.names, 320.0, [1.0, 0.0])
    expected = -np.diff(own.dgammas_dxs()[1])[0] / own.gammas()[1]
    assert_allclose(jax.jit(jax.jacfwd(jax.grad(log_gamma)))(0.0), expected, 1e-9)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["water", "ammonia"], "no UNIFAC groups for 'ammonia'"),
        (["water", Liquid("oil")], "no UNIFAC groups for 'oil'"),
        (
            ["carbon disulfide", "formic acid"],
            r"CS2 \(in 'carbon disulfide'\) and HCOOH \(in 'form",
        ),
        ([Liquid("x", unifac_groups={"CH5": 1})], "Unknown UNIFAC subgroup of 'x'"),
        ([Liquid("x", unifac_groups={"CHO": 1})], "give its number: 20"),
    ],
)
def test_what_unifac_lacks_is_refused_by_name(names, message):
    with pytest.raises(jm.JaxmixError, match=message):
        LiquidMixture.from_names(names, excess_gibbs_rule="unifac")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"excess_gibbs_rule": "parallel"}, "Choose from: nrtl, unifac"),
        ({"excess_gibbs_rule": Rule("unifac", a=1.0)}, "needs the groups of each component"),
        ({"viscosity_rule": "nrtl"}, "meant for excess_gibbs"),
        ({"enthalpy_datum": "formaton"}, "Did you mean 'formation'"),
        ({"enthalpy_datum": "formation"}, "no enthalpy of formation for 'a'"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(jm.JaxmixError, match=message):
        LiquidMixture(PAIR, **options)


def test_groups_may_be_given_and_all_is_saved(tmp_path):
    groups = {"CH3": 1, 2: 1, "OH(P)": 1}
    model = LiquidMixture.from_names(
        ["water", "glycerol"],
        overrides={"glycerol": {"unifac_groups": groups}},
        excess_gibbs_rule="unifac",
        enthalpy_datum="formation",
    )
    assert_identical(model.excess_gibbs_rule, named("water", "ethanol").excess_gibbs_rule)
    assert_identical(round_trip(model, tmp_path), model)


@pytest.mark.end_to_end
def test_saved_models_need_no_database():
    """The sample has water with ethanol, and ethylene glycol as a coolant."""
    program = f"""
import sys
sys.modules.update(thermo=None, chemicals=None, CoolProp=None)
import jaxmix as jm
models = jm.load({str(SAMPLE)!r})
print(models["unifac"].at(T=320.0, X=[0.7, 0.3]).activity_coefficients[1])
print(models["coolant"].at(T=293.15, Y=[0.7, 0.3]).density)
"""
    out = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    expected = peer(["water", "ethanol"], 320.0, [0.7, 0.3]).gammas()[1], 1038.05
    assert_allclose([*map(float, out.stdout.split())], expected, 2e-5)
