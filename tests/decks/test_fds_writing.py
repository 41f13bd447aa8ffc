import math
import re

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmix as jm
from jaxmix import laws
from tests.decks.support import (
    MIX,
    as_fds_reads,
    assert_same,
    groups,
    material,
    solid,
    tabulated_heat,
    unwarned,
)

T = np.linspace(250.0, 1800.0, 31_001) + 1e-2
WHOLE = np.arange(250.0, 1801.0)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.fds"


def written(out, heat_capacity, **options):
    jm.save(material(solid(heat_capacity=heat_capacity)), out, **options)
    points = np.array([(p["t"] + 273.15, 1e3 * p["f"]) for p in groups(out, "RAMP")])
    assert (np.diff(points[:, 0]) > 0).all()
    return points.T


def test_constants_and_tables_are_written_as_they_are(out):
    mix = jm.load_material(MIX)
    jm.save(mix, out)
    assert_same(jm.load_material(out), mix)
    assert dict(groups(out, "MATL")[1]) == dict(groups(MIX, "MATL")[1])
    assert [(p["t"], p["f"]) for p in groups(out, "RAMP")] == [
        (p["t"], p["f"]) for p in groups(MIX, "RAMP")
    ]


def gaussian(T, area, center, width):
    return area / (width * math.sqrt(2 * math.pi)) * np.exp(-(((T - center) / width) ** 2) / 2)


LONG = np.linspace(280.0, 900.0, 400)


@pytest.mark.parametrize(
    ("law", "expected", "most"),
    [
        (lambda: laws.Polynomial([100.0, 4.0]), 100 + 4 * T, 2),
        (lambda: laws.PowerLaw(1500.0, 0.7, 300.0), 1500 * (T / 300) ** 0.7, 12),
        (lambda: lambda T: 1e-5 * T**3, 1e-5 * T**3, 50),
        (lambda: lambda T: jnp.where(T < 412.345, 900, T), np.where(T < 412.345, 900, T), 5),
        (lambda: laws.Piecewise([395.0], [900.0, 2e3]), np.where(T < 395, 900, 2e3), 4),
        (lambda: 1e3 + laws.Peak(2e5, 430.3, 4.0), 1e3 + gaussian(T, 2e5, 430.3, 4.0), 90),
        (lambda: laws.Table(LONG, LONG**2), np.clip(T, 280, 900) ** 2, 25),
    ],
)
def test_a_law_becomes_a_short_ramp(out, law, expected, most):
    knots, values = written(out, law())
    assert len(knots) <= most
    np.testing.assert_allclose(np.interp(T[:-1], knots, values), expected[:-1], rtol=2e-3)
    assert "Within 0.2 % of the law from 250 to 1800 K" in out.read_text()


def test_a_network_over_a_chosen_range(out):
    class Network(eqx.Module):
        layers: eqx.nn.MLP

        def __call__(self, T):
            return 1e3 * jnp.exp(self.layers(T[None] / 300 - 2)[0])

    network = Network(eqx.nn.MLP(1, 1, 8, 1, jnp.tanh, key=jax.random.key(0)))
    knots, values = written(out, network, temperature_range=(300, 900))
    np.testing.assert_allclose(knots[[0, -1]], [300, 900])
    inside = np.linspace(300.0, 900.0, 2001)
    np.testing.assert_allclose(np.interp(inside, knots, values), jax.vmap(network)(inside), 2e-3)


def latent_heats(knots, values):
    """Above 1000 J/kg/K: of the ramp itself, and of its values at whole kelvins."""
    tabulated = np.interp(WHOLE, knots, values)
    return np.trapezoid(values - 1e3, knots), np.trapezoid(tabulated - 1e3, WHOLE)


@pytest.mark.parametrize("width", [0.7, 2.0, 10.0])
def test_a_peak_keeps_its_enthalpy(out, width):
    ramp = written(out, 1e3 + laws.Peak(1e5, 430.3, width))
    np.testing.assert_allclose(latent_heats(*ramp), 1e5, rtol=2e-3)


@pytest.mark.parametrize(
    "law",
    [
        lambda: 1e3 + laws.Peak(1e5, 430.3, 1e-4),
        lambda: 1e3 + laws.Peak(1e5, 430.5, 0.4),
        lambda: laws.Piecewise([430.2, 430.7], [1e3, 201e3, 1e3]),
        lambda: lambda T: 1e3 + 1e7 / math.sqrt(math.pi) / 2 * jnp.exp(-((50 * (T - 430.3)) ** 2)),
    ],
)
def test_a_peak_that_whole_kelvins_would_miss_is_spread(out, law):
    with pytest.warns(jm.JaxmixWarning, match=r"a\.heat_capacity has a peak at 430.*too narrow"):
        ramp = written(out, law())
    np.testing.assert_allclose(latent_heats(*ramp), 1e5, rtol=2e-3)


@pytest.mark.parametrize(("width", "by_default"), [(0.05, 1.115), (0.7, 1.062), (1.0, 1.030)])
def test_a_peak_survives_fdss_resampling(out, width, by_default):
    """`by_default` is what runs of FDS gave with its own number of intervals."""
    for span in [(293.15, 873.15), (300.123, 340.777), None]:
        with unwarned():
            written(out, 1e3 + laws.Peak(1e5, 330.0, width), temperature_range=span)
        assert tabulated_heat(out, "a_c") == pytest.approx(1e5, rel=2e-3)
    assert tabulated_heat(out, "a_c", 5000) == pytest.approx(1e5 * by_default, rel=2e-3)


def test_the_points_of_a_jump_are_further_apart_than_fdss_samples(out):
    knots, _ = written(out, laws.Piecewise([395.0], [900.0, 2e3]))
    intervals = groups(out, "RAMP")[0]["number_interpolation_points"]
    assert np.diff(knots).min() > np.ptp(knots) / intervals


def test_a_narrow_peak_in_a_table_is_kept_and_reported(out):
    table = laws.Table([300.0, 400.2, 400.5, 400.8], [1e3, 1e3, 101e3, 1e3])
    with pytest.warns(jm.JaxmixWarning, match=r"whole kelvins.*by -3e\+04 J/kg"):
        assert len(written(out, table)[0]) == 4


def test_a_laws_own_range_is_covered_and_stated(out):
    knots, _ = written(out, laws.Polynomial([100.0, 4.0], valid_range=(300, 2500)))
    assert knots[-1] >= 2500
    assert "SPECIFIC_HEAT is known from 300 to 2500 K" in out.read_text()


def test_a_peak_beyond_the_range(out):
    steel = 1e3 + laws.Peak(2.5e5, 1811.0, 5.0)
    assert latent_heats(*written(out, steel))[0] == pytest.approx(2.5e5, rel=2e-3)
    with pytest.warns(jm.JaxmixWarning, match="peak at 1811 K, which the ramp"):
        jm.save(material(solid(heat_capacity=steel)), out, temperature_range=(300, 900))


def test_a_law_that_turns_negative_ends_before_it_does(out):
    with pytest.warns(jm.JaxmixWarning, match="covers only 250 to 99[0-9] K"):
        knots, values = written(out, laws.Polynomial([1e3, -1.0]))
    np.testing.assert_allclose(values, 1e3 - knots, rtol=1e-6)


def test_another_rule_is_reported_with_its_size(out):
    # Half and half, the series mean is 0.16 and the parallel one 0.25.
    pair = material(solid("a"), solid("b", conductivity=0.4), conductivity_rule="series")
    with pytest.warns(jm.JaxmixWarning, match="conductivity_rule 'series'.* up to 36 %"):
        jm.save(pair, out)
    jm.save(material(solid(), conductivity_rule="series"), out)  # which changes nothing
    along_axes = material(*pair.components, conductivity_rule=("series", "parallel", "parallel"))
    with pytest.warns(jm.JaxmixWarning, match="'series', 'parallel'.* up to 36 %"):
        jm.save(along_axes, out)
    # Empty pores halve the parallel conductivity of a half-full cell.
    with pytest.warns(jm.JaxmixWarning, match="conductivity_basis='pores'.* up to 50 %"):
        jm.save(material(solid(), conductivity_basis="pores"), out)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            lambda: [solid(density=laws.Table([300.0, 600.0], [500.0, 400.0]))],
            r"a\.density was written as 500, .* up to 20 %",
        ),
        (
            lambda: [solid(emissivity=laws.Table([300.0, 600.0], [0.8, 0.9]))],
            r"a\.emissivity was written as 0\.8, .* up to 12 %",
        ),
        (
            lambda: [solid(absorption=laws.Table([300.0, 600.0], [2.0, 3.0]))],
            r"a\.absorption was written as 1000, .* up to 50 %",
        ),
        (
            lambda: [solid(conductivity=laws.Orthotropic(0.25, 0.1, 0.1))],
            r"a\.conductivity was written along z.* up to 150 %",
        ),
        (
            lambda: [solid(), jm.Component.gas("N2", molar_mass=0.028, **GAS)],
            "gas .* left out: 'N2'",
        ),
        (lambda: [solid(), solid("water", conductivity=0.6, swelling=0.0)], "swelling .*'water'"),
        (lambda: [solid(permeability=1e-12, porosity=0.5)], "no place for permeability, porosity"),
    ],
)
def test_what_fds_cannot_express(out, parts, words):
    with pytest.warns(jm.JaxmixWarning, match=words):
        jm.save(material(*parts()), out)
    assert as_fds_reads(out, "a", "conductivity", 300.0) == 0.1


GAS = {"heat_capacity": 1e3, "conductivity": 0.03}


@pytest.mark.parametrize(
    "name", ["it's", 'a "b" / c', "x' /&MATL ID='y", "! &RAMP T=1", " é=1,", "w" * 60, "木" * 20]
)
def test_a_name_stays_text(out, name):
    ramped = {"conductivity": laws.Table([300.0, 600.0], [1.0, 2.0])}
    twins = material(solid(name, **ramped), solid(name[:-1] + "_", **ramped))
    jm.save(twins, out)
    assert tuple(group["id"] for group in groups(out, "MATL")) == twins.names
    ramps = {point["id"] for point in groups(out, "RAMP")}
    assert len(ramps) == 2
    assert all(len(ramp.encode()) <= 60 for ramp in ramps)
    assert jm.load_material(out).names == twins.names


@pytest.mark.parametrize(
    ("model", "options", "words"),
    [
        (lambda: material(solid("w" * 61)), {}, "would cut it at 60"),
        (lambda: material(solid("木" * 21)), {}, "would cut it at 60"),
        (lambda: material(solid("a ")), {}, "blank at its end"),
        (lambda: material(solid("a\n&MATL")), {}, "line end"),
        (lambda: material(solid("null")), {}, "no name"),
        (lambda: material(solid(conductivity=0.0)), {}, r"a\.conductivity above 0"),
        (lambda: material(solid(conductivity=lambda T: -T)), {}, r"a\.conductivity is not posit"),
        (lambda: material(solid(emissivity=lambda T: T)), {}, r"a\.emissivity is 298"),
        (lambda: {"wood": material(solid())}, {}, "holds a Material, but got a dict"),
        (lambda: material(solid()), {"temperature_range": (900, 300)}, "lowest, highest"),
        (lambda: material(solid()), {"temperature_range": 900}, "lowest, highest"),
    ],
)
def test_a_refusal_leaves_the_old_file(out, model, options, words):
    out.write_text("old")
    with pytest.raises(jm.JaxmixError, match=words):
        jm.save(model(), out, **options)
    assert [path.read_text() for path in out.parent.iterdir()] == ["old"]


def random_law(rng, scale):
    """A law, and the same in NumPy."""
    a, b, joint = scale * rng.uniform(0.5, 2), rng.uniform(-0.5, 1.5), rng.uniform(300, 900)
    knots, values = np.sort(rng.uniform(250, 1500, 5)), scale * rng.uniform(0.5, 2, 5)
    power = a * (T / 300) ** b
    match rng.integers(5):
        case 0:
            return a, np.full_like(T, a)
        case 1:
            return laws.Table(knots, values), np.interp(T, knots, values)
        case 2:
            return laws.PowerLaw(a, b, 300.0), power
        case 3:
            pieces = [a, laws.PowerLaw(a, b, 300.0)]
            return laws.Piecewise([round(joint)], pieces), np.where(T < round(joint), a, power)
    peak = 50 * a, joint, rng.uniform(1, 20)
    return laws.PowerLaw(a, b, 300.0) + laws.Peak(*peak), power + gaussian(T, *peak)


@pytest.mark.parametrize("seed", range(8))
def test_random_materials(out, seed):
    rng = np.random.default_rng(seed)
    drawn = {name: (random_law(rng, 0.2), random_law(rng, 1500.0)) for name in "abc"}
    plain = {
        "density": rng.uniform(50, 2e3),
        "emissivity": rng.random(),
        "absorption": rng.random(),
    }
    parts = [
        solid(n, conductivity=k[0], heat_capacity=c[0], **plain) for n, (k, c) in drawn.items()
    ]
    jm.save(material(*parts), out)
    for name, (k, c) in drawn.items():
        np.testing.assert_allclose(as_fds_reads(out, name, "conductivity", T), k[1], 2e-3)
        np.testing.assert_allclose(as_fds_reads(out, name, "specific_heat", T), c[1] / 1e3, 2e-3)
    back = jm.load_material(out)
    for key, value in plain.items():
        assert float(getattr(back.components[0], key).value) == pytest.approx(value, rel=1e-13)
    with unwarned():
        jm.save(back, out.with_name("again.fds"), template=out)
    assert out.with_name("again.fds").read_bytes() == out.read_bytes()
    assert not re.search(r"[^\n]{133}", out.read_text())


@pytest.mark.parametrize("name", ["out.fds", "out.data"])
def test_a_users_own_property_is_reported(tmp_path, name):
    own = {"permittivity": jm.Mixed("F/m", "parallel")}
    model = material(solid(properties={"permittivity": 4e-11}), properties=own)
    with pytest.warns(jm.JaxmixWarning, match="no place for permittivity"):
        jm.save(model, tmp_path / name)


def test_steel_keeps_the_heat_of_its_transition(out):
    steel = jm.load_material("steel")
    with unwarned():
        jm.save(steel, out)
    kelvins = np.linspace(900.0, 1100.0, 20_001)
    # EN 1993-1-2's two hyperbolas, which meet at 735 °C
    celsius = kelvins - 273.15
    rising = 666 + 13002 / (738 - np.minimum(celsius, 735))
    falling = 545 + 17820 / (np.maximum(celsius, 735) - 731)
    heat = np.trapezoid(np.where(celsius < 735, rising, falling), kelvins)
    written = 1e3 * as_fds_reads(out, "steel", "specific_heat", kelvins)
    assert np.trapezoid(written, kelvins) == pytest.approx(heat, rel=2e-3)
