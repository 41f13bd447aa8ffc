"""Cubic equations of state beside a Python loop over Cantera, and beside the ideal gas."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import cantera as ct
import jax
import jax.numpy as jnp
import numpy as np
from timing import Row, once, per_cell, side_by_side

import jaxmix as jm

LOOPED = 3000
CRITICAL = {
    "CO2": (304.13, 7.377e6, 0.224),
    "CH4": (190.56, 4.599e6, 0.011),
    "N2": (126.19, 3.396e6, 0.037),
}
# For each pair: what is asked of jaxmix and of Cantera, and how Cantera is set.
CASES = {
    ("T", "p"): ("ρ, c_p, h, c from (T, p)", "TPY", ("density", "cp", "enthalpy", "sound_speed")),
    ("internal_energy", "density"): ("T, p, c from (e, ρ)", "UVY", ("T", "p", "sound_speed")),
    ("enthalpy", "p"): ("T from (h, p)", "HPY", ("T",)),
}
IN_CANTERA = {"enthalpy": "h", "p": "P"}


def ternary(**options):
    """CO2, CH4 and N2 with Peng and Robinson's equation, for jaxmix and Cantera from one file."""
    gri, species = ct.Solution("gri30.yaml"), []
    for name, constants in CRITICAL.items():
        keys = ("critical-temperature", "critical-pressure", "acentric-factor")
        data = gri.species(name).input_data
        data["critical-parameters"] = dict(zip(keys, constants, strict=True))
        species.append(ct.Species.from_dict(data))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "ternary.yaml")
        phase = {"thermo": "Peng-Robinson", "transport_model": "mixture-averaged"}
        ct.Solution(name="gas", species=species, **phase).write_yaml(file)
        return jm.load_gas(file, **options), ct.Solution(file)


def states(count, cells):
    random = np.random.default_rng(0)
    T, p = random.uniform(320, 1400, cells), random.uniform(2e6, 2e7, cells)
    Y = random.dirichlet(np.ones(count), cells)
    return {"T": jnp.asarray(T), "p": jnp.asarray(p), "Y": jnp.asarray(Y)}


def beside_cantera(pair, cells):
    (gas, solution), (label, setter, names) = ternary(), CASES[pair]
    given = gas.at(**states(3, cells)).get(*pair, "Y")
    first, second, Y = (np.asarray(x[:LOOPED]) for x in given.values())
    second = 1 / second if setter == "UVY" else second
    attributes = [IN_CANTERA.get(name, name) for name in names]

    def loop():
        found = np.empty((len(Y), len(names)))
        for i in range(len(Y)):
            setattr(solution, setter, (first[i], second[i], Y[i]))
            found[i] = [getattr(solution, name) for name in attributes]
        return found

    def ours():
        return gas.at(**given).get(*names)

    work = f"Peng-Robinson: {label}"
    for mine, theirs in zip(ours().values(), loop().T, strict=True):
        np.testing.assert_allclose(mine[:LOOPED], theirs, rtol=1e-5, atol=1e-7 * abs(theirs).max())
    mine, theirs = side_by_side(ours, loop)
    return Row(work, "Cantera loop", 1e9 * mine / cells, 1e9 * theirs / len(Y))


def first_call(cells):
    """Tracing, compiling and running, beside a new process that imports JAX."""
    gas = ternary()[0]
    given = gas.at(**states(3, cells)).get("enthalpy", "p", "Y")
    ours = once(lambda: gas.at(**given).T)
    with tempfile.TemporaryDirectory() as folder:
        # As after an install, the modules are found compiled.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}

        def importing():
            subprocess.run([sys.executable, "-c", "import jax"], check=True, env=environment)

        (theirs,) = side_by_side(importing, repeats=3)
    return Row("Peng-Robinson: T from (h, p), first call", "importing JAX", ours, theirs, "s")


def gradient(cells):
    """Of the sum of T from (h, p), in every parameter."""
    gas = ternary()[0]
    given = gas.at(**states(3, cells)).get("enthalpy", "p", "Y")

    def total(gas, given):
        return gas.at(**given).T.sum()

    slopes, value = jax.jit(jax.grad(total)), jax.jit(total)
    times = per_cell(side_by_side(lambda: slopes(gas, given), lambda: value(gas, given)), cells)
    return Row("Peng-Robinson: gradient of T from (h, p)", "its value", *times)


def beside_the_ideal_gas(cells):
    def temperature(eos):
        gas, cell = jm.load_gas("gri30.yaml", eos=eos), states(53, cells)
        given = gas.at(**cell).get("internal_energy", "density", "Y")
        np.testing.assert_allclose(gas.at(**given).T, cell["T"], rtol=1e-4)  # NASA fits overlap
        return lambda: gas.at(**given).T

    times = per_cell(side_by_side(temperature("srk"), temperature("ideal")), cells)
    return Row("gri30 with SRK: T from (e, ρ)", "its ideal gas", *times)


def dense_transport(cells):
    def transport(dense):
        state = ternary(dense_transport=dense)[0].at(**states(3, cells))
        return lambda: state.get("density", "viscosity", "conductivity")

    dense, dilute = transport(True), transport(False)
    np.testing.assert_allclose(dense()["density"], dilute()["density"], rtol=1e-12)
    times = per_cell(side_by_side(dense, dilute), cells)
    return Row("Peng-Robinson: ρ and dense μ, k", "ρ and dilute μ, k", *times)


def run(quick):
    cells = 3_000 if quick else 100_000
    rows = [first_call(cells)]  # before any other row compiles its program
    rows += [beside_cantera(pair, cells) for pair in CASES]
    return [*rows, gradient(cells), beside_the_ideal_gas(cells), dense_transport(cells)]
