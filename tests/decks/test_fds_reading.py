import jax
import numpy as np
import pytest

import jaxmix as jm
from jaxmix.io.decks import source
from jaxmix.io.decks.fds import deck
from jaxmix.io.decks.fds.read import read_layers
from jaxmix.io.models import load_model, surfaces
from tests.decks.support import MIX, WOOD, assert_same, numbers, put

CHAR = "&MATL ID='char', DENSITY=100., CONDUCTIVITY=0.05, SPECIFIC_HEAT=1. /\n"
RAMPED = WOOD.replace("CONDUCTIVITY=0.1", "CONDUCTIVITY_RAMP='k'")


def test_a_mixture_has_the_values_that_fds_6_2_gave():
    (xi,) = surfaces(MIX)["s"]
    state = jm.load_material(MIX).at(T=np.array([0.0, 170.0, 600.0]) + 273.15, xi=xi)
    got = state.get("conductivity", "density", "emissivity", "volumetric_heat_capacity")
    np.testing.assert_allclose(got["conductivity"], [0.130821913, 0.173972607, 0.217123285], 1e-7)
    np.testing.assert_allclose(got["density"], 410.958910, 1e-7)
    np.testing.assert_allclose(got["emissivity"], 0.850684941, 1e-7)
    heat = 410.958904 * (0.7 * np.array([1200, 1800, 2400]) + 0.2 * 4180 + 0.1 * 1000)
    np.testing.assert_allclose(got["volumetric_heat_capacity"], heat, 1e-7)


def test_units_and_defaults(tmp_path):
    assert numbers(jm.load_material(put(tmp_path, WOOD)).components[0]) == {
        "density.value": 500,
        "heat_capacity.value": 1500,
        "conductivity.value": 0.1,
        "gas_transfer.value": 0,
        "permeability.value": 0,
        "emissivity.value": 0.9,
        "absorption.value": 100,
        "swelling": 1,
    }


@pytest.mark.parametrize(
    "text",
    [
        '  &MATL id="wood" density=5D2 Conductivity = 1.-1 specific_heat=+.15e1/',
        "&MATL\nID\n=\n'wood  ', ! it's 1/2\nDENSITY=1,DENSITY=1*500\n"
        "CONDUCTIVITY=.1,,SPECIFIC_HEAT=1.5, EMISSIVITY=,\n/ it's done",
        "It's free text / here\n&HEAD TITLE='on &MATL ID=1' /\n&TAIL\n" + WOOD,
        WOOD.replace(" /", ", FYI='a/b ! c & d''s', A(1)=1e9, ADJUST_H=F, NU_SPEC(:,1)=2*.5 /"),
        WOOD.replace(" /", ", CONDUCTIVITY_RAMP='null' /"),
        "! &MATL ID='old' /\n#&MATL ID='older' /\nMATL ID='oldest' /\nThe &MATL lines:\n" + WOOD,
        "&REAC FORMULA=C5H8O2 /\n&SURF ID='s', THICKNESS=#d# /\n&RAMP ID='q', T=#t#, F=1 /\n"
        + WOOD,
        ("one\n" + WOOD).replace("\n", "\r"),
        ("&HEAD /\r\n" + WOOD).encode("utf-8-sig"),
        ("&HEAD /\r\n" + WOOD).encode("utf-16"),
        ("&HEAD /\r\n" + WOOD).encode("utf-16-be"),
        "木材の物性\n".encode("shift-jis") + b"\x81\x8d\n" + WOOD.encode(),
    ],
)
def test_other_spellings_of_one_material(tmp_path, text):
    expected = jm.load_material(put(tmp_path, WOOD))
    assert_same(jm.load_material(put(tmp_path, text)), expected)


def test_a_deck_is_known_by_its_groups_and_yaml_by_its_header(tmp_path):
    wood = load_model(put(tmp_path, WOOD, "materials.txt"))
    jm.save(wood, tmp_path / "wood.yaml")
    for name in ("old.data", "old.fds"):
        assert_same(
            jm.load_material(put(tmp_path, (tmp_path / "wood.yaml").read_text(), name)), wood
        )
    assert surfaces(tmp_path / "wood.yaml") == surfaces("pine") == {}


def test_a_name_in_windows_1252(tmp_path):
    path = put(tmp_path, WOOD.replace("wood", "béton").encode("cp1252"))
    assert jm.load_material(path).names == ("béton",)


def test_a_ramp_wins_and_its_points_inherit(tmp_path):
    text = WOOD.replace(" /", ", CONDUCTIVITY_RAMP='k' /")
    text += "&RAMP ID='k', T=-373.15, F=1 /\n&RAMP T=-173.15, F=3 /\n&RAMP T=26.85 /\n"
    with pytest.warns(jm.JaxmixWarning, match="line 4: .*no F.*later FDS takes F=1"):
        law = jm.load_material(put(tmp_path, text)).components[0].conductivity
    np.testing.assert_allclose([law.T, law.values], [[0, 100, 300], [2, 3, 3]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WOOD.replace("500.", "#RHO#"), "line 2: DENSITY is #RHO#, a template's placeholder"),
        (WOOD.replace(" /", "\nA={{a}} /"), "line 3: A is .*placeholder"),
        (WOOD.replace(" /", "\nMATL ID='char' /"), "line 3: MATL ID=.*MATL_ID"),
        (WOOD.replace("'wood'", "wood"), "line 2: ID must be text in quotes"),
        (WOOD.replace(" /", "") + CHAR, "line 2: .*no closing slash"),
        (WOOD.replace(" /", ""), "line 2: .*no closing slash"),
        (WOOD.replace("'wood'", "'wood") + CHAR, "line 2: A quote"),
        (WOOD.replace("0.1", "0,1"), "line 2: CONDUCTIVITY takes one value.*decimal comma"),
        (WOOD.replace("0.1", "1e999"), "line 2: CONDUCTIVITY must be a number"),
        (WOOD.replace("500.", "-5"), "line 2: DENSITY must be above 0"),
        (WOOD.replace("DENSITY=500.,", ""), "line 2: .*no DENSITY"),
        (WOOD.replace(", SPECIFIC_HEAT=1.5", ""), "line 2: .*no SPECIFIC_HEAT"),
        (WOOD.replace(" /", " EMISSIVITY=90 /"), "line 2: EMISSIVITY must be from 0 to 1"),
        (WOOD + WOOD, "line 3: .*also that of .*line 2"),
        (RAMPED, "line 2: CONDUCTIVITY_RAMP: Unknown ramp 'k'"),
        (RAMPED + "\t&RAMP ID='k', T=0, F=1 /", "Unknown ramp.*line 3: FDS silently takes"),
        (RAMPED + "&RAMP ID='k', T=0, F=1 /", "line 3: .*two or more points"),
        (RAMPED + "&RAMP ID='k', T=0, F=1 /\n" * 2, "line 4: T must increase"),
        ("&HEAD /", "has no &MATL"),
        (WOOD.replace("&MATL ", "&MATL\xa0"), r"line 2: &MATL has a no-break space \(U\+00A0\)"),
        (WOOD.replace(", C", ",\n\xa0C"), "line 3: &MATL has a no-break space"),
        (WOOD.replace("=500.", "\u202f=500."), "line 2: &MATL has a narrow no-break space"),
        (WOOD.replace("'wood'", "\u2018wood\u2019"), "left single quotation mark"),
        ("\xa0" + WOOD, "line 2: FDS silently takes.*starts with a no-break space"),
    ],
)
def test_a_fault_is_given_its_line(tmp_path, text, words):
    with pytest.raises(jm.JaxmixError, match=words):
        jm.load_material(put(tmp_path, "title\r\n" + text))


@pytest.mark.parametrize(
    "line", ["\t" + CHAR, "see " + CHAR, "&TIME T_END=1 / " + CHAR, CHAR.lower(), "& " + CHAR[1:]]
)
def test_a_group_that_fds_takes_for_a_comment(tmp_path, line):
    with pytest.warns(jm.JaxmixWarning, match="line 2: FDS silently takes this &MATL"):
        assert jm.load_material(put(tmp_path, WOOD + line)).names == ("wood",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WOOD.replace(" /", " EMISIVITY=1 /"), "line 1: .*'EMISIVITY'. Did you mean 'EMISSIVITY'"),
        (WOOD.replace("wood", "w" * 61), f"FDS cuts this ID to '{'w' * 60}'"),
        (WOOD.encode("utf-8-sig"), "byte-order mark"),
        (WOOD.replace("1.5", "1300."), "SPECIFIC_HEAT of 'wood' is 1300, and its unit is kJ/kg/K"),
        (
            WOOD.replace("=1.5", "_RAMP='c'") + "&RAMP ID='c' T=0 F=900 /\n&RAMP T=9 F=990 /",
            "is 900, and its unit is kJ/kg/K",
        ),
        (WOOD.replace(" /", " ALLOW_SHRINKING=.FALSE. /"), "ALLOW_SHRINKING is off.*absorption"),
    ],
)
def test_other_doubts(tmp_path, text, words):
    with pytest.warns(jm.JaxmixWarning, match=words):
        jm.load_material(put(tmp_path, text))


def test_an_empty_deck(tmp_path):
    with pytest.raises(jm.JaxmixError, match=r"deck\.fds is empty"):
        jm.load_material(put(tmp_path, ""))


def test_choosing_materials_and_rules():
    chosen = jm.load_material(MIX, materials=["char", "wood"], conductivity_rule="series")
    assert (chosen.names, chosen.conductivity_rule.name) == (("char", "wood"), "series")
    assert jm.load_material(MIX, surface="s", materials="water").names == ("water",)
    for options, words in [
        ({"materials": ["Wood"]}, "Did you mean 'wood'"),
        ({"materials": []}, "one or more names"),
        ({"surface": "S"}, "Did you mean 's'"),
        ({"heat_flux": 5e4}, "takes no heat_flux"),
    ]:
        with pytest.raises(jm.JaxmixError, match=words):
            jm.load_material(MIX, **options)


HALVES = [{"wood": 250 / 3, "char": 250 / 3}]  # 1 / (0.5 / 500 + 0.5 / 100) in all


@pytest.mark.parametrize(
    ("layers", "expected"),
    [
        ("MATL_ID='wood','char'", [{"wood": 500}, {"char": 100}]),
        ("MATL_ID(1,1)='wood','char'", [{"wood": 500}, {"char": 100}]),
        ("MATL_ID(1,1:2)='wood','char', MATL_MASS_FRACTION(1,:)=2*0.5", HALVES),
        ("MATL_ID(1,:)='wood','char', MATL_MASS_FRACTION(1,2)=1", HALVES),
        ("MATL_ID='wood',19*,'char', MATL_MASS_FRACTION(1, 1 : 2)=3 3", HALVES),
        (
            "MATL_ID(1:2,1:2)='wood','char','char', MATL_MASS_FRACTION(1:2,2)=1,0",
            [*HALVES, {"char": 100}],
        ),
        ("MATL_ID='wood', MOISTURE_FRACTION=0.1", [{"wood": 500, "MOISTURE": 50}]),
        ("MATL_ID='wood', MOISTURE_CONTENT=0.1, MASS_PER_VOLUME=2", [{"wood": 2, "MOISTURE": 0.2}]),
    ],
)
def test_layers(tmp_path, layers, expected):
    path = put(tmp_path, f"{WOOD}{CHAR}&SURF ID='s', {layers} /\n&SURF ID='bare' /")
    assert surfaces(path) == {"s": [pytest.approx(xi) for xi in expected]}


def test_a_surface_brings_residues_moisture_and_emissivity(tmp_path):
    text = WOOD.replace(" /", ", MATL_ID(1,1)='char' /") + CHAR.replace(" /", ", MATL_ID='ash' /")
    text += CHAR.replace("char", "steel") + CHAR.replace("char", "ash")
    path = put(tmp_path, text + "&SURF ID='s' MATL_ID='wood' MOISTURE_CONTENT=.2 EMISSIVITY=.7 /")
    wet = jm.load_material(path, surface="s")
    assert wet.names == ("wood", "MOISTURE", "char", "ash")
    got = wet.at(T=300.0, xi=surfaces(path)["s"][0]).get("density", "conductivity", "emissivity")
    # The water is a tenth of the volume, and the wood's density is raised to fill the rest.
    assert got == pytest.approx(
        {"density": 600, "conductivity": 0.9 * 0.1 + 0.1 * 0.62, "emissivity": 0.7}
    )


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ("MATL_ID='oak'", "line 2: Unknown material 'oak'"),
        ("MATL_ID(1,21)='wood'", r"must lie within MATL_ID\(1:20,1:20\)"),
        ("MATL_ID(1,1:1)='wood','wood'", "more values than places"),
        ("MATL_ID='wood', MATL_MASS_FRACTION=999999999*1", "more values than places"),
        ("MATL_ID='wood' /\n&SURF ID='s'", "line 3: This ID is also that of"),
        ("MATL_ID='wood', MATL_MASS_FRACTION=0", "no mass"),
        ("MATL_ID='wood', MOISTURE_CONTENT=12", "not in per cent"),
    ],
)
def test_a_bad_surface_stops_only_those_who_ask_for_it(tmp_path, layers, words):
    path = put(tmp_path, f"{WOOD}&SURF ID='s', {layers} /")
    assert jm.load_material(path).names == ("wood",)
    with pytest.raises(jm.JaxmixError, match=words):
        jm.load_material(path, surface="s")
    with pytest.warns(jm.JaxmixWarning, match=words):
        assert surfaces(path) == {}


@pytest.mark.parametrize(
    ("layers", "words"),
    [
        ("MATL_ID='wood','char', THICKNESS=0.01", "is two layers"),
        ("MATL_ID='wood', MOISTURE_CONTNET=0.1", "Did you mean 'MOISTURE_CONTENT'"),
        ("MATL_ID=2*'wood', MOISTURE_CONTENT=0.1,0.2", "another moisture content in layer 2"),
        ("MATL_ID='wood', MASS_PER_VOLUME=2", "bed of vegetation.*density.*conductivity"),
    ],
)
def test_doubts_about_a_surface(tmp_path, layers, words):
    with pytest.warns(jm.JaxmixWarning, match=words):
        jm.load_material(put(tmp_path, f"{WOOD}{CHAR}&SURF ID='s', {layers} /"), surface="s")


def test_pasted_files(tmp_path):
    (tmp_path / "lib").mkdir()
    put(tmp_path, RAMPED, "lib/wood.txt")
    put(tmp_path, "&RAMP ID='k', T=0, F=1 /\n&RAMP ID='k', T=9, F=2 /", "lib/k.txt")
    put(tmp_path, CHAR, "char.txt")
    path = put(tmp_path, "&CATF OTHER_FILES='lib\\wood.txt','lib/k.txt','char.txt' /")
    loaded = numbers(jm.load_material(path))
    assert (loaded["wood.conductivity.values"], loaded["char.density.value"]) == ([1, 2], 100)
    put(tmp_path, "\n" + CHAR.replace("100.", "x"), "char.txt")
    with pytest.raises(jm.JaxmixError, match=r"char\.txt, line 2"):
        jm.load_material(path)


def test_a_pasted_file_and_its_deck_end_at_their_tails(tmp_path):
    points = "&RAMP ID='k', T=20, F=0.1 /\n&RAMP ID='k', T=220, F=0.2 /\n"
    put(tmp_path, RAMPED + points + "&TAIL /\n&RAMP ID='k', T=420, F=0.9 /", "lib.fds")
    path = put(tmp_path, "&CATF OTHER_FILES='lib.fds' /\n&TAIL\n" + CHAR)
    (wood,) = jm.load_material(path).components
    assert wood.conductivity(693.15) == 0.2  # as a run of FDS gave


def test_a_pasted_file_ends_at_its_own_catf(tmp_path):
    put(tmp_path, CHAR, "leaf.fds")
    put(tmp_path, "&CATF OTHER_FILES='leaf.fds' /\n" + CHAR.replace("char", "ash"), "mid.fds")
    pasting, words = "&CATF OTHER_FILES='mid.fds' /\n", "mid.fds, line 1: FDS ends a pasted file"
    with pytest.warns(jm.JaxmixWarning, match=words):
        assert jm.load_material(put(tmp_path, pasting + WOOD)).names == ("wood",)
    with pytest.raises(jm.JaxmixError, match=f"no &MATL.*{words}"):
        jm.load_material(put(tmp_path, pasting))
    with pytest.warns(jm.JaxmixWarning, match="or FDS pastes nothing"):
        jm.load_material(put(tmp_path, " &CATF OTHER_FILES='leaf.fds' /"))


def test_listing_surfaces_counts_each_line_once(tmp_path):
    class Counted(str):
        scanned = 0

        def count(self, end, start, stop):
            Counted.scanned += stop - start
            return super().count(end, start, stop)

    text = WOOD + "".join(f"&SURF ID='s{i}', MATL_ID='wood' /\r\n" for i in range(200))
    listed = source.Source(Counted(text), "deck.fds")
    assert len(read_layers(listed)) == 200
    assert Counted.scanned < 10 * len(text)
    assert [listed.line(text.index(name)) for name in ("s7'", "s150'", "wood")] == [9, 152, 1]


def test_pasting_has_limits(tmp_path):
    put(tmp_path, "", "empty")
    with pytest.raises(jm.JaxmixError, match="limit of 200 files"):
        jm.load_material(put(tmp_path, "&CATF OTHER_FILES=101*'empty' /\n" * 2))
    for name, words in [("deck.fds", "into itself"), ("gone", "no file"), (".", "no file")]:
        with pytest.raises(jm.JaxmixError, match=f"line 1: .*{words}"):
            jm.load_material(put(tmp_path, f"&CATF OTHER_FILES='{name}' /"))


def test_size_limits(tmp_path, monkeypatch):
    with pytest.raises(jm.JaxmixError, match="limit of 100,000 values"):
        jm.load_material(put(tmp_path, WOOD.replace(" /", " A=" + "1 " * 100_000 + "/")))
    monkeypatch.setattr(deck, "MOST_VALUES", 30)
    with pytest.raises(jm.JaxmixError, match="limit of 30 values"):
        jm.load_material(MIX)
    monkeypatch.setattr(source, "MOST_BYTES", 100)
    with pytest.raises(jm.JaxmixError, match="MiB for a deck"):
        jm.load_material(MIX)


def test_float32_rounding_is_not_taken_for_a_change(tmp_path):
    with jax.enable_x64(False):
        single = jm.load_material(MIX)
        jm.save(single, tmp_path / "same.fds", template=MIX)
        jm.save(single, tmp_path / "new.fds")
        jm.save(single, tmp_path / "single.yaml")
    jm.save(jm.load_material(tmp_path / "single.yaml"), tmp_path / "also.fds", template=MIX)
    assert (tmp_path / "same.fds").read_bytes() == MIX.read_bytes()
    assert (tmp_path / "also.fds").read_bytes() == MIX.read_bytes()
    assert "&RAMP ID='wood_k', T=20., F=0.1 /" in (tmp_path / "new.fds").read_text()
