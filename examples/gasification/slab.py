"""A decomposing slab on insulation, heated from the front: finite volumes in one dimension.

The cells of the sample, and of any glue behind it, move with the material and shrink as it leaves.
Gas leaves through the front at once, and takes the temperature of each cell on its way. Everything
is per square metre of surface.
"""

import itertools
from typing import NamedTuple

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
from jax.lax.linalg import tridiagonal_solve

import jaxmix as jm
from gasification.rosenbrock import Rosenbrock

STEFAN_BOLTZMANN = 5.670374419e-8
PROPERTIES = (
    "volumetric_heat_capacity",
    "conductivity",
    "absorption",
    "emissivity",
    "volumetric_enthalpy",
    "total_density",
)


class Model(eqx.Module):
    """All that can be fitted. A layer's one component gives its properties at every stage."""

    sample: jm.Material
    insulation: jm.Material
    # The stages of the sample and the glue alike, in their order, with the reactions between them.
    kinetics: jm.Material
    glue: jm.Material | None = None


class Conditions(NamedTuple):
    """One test. The back of the insulation is adiabatic."""

    thickness: float  # m
    T_initial: float  # K
    flux: jm.laws.Table  # incident W/m², against time in s
    T_gas: float  # K
    T_walls: float  # K
    convection: float  # W/m²/K
    insulation_thickness: float  # m
    glue_mass: float | None = None  # kg/m², between the sample and the insulation


class State(NamedTuple):
    T: jax.Array  # of the cells of the sample, the glue and the insulation
    masses: jax.Array  # kg/m² of each stage, in all cells but the insulation's


def pure(material, T):
    """The state of a material that its one component fills."""
    return material.at(T=T, xi=material.components[0].density(T)[..., None])


class Slab(eqx.Module):
    """The discrete equations of one test. `cells` is the sample's; the other layers have fewer."""

    model: Model
    conditions: Conditions
    cells: int = eqx.field(static=True)

    def reacting(self):
        """Each layer that gasifies: its material, its first mass in kg/m², and its cells."""
        model, conditions = self.model, self.conditions
        density = pure(model.sample, conditions.T_initial).total_density
        sample = model.sample, density * conditions.thickness, self.cells
        if conditions.glue_mass is None:
            return [sample]
        return [sample, (model.glue, conditions.glue_mass, max(1, self.cells // 12))]

    def start(self):
        first = jnp.concatenate([jnp.full(n, mass / n) for _, mass, n in self.reacting()])
        T = jnp.full(len(first) + self.cells // 4, self.conditions.T_initial, float)
        return State(T, jnp.zeros((len(first), len(self.model.kinetics.names))).at[:, 0].set(first))

    def reactions(self, y, width):
        """The jaxmix state that gives the reacting cells' source terms."""
        count = len(y.masses)
        return self.model.kinetics.at(T=y.T[:count], xi=y.masses / width[:count, None])

    def layers(self, y):
        """All cells' properties by name, from a jaxmix state of each layer, and their widths."""
        materials, _, counts = zip(*self.reacting(), strict=True)
        parts = jnp.split(y.T, list(itertools.accumulate(counts)))
        states = map(pure, (*materials, self.model.insulation), parts)
        values = [state.get(*PROPERTIES) for state in states]
        found = {name: jnp.concatenate([own[name] for own in values]) for name in PROPERTIES}
        front = y.masses.sum(axis=-1) / found["total_density"][: sum(counts)]
        # The insulation's cells grow with depth.
        back = jnp.diff(jnp.linspace(0, 1, len(parts[-1]) + 1) ** 2)
        return found, jnp.concatenate([front, back * self.conditions.insulation_thickness])

    def terms(self, t, y):
        """The rates of change of y, the coefficients behind them, and the flows in and out."""
        conditions, T, count = self.conditions, y.T, len(y.masses)
        found, width = self.layers(y)
        capacity, k, absorption, emissivity, enthalpy, density = map(found.get, PROPERTIES)

        to_left, to_right = width[:-1] / 2, width[1:] / 2
        conductance = jm.faces.harmonic_mean(k[:-1], k[1:], to_left, to_right) / (
            to_left + to_right
        )
        film = conditions.convection / (1 + conditions.convection * to_left[0] / k[0])
        flux = jnp.pad(-conductance * jnp.diff(T), 1).at[0].set(film * (conditions.T_gas - T[0]))

        # Beer-Lambert. By Kirchhoff's law, each cell emits with the share that it absorbs.
        transmitted = jnp.exp(-jnp.cumsum(absorption * width))
        share = -jnp.diff(transmitted, prepend=1.0) * emissivity
        radiation = share * (conditions.flux(t) + STEFAN_BOLTZMANN * (conditions.T_walls**4 - T**4))

        sources = self.reactions(y, width).get("production_rates", "heat_release")
        mass_rates = sources["production_rates"] * width[:count, None]
        reaction = -sources["heat_release"] * width[:count]
        mass_loss = -mass_rates.sum(axis=-1)

        # A constant heat of reaction implies that the gas has the sample's heat capacity.
        gas = pure(self.model.sample, T[:count])
        specific = gas.volumetric_enthalpy / gas.total_density
        at_faces = jnp.append(specific[0], (specific[:-1] + specific[1:]) / 2)
        carried = jnp.cumsum(mass_loss[::-1])[::-1] * at_faces
        warming_gas = -jnp.diff(carried, append=0.0) - mass_loss * specific
        from_glue = mass_loss @ ((enthalpy / density)[:count] - specific)  # beyond the gas's own

        behind, last = (0, len(T) - count), self.cells - 1
        heating = radiation - jnp.diff(flux) - jnp.pad(reaction + warming_gas, behind)
        return {
            "rates": State(heating / (capacity * width), mass_rates),
            "capacity": capacity * width,
            "conductance": jnp.concatenate([film[None], conductance, jnp.zeros(1)]),
            "share": share,
            "width": width,
            "mass_loss_rate": mass_loss.sum(),
            "T_back": T[last] - flux[last + 1] * to_left[last] / k[last],
            "heat_in": flux[0] + radiation.sum(),
            "heat_to_gas": reaction.sum() + carried[0] + from_glue,
        }

    def implicit(self, t, y, h):
        """b ↦ (I − h J)⁻¹ b, where J holds the slopes of conduction, emission and reaction."""
        terms, (count, stages) = self.terms(t, y), y.masses.shape
        slopes = self.reactions(y, terms["width"]).jacobian("production_rates", "heat_release")
        width = terms["width"][:count]
        reaction = jnp.pad(-slopes["heat_release"]["T"] * width, (0, len(y.T) - count))
        sinks = 4 * STEFAN_BOLTZMANN * terms["share"] * y.T**3 + reaction
        before, after = terms["conductance"][:-1], terms["conductance"][1:]
        scale = h / terms["capacity"]
        bands = -scale * before.at[0].set(0), 1 + scale * (before + after + sinks), -scale * after
        by_T = h * slopes["production_rates"]["T"] * width[:, None]
        by_mass = h * slopes["production_rates"]["xi"]

        def solve(b):
            T = tridiagonal_solve(*bands, b.T[:, None])[:, 0]
            known, masses = b.masses + by_T * T[:count, None], []
            for i in range(stages):  # each is made only from those before it
                gained = sum(by_mass[:, i, j] * mass for j, mass in enumerate(masses))
                masses.append((known[:, i] + gained) / (1 - by_mass[:, i, i]))
            return State(T, jnp.stack(masses, axis=-1))

        return solve

    def observe(self, t, y):
        """What a test measures, and the entries of the mass and energy balances."""
        terms = self.terms(t, y)
        found, width = self.layers(y)
        mass, enthalpy = y.masses.sum(), found["volumetric_enthalpy"]
        flows = {key: terms[key] for key in ("mass_loss_rate", "T_back", "heat_in", "heat_to_gas")}
        return flows | {"T": y.T, "width": width, "mass": mass, "enthalpy": enthalpy @ width}


@eqx.filter_jit
def simulate(model, conditions, *, seconds, cells, steps_per_second, saves_per_second=1):
    """The history of `Slab.observe`, with its times under "time". It has forward derivatives."""
    slab = Slab(model, conditions, cells)
    times = jnp.linspace(0, seconds, seconds * saves_per_second + 1)
    steps = seconds * steps_per_second
    solution = diffrax.diffeqsolve(
        diffrax.ODETerm(lambda t, y, slab: slab.terms(t, y)["rates"]),
        Rosenbrock(),
        t0=0.0,
        t1=float(seconds),
        dt0=1 / steps_per_second,
        y0=slab.start(),
        args=slab,
        saveat=diffrax.SaveAt(ts=times),
        adjoint=diffrax.ForwardMode(),
        max_steps=steps + 1,
        throw=False,
    )
    return jax.vmap(slab.observe)(times, solution.ys) | {"time": times}
