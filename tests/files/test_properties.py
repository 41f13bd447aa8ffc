"""Any model round-trips, and a damaged file either loads or gets jaxmix's own error."""

import contextlib
import json
import math
import re

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxmix as jm
from jaxmix import laws
from jaxmix.io.model_file.schema import Holds, keywords
from jaxmix.io.models import load_model
from jaxmix.laws.base import LAWS
from jaxmix.rules.registry import RULES
from tests.files.property_set import CHOICES, RICH
from tests.files.support import VERSION_1, assert_identical, round_trip, written

# Within float32's range, so that the same models can be built in either precision.
number = st.floats(-1e30, 1e30)
positive = st.floats(1e-30, 1e30)
fraction = st.floats(0, 1)
text = st.text(max_size=12) | st.sampled_from(["NO", "null", "1e5", "<<", "rows", "a: b", " a #"])
names = st.lists(text.filter(str.strip), min_size=1, max_size=3, unique=True)
ranges = st.none() | st.tuples(st.floats(0, 300), st.floats(301, allow_infinity=True))


def recipe(constructor, *args, **kwargs):
    """What to build, as plain data, so that it is built in the precision under test."""
    return st.tuples(st.just(constructor), st.tuples(*args), st.fixed_dictionaries(kwargs))


def build(item):
    if isinstance(item, tuple) and callable(item[0]):
        return item[0](*map(build, item[1]), **{key: build(v) for key, v in item[2].items()})
    return list(map(build, item)) if isinstance(item, list) else item


def exactly(count, elements):
    return st.lists(elements, min_size=count, max_size=count)


law = st.recursive(
    positive
    | recipe(laws.Constant, positive, valid_range=ranges)
    | recipe(laws.Polynomial, st.lists(number, min_size=1, max_size=9), valid_range=ranges)
    | recipe(laws.PowerLaw, number, number, positive)
    | recipe(laws.Table, st.just([250.5, 300, 1e4]), exactly(3, number)),
    lambda inner: (
        recipe(laws.Sum, st.lists(inner, min_size=1, max_size=2), valid_range=ranges)
        | recipe(laws.Piecewise, exactly(1, positive), exactly(2, inner))
        | recipe(laws.Clamped, inner, st.floats(0, 300), st.floats(301, 1e4))
    ),
    max_leaves=3,
)
sources = st.dictionaries(text, text, max_size=2)
mean = st.sampled_from(["parallel", "series"]) | recipe(jm.Rule, st.just("weighted"), beta=fraction)


@st.composite
def materials(draw):
    def component(name):
        common = {"name": st.just(name), "heat_capacity": law, "conductivity": law}
        return (
            recipe(jm.Component.solid, density=law, porosity=st.floats(0, 0.9), **common)
            | recipe(jm.Component.liquid, density=law, swelling=fraction, **common)
            | recipe(jm.Component.gas, molar_mass=positive, gas_transfer=st.none() | law, **common)
        )

    chosen = draw(names)
    hosted = recipe(jm.Rule, st.just("maxwell"), host=st.just(chosen[0]))
    # A host needs a volume, which a solid has.
    host = recipe(
        jm.Component.solid, st.just(chosen[0]), density=law, heat_capacity=law, conductivity=law
    )
    components = st.tuples(host, *map(component, chosen[1:])).map(list)
    blend = st.sampled_from([None, [1e-4, 1e-3]])
    return draw(recipe(jm.Material, components, mean | hosted, mean, depletion_blend=blend))


@st.composite
def gases(draw):
    def species(name):
        datum = st.none() | number | law
        constants = dict.fromkeys(["molar_mass", "T_c", "p_c"], positive) | {"omega": number}
        optional = {"enthalpy": datum, "viscosity": st.none() | law, "sources": sources}
        return recipe(jm.Species, st.just(name), heat_capacity=law, **constants, **optional)

    def symmetric(*more):
        shape = (len(chosen), len(chosen), *more)
        arrays = exactly(math.prod(shape), number).map(lambda flat: np.reshape(flat, shape))
        return st.none() | arrays.map(lambda array: array + array.swapaxes(0, 1))

    chosen = draw(names)
    members = st.tuples(*map(species, chosen)).map(list)
    eos = st.sampled_from(["srk", "peng-robinson"])
    return draw(
        recipe(jm.GasMixture, members, eos=eos, kij=symmetric(), diffusion_fits=symmetric(2))
    )


@st.composite
def liquids(draw):
    def liquid(name):
        optional = {"density": st.none() | law, "molar_mass": st.none() | positive}
        return recipe(jm.Liquid, st.just(name), viscosity=law, sources=sources, **optional)

    chosen = draw(names)
    matrix = exactly(len(chosen), exactly(len(chosen), number))
    rule = recipe(jm.Rule, st.just("grunberg_nissan"), interaction=number | matrix)
    members = st.tuples(*map(liquid, chosen)).map(list)
    return draw(recipe(jm.LiquidMixture, members, viscosity_rule=rule))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("models")


@pytest.mark.parametrize("models", [materials, gases, liquids])
@given(data=st.data(), x64=st.booleans())
def test_any_model_round_trips(models, data, x64, folder):
    with jax.enable_x64(x64):
        model = build(data.draw(models()))
        assert_identical(round_trip(model, folder), model)


ARRAYS = {
    "polynomial": {"coefficients": [1, 2]},
    "exp_polynomial": {"coefficients": [1, 2]},
    "shomate": {"coefficients": [1, 2, 3, 4, 5]},
    "nasa7": {"T_ranges": [200, 900], "coefficients": [range(7)]},
    "nasa9": {"T_ranges": [200, 900], "coefficients": [range(9)]},
    "piecewise": {"breakpoints": [400]},
    "table": {"T": [300, 400], "values": [1, 2]},
    "mulero_cachadina": {"coefficients": [0.1, 0.2], "exponents": [1.1, 2.2]},
    "continued": {"continuation": [[0.1, 0.2], [0.3, 0.4]]},
    "trc": {"coefficients": range(8)},
    "transport_fit": {
        "coefficients": [1, 2],
        "fitted_range": (300, 3000),
        "continuation": [[0.1, 0.2], [0.3, 0.4]],
    },
}


@pytest.mark.parametrize("name", LAWS)
def test_every_law_round_trips(name, tmp_path):
    arguments = {
        key: [1 / 3, 2 / 3]
        if keyword.holds is Holds.LIST
        else (index + 1) / 7 + 500 * (key == "T_c")
        for index, (key, keyword) in enumerate(keywords(LAWS[name]).items())
        if keyword.holds in (Holds.NUMBERS, Holds.LAW, Holds.LIST)
    }
    law = LAWS[name](**arguments | ARRAYS.get(name, {}), valid_range=(200, 900.1))
    if name == "orthotropic":
        model = jm.Material([jm.Component.solid("A", density=1, heat_capacity=1, conductivity=law)])
    else:
        model = jm.LiquidMixture([jm.Liquid("A", viscosity=law)])
    assert_identical(round_trip(model, tmp_path), model)


def models_with(name):
    """Each model and purpose that takes a rule."""
    declared = RULES[name]
    settings = {key: 1 / 3 for key in declared.parameters if key not in declared.from_gas}
    settings = {k: v for k, v in settings.items() if declared.parameters[k].within.contains(v)}
    if "groups" in declared.arguments:
        settings |= {"groups": "H2O", "volumes": [1.7], "areas": [2.5]}
        settings |= {key: [[1 / 3]] for key in "abc"}
    if "host" in declared.arguments or declared.from_gas:
        settings["host"] = "NO"
    rule = jm.Rule(name, **settings)
    parts = {
        jm.Material: jm.Component.gas("NO", molar_mass=0.03, heat_capacity=1e3, conductivity=0.02),
        jm.GasMixture: jm.Species("NO", molar_mass=0.03, heat_capacity=1e3),
        jm.LiquidMixture: jm.Liquid("NO"),
    }
    for model, part in parts.items():
        for key, keyword in keywords(model).items():
            if keyword.holds is Holds.RULE:
                with contextlib.suppress(jm.JaxmixError):
                    yield model([part], **{key: rule})


@pytest.mark.parametrize("name", [name for name in RULES if RULES[name].serves != ()])
def test_every_rule_round_trips(name, tmp_path):
    model = next(models_with(name))
    assert_identical(round_trip(model, tmp_path), model)


SAMPLES = {path.name: path.read_text() for path in sorted(VERSION_1.iterdir())}
SAMPLES["set.json"] = json.dumps(RICH, indent=1)
TOKEN = re.compile(r'"[^"\n]*"|[\w.+-]+|\s+|.')
DAMAGE = ["", "0", "-1", "1e999", "1e-999", ".nan", "null", "true", "[]", "{}", "[[1]]", '""', "x"]
DAMAGE += ['{"a": 1}', "[1, 2]", '"None"', "*char", "&char ", "!", ":", ",", "\n", "- ", "? ", "é"]


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=120)
@given(random=st.randoms(use_true_random=True))
def test_a_damaged_file_loads_or_gets_our_own_error(name, random, folder):
    tokens = TOKEN.findall(SAMPLES[name])
    words = [index for index, token in enumerate(tokens) if re.search(r"\w", token)]
    for _ in range(random.choice([1, 1, 1, 2, 5])):
        index = random.choice(words) if random.random() < 0.8 else random.randrange(len(tokens))
        tokens[index] = random.choice([random.choice(DAMAGE), tokens[random.choice(words)]])
    content = "".join(tokens).encode()
    if random.random() < 0.1:
        content = content[: random.randrange(len(content))] + random.randbytes(2)
    path = written(folder, content, name)
    try:
        model = load_model(path, **(CHOICES if name == "set.json" else {}))
    except jm.JaxmixError as error:
        assert name in str(error)
    else:
        assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(model))
