"""Count the compounds for which all four liquid properties can be had by name.

Run it as `python benchmarks/liquid_coverage.py`. A compound counts if its density, viscosity,
conductivity and surface tension are finite and positive at 0.6 T_c.
"""

from collections import Counter, defaultdict

import chemicals
import equinox as eqx
import jax
import numpy as np

import jaxmix as jm

LAWS = ("density", "viscosity", "conductivity", "surface_tension")


def candidates():
    """CAS numbers whose critical temperature is tabulated, and not only predicted on demand."""
    critical = chemicals.critical
    tables = ("IUPAC", "Matthews", "CRC", "PSRKR4", "PassutDanner", "Yaws", "PinaMartines")
    return sorted(
        {cas for name in tables for cas in getattr(critical, f"critical_data_{name}").index}
    )


def load(numbers):
    """The liquids that have all four laws and a critical temperature, each compound once."""
    liquids = {}
    for number in numbers:
        try:
            (liquid,) = jm.LiquidMixture.from_names([number]).components
        except jm.JaxmixError as error:
            if "Unknown compound" not in str(error):
                raise
            continue
        if all(getattr(liquid, key) is not None for key in (*LAWS, "T_c")):
            liquids[liquid.sources["compound"]] = liquid
    return list(liquids.values())


def evaluate(liquids, reduced, dtype=np.float64):
    """Values and T-derivatives at multiples of each T_c, as (liquid, 2, law, temperature).

    Liquids whose laws have the same forms are stacked, so that each form compiles once.
    """
    results = np.empty((len(liquids), 2, len(LAWS), len(reduced)))
    for column, key in enumerate(LAWS):

        @eqx.filter_jit
        @eqx.filter_vmap
        def pure(liquid, key=key):
            T = (liquid.T_c * np.asarray(reduced)).astype(dtype)
            state = jm.LiquidMixture([liquid]).at(T=T)
            return state.get(key)[key], state.jacobian(key)[key]["T"]

        groups = defaultdict(dict)
        for index, liquid in enumerate(liquids):
            law = getattr(liquid, key)
            fields = {name: value for name, value in vars(law).items() if name != "valid_range"}
            own = {"density": 1000.0, key: type(law)(**fields)}
            bare = jm.Liquid("x", molar_mass=liquid.molar_mass, T_c=liquid.T_c, **own)
            groups[type(law), *(leaf.shape for leaf in jax.tree.leaves(law))][index] = bare
        for group in groups.values():
            stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *group.values())
            results[list(group), :, column] = np.stack(pure(stacked), axis=1)
    return results


def count(liquids):
    """How many liquids evaluate, and how many of those from fits."""
    values = evaluate(liquids, [0.6])[:, 0, :, 0]
    good = np.all(np.isfinite(values) & (values > 0), axis=1)
    tally = Counter()
    for liquid in (liquid for liquid, counts in zip(liquids, good, strict=True) if counts):
        fitted = [key for key in LAWS if " fit, " in liquid.sources[key]]
        tally["all four properties"] += 1
        tally["all four from fits"] += len(fitted) == len(LAWS)
        tally["at least one from a fit"] += bool(fitted)
        tally.update(f"{key} from a fit" for key in fitted)
    return tally


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    numbers = candidates()
    print(f"{len(numbers):6} candidates")
    for what, number in count(load(numbers)).items():
        print(f"{number:6} {what}")
