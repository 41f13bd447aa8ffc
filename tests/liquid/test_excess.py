"""Jouyban-Acree and Redlich-Kister terms. `pytest -s` prints the errors on measurements."""

import itertools

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import Liquid, LiquidMixture, Rule, rules
from tests.liquid.test_measurements import errors

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:chemicals")

BOTH = {"viscosity_rule": Rule("jouyban_acree"), "volume_rule": Rule("redlich_kister")}


def liquids(*names):
    return [
        Liquid(name, molar_mass=0.02, density=1e3 / (n + 1), viscosity=1e-3 * (n + 1))
        for n, name in enumerate(names)
    ]


@pytest.mark.parametrize(("count", "terms"), [(1, 2), (3, 3), (18, 1)])
def test_closed_forms_and_files(count, terms, tmp_path):
    random, pairs = np.random.default_rng(0), list(itertools.combinations(range(count), 2))
    x, A = random.dirichlet(np.ones(count)), random.normal(size=(len(pairs), terms))
    start = LiquidMixture(
        liquids(*(f"c{n}" for n in range(count))),
        viscosity_rule=Rule("jouyban_acree", terms=terms),
        volume_rule=Rule("redlich_kister", terms=terms),
    )
    own = {path: leaf for path, leaf in jm.parameters(start).items() if "_rule" in path}
    assert all(leaf.size == (A.size or 1) and not leaf.any() for leaf in own.values())
    values = {"viscosity_rule.coefficients": 300 * A, "volume_rule.coefficients": 1e-6 * A}
    jm.save(jm.replace(start, values if pairs else {}), tmp_path / "liquid.yaml")
    found = (
        jm.load_liquid(tmp_path / "liquid.yaml").at(T=300.0, X=x).get("viscosity", "molar_volume")
    )
    excess = sum(
        x[i] * x[j] * A[n, k] * (x[i] - x[j]) ** k
        for n, (i, j) in enumerate(pairs)
        for k in range(terms)
    )
    size = np.arange(count) + 1
    assert_allclose(found["viscosity"], np.exp(x @ np.log(1e-3 * size) + excess), rtol=1e-12)
    assert_allclose(found["molar_volume"], x @ (2e-5 * size) + 1e-6 * excess, rtol=1e-12)


def test_a_pair_is_named_in_a_path():
    model = LiquidMixture(liquids("a", "b", "c"), **BOTH)
    values = {"viscosity_rule.coefficients[a,c]": [1, 2], "viscosity_rule.coefficients[b,c,1]": 3}
    changed = jm.replace(model, values).viscosity_rule.parameters["coefficients"]
    assert changed.tolist() == [[0, 0], [1, 2], [0, 3]]
    with pytest.raises(jm.JaxmixError, match="in that order"):
        jm.replace(model, {"viscosity_rule.coefficients[c,a]": 1.0})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Rule("jouyban_acree", terms=0), "whole number from 1"),
        (lambda: Rule("jouyban_acree", terms=2.5), "whole number from 1"),
        (lambda: Rule("redlich_kister", terms="two"), "whole number from 1"),
        (lambda: Rule("redlich_kister", terms=True), "whole number from 1"),
        (lambda: rules.redlich_kister([0.5, 0.5], [1, 2], [[1, 2, 3]]), r"shape \(1, 2\).*`terms`"),
        (
            lambda: LiquidMixture(
                liquids("a", "b"), volume_rule=Rule("redlich_kister", coefficients=np.eye(2))
            ),
            r"shape \(1, 2\), for a, b, with a row for each pair",
        ),
        (lambda: LiquidMixture(liquids("a"), volume_rule="jouyban_acree"), "meant for viscosity"),
    ],
)
def test_wrong_input_is_explained(call, message):
    with pytest.raises(jm.JaxmixError, match=message):
        call()


@pytest.mark.parametrize(
    ("rule", "path"),
    [("grunberg_nissan", "interaction[b,water]"), ("jouyban_acree", "coefficients[2,1]")],
)
def test_water_with_an_organic_is_a_caution_until_their_interaction_is_set(rule, path):
    model = LiquidMixture(liquids("a", "water", "b"), viscosity_rule=rule)
    X = [[0.5, 0.5, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0, 1, 0], [1e-5, 1 - 1e-5, 0]]

    def cautioned(model):
        report = model.at(T=300.0, X=X).check("viscosity")
        assert report
        assert all("jouyban_acree" in text for text in report.cautions)
        return {text.split()[5]: np.flatnonzero(m).tolist() for text, m in report.cautions.items()}

    assert cautioned(model) == {"a": [0], "b": [1]}
    assert cautioned(jm.replace(model, {f"viscosity_rule.{path}": 2.0})) == {"a": [0]}


@pytest.mark.parametrize(("organic", "aim"), [("glycerol", 0.03), ("propylene glycol", 0.06)])
def test_aqueous_glycols_held_out(data, organic, aim):
    """The logarithm is fitted at every other point and scored at the rest, and then conversely."""
    table = pd.read_csv(data / "measured" / "liquid_aqueous_glycols.csv")
    table = table[table.mixture == f"{organic}-water"]
    (basis,) = {{"mass": "Y", "mole": "X"}[basis] for basis in table.basis}
    model = LiquidMixture.from_names([organic, "water"], **BOTH)
    for name, rule, most in [("viscosity", "viscosity", aim), ("density", "volume", 0.001)]:

        def predict(model, T, X, name=name):
            return jnp.log(model.at(T=T, **{basis: X}).get(name)[name])

        rows = table[table.property.str.startswith(name)].sort_values(["T_K", "fraction_organic"])
        x, T, measured = (rows[key].to_numpy() for key in ("fraction_organic", "T_K", "value"))
        X, predicted = np.stack([x, 1 - x], -1), np.empty(len(x))
        for seen in (np.arange(len(x)) % 2 == half for half in (0, 1)):
            options = {"free": f"{rule}_rule.coefficients", "args": (T[seen], X[seen])}
            result = jm.fit(model, predict, np.log(measured[seen]), **options)
            predicted[~seen] = np.exp(predict(result.model, T[~seen], X[~seen]))
        assert errors(f"{name} of {organic}-water, held out", predicted, measured)[0] < most


def test_503_pairs_held_out(data):
    """ln μ is linear in the coefficients, so each pair's least squares has a closed form."""
    table = pd.read_csv(data / "measured" / "liquid_viscosity_binaries_298K.csv")
    table = table.sort_values(["smiles_0", "smiles_1", "x_0"], ignore_index=True)
    measured, *pure = (10 ** table[f"log10_mu{which}_cP"].to_numpy() for which in ("", "0", "1"))
    x, A = table.x_0.to_numpy(), np.zeros((len(table), 1, 2))
    excess = np.log(measured) - x * np.log(pure[0]) - (1 - x) * np.log(pure[1])
    design = (x * (1 - x) / 298.15)[:, None] * np.stack([np.ones_like(x), 2 * x - 1], -1)
    pairs = table.groupby(["smiles_0", "smiles_1"]).indices.values()
    for rows in pairs:
        for seen, unseen in itertools.permutations([rows[::2], rows[1::2]]):
            A[unseen] = np.linalg.lstsq(design[seen], excess[seen], rcond=None)[0]
    found = rules.jouyban_acree(np.stack([x, 1 - x], -1), np.stack(pure, -1), 298.15, A)
    assert len(pairs) == 503 and errors("503 pairs, held out", found, measured)[0] < 0.007
