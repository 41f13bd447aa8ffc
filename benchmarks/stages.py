"""How often a 95 % band holds the truth after a calibration in three stages.

    python benchmarks/stages.py [--sets 1000]

All is synthetic. Thermogravimetry gives a first-order reaction's prefactor and activation energy.
Calorimetry then gives its heat, and the temperature drop across a steadily heated slab gives the
conductivity. Each stage depends on those before it, and estimates its own noise. The prediction is
that drop at twice the heating rate.
"""

import argparse

import jax
import jax.numpy as jnp
import numpy as np

import jaxmix as jm

R = 8.314462618
TRUTH = {"A": 1e10, "E": 1.4e5, "heat": 6e5, "k": 0.2}
T = np.linspace(520.0, 660.0, 25)
SLOW, FAST = 10 / 60, 20 / 60  # K/s
HEAT_CAPACITY, DENSITY, DEPTH = 1500.0, 400.0, 0.005


def mass(m, rate=SLOW):
    """What is left at a steady heating rate, by the first terms of the Arrhenius integral."""
    u = R * T / m["E"]
    return jnp.exp(-m["A"] / rate * T * u * (1 - 2 * u) * jnp.exp(-1 / u))


def heat_flow(m, rate=SLOW):
    return HEAT_CAPACITY * rate + m["heat"] * m["A"] * jnp.exp(-m["E"] / (R * T)) * mass(m, rate)


def drop(m, rate=SLOW):
    return DENSITY * heat_flow(m, rate) * DEPTH**2 / (2 * m["k"])


def prediction(m):
    return drop(m, FAST)


# Each stage's measurement, its noise, and the parameters that it adds.
STAGES = (
    (jax.jit(mass), 0.01, {"A": (1e6, 1e16), "E": None}),
    (jax.jit(heat_flow), 60.0, {"heat": None}),
    (jax.jit(drop), 2.0, {"k": (0, None)}),
)


def calibrate(random, carry=True):
    """The result of each stage. Without `carry`, each holds the earlier parameters fixed."""
    model, results = TRUTH, []
    for predict, noise, free in STAGES:
        observed = random.normal(predict(TRUTH), noise)
        priors = results[-1] if carry and results else None
        results.append(jm.fit(model, predict, observed, free=free, priors=priors, progress=False))
        model = results[-1].model
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sets", type=int, default=1000, help="synthetic calibrations")
    sets = parser.parse_args().sets
    jax.config.update("jax_enable_x64", True)
    truth = np.asarray(prediction(TRUTH))
    for title, carry in (("with priors=", True), ("earlier parameters fixed", False)):
        random, band, conductivity, warned = np.random.default_rng(1), [], [], []
        for _ in range(sets):
            last = calibrate(random, carry)[-1]
            with jax.disable_jit():  # propagate would compile for each result
                spread = jm.sensitivity.propagate(last.model, prediction, last)
            band.append((spread.lower < truth) & (truth < spread.upper))
            low, high = last.interval()["k"]
            conductivity.append(low < TRUTH["k"] < high)
            warned.append(bool(last.warnings))
        along = np.mean(band, 0)
        print(
            f"{title:26}band {along.mean():.1%} ({along.min():.1%} to {along.max():.1%} along it)"
            f"   conductivity {np.mean(conductivity):.1%}   warned {np.mean(warned):.1%}"
        )


if __name__ == "__main__":
    main()
