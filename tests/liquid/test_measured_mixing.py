"""Bubble points and heats of mixing, against measurements."""

import numpy as np
import pytest

from benchmarks import liquid_mixing
from jaxmix.rules.activity import GroupContribution


def errors(table, predicted, measured):
    return np.abs(table[predicted] / table[measured] - 1).dropna()


@pytest.fixture(scope="module")
def points(data):
    return liquid_mixing.bubble_points(data)


def test_unifac_mends_raoults_law(points):
    unifac = errors(points, "UNIFAC", "p_kPa")
    assert len(unifac) > 5000
    assert unifac.median() < 0.02 and unifac.quantile(0.9) < 0.1
    assert errors(points, "Raoult", "p_kPa").median() > 0.1


def test_nrtl_predicts_the_points_that_it_was_not_fitted_to(points):
    """One pair stands for all, which `python -m benchmarks.liquid_mixing` scores."""
    rows = points[(points.c1 == "acetone") & (points.c2 == "ethanol")].copy()
    rows["NRTL"] = liquid_mixing.nrtl_held_out(rows)
    assert len(rows) > 30 and errors(rows, "NRTL", "p_kPa").median() < 0.02


def test_the_heats_of_mixing_have_the_error_that_their_caution_gives(data):
    found = errors(liquid_mixing.heats_of_mixing(data), "UNIFAC", "hE_J_mol")
    assert f"{100 * found.median():.0f} %" == GroupContribution.heat_error
