"""Draw rules.png, for docs/choosing-a-rule.md."""

from pathlib import Path

import matplotlib.pyplot as plt

import jaxmix as jm
from jaxmix import Rule

PHASES = {"resin": 0.2, "filler": 30.0}
PANELS = {
    "No host": ["weighted", "geometric", "power_mean", "bruggeman"],
    "Spheres in the resin": {
        "maxwell, maxwell_garnett": Rule("maxwell", host="resin"),
        "differential_bruggeman": Rule("differential_bruggeman", host="resin"),
        "lewis_nielsen": Rule("lewis_nielsen", host="resin"),
        "hasselman_johnson, R / a = 1 m K/W": Rule(
            "hasselman_johnson", host="resin", radius=1e-7, interface_resistance=1e-7
        ),
    },
    "Flakes in the resin": {
        "maxwell, sphericity 0.3": Rule("maxwell", host="resin", sphericity=0.3),
        "maxwell_garnett, aspect ratio 0.05": Rule(
            "maxwell_garnett", host="resin", aspect_ratio=0.05
        ),
        "differential_bruggeman, 0.05": Rule(
            "differential_bruggeman", host="resin", aspect_ratio=0.05
        ),
        "bruggeman_spheroids, [1, 0.05]": Rule("bruggeman_spheroids", aspect_ratio=[1, 0.05]),
    },
}

figure, axes = plt.subplots(3, figsize=(7.5, 8), sharex=True, layout="constrained")
for ax, (title, rules) in zip(axes, PANELS.items(), strict=True):
    jm.plot.rules(rules, PHASES, ax=ax).set_title(title, loc="left")
    ax.label_outer()
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
