"""Water and CO₂ in all phases, beside a CoolProp loop and CoolProp's own tables."""

import os
import subprocess
import sys
import tempfile

import CoolProp.CoolProp as CP
import jax
import jax.numpy as jnp
import numpy as np
from fluid_sweep import OF_ANY, OF_ONE_PHASE, states
from timing import Row, per_cell, side_by_side

import jaxmix as jm

# The inputs in CoolProp's order, its code for them, and what is asked for.
WORK = {
    "(h, p)": (("enthalpy", "p"), CP.HmassP_INPUTS, ("T", "density", "cp", "viscosity")),
    "(e, ρ)": (("density", "internal_energy"), CP.DmassUmass_INPUTS, ("T", "p", "sound_speed")),
}
TABLES = "SVDSBTL&HEOS"
FIRST_STATE = """
import time
start = time.perf_counter()
import jax
imported = time.perf_counter()
import CoolProp, jaxmix
ready = time.perf_counter()
jax.config.update("jax_enable_x64", True)
water = jaxmix.Fluid.from_name("water")
built = time.perf_counter()
water.at({}).density.block_until_ready()
print(imported - start, ready - imported, built - ready, time.perf_counter() - built)
"""


def loop(backend, name, code, first, second, names):
    """A function that runs CoolProp over the cells. It skips what CoolProp refuses in the dome."""
    state = CP.AbstractState(backend, name)
    readers = [getattr(state, (OF_ANY | OF_ONE_PHASE)[key]) for key in names]
    cells = list(zip(first.tolist(), second.tolist(), strict=True))

    def run():
        for a, b in cells:
            try:
                state.update(code, a, b)
                for read in readers[: 2 if state.phase() == CP.iphase_twophase else None]:
                    read()
            except ValueError:
                pass

    return run


def batch(fluid, truth, label, quick):
    pair, code, names = WORK[label]
    given, count = {key: jnp.asarray(truth[key]) for key in pair}, len(truth["T"])
    values = jax.jit(lambda fluid, given: fluid.at(**given).get(*names))
    np.testing.assert_allclose(values(fluid, given)["T"], truth["T"], rtol=1e-6)
    sample = [truth[key][: count // 10] for key in pair]  # a loop's cost a cell is the same
    backends = {"CoolProp loop": "HEOS"} | (
        {} if quick or label != "(h, p)" else {"CoolProp's tables": TABLES}
    )
    peers = [loop(backend, fluid.name, code, *sample, names) for backend in backends.values()]
    ours, *theirs = side_by_side(lambda: values(fluid, given), *peers, repeats=1 if quick else 5)
    work = f"{fluid.name}, {', '.join(names)} from {label}"
    (ours,), theirs = per_cell([ours], count), per_cell(theirs, count // 10)
    rows = [Row(work, peer, ours, time) for peer, time in zip(backends, theirs, strict=True)]
    if label == "(h, p)" and fluid.name == "Water":
        gradient = jax.jit(jax.grad(lambda given: fluid.at(**given).density.sum()))
        (seconds,) = side_by_side(lambda: gradient(given), repeats=1 if quick else 5)
        work = f"{fluid.name}, gradient of density in {label}"
        rows.append(Row(work, "CoolProp loop, values", *per_cell([seconds], count), theirs[0]))
    return rows


def first_state(inputs):
    """In a new process with no compilation cache."""
    environment = {key: x for key, x in os.environ.items() if "COMPILATION_CACHE" not in key}
    command = [sys.executable, "-c", FIRST_STATE.format(inputs)]
    output = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    importing_jax, importing, building, compiling = map(float, output.split())
    work = f"First state of water, {inputs}"
    return [
        Row(
            f"{work}, building and compiling",
            "import jax",
            building + compiling,
            importing_jax,
            "s",
        ),
        Row(
            f"{work}, with CoolProp's import",
            "import jax",
            importing + building + compiling,
            importing_jax,
            "s",
        ),
    ]


def run(quick):
    rows = first_state("T=300.0, p=1e5") + ([] if quick else first_state("p=1e5, enthalpy=1e6"))
    with tempfile.TemporaryDirectory() as folder:  # CoolProp would keep its tables in the home
        CP.set_config_string(CP.ALTERNATIVE_SVDTABLES_DIRECTORY, folder)
        for name in ["water"] if quick else ["water", "CO2"]:
            fluid = jm.Fluid.from_name(name)
            truth = states(fluid, 1000 if quick else 100_000)
            rows += [row for label in WORK for row in batch(fluid, truth, label, quick)]
    return rows
