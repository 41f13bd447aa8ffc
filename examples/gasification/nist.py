"""NIST's gasification tests of black PMMA, and UMD's published model of that material.

Conditions and measurements: Leventon and De Lannoye (2023), doi:10.18434/mds2-2940. Model: Fiola,
Chaudhari and Stoliarov (2021), doi:10.1016/j.firesaf.2020.103083. Both as given in
github.com/MaCFP/matl-db. Epoxy resin: DIN EN 12524, as listed in github.com/CalebBell/ht. Nothing
here is tuned to the PMMA tests.
"""

import math
from pathlib import Path
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

import jaxmix as jm
from gasification.slab import Conditions, Model, simulate
from jaxmix import laws

FOLDER = Path("PMMA", "Validation_Data", "NIST_Gasification_Apparatus")


DISC = math.pi / 4 * 0.0699**2  # m²
USUAL_EPOXY = 2.068  # g: the mean of the eight that were weighed, for the three that were not


def weighed(grams):
    """The thickness in mm at which a disc of UMD's density has the sample's mass."""
    return grams / (1210 * DISC)


# Each test's thickness in mm and initial temperature in K, as in UMD's own submission, and the
# grams of epoxy with which NIST glued the sample down.
TESTS = {
    "q25_Temp_R1": (6.26, 295.0, 1.671),
    "q25_Temp_R2": (6.15, 295.0, 2.389),
    "q25_Temp_R3": (5.80, 295.0, 2.100),
    "q50_MLR_R3": (weighed(26.689), 292.0, 1.565),
    "q50_MLR_R4": (weighed(25.643), 292.0, 2.549),
    "q50_MLR_R5": (weighed(28.113), 292.0, 2.176),
    "q50_Temp_R1": (5.35, 292.0, USUAL_EPOXY),
    "q50_Temp_R2": (5.52, 293.0, USUAL_EPOXY),
    "q50_Temp_R3": (6.12, 293.0, USUAL_EPOXY),
    "q50_Temp_R4": (6.10, 294.0, 1.876),
    "q50_Temp_R5": (6.25, 294.0, 2.217),
}
AT_50_KW = tuple(name for name in TESTS if name.startswith("q50"))

# The heater's measured rise after the shutter opens, at the middle of each interval.
RISE_TIMES = [5.5, 35.0, 90.0, 150.0, 210.0, 270.0, 450.0]
RISE = {
    "q25": [0.9326, 0.9521, 0.9770, 0.9916, 0.9977, 1.0, 1.0008],
    "q50": [0.9401, 0.9598, 0.9831, 0.9946, 0.9987, 1.0, 1.0004],
}
# The thermocouples feel the flux at the centre; the balance feels its mean over the disc.
STEADY_FLUX = {"q25_Temp": 25e3, "q50_Temp": 50e3, "q50_MLR": 49.3e3}


class Kind(NamedTuple):
    """A measured quantity, and how the files write it."""

    output: str
    column: str
    unit: str
    per_si: float


MASS_LOSS = Kind("mass_loss_rate", "MLR", "g/m2/s", 1e3)
TEMPERATURE = Kind("T_back", "T_back", "K", 1.0)


def kind(name):
    return MASS_LOSS if "MLR" in name else TEMPERATURE


def published_model():
    # UMD's line for k reaches 0 at 810 K, which only the residue sees. Hold it at a gas's value.
    pmma = eqx.tree_at(
        lambda material: material.components[0].conductivity,
        jm.load_material("pmma"),
        replace_fn=lambda law: laws.Clamped(law, T_min=250.0, T_max=750.0),
    )
    kaowool = jm.Component.solid(
        "kaowool",
        density=256.0,
        heat_capacity=1070.0,
        conductivity=laws.Table([533.15, 811.15, 1089.15, 1366.15], [0.0576, 0.085, 0.125, 0.183]),
        absorption=1e3,  # opaque
    )
    # No decomposition data were found for NIST's Loctite 9017, so it reacts as the PMMA does.
    epoxy = jm.Component.solid(
        "epoxy", density=1200.0, heat_capacity=1400.0, conductivity=0.2, absorption=1e3
    )
    kinetics = jm.load_material("pmma", reactions=True)
    return Model(pmma, jm.Material([kaowool]), kinetics, glue=jm.Material([epoxy]))


def conditions(name):
    millimetres, T_initial, epoxy = TESTS[name]
    flux = STEADY_FLUX[name.rpartition("_")[0]] * np.array(RISE[name[:3]])
    given = Conditions(
        thickness=millimetres / 1e3,
        T_initial=T_initial,
        flux=laws.Table(RISE_TIMES, flux),
        T_gas=298.15,  # 20 to 30 °C
        T_walls=289.15,  # 14 to 18 °C
        convection=8.0,  # what UMD found from the tests on copper and on bare insulation
        insulation_thickness=5.72e-3 + 22.8e-3,  # the disc glued to the sample, and four more
        glue_mass=epoxy / 1e3 / DISC,
    )
    return jax.tree.map(lambda x: jnp.asarray(x, float), given)


@eqx.filter_jit
def predict(model, names, **grid):
    """What each named test measures, in SI units at each whole second, from one batched solve."""
    batch = jax.tree.map(lambda *each: jnp.stack(each), *map(conditions, names))
    runs = jax.vmap(lambda one: simulate(model, one, **grid))(batch)
    return {name: runs[kind(name).output][i] for i, name in enumerate(names)}


def path(matl_db, name):
    return matl_db / FOLDER / f"MaCFP-PMMA_Gasification_{name}.csv"


def read(file):
    """A record at each whole second, in SI units: the mean of the sensors that still work."""
    time, *sensors = map(np.asarray, jm.read_table(file).values())
    if not np.array_equal(time, np.arange(len(time))):
        raise jm.JaxmixError(f"{file} must have one row for each second from 0.")
    return np.ma.masked_invalid(sensors).mean(axis=0).filled(np.nan)


def write(folder, name, values):
    _, column, unit, per_si = kind(name)
    rows = [f"{second},{value * per_si:.4f}" for second, value in enumerate(np.asarray(values))]
    (folder / f"{name}.csv").write_text("\n".join([f"Time,{column}", f"[s],[{unit}]", *rows, ""]))


def errors(predicted, measured):
    """The RMS error over each test's record, in the files' units."""
    found = {}
    for name, values in measured.items():
        difference = np.asarray(predicted[name])[: len(values)] - values
        found[name] = np.sqrt(np.mean(difference[~np.isnan(values)] ** 2)) * kind(name).per_si
    return found


def score(predicted, measured):
    """The mean of the tests' RMS errors: in g/m²/s for mass loss rate, and in K."""
    found = errors(predicted, measured)
    return tuple(
        float(np.mean([error for name, error in found.items() if kind(name) == wanted]))
        for wanted in (MASS_LOSS, TEMPERATURE)
    )
