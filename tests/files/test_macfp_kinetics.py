"""The kinetics of MaCFP property sets. Expected values are worked from the numbers in the files."""

import contextlib
import json
import random
import warnings

import numpy as np
import pytest
from pytest import approx

import jaxmix as jm
from jaxmix.io.models import load_model
from tests.files.property_set import plain
from tests.files.support import assert_identical, round_trip, written

R = 8.31446261815324
RATES = {"Pre-exponential": [1e10, 1e6], "Activation Energy": [1.4e5, 1e5]}
STEPS = RATES | {"Reaction Order": [1, 1], "Solid Yield": [0.5, 0.2]}
LISTED = {"Reactants": [[1], [2]], "Products": [[2], [3]]}
HEATS = {"Form": "Reaction Specific", "Value": [1e5, -2e5]}


@pytest.fixture
def load(tmp_path):
    def load(kinetics, reactions=True, heat=HEATS, initial=(1, 0, 0), density=1200, **sections):
        root = json.loads(plain(Heat_of_Pyrolysis=heat, Density=density))
        root |= {"Kinetics": STEPS | kinetics, **sections}
        if "Reaction Network" not in kinetics:
            names = {"Component Names": list("abc"), "Initial Mass Fraction": list(initial)}
            root["Composition"] = names
        path = written(tmp_path, json.dumps(root), "set.json")
        return jm.load_material(path, reactions=reactions)

    return load


@pytest.fixture
def published(data):
    def load(name, reactions=True):
        (path,) = (data / "matl-db").rglob(f"*_{name}.json")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", jm.JaxmixWarning)
            return jm.load_material(path, reactions=reactions, heat_flux=5e4)

    return load


def routes(material):
    """Each reaction as "reactant>residue yield", with components counted from 1."""
    number = {name: str(index) for index, name in enumerate(material.names, 1)}
    return [
        f"{number[one.reactant]}>" + "".join(f"{number[k]} {x:g}" for k, x in one.products.items())
        for one in material.reactions
    ]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("NIST", ["1>"]),
        ("UMD", ["1>2 0.98", "2>3 0.002"]),
        ("UMET_TK", ["1>2 0.962", "2>"]),
        ("Aalto_I", ["1>", "2>"]),
        ("BUW-FZJ_A", ["1>3 0.001", "2>3 0.001"]),
        ("INSTITUTE-X", ["1>", "2>"]),
        ("UCB-CONST-1", ["1>4 0.0861", "2>5 0.1514", "3>6 0.4555"]),
        ("UMD_FSRI-DM", ["1>2 0.914", "2>3 0.785", "3>4 0.387", "4>5 0.779", "5>6 0.698"]),
    ],
)
def test_the_layouts_of_published_sets(published, name, expected):
    assert routes(published(name, "fraction")) == expected
    assert not published(name, False).reactions


def test_an_order_needs_its_convention(published):
    for name in ("UCB-CONST-1", "DBI_1"):
        with pytest.raises(jm.JaxmixError, match=r"reactions='concentration'.*='fraction'"):
            published(name)
    k = 1.245e7 * np.exp(-103100 / (R * 550))
    first = 0.224 * 380
    for convention, rate in [
        ("fraction", first * 0.5**4.315),
        ("concentration", (first / 2) ** 4.315),
    ]:
        wood = published("UCB-CONST-1", convention).along("z")
        found = wood.at(T=550.0, xi={"Hemicellulose": first / 2}).production_rates[1]
        assert float(found) == approx(-k * rate, rel=1e-12)


@pytest.mark.parametrize(("name", "source"), [("pmma", "UMD"), ("pine", "UMD_FSRI-OPT")])
def test_bundled_reactions_are_their_published_sets(published, name, source, tmp_path):
    bundled, original = jm.load_material(name, reactions=True), published(source)
    if name == "pine":  # whose file gives this heat as a formula, in a note
        original = jm.replace(original, {"reactions.moisture_evaporation.heat": 2450.42e3})
        assert [one.gas for one in bundled.reactions] == [
            one.gas.lower() for one in original.reactions
        ]
    assert routes(bundled) == routes(original)
    assert_identical(*(list(jm.parameters(model).values()) for model in (bundled, original)))


def test_bundled_reactions_are_asked_for_and_saved_ones_are_not(tmp_path):
    assert (jm.load_material("pmma").names, jm.load_material("pine").reactions) == (("pmma",), ())
    reacting = load_model("pmma", reactions=True)
    assert reacting.names == ("pmma", "intermediate", "residue")
    assert_identical(round_trip(reacting, tmp_path), reacting)
    jm.save(reacting, tmp_path / "own.yaml")
    for choice in (False, True, "fraction"):
        assert len(jm.load_material(tmp_path / "own.yaml", reactions=choice).reactions) == 2


def test_indices_count_from_0_or_1(load):
    expected = ["1>2 0.5", "2>3 0.2"]
    assert routes(load(LISTED)) == expected
    assert routes(load({"Reactants": [0, 1], "Products": [1, 2]})) == expected
    inert_first = {"Reactants": [[1], [1]], "Products": [[2], [2]]}
    assert routes(load(inert_first, initial=(0, 1, 0))) == ["2>3 0.5", "2>3 0.2"]
    with pytest.warns(jm.JaxmixWarning, match="counted from 1, but"):
        load(inert_first, initial=(0.1, 0.9, 0))


def test_units_and_forms_of_heat(load):
    units = {"Activation Energy": "kJ/mol", "Heat of Reaction": "kJ/kg (per kg of solid)"}
    first, second = load(LISTED, Units=units | {"Pre-exponential": "min^-1"}).reactions
    assert (first.rate.activation_energy, second.heat) == (1.4e8, -2e8)
    assert float(first.rate.prefactor) == approx(1e10 / 60)
    for heat, expected in [
        ({"Form": "Single Value (J/g)", "Value": 7}, [7e3, 7e3]),
        ({"Form": "Component Specific", "Value": [1, 2, "None"]}, [1, 2]),
    ]:
        assert [one.heat for one in load(LISTED, heat=heat).reactions] == expected
    with pytest.warns(jm.JaxmixWarning, match="no number for 'reaction_2'"):
        load(LISTED, heat={"Value": [1, None]})


def test_an_order_by_fraction_of_what_is_formed(load):
    kinetics = LISTED | {"Reaction Order": [1, 2]}
    keeping_volume = {"Form": "Component Specific", "Value": [1000, 500, 100]}
    with pytest.warns(jm.JaxmixWarning, match="Reactions form 'b'"):
        formed = load(kinetics, "fraction", density=keeping_volume).reactions[1]
    assert float(formed.reference_density) == approx(500)
    with pytest.warns(jm.JaxmixWarning, match="shrinks or swells"):
        load(LISTED | {"Reaction Order": [2, 1]}, "fraction")


@pytest.mark.parametrize(
    ("kinetics", "words"),
    [
        ({"Reaction Network": "Serial"}, "Did you mean 'series'"),
        ({"Reaction Network": "Series", "Number of Reactions": 3}, "is not the 2"),
        ({}, "needs a 'Reaction Network', or 'Reactants'"),
        (LISTED | {"Solid Yield": [0.5]}, "1 values for 2 reactions"),
        (LISTED | {"Solid Yield": [0.5, 1.91]}, "yield of c"),
        (LISTED | {"Reactants": [[1, 2], [2]]}, "must be one component"),
        (LISTED | {"Products": [[2, 3], [3]]}, "does not say how 'a' is shared"),
        (LISTED | {"Products": [[2], [4]]}, "from 0 or from 1"),
        (LISTED | {"Oxygen Order": [0, 1]}, "'Oxygen Order' is not part of any form"),
    ],
)
def test_refusals(load, kinetics, words):
    load(kinetics, reactions=False)
    with pytest.raises(jm.JaxmixError, match=f"set.json: .*{words}"):
        load(kinetics)


@pytest.mark.parametrize(
    ("text", "words"),
    [("// ours\n{}", "no comments"), ('{"Kinetics": {},\n}', "Remove the comma")],
)
def test_a_slip_in_the_json_is_named(tmp_path, text, words):
    with pytest.raises(jm.JaxmixError, match=words):
        jm.load_material(written(tmp_path, text, "set.json"))


def test_odd_values_raise_only_our_error(load):
    rng, loads = random.Random(0), 0
    odd = [None, [], {}, "x", -1, 0, 0.5, 1e308, [0, 0], [[0], [0]], [[], []], [[3], [1]], [2, 3]]
    for _ in range(150):
        kinetics = rng.choice([LISTED, {"Reaction Network": "Series", "Initial Mass Fraction": 1}])
        kinetics = STEPS | kinetics | {"Reaction Order": [2, 1], "Reaction Names": ["p", "q"]}
        kinetics[rng.choice(list(kinetics))] = rng.choice(odd)
        with warnings.catch_warnings(), contextlib.suppress(jm.JaxmixError):
            warnings.simplefilter("ignore", jm.JaxmixWarning)
            load(kinetics, "fraction", heat=rng.choice([HEATS, HEATS, rng.choice(odd)]))
            loads += 1
    assert 0 < loads < 100
