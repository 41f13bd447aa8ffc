"""Draw boiling.png, for docs/activity.md. Its argument is the folder of public data sets."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import jaxmix as jm

table = pd.read_csv(Path(sys.argv[1]) / "mixing" / "bubble_points.csv")
rows = table.query("c1 == 'ethanol' and c2 == 'water' and 101.2 < p_kPa < 101.4")
x = np.linspace(0, 1, 401)
ideal = jm.LiquidMixture.from_names(["ethanol", "water"])
real = jm.LiquidMixture(ideal.components, excess_gibbs_rule="unifac")
cells = {"bubble_pressure": 101325.0, "X": {"ethanol": x, "water": 1 - x}}
found = real.at(**cells).get("T", "vapor_fractions")
T, y = np.asarray(found["T"]), np.asarray(found["vapor_fractions"])[:, 0]
azeotrope = np.flatnonzero(y < x)[0]

figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
label = f"Measured bubble points, {rows.doi.nunique()} papers"
ax.plot(rows.x1, rows.T_K, "o", color="0.6", markersize=3, label=label)
ax.plot(x, T, label="UNIFAC, liquid")
ax.plot(y, T, label="UNIFAC, vapour")
ax.plot(x, ideal.at(**cells).T, "k:", label="Raoult's law, liquid")
ax.annotate(
    f"Azeotrope\n{x[azeotrope]:.2f}, {T[azeotrope]:.1f} K",
    (x[azeotrope], T[azeotrope]),
    (0.84, 358),
    arrowprops={"arrowstyle": "->"},
)
ax.set(xlabel="Mole fraction of ethanol in water", ylabel="Temperature at 1 atm (K)", xlim=(0, 1))
ax.legend()
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
