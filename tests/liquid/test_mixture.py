"""`LiquidMixture` built from laws and constants."""

import chemicals
import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import Liquid, LiquidMixture, laws
from jaxmix._core.errors import MissingDataError
from jaxmix._engine.plan import Tuning

FOUR = ("density", "viscosity", "conductivity", "surface_tension")
HEXANE = {"molar_mass": 0.08618, "T_c": 507.8, "p_c": 3.044e6, "omega": 0.3, "T_b": 341.9}


def simple(count):
    """A mixture with constant properties, and those properties as arrays."""
    scales = {
        "molar_mass": 0.03, "density": 600, "viscosity": 1e-3, "conductivity": 0.1,
        "surface_tension": 0.02, "boiling_volume": 5e-5, "association_factor": 1,
        "heat_capacity": 2e3, "vapor_pressure": 1e4, "latent_heat": 4e5,
    }  # fmt: skip
    rng = np.random.default_rng(count)
    values = {key: scale * rng.uniform(1, 2.5, count) for key, scale in scales.items()}
    liquids = [Liquid(f"c{j}", **{k: v[j] for k, v in values.items()}) for j in range(count)]
    return liquids, values


@pytest.mark.parametrize(("count", "basis"), [(3, "X"), (3, "Y"), (18, "Y")])
def test_every_property_matches_its_closed_form(count, basis):
    liquids, pure = simple(count)
    M, mu = pure["molar_mass"], pure["viscosity"]
    V, X = M / pure["density"], np.random.default_rng(0).dirichlet(np.ones(count))
    Y = X * M / (X @ M)
    viscosity = np.exp(X @ np.log(mu) + 0.4 * (1 - X @ X) / 2)
    solvent, solute = 1000 * pure["association_factor"] * M, (1e6 * pure["boiling_volume"]) ** -0.6
    c_p, k = Y @ pure["heat_capacity"], chemicals.DIPPR9H(Y, pure["conductivity"])
    expected = {
        "T": 300.0,
        "heat_capacity": c_p,
        "enthalpy": c_p * (300 - 298.15),
        "thermal_diffusivity": k / c_p * (Y @ (1 / pure["density"])),
        "prandtl": viscosity * c_p / k,
        "pure_heat_capacities": pure["heat_capacity"],
        "pure_vapor_pressures": pure["vapor_pressure"],
        "pure_latent_heats": pure["latent_heat"],
        "thermal_expansion": 0.0,
        "kinematic_viscosity": viscosity * (Y @ (1 / pure["density"])),
        "activity_coefficients": 1.0,
        "excess_enthalpy": 0.0,
        "bubble_pressure": X @ pure["vapor_pressure"],
        "vapor_fractions": X * pure["vapor_pressure"] / (X @ pure["vapor_pressure"]),
        "X": X,
        "Y": Y,
        "molar_mass": X @ M,
        "molar_volume": X @ V,
        "density": 1 / (Y @ (1 / pure["density"])),
        "viscosity": viscosity,
        "conductivity": k,
        "surface_tension": chemicals.Winterfeld_Scriven_Davis(X, pure["surface_tension"], 1 / V),
        "dilute_diffusivities": 7.4e-15 * 300 * np.sqrt(X @ solvent) / viscosity * solute,
        "pure_densities": pure["density"],
        "pure_molar_volumes": V,
        "pure_viscosities": mu,
        "pure_conductivities": pure["conductivity"],
        "pure_surface_tensions": pure["surface_tension"],
        "pure_dilute_diffusivities": 7.4e-15 * 300 * np.outer(solute, np.sqrt(solvent) / mu),
    }
    mixture = LiquidMixture(liquids, viscosity_rule=jm.Rule("grunberg_nissan", interaction=0.4))
    state = mixture.at(T=300.0, **{basis: expected[basis]})
    assert state.cell_type.properties.keys() - expected == {"mutual_diffusivity", "freezing_point"}
    for name, value in state.get(*expected).items():
        assert_allclose(value, expected[name], rtol=1e-12, err_msg=name)


def test_each_rule_gets_the_fractions_that_it_declares():
    liquids, pure = simple(2)
    mixture = LiquidMixture(
        liquids,
        volume_rule=lambda X, V: jnp.sum(X * V) - 1e-6 * X[0] * X[1],
        viscosity_rule="series",
        conductivity_rule="bruggeman",
    )
    X, V = np.array([0.3, 0.7]), pure["molar_mass"] / pure["density"]
    found = mixture.at(T=300.0, X=X).get("molar_volume", "viscosity", "conductivity")
    assert_allclose(found["molar_volume"], X @ V - 0.21e-6, rtol=1e-12)
    assert_allclose(found["viscosity"], 1 / (X @ (1 / pure["viscosity"])), rtol=1e-12)
    k, mixed = pure["conductivity"], float(found["conductivity"])
    assert (X * V / (X @ V)) @ ((k - mixed) / (k + 2 * mixed)) == pytest.approx(0, abs=1e-10)


def test_estimates_match_chemicals():
    hexane = Liquid.from_constants("hexane", **HEXANE)
    found = LiquidMixture([hexane]).at(T=400.0).get(*FOUR, "dilute_diffusivities")
    volume = chemicals.Yamada_Gunn(400.0, 507.8, 3.044e6, 0.3)
    viscosity = chemicals.Letsou_Stiel(400.0, 86.18, 507.8, 3.044e6, 0.3)
    expected = [
        0.08618 / volume,
        viscosity,
        chemicals.Sato_Riedel(400.0, 86.18, 341.9, 507.8),
        chemicals.Brock_Bird(400.0, 341.9, 507.8, 3.044e6),
        # With no critical volume, the solute's volume is the one at the cell's temperature.
        7.4e-15 * 400 * np.sqrt(86.18) / (viscosity * (1e6 * volume) ** 0.6),
    ]
    assert_allclose(np.hstack(list(found.values())), expected, rtol=1e-9)


def test_a_missing_constant_blocks_only_what_needs_it():
    mixture = LiquidMixture([Liquid.from_constants("hexane", **HEXANE | {"T_b": None})])
    state = mixture.at(T=300.0)
    assert list(state.get()) == ["density", "molar_volume", "viscosity"]
    with pytest.raises(MissingDataError, match=r"'hexane' \(the Sato-Riedel estimate needs T_b\)"):
        state.get("conductivity")


def test_a_pair_parameter_has_a_path_and_a_gradient():
    mixture = LiquidMixture([Liquid("a", viscosity=1e-3), Liquid("b", viscosity=4e-3)])

    def viscosity(g):
        changed = jm.replace(mixture, {"viscosity_rule.interaction[a,b]": g})
        return changed.at(T=300.0, X=[0.5, 0.5]).viscosity

    value, slope = jax.jit(jax.value_and_grad(viscosity))(0.8)
    assert_allclose([value, slope], 2e-3 * np.exp(0.1) * np.array([1, 1 / 8]))


def test_a_model_is_built_from_tracers():
    @jax.jit
    @jax.grad
    def density(p_c):
        hexane = Liquid.from_constants("hexane", **HEXANE | {"p_c": p_c})
        return LiquidMixture([hexane]).at(T=300.0).density

    per_pascal = 0.08618 / chemicals.Yamada_Gunn(300.0, 507.8, 1.0, 0.3)
    assert_allclose(density(3e6), per_pascal, rtol=1e-9)


def test_any_law_is_held_at_the_critical_temperature():
    liquid = Liquid(
        "x",
        molar_mass=0.1,
        T_c=500.0,
        density=lambda T: 1200 - T,
        viscosity=laws.Dippr101(-10.0, 900.0, 0.5),
        surface_tension=0.02,
    )
    found = LiquidMixture([liquid]).at(T=[499.0, 500.0, 1500.0]).get()
    assert_allclose(found["density"], [701, 700, 700])
    assert_allclose(found["viscosity"][1:], np.exp(-8.2) * np.sqrt(500))
    assert_allclose(found["surface_tension"], [0.02, 0, 0])


def test_check_says_which_cells_fail_and_why():
    thin = Liquid("thin", T_c=400.0, viscosity=laws.Constant(1e-3, valid_range=(280, 350)))
    odd = Liquid("odd", conductivity=laws.Polynomial([0.5, -1e-3]))
    T = [300, 360, 360, 450, 600, 300, 300]
    X = [[0.5, 0.5], [0.5, 0.5], [0, 1], [1, 0], [0, 1], [0.5, 0.6], [-0.1, 1.1]]
    reasons = LiquidMixture([thin, odd]).at(T=T, X=X).check().reasons
    assert {reason: np.flatnonzero(mask).tolist() for reason, mask in reasons.items()} == {
        "T is outside the range of the viscosity of thin": [1, 3],
        "T is at or above the critical temperature of thin": [3],
        "the conductivity of odd is not positive and finite": [4],
        "X does not sum to 1": [5],
        "X of thin is negative": [6],
    }


def test_chunks_give_the_values_of_one_pass():
    liquids, pure = simple(2)
    x = np.linspace(0, 1, 4 * Tuning().cells_in_a_chunk(2) + 1)
    X = np.stack([x, 1 - x], -1)
    found = LiquidMixture(liquids).at(T=300.0, X=X).viscosity
    assert_allclose(found, np.exp(X @ np.log(pure["viscosity"])), rtol=1e-12)
    slopes = LiquidMixture(liquids).at(T=300.0, X=X).jacobian("viscosity")["viscosity"]
    assert_allclose(slopes["X"], np.outer(found, np.log(pure["viscosity"])), rtol=1e-12)
    assert slopes["T"].shape == x.shape


def test_models_with_sources_share_a_structure():
    first, second = (Liquid("x", density=rho, sources={"density": "a guess"}) for rho in (1, 2))
    assert hash(jax.tree.structure(first)) == hash(jax.tree.structure(second))
    assert not eqx.tree_equal(first, second)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Liquid("x", viscosty=1e-3), "Did you mean 'viscosity'"),
        (lambda: Liquid("x", p_c=3e6), "use Liquid.from_constants"),
        (lambda: Liquid("x", viscosity=0.0), "viscosity of 'x' must be positive"),
        (lambda: Liquid("x", sources={"density": 3}), "dict of text"),
        (lambda: Liquid.from_constants("x", p_c=-1), "p_c of 'x' must be positive"),
        (lambda: LiquidMixture(["water"]), "use LiquidMixture.from_names"),
        (lambda: LiquidMixture([Liquid("x")] * 2), "used 2 times"),
        (lambda: LiquidMixture([Liquid("x")], viscosity_rule="dippr9h"), "from: .*grunberg_nissan"),
        (lambda: LiquidMixture([Liquid("x")], volume_rule="bruggeman"), "from: .*amagat"),
        (
            lambda: LiquidMixture([Liquid("x")], volume_rule="costald").at(T=300).molar_volume,
            "no T_c",
        ),
        (lambda: LiquidMixture([Liquid("x"), Liquid("y")]).at(T=300), "got neither"),
        (lambda: LiquidMixture([Liquid("x")]).at(), "either T= .* or enthalpy=.*got neither"),
        (lambda: LiquidMixture([Liquid("x")]).at(T=300, enthalpy=0), "got both"),
        (lambda: LiquidMixture([Liquid("x")]).at(enthalpy=0).T, "no heat_capacity for 'x'"),
        (lambda: LiquidMixture([Liquid("x")]).at(T=300, X=[1], Y=[1]), "got both"),
        (lambda: LiquidMixture([Liquid("x")]).at(T=300, X=[0.5, 0.5]), r"shape \(..., 1\)"),
    ],
)
def test_wrong_input_is_explained(call, message):
    with pytest.raises(jm.JaxmixError, match=message):
        call()
