"""The wheel works outside the checkout, without any optional package."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

pytestmark = pytest.mark.end_to_end

PROGRAM = """
import glob, sys
sys.modules.update(dict.fromkeys(["cantera", "chemicals", "matplotlib", "pandas", "openpyxl"]))
sys.modules.update(dict.fromkeys(["CoolProp", "thermo", "diffrax", "optimistix", "lineax"]))
import jax
settings = dict(jax.config.values)
import jaxmix
from jaxmix.cli import main
assert jax.config.values == settings
assert "unpacked" in jaxmix.__file__
assert jaxmix.__version__ in open(*glob.glob("*.dist-info/METADATA")).read()
pmma = jaxmix.load_material("pmma", reactions=True)
for call, extra in [
    (lambda: jaxmix.Fluid.from_name("water"), "coolprop"),
    (lambda: jaxmix.LiquidMixture.coolant("MEG"), "coolprop"),
    (lambda: jaxmix.GasMixture.from_names(["argon"]), "chemicals"),
    (lambda: jaxmix.thermal_analysis(pmma, [0, 1], 600), "diffrax"),
]:
    try:
        call()
    except ImportError as error:
        assert repr(extra) + " extra" in str(error), error
    else:
        sys.exit(extra)
assert main(["eval", "chem.inp", "cells.csv"]) != 0
sys.exit(main(["eval", "pine", "cells.csv", "-p", "conductivity"]))
"""


def test_wheel_runs_with_the_core_dependencies_alone(tmp_path):
    builder = WheelBuilder(str(Path(__file__).resolve().parents[1]))
    (wheel,) = builder.build(directory=str(tmp_path), versions=["standard"])
    folder = tmp_path / "unpacked"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    (folder / "cells.csv").write_text("T,virgin\n300,357.5\n")
    (folder / "chem.inp").write_text("SPECIES AR END\n")
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "0.09654" in done.stdout
    assert "'cantera' extra" in done.stderr
