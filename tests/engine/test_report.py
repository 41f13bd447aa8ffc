"""Reasons, cautions and warnings, from Python and from the shell."""

import dataclasses
import warnings

import jax
import numpy as np
import pytest

import jaxmix as jm
from jaxmix._core.errors import warn
from jaxmix._engine import plan
from jaxmix._engine.family import FAMILIES
from jaxmix._engine.problems import Reason
from jaxmix.cli import main, models
from tests.engine.families import family


@pytest.fixture
def cautious(monkeypatch):
    """Materials whose cells above 350 K have a caution."""
    hot = Reason("{name} is hot", "Cool {name}.")
    family = FAMILIES["material"]

    def doubts(cell):
        return family.doubts(cell)[0], {hot: cell.given["T"][None] > 350}

    monkeypatch.setitem(FAMILIES, "material", dataclasses.replace(family, doubts=doubts))
    with plan.tuned(fewest_chunks=99):  # a key of its own in the cache
        yield


@pytest.mark.parametrize("name", ["solid", "liquid", "real gas"])
def test_every_reason_has_a_remedy(name):
    model, inputs, _ = family(name)
    report = jax.eval_shape(lambda: model.at(**inputs).check())
    reasons = [*report._problems, *report._cautions]
    assert len(reasons) > 5
    assert [r for r in reasons if not r.remedy.endswith(".") or r.cause.endswith(".")] == []


def test_a_reason_is_found_by_its_cause_or_its_whole_text():
    reasons = jm.load_material("pmma").at(T=[300.0, 300.0], xi=[[1e3], [-1.0]]).check().reasons
    (reason,) = reasons
    whole = "xi of pmma is negative. Clip it at 0, or take a shorter step."
    assert str(reason) == whole and "Clip" in reason
    for key in (reason, whole, "xi of pmma is negative"):
        assert key in reasons and reasons[key].tolist() == reasons.get(key).tolist() == [0, 1]
    assert "xi" not in reasons


def test_a_caution_is_printed_and_does_not_fail(cautious):
    report = jm.load_material("pmma").at(T=np.array([300.0, 360.0]), xi=[1e3]).check()
    assert report and not report.reasons
    assert report.cautions["pmma is hot. Cool pmma."].tolist() == [False, True]
    assert repr(report) == "All 2 cells pass.\nCautions:\n  pmma is hot: cell 1. Cool pmma."


def test_a_warning_points_at_the_users_line():
    with pytest.warns(jm.JaxmixWarning) as caught:
        warn("Mind.")
    assert caught[0].filename == __file__


def test_the_command_line_prints_all_three(cautious, monkeypatch, capsys):
    load = models.load
    monkeypatch.setattr(models, "load", lambda arguments: warn("A doubt.") or load(arguments))
    with warnings.catch_warnings(action="error"):
        assert main(["eval", "pmma", "--temperatures", "300:400:100", "--set", "pmma=2000"]) == 0
    said = capsys.readouterr().err
    assert "warning: A doubt." in said and "intrinsic_density." in said
    assert "caution: pmma is hot (" in said and "Cool pmma." in said
