"""A decomposing slab on insulation, heated from the front: finite volumes in one dimension.

The sample's cells move with the material and shrink as it gasifies. Gas leaves through the front at
once, and takes the temperature of each cell on its way. Everything is per square metre of surface.
"""

from typing import NamedTuple

import diffrax
import equinox as eqx
import jax
import jax.numpy as jnp
from jax.lax.linalg import tridiagonal_solve

import jaxmix as jm
from gasification.rosenbrock import Rosenbrock

STEFAN_BOLTZMANN = 5.670374419e-8
GAS_CONSTANT = 8.31446261815324
PROPERTIES = ("volumetric_heat_capacity", "conductivity", "absorption", "emissivity")


class Kinetics(eqx.Module):
    """Polymer → intermediate → residue: two first-order steps with one activation energy.

    With one energy, the composition is a closed form in the exposure ∫ exp(−E / RT) dt. That
    takes the very fast first step out of the time integration.
    """

    prefactors: jax.Array = eqx.field(converter=jnp.asarray)  # 1/s
    activation_energy: jax.Array = eqx.field(converter=jnp.asarray)  # J/mol
    yields: jax.Array = eqx.field(converter=jnp.asarray)  # kg of solid per kg of reactant
    heats: jax.Array = eqx.field(converter=jnp.asarray)  # J taken up per kg of reactant

    def exposure_rate(self, T):
        return jnp.exp(-self.activation_energy / (GAS_CONSTANT * T))

    def composition(self, exposure):
        """Polymer, intermediate and residue per kg of the original polymer."""
        (A1, A2), (yield1, yield2) = self.prefactors, self.yields
        polymer = jnp.exp(-A1 * exposure)
        intermediate = yield1 * A1 / (A1 - A2) * (jnp.exp(-A2 * exposure) - polymer)
        residue = yield2 * (yield1 * (1 - polymer) - intermediate)
        return jnp.stack([polymer, intermediate, residue], axis=-1)


class Model(eqx.Module):
    """All that can be fitted. Each material has one component, which serves at every stage."""

    sample: jm.Material
    insulation: jm.Material
    kinetics: Kinetics


class Conditions(NamedTuple):
    """One test. The back of the insulation is adiabatic."""

    thickness: float  # m
    T_initial: float  # K
    flux: jm.laws.Table  # incident W/m², against time in s
    T_gas: float  # K
    T_walls: float  # K
    convection: float  # W/m²/K
    insulation_thickness: float  # m


class State(NamedTuple):
    T: jax.Array  # of the sample's cells, then the insulation's
    exposure: jax.Array  # of the sample's cells


def pure(material, T):
    """The state of a material that its one component fills."""
    return material.at(T=T, xi=material.components[0].density(T)[..., None])


class Slab(eqx.Module):
    """The discrete equations of one test. `cells` is the sample's; the insulation has a quarter."""

    model: Model
    conditions: Conditions
    cells: int = eqx.field(static=True)

    def start(self):
        T = jnp.full(self.cells + self.cells // 4, self.conditions.T_initial, float)
        return State(T, jnp.zeros(self.cells))

    def masses(self, exposure):
        """kg/m² of polymer, intermediate and residue in each cell of the sample."""
        conditions = self.conditions
        density = pure(self.model.sample, conditions.T_initial).total_density
        return (
            self.model.kinetics.composition(exposure) * density * conditions.thickness / self.cells
        )

    def layers(self, y):
        """The jaxmix states of the sample and the insulation, and the widths of all cells."""
        T_front, T_back = jnp.split(y.T, [self.cells])
        states = pure(self.model.sample, T_front), pure(self.model.insulation, T_back)
        front = self.masses(y.exposure).sum(axis=-1) / states[0].total_density
        # The insulation's cells grow with depth.
        back = jnp.diff(jnp.linspace(0, 1, len(T_back) + 1) ** 2)
        return states, jnp.concatenate([front, back * self.conditions.insulation_thickness])

    def terms(self, t, y):
        """The rates of change of y, the coefficients behind them, and the flows in and out."""
        conditions, kinetics, T = self.conditions, self.model.kinetics, y.T
        states, width = self.layers(y)
        front, back = (state.get(*PROPERTIES) for state in states)
        capacity, k, absorption, emissivity = (jnp.append(front[p], back[p]) for p in PROPERTIES)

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

        exposure_rate = kinetics.exposure_rate(T[: self.cells])
        masses, mass_rates = jax.jvp(self.masses, (y.exposure,), (exposure_rate,))
        reaction = masses[:, :2] @ (kinetics.prefactors * kinetics.heats) * exposure_rate
        mass_loss = -mass_rates.sum(axis=-1)

        # A constant heat of reaction implies that the gas has the sample's heat capacity.
        specific = states[0].volumetric_enthalpy / states[0].total_density
        at_faces = jnp.append(specific[0], (specific[:-1] + specific[1:]) / 2)
        carried = jnp.cumsum(mass_loss[::-1])[::-1] * at_faces
        warming_gas = -jnp.diff(carried, append=0.0) - mass_loss * specific

        behind, last = (0, len(T) - self.cells), self.cells - 1
        heating = radiation - jnp.diff(flux) - jnp.pad(reaction + warming_gas, behind)
        return {
            "rates": State(heating / (capacity * width), exposure_rate),
            "capacity": capacity * width,
            "conductance": jnp.concatenate([film[None], conductance, jnp.zeros(1)]),
            "share": share,
            "reaction": jnp.pad(reaction, behind),
            "mass_loss_rate": mass_loss.sum(),
            "T_back": T[last] - flux[last + 1] * to_left[last] / k[last],
            "heat_in": flux[0] + radiation.sum(),
            "heat_to_gas": reaction.sum() + carried[0],
        }

    def implicit(self, t, y, h):
        """b ↦ (I − h J)⁻¹ b, where J holds the slopes in T of conduction, emission and reaction."""
        terms = self.terms(t, y)
        before, after = terms["conductance"][:-1], terms["conductance"][1:]
        arrhenius_slope = self.model.kinetics.activation_energy / (GAS_CONSTANT * y.T**2)
        sinks = 4 * STEFAN_BOLTZMANN * terms["share"] * y.T**3 + terms["reaction"] * arrhenius_slope
        scale = h / terms["capacity"]
        bands = -scale * before.at[0].set(0), 1 + scale * (before + after + sinks), -scale * after
        coupling = h * terms["rates"].exposure * arrhenius_slope[: self.cells]

        def solve(b):
            T = tridiagonal_solve(*bands, b.T[:, None])[:, 0]
            return State(T, b.exposure + coupling * T[: self.cells])

        return solve

    def observe(self, t, y):
        """What a test measures, and the entries of the mass and energy balances."""
        terms = self.terms(t, y)
        states, width = self.layers(y)
        enthalpy = jnp.concatenate([state.volumetric_enthalpy for state in states])
        mass = states[0].total_density @ width[: self.cells]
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
