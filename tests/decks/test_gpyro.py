import math

import f90nml
import numpy as np
import pytest

import jaxmix as jm
from jaxmix import laws
from tests.decks.support import assert_same, material, put, solid, unwarned

DECK = """\
! &GPYRO_SPROPS NSSPEC=9 /
&GPYRO_GENERAL TREF = 400 /
 &gpyro_sprops NSSPEC = 2,
 NAME = 'wax', 'char', R0 = 900, 100, RS0(1) = 1010, RS0(2) = 1000,
 C0 = 2*1500, NC(1) = 0.5, TMELT(1) = 410, DHMELT(1) = 2D5, SIGMA2MELT(1) = 25,
 K0Z(1) = 0.3, NKZ(1) = -1, K0Z(2) = 0.1, K0X(2) = 0.4, GAMMA(2) = 0.002, ! radiative
 KAPPA(1) = 1800, PERMX(2) = 1D-9,
 /
&GPYRO_GPROPS NGSPEC = 1, NAME(1) = 'gas', C0(1) = 1000 /
"""
ONE_DIMENSIONAL = DECK + "&GPYRO_GEOM NCELLZ(1) = 50, NCELLX(1) = 1, NCELLY(1) = 1 /"


def load(folder, text=DECK, **options):
    return jm.load_material(put(folder, text, "gpyro.data"), **options)


def test_solids_mix_by_gpyros_formulas(tmp_path):
    T, radiative = 405.0, 0.002 * 5.67e-8 * 405.0**3
    state = load(tmp_path).at(T=T, xi={"wax": 0.25 * 900, "char": 0.75 * 100})
    wax, char = np.array([0.2, 0.2, 0.3 * 400 / T]), np.array([0.4, 0.2, 0.1]) + radiative
    melting = 2e5 / math.sqrt(2 * math.pi * 25) * math.exp(-0.5)
    expected = {
        "conductivity_tensor": np.diag(0.25 * wax + 0.75 * char),
        "permeability_tensor": np.diag([0.25e-10 + 0.75e-9, 1e-10, 1e-10]),
        "volumetric_heat_capacity": 225 * (1500 * (T / 400) ** 0.5 + melting) + 75 * 1500,
        "absorption": 0.25 * 1800 + 0.75 * 9e9,
        "porosity": 1 - 225 / 1010 - 75 / 1000,
    }
    for name, value in state.get(*expected).items():
        np.testing.assert_allclose(value, expected[name], rtol=1e-12, err_msg=name)


def test_a_one_dimensional_case_has_only_z(tmp_path):
    assert_same(load(tmp_path, ONE_DIMENSIONAL), load(tmp_path, direction="z"))
    assert_same(load(tmp_path, ONE_DIMENSIONAL.replace("X(1) = 1", "X(1) = 9")), load(tmp_path))
    char = load(tmp_path, ONE_DIMENSIONAL, direction="x", materials=["char"]).components[0]
    assert char.permeability.value == 1e-9


def test_kozeny_carman(tmp_path):
    text = ONE_DIMENSIONAL.replace("TREF", "KOZENY_CARMAN = .TRUE., TREF")
    model = load(tmp_path, text)
    permeability = model.at(T=300.0, xi={"char": 100.0}).permeability
    assert permeability == pytest.approx(1e-10 * 0.9**3 / 0.1**2, rel=1e-12, abs=0)
    jm.save(model, tmp_path / "out.data")
    assert f90nml.read(tmp_path / "out.data")["gpyro_general"]["kozeny_carman"] is True
    with pytest.warns(jm.JaxmixWarning, match="KOZENY_CARMAN is off in the template"):
        jm.save(model, tmp_path / "out.data", template=put(tmp_path, DECK, "off.data"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("NSSPEC = 2", "NSSPEC = 3", r"line 3: .*no NAME\(3\)"),
        ("NSSPEC = 2", "NSSPEC = 1", r"line 4: NAME\(2\) is beyond"),
        ("'char'", "'wax'", "line 4: .*used twice"),
        ("900", "#RHO#", "line 4: .*placeholder"),
        ("SIGMA2MELT(1) = 25", "SIGMA2MELT(1) = 0", "line 5: SIGMA2MELT must be above 0"),
        ("KAPPA(1)", "KAPPA(51)", r"line 7: .*within KAPPA\(1:50\)"),
        ("&gpyro_sprops", "gpyro_sprops", "no &GPYRO_SPROPS"),
    ],
)
def test_faults(tmp_path, old, new, words):
    with pytest.raises(jm.JaxmixError, match=words):
        load(tmp_path, DECK.replace(old, new))


def wood(keywords):
    return f"&GPYRO_SPROPS NAME(1)='wood', R0(1)=400., {keywords} /\n"


def porosity(model):
    return model.at(T=300.0, xi={"wood": 400.0}).porosity


def test_an_omitted_or_negative_rs0_is_r0(tmp_path):
    assert porosity(load(tmp_path, wood("RS0(1)=-1."))) == 0
    with pytest.warns(jm.JaxmixWarning, match="no pores, as in Gpyro V2.*Earlier Gpyro takes 1010"):
        assert porosity(load(tmp_path, wood(""))) == 0


def test_an_omitted_ncellx_is_1(tmp_path):
    text = wood("RS0(1)=400., K0Z(1)=0.1, K0X(1)=0.3") + "&GPYRO_GEOM NCELLZ(1)=50 /"
    assert load(tmp_path, text).components[0].conductivity.value == 0.1


@pytest.mark.parametrize(
    ("given", "changes", "expected"),
    [
        ("", {"density": 500.0}, None),
        ("RS0(1)=-1.", {"density": 500.0}, -1),
        ("RS0(1)=400.", {"density": 500.0}, 500),
        ("RS0(1)=400.", {"density": 300.0}, 300),
        ("RS0(1)=450.", {"density": 300.0}, 450),
        ("RS0(1)=450.", {"density": 500.0}, 500),
        ("", {"density": 300.0, "intrinsic_density": 400.0}, 400),
    ],
)
def test_rs0_follows_a_new_density(tmp_path, given, changes, expected):
    out = tmp_path / "out.data"
    with unwarned():
        jm.save(material(solid("wood", **changes)), out, template=put(tmp_path, wood(given), "t"))
    assert f90nml.read(out)["gpyro_sprops"].get("rs0", [None]) == [expected]


def test_a_density_above_the_skeletons_is_refused(tmp_path):
    with pytest.raises(jm.JaxmixError, match="intrinsic_density"):
        model = jm.replace(load(tmp_path), {"char.density.value": 1200.0})
        jm.save(model, tmp_path / "out.data")


def test_doubts(tmp_path):
    with pytest.warns(jm.JaxmixWarning, match="line 7: .*Did you mean 'KAPPA'"):
        load(tmp_path, DECK.replace("KAPPA", "KAPA"))
    with pytest.warns(jm.JaxmixWarning, match="RS0 is below R0"):
        load(tmp_path, DECK.replace("RS0(2) = 1000", "RS0(2) = 10"))


@pytest.mark.parametrize("seed", range(5))
def test_random_materials(tmp_path, seed):
    u = np.random.default_rng(seed).uniform(0.5, 1.0, 12)
    directed = laws.Orthotropic(laws.PowerLaw(u[0], u[1], 600.0), u[2], laws.Polynomial([0, u[3]]))
    part = solid(
        "it's / a & b",
        density=laws.PowerLaw(900 * u[4], -u[5], 300.0),
        intrinsic_density=2000 * u[6],
        heat_capacity=2000 * u[7] + laws.Peak(1e5 * u[8], 600 * u[9], 3.0),
        conductivity=directed + laws.Radiative(1e-3 * u[10]),
        absorption=laws.PowerLaw(2.0, u[5], 300.0),
        permeability=1e-12,
        emissivity=u[11],
    )
    out = tmp_path / "out.data"
    jm.save(material(part), out)
    parsed = f90nml.read(out)
    got = {key: np.ravel(value)[0] for key, value in parsed["gpyro_sprops"].items()}
    assert (parsed["gpyro_general"]["tref"], got.pop("name")) == (300, part.name)
    expected = {
        "nsspec": 1,
        "r0": 900 * u[4],
        "nr": -u[5],
        "rs0": 2000 * u[6],
        "emis": u[11],
        "c0": 2000 * u[7],
        "nc": 0,
        "dhmelt": 1e5 * u[8],
        "tmelt": 600 * u[9],
        "sigma2melt": 9,
        "k0x": u[0] * 0.5 ** u[1],
        "nkx": u[1],
        "k0y": u[2],
        "nky": 0,
        "k0z": 300 * u[3],
        "nkz": 1,
        "gamma": 1e-3 * u[10] * 5.670374419 / 5.67,
        "kappa": 1800 * u[4],
        "permx": 1e-12,
        "permy": 1e-12,
        "permz": 1e-12,
    }
    assert got == pytest.approx(expected, rel=1e-9, abs=0)
    jm.save(jm.load_material(out), tmp_path / "again.data", template=out)
    assert (tmp_path / "again.data").read_bytes() == out.read_bytes()


@pytest.mark.parametrize(
    ("key", "law"),
    [
        ("conductivity", lambda: laws.Table([300.0, 400.0], [1.0, 2.0])),
        ("conductivity", lambda: laws.Orthotropic(0.1 + laws.Radiative(1e-3), 0.1, 0.1)),
        ("heat_capacity", lambda: laws.Polynomial([100.0, 4.0])),
        ("heat_capacity", lambda: laws.Polynomial([0.0, 4.0], origin=100.0)),
        ("heat_capacity", lambda: 1e3 + laws.Peak(1e5, 400.0, 1.0) + laws.Peak(1e5, 500.0, 1.0)),
        ("heat_capacity", lambda: 1e3 + laws.Peak(-1e3, 400.0, 9.0)),
        ("density", lambda: lambda T: 500 + 0 * T),
        ("emissivity", lambda: laws.PowerLaw(0.5, 0.1)),
        ("absorption", lambda: laws.PowerLaw(2.0, 1.0)),
    ],
)
def test_another_form_is_refused_by_its_path(tmp_path, key, law):
    with pytest.raises(jm.JaxmixError, match=rf"no form for b\.{key}\. It takes {key} as"):
        jm.save(material(solid(), solid("b", **{key: law()})), tmp_path / "out.data")
    assert not list(tmp_path.iterdir())


def test_a_number_times_a_law(tmp_path):
    scaled = 2.0 * laws.PowerLaw(700.0, 0.5, 300.0)
    jm.save(material(solid(heat_capacity=scaled)), tmp_path / "out.data")
    written = f90nml.read(tmp_path / "out.data")["gpyro_sprops"]
    assert (written["c0"], written["nc"]) == ([1400], [0.5])


def test_what_gpyro_cannot_express(tmp_path):
    parts = solid(permeability=1e-12), solid("b", permeability=4e-12)
    with pytest.warns(jm.JaxmixWarning, match="permeability_rule 'series'.* up to 36 %"):
        jm.save(material(*parts, permeability_rule="series"), tmp_path / "out.data")


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({}, "", ""),
        ({"wax.conductivity.value": 0.35}, "K0Z(1) = 0.3", "K0Z(1) = 0.35"),
        ({"char.density.value": 80.0}, "900, 100", "900, 80."),
        ({"wax.heat_capacity.terms.1.width": 4.0}, "= 25", "= 16."),
        ({"char.heat_capacity.value": 700.0}, "1D-9,\n", "1D-9,\n C0(2) = 700.\n"),
    ],
)
def test_a_template_changes_only_where_the_material_did(tmp_path, changes, old, new):
    model = jm.replace(load(tmp_path, ONE_DIMENSIONAL), changes)
    jm.save(model, tmp_path / "out.data", template=tmp_path / "gpyro.data")
    assert (tmp_path / "out.data").read_text() == ONE_DIMENSIONAL.replace(old, new)
    with pytest.raises(jm.JaxmixError, match="overwrite the template"):
        jm.save(model, tmp_path / "gpyro.data", template=tmp_path / "gpyro.data")
