"""The figure of pmma_gasification.py."""

import matplotlib.pyplot as plt
import numpy as np

from gasification import nist

LABELS = {nist.MASS_LOSS: "Mass loss rate (g/m²/s)", nist.TEMPERATURE: "Back temperature (K)"}


def draw(path, title, predicted, measured):
    """Each prediction as a line, over the length of its record if there is one."""
    figure, row = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    for axes, (kind, label) in zip(row, LABELS.items(), strict=True):
        for name in (name for name in predicted if nist.kind(name) == kind):
            record = measured.get(name)
            values = np.asarray(predicted[name])[: None if record is None else len(record)]
            (line,) = axes.plot(values * kind.per_si, label=name)
            if record is not None:
                axes.plot(record * kind.per_si, ":", color=line.get_color())
        axes.set(xlabel="Time (s)", ylabel=label)
        if measured:
            axes.plot([], "k:", label="measured by NIST")
            axes.legend()
    figure.suptitle(title)
    figure.savefig(path, dpi=90)
    plt.close(figure)
