"""A propagated uncertainty along a curve, beside measurements."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_numbers
from jaxmix.plot.axes import axes_or_new, colours, legend
from jaxmix.plot.curves import picked
from jaxmix.plot.names import Labels, chosen, label, renamed
from jaxmix.plot.states import along_curve
from jaxmix.sensitivity import Spread

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def band(
    propagated: Spread,
    x: Any,
    *,
    data: tuple[Any, ...] | None = None,
    name: Any = None,
    index: Any = (),
    xlabel: str | None = None,
    labels: Labels = None,
    ax: Axes | None = None,
) -> Axes:
    """A prediction with its confidence band, against time, temperature or any other `x`.

    An output with several axes gives a curve for each row. The band is that of the prediction, and
    leaves out the noise of a measurement.

    Args:
        propagated: From `sensitivity.propagate`.
        x: The abscissa along the output's last axis, or the state that it was computed at.
        data: Measurements to draw beside it, as `(x, y)` or `(x, y, sigma)`.
        name: The key of the output where there are several, and the label of the axis.
        index: Picks from the output, as `0` does its first row.
        xlabel: The name of `x`, as in `"T"`. For a state it picks the quantity.
        labels: A text for each curve, or a dict of them by curve or quantity. The keys
            `"prediction"`, `"band"` and `"data"` name those entries of the legend.
        ax: Axes to draw on.
    """
    if not isinstance(propagated, Spread):
        raise JaxmixError(
            f"plot.band takes the result of sensitivity.propagate, got {type(propagated).__name__}."
        )
    if isinstance(propagated.mean, dict) and len(propagated.mean) == 1 and name is None:
        (name,) = propagated.mean
    parts = [picked(y, name, index) for y in (propagated.mean, propagated.lower, propagated.upper)]
    x, xtext = along_curve(x, xlabel, parts[0].shape, labels)
    rows = np.stack([x, *parts], -2).reshape(-1, 4, x.shape[-1])
    keys = [f"curve {i + 1}" for i in range(len(rows))] if len(rows) > 1 else ["prediction"]
    texts, measured = renamed(labels, keys, keys), None if data is None else _measurements(data)

    is_new, ax = ax is None, axes_or_new(ax)
    band_text = chosen(labels, "band", f"{100 * propagated.confidence:g} % band")
    shaded = []
    for row, text, colour in zip(rows, texts, colours(len(rows)), strict=True):
        across, mean, lower, upper = row[:, np.argsort(row[0], kind="stable")]
        # A few curves go on with the axes' own cycle, so that a second call gets new colours.
        (line,) = ax.plot(
            across, mean, label=text, color=None if isinstance(colour, str) else colour
        )
        shaded.append(
            ax.fill_between(across, lower, upper, color=line.get_color(), alpha=0.25, lw=0)
        )
    if band_text not in ax.get_legend_handles_labels()[1]:
        shaded[0].set_label(band_text)
    if measured is not None:
        marks: dict[str, Any] = {"markersize": 3, "color": "0.25", "ecolor": "0.6", "linewidth": 1}
        ax.errorbar(*measured, fmt="o", label=chosen(labels, "data", "data"), **marks)
    ax.set(xlabel=xtext, ylabel=label(name, labels=labels) if isinstance(name, str) else "")
    legend(ax, grow=is_new)
    return ax


def _measurements(data: Any) -> list[np.ndarray]:
    """x, y and perhaps sigma, flattened to one length."""
    if not isinstance(data, tuple | list) or len(data) not in (2, 3):
        raise JaxmixError(f"data must be (x, y) or (x, y, sigma), got {data!r:.80}.")
    arrays = [np.asarray(as_numbers(part, "data"), float) for part in data]
    try:
        return [array.ravel() for array in np.broadcast_arrays(*arrays)]
    except ValueError:
        raise JaxmixError(
            f"The parts of data have shapes {[array.shape for array in arrays]}. Give an x for "
            "each y."
        ) from None
