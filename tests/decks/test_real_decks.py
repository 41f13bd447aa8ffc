import difflib
import random
import re

import f90nml
import numpy as np
import pytest

import jaxmix as jm
from jaxmix.io.models import surfaces
from tests.decks.support import MIX, as_fds_reads, assert_same, groups, numbers, put, unwarned
from tests.decks.test_fds_templates import DECK
from tests.decks.test_gpyro import ONE_DIMENSIONAL

INVALID = {
    "propti__cone_template.fds": "line 15: EMISSIVITY is #EMISSIVITY#",
    "matl-db__MaCFP_PMMA_UMD_dynamic_TGA_10K_FDS.fds": "line 92: MATL ID=",
}
PRIVATE = "macfp-db__AALTO_SBI_1_II.fds"
T = np.linspace(250.0, 1700.0, 30)


@pytest.fixture
def valid(data):
    paths = [
        path for path in sorted(data.glob("fds/*.fds")) if path.name not in (*INVALID, PRIVATE)
    ]
    assert len(paths) >= 12
    return paths


def test_the_decks_that_fds_would_refuse(data):
    for name, words in INVALID.items():
        with pytest.raises(jm.JaxmixError, match=words):
            jm.load_material(data / "fds" / name)
    with pytest.warns(jm.JaxmixWarning, match="T_SOURCE|KAPPA_COEF") as caught:
        jm.load_material(data / "fds" / PRIVATE)
    assert len(caught) == 2


def test_fds_decks_load_as_f90nml_reads_them_and_come_back(valid, tmp_path):
    out = tmp_path / "out.fds"
    for path in valid:
        loaded = jm.load_material(path)
        jm.save(loaded, out)
        assert_same(jm.load_material(out), loaded)
        for deck in (path, out):
            for part, matl in zip(loaded.components, groups(deck, "MATL"), strict=True):
                assert (part.name, part.density.value) == (matl["id"], matl["density"])
                assert part.emissivity.value == matl.get("emissivity", 0.9)
                kappa = matl.get("absorption_coefficient", 5e4)
                assert float(part.absorption.value) == pytest.approx(kappa / matl["density"])
                for law, key, unit in [
                    (part.conductivity, "conductivity", 1),
                    (part.heat_capacity, "specific_heat", 1e3),
                ]:
                    own = np.interp(T, law.T, law.values) if hasattr(law, "T") else float(law.value)
                    expected = unit * as_fds_reads(deck, part.name, key, T)
                    np.testing.assert_allclose(expected, own, rtol=1e-12)


def changed_lines(old, new):
    lines = difflib.ndiff(*(path.read_bytes().decode().splitlines(True) for path in (old, new)))
    return [line[2:] for line in lines if line[0] in "+-"]


def test_fds_decks_as_templates(valid, tmp_path):
    out = tmp_path / "out.fds"
    for path in valid:
        for surface in [None, *surfaces(path)]:
            with unwarned():
                loaded = jm.load_material(path, surface=surface)
            jm.save(loaded, out, template=path)
            assert out.read_bytes() == path.read_bytes()
        loaded = jm.load_material(path)
        start = f"{loaded.names[0]}.conductivity.value"
        changes = {k: 1.1 * np.array(x) for k, x in numbers(loaded).items() if k.startswith(start)}
        fitted = jm.replace(loaded, changes)
        jm.save(fitted, out, template=path)
        assert_same(jm.load_material(out), fitted)
        lines = changed_lines(path, out)
        assert lines
        assert all("CONDUCTIVITY" in line or line.startswith("&RAMP") for line in lines)


def test_the_kinetics_of_fds_decks_come_back(valid, tmp_path):
    out, count = tmp_path / "out.fds", 0
    for path in valid:
        with unwarned():
            loaded = jm.load_material(path, reactions=True)
            count += len(loaded.reactions)
            given = {group["id"]: group for group in groups(path, "MATL")}
            for reaction in loaded.reactions:
                matl = given[reaction.reactant]
                own = {"heat_of_reaction": reaction.heat / 1e3, "n_s": reaction.order}
                own |= {"a": reaction.rate.prefactor, "e": reaction.rate.activation_energy}
                for key in own.keys() & matl.keys():
                    np.testing.assert_allclose(own[key], matl[key], rtol=1e-14)
            jm.save(loaded, out)
            assert_same(jm.load_material(out, reactions=True), loaded)
            jm.save(loaded, out, template=path)
            assert out.read_bytes() == path.read_bytes()
            free = r"reactions\..*\.(prefactor|activation_energy|order|heat|products\..*)"
            changes = {k: 0.9 * x for k, x in numbers(loaded).items() if re.fullmatch(free, k)}
            fitted = jm.replace(loaded, changes)
            jm.save(fitted, out, template=path)
            assert_same(jm.load_material(out, reactions=True), fitted, rtol=1e-11)
    assert count == 25


def test_gpyro_decks_load_as_f90nml_reads_them_and_come_back(data, tmp_path):
    out, paths = tmp_path / "out.data", sorted(data.glob("gpyro/*.data"))
    assert len(paths) >= 4
    for path in paths:
        with unwarned():  # one has no RS0
            loaded, (given,) = jm.load_material(path), groups(path, "GPYRO_SPROPS")
        assert list(loaded.names) == given["name"]
        for index, part in enumerate(loaded.components):
            k0, n, gamma = (
                [*given.get(key, []), 0, 0, 0, 0][index] for key in ("k0z", "nkz", "gamma")
            )
            expected = k0 * (T / 300) ** n + gamma * 5.67e-8 * T**3
            np.testing.assert_allclose(part.conductivity(T), expected, rtol=1e-12)
        jm.save(loaded, out, template=path)
        assert out.read_bytes() == path.read_bytes()
        jm.save(loaded, out)
        assert_same(jm.load_material(out), loaded)
        for key in ("name", "k0z", "r0", "c0", "emis", "kappa"):
            assert f90nml.read(out)["gpyro_sprops"][key] == given[key]


PIECES = [*"&/'\"!=,()*:.-\t\n\r 09eTé\0", "&MATL ", "1e999", "1e-320", "99*", "#x#", "null", "(0)"]


def mutated(text, rng):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(text)), rng.randrange(len(text))
        new = rng.choice(["", rng.choice(PIECES), rng.choice(PIECES), text[other : other + 30]])
        text = text[:at] + new + text[at + rng.choice([0, 0, 1, 4]) :]
    return text


@pytest.mark.parametrize(
    ("text", "suffix", "options"),
    [
        (MIX.read_text(), ".fds", {"surface": "s"}),
        (DECK, ".fds", {}),
        (MIX.with_name("reacting.fds").read_text(), ".fds", {"reactions": True}),
        (ONE_DIMENSIONAL, ".data", {}),
    ],
    ids=["surface", "ramps", "kinetics", "gpyro"],
)
def test_a_mutated_deck_raises_our_error_or_loads_and_comes_back(tmp_path, text, suffix, options):
    rng, out, loads = random.Random(0), tmp_path / f"out{suffix}", 0
    for _ in range(100):
        path = put(tmp_path, mutated(text, rng), f"deck{suffix}")
        with unwarned():
            try:
                jm.save(jm.load_material(path, **options), out, template=path)
            except jm.JaxmixError:
                continue
        loads += 1
        assert out.read_bytes() == path.read_bytes()
    assert 10 < loads < 90
