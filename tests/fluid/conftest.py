"""Fluids and CoolProp's states of them, shared so that each program is compiled once."""

import functools
import importlib.util
from pathlib import Path

import pytest

import jaxmix as jm

CELLS = 400


@pytest.fixture(scope="session")
def sweep():
    """The module that the full sweeps run from."""
    path = Path(__file__).resolve().parents[2] / "benchmarks" / "fluid_sweep.py"
    spec = importlib.util.spec_from_file_location("fluid_sweep", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="session")
def named():
    return functools.cache(jm.Fluid.from_name)


@pytest.fixture(scope="session")
def water(named):
    return named("Water")


@pytest.fixture(scope="session")
def case(sweep, named):
    """For a name, the fluid in the structure that all share, and CoolProp's states of it."""
    return functools.cache(
        lambda name: (sweep.padded(named(name)), sweep.states(named(name), CELLS))
    )
