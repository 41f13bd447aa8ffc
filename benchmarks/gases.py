"""Gas properties beside a Python loop over Cantera, and beside Pyrometheus on JAX."""

import time

import cantera as ct
import jax
import jax.numpy as jnp
import numpy as np
from pyrometheus.codegen.python import PythonCodeGenerator
from timing import Row, side_by_side

import jaxmix as jm

FIVE = ("cp", "enthalpy", "viscosity", "conductivity", "diffusivities")
LOOPED = 5000  # Cantera's time for a cell does not depend on their number


def states(count, cells):
    random = np.random.default_rng(0)
    T, p = random.uniform(300, 3000, cells), random.uniform(1e5, 1e6, cells)
    return T, p, random.dirichlet(np.ones(count), cells)


def cantera_loop(solution, T, p, Y):
    scalars, diffusivities = np.empty((4, len(T))), np.empty(Y.shape)
    for i in range(len(T)):
        solution.TPY = T[i], p[i], Y[i]
        scalars[:, i] = solution.cp, solution.h, solution.viscosity, solution.thermal_conductivity
        diffusivities[i] = solution.mix_diff_coeffs
    return *scalars, diffusivities


def pyrometheus(solution):
    """The generated code under jit, with the species axis first, as it prefers."""

    class OnJax(PythonCodeGenerator.get_thermochem_class(solution)):
        def _pyro_make_array(self, items):
            return jnp.stack(jnp.broadcast_arrays(*map(jnp.asarray, items)))

    gas = OnJax(jnp)
    return jax.jit(
        lambda T, p, Y: (
            gas.get_mixture_specific_heat_cp_mass(T, Y),
            gas.get_mixture_enthalpy_mass(T, Y),
            gas.get_mixture_viscosity_mixavg(T, Y),
            gas.get_mixture_thermal_conductivity_mixavg(T, Y),
            gas.get_species_mass_diffusivities_mixavg(p, T, Y),
        )
    )


def properties(name, cells, with_pyrometheus):
    gas, solution = jm.load_gas(f"{name}.yaml"), ct.Solution(f"{name}.yaml")
    host = states(len(gas.names), cells)
    few, (T, p, Y) = [x[:LOOPED] for x in host], map(jnp.asarray, host)

    def ours():
        return gas.at(T=T, p=p, Y=Y).get(*FIVE)

    for mine, theirs in zip(ours().values(), cantera_loop(solution, *few), strict=True):
        np.testing.assert_allclose(mine[:LOOPED], theirs, rtol=1e-9)
    mine, theirs = side_by_side(ours, lambda: cantera_loop(solution, *few))
    work = f"{name}: five properties"
    rows = [
        Row(
            work,
            "Cantera loop",
            1e9 * mine / cells,
            1e9 * theirs / len(few[0]),
        )
    ]
    if with_pyrometheus:
        peer, species_first = pyrometheus(solution), Y.T
        for mine, theirs in zip(ours().values(), peer(T, p, species_first), strict=True):
            np.testing.assert_allclose(mine, theirs.T, rtol=1e-8)
        times = side_by_side(ours, lambda: peer(T, p, species_first))
        rows.append(Row(work, "Pyrometheus", *(1e9 * t / cells for t in times)))
    return rows


def temperature(cells):
    gas, solution = jm.load_gas("gri30.yaml"), ct.Solution("gri30.yaml")
    T, p, Y = states(53, cells)
    given = gas.at(T=T, p=p, Y=Y).get("internal_energy", "density", "Y")
    e, density = (np.asarray(given[name][:LOOPED]) for name in ("internal_energy", "density"))

    def loop():
        found = np.empty(len(e))
        for i in range(len(e)):
            solution.UVY = e[i], 1 / density[i], Y[i]
            found[i] = solution.T
        return found

    np.testing.assert_allclose(gas.at(**given).T[:LOOPED], loop(), rtol=1e-6)
    mine, theirs = side_by_side(lambda: gas.at(**given).T, loop)
    return Row("gri30: T from (e, ρ)", "Cantera loop", 1e9 * mine / cells, 1e9 * theirs / len(e))


def soret(cells):
    gas, solution = jm.load_gas("gri30.yaml"), ct.Solution("gri30.yaml")
    host = states(53, cells)
    few, (T, p, Y) = [x[: LOOPED // 5] for x in host], map(jnp.asarray, host)

    def loop():
        found = np.empty(few[2].shape)
        for i, state in enumerate(zip(*few, strict=True)):
            solution.TPY = state
            found[i] = solution.thermal_diff_coeffs
        return found

    def ours():
        return gas.at(T=T, p=p, Y=Y).thermal_diffusion

    expected = loop()
    np.testing.assert_allclose(ours()[: len(expected)], expected, rtol=1e-8, atol=1e-16)
    mine, theirs = side_by_side(ours, loop, repeats=5)
    times = 1e9 * mine / cells, 1e9 * theirs / len(expected)
    return Row("gri30: Soret coefficients", "Cantera loop", *times)


def multicomponent(name, cells):
    gas, solution = jm.load_gas(f"{name}.yaml"), ct.Solution(f"{name}.yaml")
    solution.transport_model = "multicomponent"
    host = states(len(gas.names), cells)
    few, (T, p, Y) = [x[:LOOPED] for x in host], map(jnp.asarray, host)

    def loop():
        found = np.empty((*few[2].shape, len(gas.names)))
        for i, state in enumerate(zip(*few, strict=True)):
            solution.TPY = state
            found[i] = solution.multi_diff_coeffs
        return found

    def ours(T=T):
        return gas.at(T=T, p=p, Y=Y).multicomponent_diffusivities

    start = time.perf_counter()
    found = jax.block_until_ready(ours())
    first_call, expected = time.perf_counter() - start, loop()
    np.testing.assert_allclose(found[: len(expected)], expected, rtol=1e-8, atol=1e-16)
    gradient = jax.jit(jax.grad(lambda T: jnp.sum(ours(T))))
    mine, theirs = side_by_side(ours, loop, repeats=5)
    backward, _ = side_by_side(lambda: gradient(T), loop, repeats=3)
    work, looped = f"{name}: multicomponent diffusivities", 1e9 * theirs / len(expected)
    return [
        Row(work, "Cantera loop", 1e9 * mine / cells, looped),
        Row(f"{work}, gradient", "Cantera loop, values only", 1e9 * backward / cells, looped),
        Row(f"{work}, first call", "Cantera loop", first_call, 1e-9 * looped * cells, "s"),
    ]


def run(quick):
    cells = 2_000 if quick else 100_000
    return [
        *properties("h2o2", cells, True),
        *properties("gri30", cells, not quick),  # Pyrometheus takes minutes to compile it
        temperature(cells),
        soret(cells),
        *multicomponent("h2o2", cells),
        *multicomponent("gri30", cells // 20),
    ]
