import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from jaxmix.cli import main
from jaxmix.io.tables import read_table

# Parallel conductivity, so that k = Σ (ξ / ρ) k / Σ (ξ / ρ).
WOOD = """
jaxmix: material
format_version: 1
conductivity_rule: parallel
components:
  - {name: virgin, density: 400, heat_capacity: 1500, conductivity: {polynomial: [0.07, 1e-4]}}
  - {name: char, density: 100, heat_capacity: 1000, conductivity: 0.3}
"""
# Constant c_p, and no transport data.
GAS = """
jaxmix: gas
format_version: 1
species:
  - {name: A, molar_mass: 0.004, heat_capacity: 5000, enthalpy: 0, entropy: 0}
  - {name: CH2(S), molar_mass: 0.014, heat_capacity: 2500, enthalpy: 0, entropy: 0}
"""
LIQUID = """
jaxmix: liquid
format_version: 1
components:
  - {name: thin, molar_mass: 0.02, density: 1000, viscosity: 0.001}
  - {name: "1,2-thick", molar_mass: 0.08, density: 800, viscosity: 0.016}
"""
FILES = {
    "wood.yaml": WOOD,
    "gas.yaml": GAS,
    "liquid.yaml": LIQUID,
    "cells.csv": "T,virgin,char\n300,400,0\n500,200,50\n700,0,100\n",
}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def table(self):
        assert self.status == 0, self.err
        Path("printed.csv").write_text(self.out, encoding="utf-8")
        return read_table("printed.csv")


@pytest.fixture
def jaxmix(tmp_path, monkeypatch, capsys):
    """Run a command in a folder of small models. `table` is written to table.csv first."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)

    def run(command, table=None):
        if table is not None:
            Path("table.csv").write_text(table, encoding="utf-8")
        status = main(shlex.split(command))
        return Outcome(status, *capsys.readouterr())

    return run
