"""A fit among its data, and the correlations of its parameters."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix._engine.state import AbstractState
from jaxmix.fitting import FitResult
from jaxmix.plot.axes import axes_or_new, colours, legend
from jaxmix.plot.curves import Points, by_key, confidence_band, curves, data_set, fitted_groups
from jaxmix.plot.names import Labels, chosen, label, literal, parameter_names, renamed, unit_of
from jaxmix.plot.states import abscissa, row_names
from jaxmix.sensitivity.sampling import check_confidence

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ANNOTATED = 10
_MOST_ERROR_BARS = 200
_ZIGZAG = 1.2  # by how much a line through all curves may outdo each one's own rise and fall

Line = tuple[np.ndarray, np.ndarray, np.ndarray]  # x, the fit, and the half width of its band


def fit(
    result: FitResult,
    x: Any,
    predict: Callable[[Any, Any], Any] | None = None,
    *,
    name: Any = None,
    xlabel: str | None = None,
    confidence: float = 0.95,
    groups: Any = None,
    labels: Labels = None,
    ax: Axes | tuple[Axes, Axes] | None = None,
) -> tuple[Axes, Axes]:
    """Measurements, the fitted curve with its confidence band, and the residuals beneath.

    Each group, each row of the measurements, and each data set has its own colour. Error bars are
    drawn only where `sigma` was given.

    Args:
        result: From `jaxmix.fit`.
        x: The abscissa of each measurement, or the state at which they were made. A dict of
            abscissas by data set draws those sets together.
        predict: `predict(model, x)`, to draw a smooth curve. Without it, the fit's own
            predictions are joined.
        name: What was measured: the key or index of a data set where there are several, and the
            label of the axis. The name of a property gains its unit.
        xlabel: Likewise for `x`, as in `"T"`. For a state it picks the quantity.
        confidence: The level of the band.
        groups: The curve of each measurement, as for `jaxmix.fit`. By default, the fit's own.
        labels: A text for each curve, or a dict of them by group, data set or quantity.
        ax: Axes to split in two, or a pair of them.

    Returns:
        The axes of the fit and those of the residuals.
    """
    _check_result(result)
    check_confidence(confidence)
    if isinstance(result.observed, dict) and len(result.observed) == 1 and name is None:
        (name,) = result.observed
    rows = []
    if isinstance(x, AbstractState):
        column = abscissa(x, xlabel)
        rows = row_names(x, -1, labels)
        x, xlabel = column.values.reshape(x.shape), column.name
    sets = x if isinstance(x, Mapping) else {name: x}
    if isinstance(x, Mapping) and str(name) in by_key(result.observed) and name in x:
        sets = {name: x[name]}
    groups = fitted_groups(result) if groups is None else groups
    found, points = zip(*curves(result, sets, groups, confidence), strict=True)
    keys = [", ".join(words) or "data" for words in found]
    texts = [", ".join(chosen(labels, w, literal(w)) for w in words) or "data" for words in found]
    if groups is None and len(rows) == len(texts) > 1:
        texts = rows
    texts = renamed(labels, keys, texts)
    if predict is None:
        lines = _joined(points)
    else:
        lines = _smooth(result, predict, points, list(sets), confidence)

    is_new, (top, bottom) = ax is None, _panels(ax)
    shades = colours(len(points)) if len(points) > 1 else ["0.25"]
    few = sum(len(own.x) for own in points) <= _MOST_ERROR_BARS
    entries: list[tuple[Any, str]] = [
        (_draw_points(top, bottom, own, text, shade, few), text)
        for own, text, shade in zip(points, texts, shades, strict=True)
    ]
    if len(lines) != len(points) or len(points) == 1:
        shades = ["C0" if len(points) == 1 else "black"] * len(lines)
    drawn = [_draw_line(top, bottom, *own) for own in zip(lines, shades, strict=True)]
    names = chosen(labels, "fit", "fit"), chosen(labels, "band", f"{100 * confidence:g} % band")
    for artist, text in zip(drawn[0], names, strict=True):
        artist.set_label(text)
        key = copy.copy(artist)
        if len(set(map(str, shades))) > 1:  # it stands for those of every colour
            key.set_color("0.3")
        entries.append((key, text))
    bottom.axhline(0, color="C0" if len(points) == 1 else "black", linewidth=1)
    ylabel = label(name, labels=labels) if isinstance(name, str) else ""
    unit = f"[{unit_of(name)}]" if unit_of(name) else ylabel.rpartition(" ")[2]
    top.set_ylabel(ylabel)
    bottom.set_xlabel(label(xlabel or "", labels=labels))
    bottom.set_ylabel(f"residual\n{unit}" if unit[:1] + unit[-1:] == "[]" else "residual")
    legend(top, entries, grow=is_new, markerscale=1 if few else 3)
    return top, bottom


def _joined(points: Sequence[Points]) -> list[Line]:
    """The fit's own predictions: one line if they all lie on it, or else one for each curve."""

    def line(*parts: Points) -> Line:
        x, value, half = (
            np.concatenate(own)
            for own in zip(*((p.x, p.value, p.half) for p in parts), strict=True)
        )
        order = np.argsort(x, kind="stable")
        return x[order], value[order], half[order]

    def travel(values: np.ndarray) -> float:
        return float(np.nansum(abs(np.diff(values))))

    each, (x, value, half) = list(map(line, points)), line(*points)
    direct = max(travel(np.sort(value)), *(travel(own[1]) for own in each))
    agree = np.isclose(value[1:], value[:-1], 1e-5, 0, equal_nan=True)[np.diff(x) == 0].all()
    return [(x, value, half)] if agree and travel(value) <= _ZIGZAG * direct else each


def _smooth(
    result: FitResult,
    predict: Callable[..., Any],
    points: Sequence[Points],
    keys: Sequence[Any],
    confidence: float,
) -> list[Line]:
    x = np.concatenate([own.x for own in points])
    along = np.linspace(np.nanmin(x), np.nanmax(x), 200)
    band, lines = confidence_band(result, confidence, predict, along), []
    for key in keys if len(by_key(band[0])) > 1 else keys[:1]:
        _, *parts = np.broadcast_arrays(along, *(np.asarray(data_set(own, key)) for own in band))
        value, half = (part.reshape(-1, len(along)) for part in parts)
        lines += [(along, *own) for own in zip(value, half, strict=True)]
    return lines


def _draw_points(top: Axes, bottom: Axes, own: Points, text: str, colour: Any, few: bool) -> Any:
    marks: dict[str, Any] = {"fmt": "o", "markersize": 3.5 if few else 1.5, "color": colour}
    marks |= {"ecolor": "0.7", "linewidth": 1}
    given = np.isfinite(own.sigma) & (own.sigma > 0)
    bars = np.where(given, own.sigma, 0) if few and given.any() else None
    bottom.errorbar(own.x, own.residuals, bars, **marks)
    return top.errorbar(own.x, own.observed, bars, label=text, **marks)


def _draw_line(top: Axes, bottom: Axes, line: Line, colour: Any) -> tuple[Any, Any]:
    x, value, half = line
    half = np.where(half < np.inf, half, np.nan)
    shade: dict[str, Any] = {"color": colour, "alpha": 0.25, "linewidth": 0}
    (curve,) = top.plot(x, value, color=colour, zorder=3)
    bottom.fill_between(x, -half, half, **shade)
    return curve, top.fill_between(x, value - half, value + half, **shade)


def correlation(result: FitResult, *, labels: Labels = None, ax: Axes | None = None) -> Axes:
    """A map of the correlations between fitted parameters. Those with no error bar are grey."""
    _check_result(result)
    matrix, names = result.correlation, parameter_names(result.names, labels)
    ax = axes_or_new(ax, (6.0, 4.6))
    ax.set_facecolor("0.8")
    image = ax.imshow(matrix, cmap="RdBu_r", vmin=-1, vmax=1)
    ax.figure.colorbar(image, ax=ax, label="correlation")
    ax.set_xticks(range(len(names)), names, rotation=30, ha="right", fontsize="small")
    ax.set_yticks(range(len(names)), names, fontsize="small")
    if len(names) <= _MOST_ANNOTATED:
        for row, column in np.argwhere(np.isfinite(matrix)):
            value = matrix[row, column]
            colour = "white" if abs(value) > 0.6 else "black"
            ax.text(column, row, f"{value:z.2f}", ha="center", va="center", color=colour, size=8)
    return ax


def _check_result(result: Any) -> None:
    if not isinstance(result, FitResult):
        raise JaxmixError(
            "This plots the result of one fit, such as jaxmix.fit(...) or batch[0]; got "
            f"{type(result).__name__}."
        )


def _panels(ax: Any) -> tuple[Axes, Axes]:
    if np.ndim(ax) == 1:
        return ax[0], ax[1]
    top = axes_or_new(ax, (5.6, 4.2))
    top.tick_params(labelbottom=False)
    if (place := top.get_subplotspec()) is None:
        return top, top.inset_axes((0, -0.35, 1, 0.3), sharex=top)
    grid = place.subgridspec(2, 1, height_ratios=(3, 1))
    top.set_subplotspec(grid[0])
    return top, top.figure.add_subplot(grid[1], sharex=top)
