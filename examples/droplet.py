"""A droplet of ethanol and water evaporates in a parcel of warm air, on diffrax.

    python examples/droplet.py [--out DIR]

The droplet is well mixed and at rest, and its vapours are dilute, so its Nusselt and Sherwood
numbers are 2. The parcel is insulated, at constant pressure. Liquid and gas share one datum of
enthalpy, so no latent heat appears below: it is the difference of their partial enthalpies. The
program integrates the two temperatures, and then sees whether the total enthalpy has stayed put.
"""

import argparse
from pathlib import Path

import diffrax
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt

import jaxmix as jm

VOLATILES = ["water", "ethanol"]
PRESSURE, DIAMETER, T_DROPLET = 101325.0, 1e-4, 293.15  # all in SI
AIR = {"water": 0.005, "ethanol": 0.0, "nitrogen": 0.763, "oxygen": 0.232}  # by mass
AIR_PER_DROPLET = 2000.0  # by mass
SETTINGS = {"T_air": 320.0, "ethanol": 0.4}  # in K, and by mass
LAST_MASS = 1e-3  # of the first: its life ends at a tenth of its diameter


def exchange(liquid, gas, y):
    """The rate of change in time of each of the droplet's and the air's masses and temperatures."""
    m_liquid, m_gas = y["liquid"].sum(), y["gas"].sum()
    droplet = liquid.at(T=y["T_liquid"], Y=y["liquid"] / m_liquid)
    own = droplet.get("density", "heat_capacity", "bubble_pressure", "vapor_fractions")
    air = gas.at(T=y["T_gas"], p=PRESSURE, Y=y["gas"] / m_gas)
    far = air.get("X", "cp", "partial_enthalpies")

    # At the surface the vapours are in equilibrium with the liquid, and dry air fills the rest.
    vapors = own["vapor_fractions"] * own["bubble_pressure"] / PRESSURE
    X = jnp.concatenate([vapors, (1 - vapors.sum()) * far["X"][2:] / far["X"][2:].sum()])
    surface = gas.at(T=y["T_liquid"], p=PRESSURE, X=X).get("Y", "partial_enthalpies")
    T_film, X_film = (2 * y["T_liquid"] + y["T_gas"]) / 3, (2 * X + far["X"]) / 3
    film = gas.at(T=T_film, p=PRESSURE, X=X_film).get("density", "conductivity", "diffusivities")

    reach = 2 * jnp.pi * jnp.cbrt(6 * m_liquid / (jnp.pi * own["density"]))
    excess = surface["Y"] - y["gas"] / m_gas
    evaporation = reach * film["density"] * (film["diffusivities"] * excess)[:2]
    heating = reach * film["conductivity"] * (y["T_gas"] - y["T_liquid"])
    # The liquid's partial enthalpies hold its heat of mixing.
    dissolved = droplet.jacobian("enthalpy")["enthalpy"]["Y"]
    leaving, arrived = surface["partial_enthalpies"][:2], far["partial_enthalpies"][:2]
    into_liquid = heating - evaporation @ (leaving - dissolved)
    into_gas = evaporation @ (leaving - arrived) - heating
    return {
        "time": jnp.ones(()),
        "liquid": -evaporation,
        "gas": jnp.pad(evaporation, (0, 2)),
        "T_liquid": into_liquid / (m_liquid * own["heat_capacity"]),
        "T_gas": into_gas / (m_gas * far["cp"]),
    }


def history(liquid, gas, settings):
    """The masses, temperatures and time, at even steps in the logarithm of the droplet's mass.

    With that as the independent variable, the lifetime is the last time, and needs no event.
    """
    Y = jnp.stack([1 - settings["ethanol"], settings["ethanol"]])
    mass = liquid.at(T=T_DROPLET, Y=Y).density * jnp.pi / 6 * DIAMETER**3
    start = {
        "time": jnp.zeros(()),
        "liquid": mass * Y,
        "gas": mass * AIR_PER_DROPLET * jnp.array([*AIR.values()]),
        "T_liquid": jnp.array(T_DROPLET),
        "T_gas": jnp.asarray(settings["T_air"]),
    }

    def slopes(_, y, args):
        rates = exchange(liquid, gas, y)
        return jax.tree.map(lambda rate: rate * y["liquid"].sum() / -rates["liquid"].sum(), rates)

    steps = jnp.linspace(0, -jnp.log(LAST_MASS), 200)
    return diffrax.diffeqsolve(
        diffrax.ODETerm(slopes),
        diffrax.Tsit5(),
        *(0, steps[-1], 1e-3, start),
        saveat=diffrax.SaveAt(ts=steps),
        stepsize_controller=diffrax.PIDController(rtol=1e-9, atol=1e-22),
        adjoint=diffrax.ForwardMode(),
    ).ys


@jax.jit
def simulate(liquid, gas, settings):
    """The lifetime's derivative in each setting, and the history."""

    def lifetime(settings):
        path = history(liquid, gas, settings)
        return path["time"][-1], path

    return jax.jacfwd(lifetime, has_aux=True)(settings)


def states(liquid, gas, path):
    """The droplet's state and the air's along the way, each with its mass."""
    m_liquid, m_gas = path["liquid"].sum(-1), path["gas"].sum(-1)
    droplet = liquid.at(T=path["T_liquid"], p=PRESSURE, Y=path["liquid"] / m_liquid[:, None])
    air = gas.at(T=path["T_gas"], p=PRESSURE, Y=path["gas"] / m_gas[:, None])
    return (droplet, m_liquid), (air, m_gas)


def draw(path, file):
    figure, (upper, lower) = plt.subplots(2, sharex=True, layout="constrained")
    upper.plot(path["time"], 1e12 * path["liquid"], label=VOLATILES)
    upper.set(ylabel="Mass in the droplet (ng)")
    lower.plot(path["time"], path["T_gas"], color="C3", label="air")
    lower.plot(path["time"], path["T_liquid"], color="C2", label="droplet")
    lower.set(xlabel="Time (s)", ylabel="Temperature (K)")
    upper.legend(), lower.legend()
    figure.savefig(file, dpi=120)
    plt.close(figure)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the figure")
    options = parser.parse_args(arguments)
    options.out.mkdir(parents=True, exist_ok=True)
    jax.config.update("jax_enable_x64", True)

    liquid = jm.LiquidMixture.from_names(
        VOLATILES, excess_gibbs_rule="unifac", enthalpy_datum="formation"
    )
    gas = jm.GasMixture.from_names(list(AIR))
    derivatives, path = simulate(liquid, gas, SETTINGS)
    (droplet, m_liquid), (air, m_gas) = states(liquid, gas, path)
    masses = path["liquid"] + path["gas"][:, :2]
    enthalpy = m_liquid * droplet.enthalpy + m_gas * air.enthalpy
    given_up = m_gas[0] * air.cp[0] * (path["T_gas"][0] - path["T_gas"][-1])
    drifts = {
        "mass": jnp.ptp(masses, 0).max() / m_liquid[0],
        "energy": jnp.ptp(enthalpy) / given_up,
    }
    print(
        f"The droplet lives {path['time'][-1]:.3f} s, and cools to {path['T_liquid'].min():.1f} K."
    )
    print(f"A kelvin more in the air changes that by {derivatives['T_air']:.4f} s,")
    print(f"and a percent more of ethanol by {derivatives['ethanol'] / 100:.4f} s.")
    print(f"Mass drifts by {drifts['mass']:.0e} of the droplet's,")
    print(f"and enthalpy by {drifts['energy']:.0e} of the heat that the air gave up.")
    print(report := droplet.check("bubble_pressure", "enthalpy"))
    draw(path, options.out / "droplet.png")
    found = {"path": path, "derivatives": derivatives, "drifts": drifts, "report": report}
    return found | {"models": (liquid, gas)}


if __name__ == "__main__":
    main()
