"""Reactions, parameters by cell and the newer families, against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxmix._engine.family import FAMILIES
from jaxmix.cli import arguments, measurements, models
from jaxmix.cli.values import number
from jaxmix.io.models import bundled_names

DECK = """
&MATL ID='M', DENSITY=500., CONDUCTIVITY=0.2, SPECIFIC_HEAT=1.5, N_REACTIONS=1, A=1E6, E=8E4,
      N_O2=1., NU_SPEC=1., SPEC_ID='METHANE', HEAT_OF_REACTION=0. /
"""
OWN = """
jaxmix: material
format_version: 3
properties:
  sigma: {unit: mS/cm, rule: parallel}
  price: {unit: "$/m3", rule: parallel}
components:
  - {name: a, density: 1, heat_capacity: 1, conductivity: 1, properties: {sigma: 1, price: 2}}
"""


@pytest.mark.parametrize(
    ("line", "reactions"),
    [
        ("eval pine cells.csv", None),
        ("eval pine cells.csv --reactions", True),
        ("eval --reactions pine cells.csv", True),
        ("eval pine --reactions cells.csv", True),
        ("eval pine --reactions fraction cells.csv", "fraction"),
        ("eval pine cells.csv --reactions=concentration", "concentration"),
    ],
)
def test_reactions_takes_a_word_and_never_a_file(line, reactions):
    parsed = arguments.parse(line.split())
    assert (parsed.model, parsed.table, parsed.reactions) == ("pine", "cells.csv", reactions)


def test_a_deck_reacts_with_the_oxygen_of_each_cell(jaxmix):
    Path("deck.fds").write_text(DECK)
    command = "eval deck.fds table.csv --reactions --set T=600 M=500 -p mass_loss_rate"
    rate = 500 * 1e6 * np.exp(-8e4 / 8.314462618 / 600)
    found = jaxmix(command, "oxygen (%)\n10\n21\n").table["mass_loss_rate"]
    assert_allclose(found, rate * np.array([0.1, 0.21]), rtol=1e-4)  # FDS rounds the gas constant


def test_a_column_gives_one_entry_of_a_parameter(jaxmix):
    table = "virgin.conductivity.coefficients[0] (mW/m/K)\n100\n200\n"
    found = jaxmix("eval wood.yaml table.csv --set T=300 virgin=400 -p conductivity", table).table
    assert_allclose(found["conductivity"], [0.13, 0.23])


def test_measurements_of_a_users_own_property_arrive_in_its_unit(jaxmix):
    Path("own.yaml").write_text(OWN)
    Path("own.csv").write_text("T,sigma (S/m),sigma_std (S/m),price [$/m3]\n300,0.25,0.01,3\n")
    parsed = arguments.parse(["fit", "own.yaml", "own.csv"])
    data = measurements.read(models.load(parsed), parsed)
    found = [data.observed["sigma"], data.sigma["sigma"], data.observed["price"]]
    assert_allclose(found, [[2.5], [0.1], [3]])


def test_a_coolant_needs_only_its_solute(jaxmix):
    coolprop = pytest.importorskip("CoolProp.CoolProp")
    outcome = jaxmix("eval coolant:MEG table.csv -p density", "T,solute (%)\n300,30\n")
    assert "as mass fractions" in outcome.err
    expected = coolprop.PropsSI("D", "T", 300, "P", 1e5, "INCOMP::MEG[0.3]")
    assert_allclose(outcome.table["density"], expected, rtol=1e-9)


def test_a_fluid_is_shown_with_no_composition(jaxmix):
    status, out, _ = jaxmix(f"show '{Path(__file__).parents[1]}/files/version_3/fluid.yaml'")
    inputs = out.partition("Inputs:")[2].partition("Properties:")[0]
    assert status == 0 and "quality" in inputs and ".NAME" not in inputs


def test_a_pressure_alone_does_not_fix_a_liquid(jaxmix):
    assert "T is not given" in jaxmix("eval liquid.yaml --set p=1bar thin=1").err


def test_a_value_arrives_in_the_models_own_unit():
    assert number("0.35nm", "--set", "angstrom") == pytest.approx(3.5)


def test_the_help_lists_what_is_declared(jaxmix):
    words = jaxmix("show --help").out
    prefixes = [f"{prefix}:" for family in FAMILIES.values() for prefix in family.by_name]
    assert all(word in words for word in [*bundled_names(), *prefixes])
