"""What was once wrong in silence: each is right now, or has a caution."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import LiquidMixture
from jaxmix.laws.base import LAWS
from jaxmix.laws.estimates import AbstractLiquidEstimate

SPOILT = ("viscosity", "density", "conductivity", "surface_tension", "heat_capacity")


@pytest.mark.parametrize("solute", ["ammonia", "ethanol"])
def test_each_property_that_water_spoils_has_a_caution_of_its_own(solute):
    model = LiquidMixture.from_names(["water", solute])
    Y = [[0.8, 0.2], [1.0, 0.0]]

    def spoilt(model):
        cautions = model.at(T=293.15, Y=Y).check().cautions
        assert all(mask.tolist() == [True, False] for mask in cautions.values())
        assert f'coolant("{solute}")' in "".join(cautions)
        return {text.split()[1] for text in cautions}

    assert spoilt(model) == {*SPOILT, "activity"}
    fitted = jm.replace(model, {"viscosity_rule.interaction": 2.0})
    assert spoilt(fitted) == {*SPOILT[1:], "activity"}


def test_raoults_law_is_a_caution_for_unlike_liquids_when_it_is_asked_for():
    model = LiquidMixture.from_names(["hexane", "heptane", "ethanol"], excess_gibbs_rule="nrtl")
    X = [[0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5], [0, 0, 1]]
    model = jm.replace(model, {"excess_gibbs_rule.b[ethanol,heptane]": 100.0})
    (mask,) = model.at(T=300.0, X=X).check("bubble_pressure").cautions.values()
    assert mask.tolist() == [False, True, False, False]


def test_heavy_alkanes_are_near_750_and_their_other_estimates_are_doubted():
    model = LiquidMixture.from_names(["octacosane", "dotriacontane", "tetracontane"])
    assert_allclose([one.density(400.0) for one in model.components], 750, 0.03)
    cautions = model.at(T=400.0, X=[0, 0, 1]).check("density", "conductivity").cautions
    assert any("density" in text and "volume increments, median" in text for text in cautions)
    assert any("conductivity" in text and "far outside" in text for text in cautions)


def test_water_diffuses_as_a_cluster_only_where_it_is_bound():
    model = LiquidMixture.from_names(["water", "ethanol", "acetone", "toluene"])
    found = model.at(T=298.15, X=np.eye(4)).get("dilute_diffusivities", "pure_dilute_diffusivities")
    assert_allclose(found["dilute_diffusivities"][1, 0], 1.2e-9, 0.1)
    assert_allclose(found["dilute_diffusivities"].T, found["pure_dilute_diffusivities"][0], 1e-12)
    assert found["dilute_diffusivities"][3, 0] > 5e-9


def test_the_manual_gives_the_errors_that_the_cautions_do():
    pages = (Path(__file__).parents[2] / "docs").glob("*.md")
    rows = [x for page in pages for x in page.read_text("utf-8").splitlines() if x.startswith("|")]
    spelt = {"anchored COSTALD": "COSTALD, 50 K above", "COSTALD": "COSTALD from constants"}
    compared = 0
    for law in (law for law in LAWS.values() if issubclass(law, AbstractLiquidEstimate)):
        start = re.escape(spelt.get(law.method, law.method))
        for row in rows:
            if found := re.search(
                rf"\| {start}[^|]*\| [\d,]+ \|([^|]*%[^|]*)\|", row, re.IGNORECASE
            ):
                assert re.findall(r"[\d.]+ %", found[1]) == re.findall(r"[\d.]+ %", law.error), row
                compared += 1
    assert compared >= 11
