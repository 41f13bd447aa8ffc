"""The five-component material of the benchmarks, in jaxmix and as a compiled C loop."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import jaxmix as jm

SIX = (
    "density",
    "volumetric_heat_capacity",
    "conductivity",
    "gas_transfer",
    "emissivity",
    "absorption",
)
NAMES = ("virgin", "char", "ash", "water", "tar")
PHASES = ("solid", "solid", "solid", "liquid", "gas")
# In the order of the C struct.
DATA = {
    "density": [380.0, 90.0, 120.0, 1000.0, 0.0],
    "molar_mass": [0.0, 0.0, 0.0, 0.0, 0.06],
    "swelling": [1.0, 1.0, 1.0, 0.5, 0.0],
    "cp0": [100.0, 620.0, 700.0, 4000.0, 1100.0],
    "cp1": [4.0, 1.25, 0.4, 0.6, 0.9],
    "k0": [0.07, 0.03, 0.2, 0.45, 0.005],
    "k1": [1e-4, 2e-4, 1e-4, 5e-4, 5e-5],
    "gas_transfer": [5e-7, 1e-5, 1e-5, 2e-5, 2e-5],
    "emissivity": [0.8, 0.9, 0.7, 0.95, 0.0],
    "absorption": [5.0, 50.0, 10.0, 1.0, 0.1],
}


def material(rule):
    components = []
    for j, (name, phase) in enumerate(zip(NAMES, PHASES, strict=True)):
        own = {key: column[j] for key, column in DATA.items()}
        own.pop("density" if phase == "gas" else "molar_mass")
        own["heat_capacity"] = jm.laws.Polynomial([own.pop("cp0"), own.pop("cp1")])
        own["conductivity"] = jm.laws.Polynomial([own.pop("k0"), own.pop("k1")])
        components.append(getattr(jm.Component, phase)(name, **own))
    return jm.Material(components, conductivity_rule=rule)


def cells(count):
    random = np.random.default_rng(0)
    xi = random.random((count, 5))
    xi *= [250.0, 40.0, 5.0, 30.0, 0.3]
    return random.uniform(300.0, 900.0, count), xi


def compile_loop():
    """Return `loop(rule, T, xi, out)`, which fills the six rows of `out`."""
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, "loop.so")
        source = Path(__file__).with_name("material_loop.c")
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, str(source), "-o", str(built), "-lm"], check=True)
        function = ctypes.CDLL(str(built)).properties
    pointer = ctypes.c_void_p
    function.argtypes = [pointer, ctypes.c_int, ctypes.c_size_t, pointer, pointer, pointer]
    struct = np.concatenate([*DATA.values(), [0.5]])

    def loop(rule, T, xi, out):
        arrays = (array.ctypes.data for array in (T, xi, out))
        function(struct.ctypes.data, rule == "bruggeman", len(T), *arrays)
        return out

    return loop
