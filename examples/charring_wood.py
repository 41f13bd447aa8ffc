"""Gas flow in charring wood, stepped implicitly by Newton with the Jacobian from autodiff.

    python examples/charring_wood.py [--out DIR]

A radiant heater turns wood into char and volatiles, and then burns the char away. The volatiles
raise the pore pressure and leave through the front by Darcy flow. So every cell starts with no
char, and those at the front end with no solid at all. The values are illustrative, of the size of
a softwood's.
"""

import argparse
from pathlib import Path

import equinox as eqx
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np

import jaxmix as jm
from jaxmix import laws

THICKNESS, FLUX, T_AMBIENT, P_AMBIENT = 16e-3, 60e3, 300.0, 101325.0
STEFAN_BOLTZMANN, GAS_CONSTANT = 5.670374419e-8, 8.31446261815324
WOOD_DENSITY, NITROGEN_MOLAR_MASS = 360.0, 0.028
NITROGEN_DENSITY = P_AMBIENT * NITROGEN_MOLAR_MASS / (GAS_CONSTANT * T_AMBIENT)
SCALES = np.array([[1000.0, WOOD_DENSITY, WOOD_DENSITY, 1.0, 1.0]])  # of a cell's T and ξ


def make_wood():
    solid = {"intrinsic_density": 1500.0, "absorption": 40.0}
    gas = {"conductivity": laws.PowerLaw(0.026, exponent=0.8, T_ref=300.0)}
    return jm.Material(
        [
            jm.Component.solid(
                "virgin",
                density=WOOD_DENSITY,
                heat_capacity=laws.Polynomial([100.0, 4.0]),
                conductivity=0.1,
                **solid,
            ),
            jm.Component.solid(
                "char", density=90.0, heat_capacity=1400.0, conductivity=0.25, **solid
            ),
            jm.Component.gas("volatiles", molar_mass=0.06, heat_capacity=1400.0, **gas),
            jm.Component.gas(
                "nitrogen", molar_mass=NITROGEN_MOLAR_MASS, heat_capacity=1100.0, **gas
            ),
        ],
        conductivity_rule="bruggeman",
        permeability_rule=jm.Rule("carman_kozeny", length_scale=1e-6),
        depletion_blend=(1e-4, 1e-3),  # without it, k jumps as a cell empties
        reactions=[
            jm.Reaction(
                "pyrolysis",
                "virgin",
                laws.Arrhenius(1e8, 1.2e5),
                products={"char": 0.2},
                gas="volatiles",
                heat=1e5,
            ),
            jm.Reaction("burning", "char", laws.Arrhenius(2e4, 9e4), gas="volatiles"),
        ],
    )


def rates(wood, y):
    """dy/dt, and the mass flux out of the front. A row of y is a cell's T and its four ξ."""
    T, xi, dx = y[:, 0], y[:, 1:], THICKNESS / len(y)
    names = "pressure", "porosity", "mobility", "conductivity", "absorption", "emissivity"
    sources = "production_rates", "heat_release"
    cell = wood.at(T=T, xi=xi).get(*names, *sources, "total_heat_capacity", "gas_storage_gap")

    # The front face is open to nitrogen, half a cell from the first centre. The back is sealed.
    drop = jnp.diff(cell["pressure"], prepend=P_AMBIENT).at[0].multiply(2)
    velocity = -jm.faces.harmonic_row(cell["mobility"]) * jnp.append(drop, 0) / dx
    pore_gas = xi[:, 2:] / cell["porosity"][:, None]
    pore_gas = jnp.vstack([jnp.array([0, NITROGEN_DENSITY]), pore_gas, jnp.zeros(2)])
    gas_flux = velocity[:, None] * jnp.where(velocity[:, None] > 0, pore_gas[:-1], pore_gas[1:])
    d_xi = cell["production_rates"].at[:, 2:].add(-jnp.diff(gas_flux, axis=0) / dx)

    rise = jnp.pad(jnp.diff(T), 1)
    conduction = jnp.diff(jm.faces.harmonic_row(cell["conductivity"]) * rise) / dx
    # Gas that crosses an inner face brings the temperature of the cell it came from.
    gas_heat = jnp.pad(cell["gas_storage_gap"] / cell["porosity"], 1)
    carried = -velocity * jnp.where(velocity > 0, gas_heat[:-1], gas_heat[1:]) * rise
    advection = jnp.where(velocity > 0, carried, 0)[:-1] + jnp.where(velocity > 0, 0, carried)[1:]
    # Radiation passes through the emptied cells, and so follows the receding surface.
    share = -jnp.diff(jnp.exp(-jnp.cumsum(cell["absorption"] * dx)), prepend=1.0)
    radiation = share * cell["emissivity"] * (FLUX + STEFAN_BOLTZMANN * (T_AMBIENT**4 - T**4))
    heating = (conduction + advection + radiation) / dx + cell["heat_release"]
    return jnp.column_stack([heating / cell["total_heat_capacity"], d_xi]), -gas_flux[0].sum()


@eqx.filter_jit
def newton_update(wood, y, y_old, dt):
    """Newton's correction to a backward Euler step, and the outflow at y."""

    def residual(flat):
        y = flat.reshape(y_old.shape) * SCALES
        slope, outflow = rates(wood, y)
        value = ((y - y_old - dt * slope) / SCALES).ravel()
        return value, (value, outflow)

    jacobian, (value, outflow) = jax.jacfwd(residual, has_aux=True)((y / SCALES).ravel())
    return -jnp.linalg.solve(jacobian, value).reshape(y.shape) * SCALES, outflow


def step(wood, y_old, dt):
    """The next y, the mass that left, and the scaled size of each Newton correction."""
    y, sizes = y_old, []
    for _ in range(15):
        update, outflow = jax.device_get(newton_update(wood, y, y_old, np.asarray(dt)))
        sizes.append(np.abs(update / SCALES).max())
        y = y + update
        if sizes[-1] < 1e-12:
            return y, dt * outflow, sizes
    raise RuntimeError(f"Newton did not converge in a step of {dt} s. Take smaller steps.")


def simulate(cells=32, seconds=200.0, dt=0.5):
    wood = make_wood()
    porosity = float(wood.at(T=T_AMBIENT, xi={"virgin": WOOD_DENSITY}).porosity)
    y = np.tile([T_AMBIENT, WOOD_DENSITY, 0, 0, porosity * NITROGEN_DENSITY], (cells, 1))
    history, lost, corrections = [y], [0.0], []
    for _ in range(round(seconds / dt)):
        y, left, sizes = step(wood, y, dt)
        history.append(y)
        lost.append(lost[-1] + left)
        corrections.append(sizes)
    T, xi = np.array(history)[..., 0], np.array(history)[..., 1:]
    mass = xi.sum(axis=(1, 2)) * THICKNESS / cells
    return {
        "time": dt * np.arange(len(T)),
        "T": T,
        "xi": xi,
        "pressure": np.asarray(wood.at(T=T, xi=xi).pressure),
        "mass_error": np.abs((mass + lost) / mass[0] - 1).max(),
        "corrections": corrections,
    }


def draw(run, path):
    figure, axes = plt.subplots(2, 2, figsize=(9, 6), layout="constrained")
    (heat, solids), (pressure, newton) = axes
    cells = run["T"].shape[1]
    depth = (np.arange(cells) + 0.5) * THICKNESS / cells * 1e3
    for i in np.linspace(0, len(run["time"]) - 1, 5).astype(int)[1:]:
        (line,) = heat.plot(depth, run["T"][i], label=f"{run['time'][i]:.0f} s")
        solids.plot(depth, run["xi"][i, :, 0], color=line.get_color())
        solids.plot(depth, run["xi"][i, :, 1], "--", color=line.get_color())
        pressure.plot(depth, (run["pressure"][i] - P_AMBIENT) / 1e3)
    for sizes in run["corrections"][:: max(1, len(run["corrections"]) // 40)]:
        newton.loglog(sizes[:-1], sizes[1:], ".", color="C0")
    newton.loglog([1e-8, 1e-1], [1e-16, 1e-2], "k:", label="slope 2")
    heat.set(xlabel="Depth (mm)", ylabel="Temperature (K)")
    solids.set(xlabel="Depth (mm)", ylabel="Wood, and char dashed (kg/m³)")
    pressure.set(xlabel="Depth (mm)", ylabel="Pore pressure above ambient (kPa)")
    newton.set(xlabel="Newton correction", ylabel="The next correction")
    heat.legend()
    newton.legend()
    figure.savefig(path, dpi=90)
    plt.close(figure)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the figure")
    parser.add_argument("--cells", type=int, default=32)
    options = parser.parse_args(arguments)
    if options.cells < 2:
        parser.error(f"--cells must be at least 2, got {options.cells}")
    options.out.mkdir(parents=True, exist_ok=True)
    jax.config.update("jax_enable_x64", True)

    run = simulate(options.cells)
    longest = max(run["corrections"], key=len)
    print(f"Peak pore pressure: {(run['pressure'].max() - P_AMBIENT) / 1e3:.1f} kPa above ambient")
    print(f"Cells with no solid left: {(run['xi'][-1, :, :2].sum(axis=-1) < 1e-3).sum()}")
    print(f"Mass is conserved to {run['mass_error']:.0e} of the whole")
    print("Newton corrections in the hardest step:", *(f"{size:.0e}" for size in longest))
    draw(run, options.out / "charring_wood.png")
    return run


if __name__ == "__main__":
    main()
