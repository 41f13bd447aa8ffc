"""Effective properties and Jacobians of charring pine over a million cells.

python examples/demo.py [--cells N] [--out DIR]
"""

import argparse
import time
from pathlib import Path

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt

import jaxmix as jm

NAMES = ("density", "volumetric_heat_capacity", "conductivity")


def char_front(depth):
    """An illustrative profile: hot char at the surface, virgin wood behind it, in mm."""
    left = jax.nn.sigmoid((depth - 8) / 1.2)
    xi = {"virgin": 357.5 * left, "char": 55 * (1 - left), "gas1": 0.2 * (1 - left)}
    return 300 + 600 * jnp.exp(-((depth / 9) ** 2)), xi


def timed(label, function):
    for call in ("first call", "then"):
        start = time.perf_counter()
        result = jax.block_until_ready(function())
        label += f"  {call} {time.perf_counter() - start:.3f} s"
    print(label)
    return result


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, default=1_000_000)
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args(arguments)
    jax.config.update("jax_enable_x64", True)

    pine = jm.load_material("pine")
    depth = jnp.linspace(0, 20, options.cells)
    T, xi = char_front(depth)
    state = pine.at(T=T, xi=xi)
    print(f"Pine: {len(pine.names)} components, {options.cells:,} cells")
    values = timed("Properties:", lambda: state.get(*NAMES))
    slopes = timed("Jacobians: ", lambda: state.jacobian(*NAMES))

    shown, char = slice(None, None, max(1, options.cells // 500)), pine.names.index("char")
    figure, axes = plt.subplots(2, 3, figsize=(11, 5.5), sharex=True, layout="constrained")
    for (top, bottom), name in zip(axes.T, NAMES, strict=True):
        top.plot(depth[shown], values[name][shown])
        top.set(title=name.replace("_", " "), ylabel=state.units[name])
        bottom.plot(depth[shown], slopes[name]["xi"][shown, char], color="C1")
        bottom.set(xlabel="depth [mm]", ylabel=f"∂/∂ξ_char [{state.units[name]} per kg/m^3]")
    options.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out / "pine.png", dpi=100)
    plt.close(figure)
    print(f"Wrote {options.out / 'pine.png'}")
    return values, slopes


if __name__ == "__main__":
    main()
