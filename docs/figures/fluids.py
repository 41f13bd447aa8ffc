"""Draw fluids.png, for docs/fluids.md."""

from pathlib import Path

import jax
import matplotlib.pyplot as plt
import numpy as np

import jaxmix as jm

jax.config.update("jax_enable_x64", True)
co2 = jm.Fluid.from_name("CO2")
h, p = np.linspace(1e5, 6e5, 400), np.geomspace(6e5, 2e7, 400)
chart = co2.at(enthalpy=h, p=p[:, None]).get("T", "density")
boiling = co2.p_c - (co2.p_c - p[0]) * np.linspace(0, 1, 200) ** 2
qualities = np.array([0, 0.25, 0.5, 0.75, 1])
dome = co2.at(p=boiling[:, None], quality=qualities).enthalpy

figure, ax = plt.subplots(figsize=(7.5, 5), layout="constrained")
colours = ax.contourf(h / 1e3, p / 1e6, chart["density"], 24, cmap="Blues", alpha=0.7)
isotherms = ax.contour(
    h / 1e3, p / 1e6, chart["T"], range(230, 420, 20), colors="firebrick", linewidths=0.8
)
ax.clabel(isotherms, fmt="%d K", fontsize=8)
ax.plot(dome[:, 1:-1] / 1e3, boiling / 1e6, "k:", linewidth=0.8)
ax.plot(dome[:, ::4] / 1e3, boiling / 1e6, "k")
ax.set(xlabel="enthalpy [kJ/kg]", ylabel="p [MPa]", yscale="log")
ax.set_yticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
ax.set_title("CO₂, with isotherms and dotted lines of quality 0.25, 0.5 and 0.75", loc="left")
figure.colorbar(colours, label="density [kg/m³]")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
