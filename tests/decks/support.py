import contextlib
import re
import warnings
from pathlib import Path

import f90nml
import numpy as np

import jaxmix as jm

MIX = Path(__file__).with_name("mix.fds")
WOOD = "&MATL ID='wood', DENSITY=500., CONDUCTIVITY=0.1, SPECIFIC_HEAT=1.5 /\n"


def put(folder, text, name="deck.fds"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def solid(name="a", **changes):
    usual = {"density": 500.0, "heat_capacity": 1500.0, "conductivity": 0.1}
    return jm.Component.solid(name, **(usual | changes))


def material(*parts, **rules):
    linear = {"conductivity_rule": "parallel", "permeability_rule": "parallel"}
    return jm.Material(list(parts), **(linear | rules))


def numbers(model):
    return {path: np.asarray(leaf).tolist() for path, leaf in jm.parameters(model).items()}


def assert_same(first, second, rtol=1e-13):
    assert first.names == second.names
    first, second = numbers(first), numbers(second)
    assert first.keys() == second.keys()
    for path in first:
        np.testing.assert_allclose(first[path], second[path], rtol=rtol, err_msg=path)


@contextlib.contextmanager
def unwarned():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", jm.JaxmixWarning)
        yield


def groups(path, name):
    """The groups of one name, as f90nml parses them. It cannot find them in a whole deck."""
    pattern = rf"""^ *(&{name}\b(?:'[^']*'|"[^"]*"|![^\n]*|[^'"!/])*/)"""
    found = re.findall(pattern, path.read_text("utf-8"), re.MULTILINE)
    return [f90nml.reads(text)[name.lower()] for text in found]


def as_fds_reads(path, name, keyword, T):
    """A material's property at T in K, in FDS's units, with no help from jaxmix."""
    (matl,) = (group for group in groups(path, "MATL") if group["id"] == name)
    if f"{keyword}_ramp" not in matl:
        return np.full(np.shape(T), matl[keyword])
    points = [p for p in groups(path, "RAMP") if p["id"] == matl[f"{keyword}_ramp"]]
    return np.interp(T, [p["t"] + 273.15 for p in points], [p["f"] for p in points])


def tabulated_heat(path, ramp, intervals=None):
    """The heat above 1 kJ/kg/K, as FDS resamples a ramp and looks it up at whole kelvins."""
    points = [p for p in groups(path, "RAMP") if p["id"] == ramp]
    stated = [p[key] for p in points if (key := "number_interpolation_points") in p]
    T, F = np.array([(p["t"] + 273.15, 1e3 * p["f"]) for p in points]).T
    samples = np.linspace(T[0], T[-1], (intervals or [5000, *stated][-1]) + 1)
    nearest = np.round((np.arange(5001.0) - T[0]) / (samples[1] - samples[0])).astype(int)
    return (np.interp(samples, T, F)[nearest.clip(0, len(samples) - 1)] - 1e3).sum()
