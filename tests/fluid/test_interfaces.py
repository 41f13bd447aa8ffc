"""Files, the command line and fits."""

import sys
from pathlib import Path

import CoolProp.CoolProp as CP
import jax
import numpy as np
import pytest

import jaxmix as jm
from jaxmix.cli import main

SAMPLE = Path(__file__).resolve().parents[1] / "files" / "version_3" / "fluid.yaml"


@pytest.mark.parametrize("name", ["Water", "Methane", "Air", "Ammonia"])
def test_a_saved_fluid_is_the_same_without_coolprop(named, name, tmp_path, monkeypatch):
    fluid = named(name)
    monkeypatch.setitem(sys.modules, "CoolProp.CoolProp", None)
    jm.save(fluid, tmp_path / "fluid.yaml")
    loaded = jm.load_fluid(tmp_path / "fluid.yaml")
    assert jax.tree.structure(loaded) == jax.tree.structure(fluid)
    jax.tree.map(np.testing.assert_array_equal, loaded, fluid)
    with pytest.raises(jm.JaxmixError, match="'coolprop' extra"):
        jm.Fluid.from_name(name)


def test_the_first_file_of_a_fluid_opens():
    """Its tables are thinned to a few nodes, from which the equation still finds the state."""
    found = jm.load_fluid(SAMPLE).at(T=250.0, quality=0.5).p
    assert found == pytest.approx(CP.PropsSI("P", "T", 250.0, "Q", 0.5, "Propane"), rel=1e-9)


def test_commands(tmp_path, capsys):
    saved = str(tmp_path / "water.yaml")
    assert main(["convert", "fluid:water", saved]) == 0
    assert main(["show", saved]) == 0
    assert "void_fraction" in capsys.readouterr().out
    assert main(["eval", "fluid:water", "--set", "p=1atm", "--set", "quality=0", "-p", "T"]) == 0
    assert "373.124" in capsys.readouterr().out
    assert main(["show", "fluid:water+ethanol"]) != 0
    assert "one name" in capsys.readouterr().err


def test_a_fit_to_vapour_pressures_recovers_a_coefficient(named):
    fluid, T, path = named("Propane"), np.linspace(200.0, 340.0, 8), "residual.n[1]"
    true = float(fluid.residual.n[1])
    result = jm.fit(
        jm.replace(fluid, {path: 1.002 * true}),
        lambda model: model.at(T=T, quality=0.0).p,
        CP.PropsSI("P", "T", T, "Q", 0, "Propane"),
        free=[path],
    )
    assert result.values[path] == pytest.approx(true, rel=1e-7)
