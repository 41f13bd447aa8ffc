import os

import equinox as eqx
import numpy as np
import pytest

import jaxmix as jm
from jaxmix import laws
from tests.decks.support import WOOD, as_fds_reads, material, put, solid, tabulated_heat, unwarned

DECK = (
    "&HEAD CHID='x' / at 20 \xb0C\r\n"
    "&MATL ID='wood'\r\n"
    "\tdensity = 5.0E2 ! weighed\r\n"
    "\tCONDUCTIVITY_RAMP='k', SPECIFIC_HEAT_RAMP='c'\r\n"
    "\tA=1.5E10, MATL_ID='char'\r\n"
    "/\r\n"
    "&MATL ID='char', DENSITY=100, CONDUCTIVITY=.05, SPECIFIC_HEAT_RAMP='c' / burnt\n"
    "&RAMP ID='k', T= 20, F=0.10 / first\r\n"
    "&RAMP ID='k', T=120, F=0.20 /\r\n"
    "&RAMP ID='k', T=220, F=0.30 / last\r\n"
    "&RAMP ID='c', T= 20, F=1.0 /\r\n"
    "&RAMP ID='c', T=220, F=2.0 /\r\n"
    "&DEVC ID='k' /\r\n"
    "&TAIL"
)
LINE = laws.Table([273.15, 373.15], [1.0, 2.0])


def rewritten(folder, changes, text=DECK, encoding="cp1252", **choice):
    """The template's text after a material from it has had parameters, or whole laws, changed."""
    template = put(folder, text.encode(encoding))
    model = jm.load_material(template, **choice)
    for path, value in changes.items():
        if isinstance(value, laws.AbstractLaw):
            name, key = path.split(".")
            index = model.names.index(name)
            model = eqx.tree_at(lambda m: getattr(m.components[index], key), model, value)  # noqa: B023
        else:
            model = jm.replace(model, {path: value})
    jm.save(model, folder / "out.fds", template=template)
    assert template.read_bytes() == text.encode(encoding)
    return (folder / "out.fds").read_bytes().decode(encoding)


def new_ramp(name, *points):
    return "".join(f"\r\n&RAMP ID='{name}', T={T}, F={F} /" for T, F in points)


@pytest.mark.parametrize(
    ("changes", "edits"),
    [
        ({}, {}),
        ({"wood.density.value": 450.0}, {"5.0E2": "450."}),
        ({"wood.conductivity.values[1]": 0.25}, {"0.20": "0.25"}),
        ({"wood.conductivity.T[1]": 400.0}, {"T=120": "T=126.85"}),
        ({"*.heat_capacity.values[1]": 2500.0}, {"F=2.0": "F=2.5"}),
        ({"wood.emissivity.value": 0.8}, {"'char'\r\n/": "'char'\r\n\tEMISSIVITY=0.8\r\n/"}),
        ({"char.absorption.value": 20.0}, {"'c' / b": "'c', ABSORPTION_COEFFICIENT=2000. / b"}),
        ({"wood.conductivity": laws.Constant(0.3)}, {"_RAMP='k'": "=0.3"}),
        (
            {"char.heat_capacity.values[0]": 700.0},
            {"'c' / burnt": "'char_c' / burnt" + new_ramp("char_c", ("20.", 0.7), ("220.", "2."))},
        ),
        (
            {"char.conductivity": LINE},
            {
                "=.05": "_RAMP='char_k'",
                "burnt": "burnt" + new_ramp("char_k", ("0.", "1."), ("100.", "2.")),
            },
        ),
        (
            {"wood.conductivity": LINE},
            {
                "T= 20, F=0.10": "T= 0., F=1.",
                "T=120, F=0.20": "T=100., F=2.",
                "&RAMP ID='k', T=220, F=0.30 / last": "! last",
            },
        ),
        (
            {"wood.conductivity": laws.Table([293.15, 393.15, 493.15, 573.15], [0.1, 0.2, 0.3, 1])},
            {"last": "last" + new_ramp("k", ("300.", "1."))},
        ),
    ],
)
def test_only_what_changed_is_replaced(tmp_path, changes, edits):
    expected = DECK
    for old, new in edits.items():
        assert expected.count(old) == 1
        expected = expected.replace(old, new)
    assert rewritten(tmp_path, changes) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_the_encoding_stays(tmp_path, encoding):
    rewritten(tmp_path, {"wood.density.value": 450.0}, encoding=encoding)
    assert (tmp_path / "out.fds").read_bytes() == DECK.replace("5.0E2", "450.").encode(encoding)


def test_a_ramp_stays_for_a_material_that_was_not_loaded_and_for_other_groups(tmp_path):
    text = DECK.replace("&DEVC ID='k'", "&SPEC ID='gas', RAMP_K(1)='other', ! it's\n'k'")
    changes = {"wood.heat_capacity.values": 3e3, "wood.conductivity.values": 0.7}
    result = rewritten(tmp_path, changes, text, "utf-8", materials=["wood"])
    assert text[text.index("&MATL ID='char'") :] in result
    out = tmp_path / "out.fds"
    assert as_fds_reads(out, "wood", "specific_heat", 300.0) == 3
    assert as_fds_reads(out, "wood", "conductivity", 300.0) == 0.7


def test_points_that_inherit_are_not_disturbed(tmp_path):
    text = DECK.replace("ID='c', T= 20, F=1.0", "ID='c', T= 20").replace("ID='k', T=120", "T=120")
    with unwarned():
        rewritten(tmp_path, {"wood.conductivity.values": 0.7}, text)
        wood, char = jm.load_material(tmp_path / "out.fds").components
    assert wood.conductivity.values.tolist() == [0.7] * 3
    assert char.heat_capacity.values.tolist() == [300, 2000]


def test_a_constant_replaces_the_ramp_that_overruled_it(tmp_path):
    text = DECK.replace("A=1.5E10", "CONDUCTIVITY=9, A=1.5E10")
    rewritten(tmp_path, {"wood.conductivity": laws.Constant(0.3)}, text)
    assert jm.load_material(tmp_path / "out.fds").components[0].conductivity.value == 0.3


def test_a_new_density_changes_the_absorption_coefficient_unless_it_is_opaque(tmp_path):
    for before, after in [("2000", "1000."), ("6e4", "6e4")]:
        text = WOOD.replace(" /", f", ABSORPTION_COEFFICIENT={before} /")
        expected = text.replace("500.", "250.").replace(before, after)
        assert rewritten(tmp_path, {"wood.density.value": 250.0}, text) == expected


def test_what_a_surface_does_to_its_materials_is_not_written_to_them(tmp_path):
    text = WOOD + "&SURF ID='s', MATL_ID='wood', MOISTURE_CONTENT=0.2, EMISSIVITY=0.7 /"
    assert rewritten(tmp_path, {}, text, surface="s") == text
    raised = 400 / (1 - 400 * 0.2 / 1000)
    result = rewritten(tmp_path, {"wood.density.value": raised}, text, surface="s")
    assert result == text.replace("500.", "400.")
    assert rewritten(tmp_path, {"wood.density.value": 400.0}, text) == result
    with pytest.warns(jm.JaxmixWarning, match="no effect on 's'"):
        assert "EMISSIVITY=0.5" in rewritten(tmp_path, {"wood.emissivity.value": 0.5}, text)
    with pytest.raises(jm.JaxmixError, match="FDS's own material"):
        rewritten(tmp_path, {"MOISTURE.conductivity.value": 0.5}, text, surface="s")


def test_a_fitted_law_goes_in_as_a_ramp(tmp_path):
    rewritten(tmp_path, {"wood.conductivity": laws.PowerLaw(0.1, 1.5, 300.0)}, encoding="utf-8")
    T = np.linspace(250, 1800, 999)
    got = as_fds_reads(tmp_path / "out.fds", "wood", "conductivity", T)
    np.testing.assert_allclose(got, 0.1 * (T / 300) ** 1.5, rtol=2e-3)


@pytest.mark.parametrize("own", ["", ", NUMBER_INTERPOLATION_POINTS=777"])
@pytest.mark.parametrize("shared", [True, False])
def test_a_peak_keeps_its_heat_in_a_template(tmp_path, own, shared):
    text = DECK.replace("F=2.0", "F=2.0" + own)
    text = text if shared else text.replace("_RAMP='c' / burnt", "=1 /")
    rewritten(tmp_path, {"wood.heat_capacity": 1e3 + laws.Peak(1e5, 330.0, 1.0)}, text, "utf-8")
    heat = tabulated_heat(tmp_path / "out.fds", "wood_c" if shared else "c")
    assert heat == pytest.approx(1e5, rel=2e-3)


def test_refusals(tmp_path):
    library = put(tmp_path, WOOD, "wood.fds")
    template = put(tmp_path, "&CATF OTHER_FILES='wood.fds' /")
    os.link(template, tmp_path / "hard.fds")
    (tmp_path / "soft.fds").symlink_to(template)
    wood = material(solid("wood"))
    for model, name, words in [
        (wood, "deck.fds", "overwrite the template"),
        (wood, "hard.fds", "overwrite the template"),
        (wood, "soft.fds", "overwrite the template"),
        (wood, "wood.fds", "overwrite the template"),
        (wood, "out.yaml", r"End that name in \.fds"),
        (wood, "out.data", r"End that name in \.fds"),
        (material(solid("Wood")), "out.fds", "Did you mean 'wood'"),
        (material(solid("wood", density=1.0)), "out.fds", "Use that file as the template"),
    ]:
        with pytest.raises(jm.JaxmixError, match=words):
            jm.save(model, tmp_path / name, template=template)
    assert not list(tmp_path.glob("out*"))
    assert (library.read_text(), template.read_text()) == (WOOD, "&CATF OTHER_FILES='wood.fds' /")
